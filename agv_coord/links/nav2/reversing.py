"""Watches a robot on a backward path. Many controllers answer one with a half turn.

A turn at full rate is seen too late to stay within the robot's space. So until it has once been
seen to reverse, it is let go only for moments, each longer than the last.
"""

import math

import numpy as np

from agv_coord.lanes.graph import Point
from agv_coord.links.pose.path import BEND

_ASKEW = BEND + 0.25  # rad off its path: a bend, and the yaw tolerance of Nav2's samples
_ON_THE_SPOT, _TURNING = 0.05, 0.1  # m and rad: a turn that no reversing robot makes
_FIRST_TRY, _LONGER, _REST = 0.1, 1.3, 0.4  # s, times the last, and s between two tries


class Reversing:
    def __init__(self) -> None:
        self._proven = self._turns_round = False
        self._best: tuple[Point, float] | None = None  # where, and how little, it was askew
        self._try, self._try_ends = _FIRST_TRY, math.inf

    def begin(self) -> None:
        """It has a new path."""
        self._best, self._try, self._try_ends = None, _FIRST_TRY, math.inf

    def set_off(self, now: float) -> None:
        self._try_ends = min(self._try_ends, now + self._try)

    def rests(self, now: float) -> bool:
        """Whether it must stand between two tries."""
        if now >= self._try_ends + _REST:
            self._try, self._try_ends = self._try * _LONGER, math.inf
        return not self._proven and now >= self._try_ends

    def fault(self, rows: np.ndarray, at: Point, heading: float) -> str:
        """`rows` are its path from where it is."""
        facings = rows[:-1, 2][:2].tolist()
        askew = min(abs(math.remainder(heading - facing, math.tau)) for facing in facings)
        place, least = self._best or (at, askew)
        moved = math.dist(place, at) > _ON_THE_SPOT
        self._best = (at, askew) if moved else (place, min(least, askew))
        self._proven |= moved and math.dist(at, rows[1, :2]) < math.dist(place, rows[1, :2])
        # This lasts, since each further try would turn it further.
        self._turns_round |= askew > self._best[1] + _TURNING
        if self._turns_round:
            return (
                "turns round instead of reversing: name a controller that reverses in "
                "`reverse_controller_id`"
            )
        return "does not face as its backward path does" * (askew > _ASKEW)
