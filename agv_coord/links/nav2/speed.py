"""Shares `speed_limit` with the robot's own speed filter.

The last message wins, the filter speaks only on a change, and most controllers take up a limit
even above their own top speed. So nothing is published unless the robot has to be slowed.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

_CROSSING = 2.0  # s within which two messages may have reached the robot in the other order
_TOO_FAST = 1.05  # times its top speed
_SLOWEST = 0.001  # m/s, since Nav2 takes a limit of 0 for none


class Limit(NamedTuple):
    value: float = 0.0  # 0 for none
    percentage: bool = False


class SpeedLimiter:
    def __init__(self, top_speed: float, publish: Callable[[Limit], None]) -> None:
        self._top, self._publish = top_speed, publish
        self._own = Limit()  # the last that the robot has set itself
        self._lane = math.inf
        self._capped = False  # it has been seen to exceed its top speed
        self._in_force, self._said_at = Limit(), -math.inf

    def hear_own(self, limit: Limit, now: float) -> None:
        self._own = self._in_force = limit
        self._update(now, now - self._said_at < _CROSSING)

    def hear_speed(self, speed: float, now: float) -> None:
        if speed > _TOO_FAST * self._top and not self._capped:
            self._capped = True
            self._update(now)

    def set(self, lane: float, new_goal: bool, now: float) -> None:
        """A server that has restarted or stood still may have forgotten the limit by a new goal."""
        self._lane = lane if lane < self._top else math.inf
        self._update(now, new_goal and self._wanted != self._own)

    @property
    def _wanted(self) -> Limit:
        ours = min(self._lane, self._top if self._capped else math.inf)
        own = self._own.value * (self._top / 100 if self._own.percentage else 1) or math.inf
        return Limit(max(ours, _SLOWEST)) if ours < own else self._own

    def _update(self, now: float, again: bool = False) -> None:
        if again or self._wanted != self._in_force:
            self._in_force, self._said_at = self._wanted, now
            self._publish(self._in_force)
