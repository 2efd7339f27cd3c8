"""A robot's actions, load and battery, for those robots that have them."""

import math
from collections.abc import Callable

from agv_coord.protocol.vehicles import Action, ActionState, Cargo, Power

_PATIENCE = 3.0  # s that a robot may take to begin an action
_BATTERY_KEEPS = 60.0  # s that a reading is believed
_ONCE = ("pick", "drop")
_OVERFULL = 1.05  # some gauges read a little high


class Work:
    """`ask` publishes the action that the robot is to make, or None."""

    def __init__(self, ask: Callable[[Action | None], None]) -> None:
        self._ask = ask
        self._named: Action | None = None  # by the latest authority
        self._told = False  # whether an authority has come, without which a charge must not end
        self._asked: int | None = None  # the number that is out
        self._asked_at = math.inf
        self._status = (0, ActionState.NONE.value, Cargo.UNKNOWN.value)
        self._battery, self._battery_at = (Power.UNKNOWN, 0.0), -math.inf
        self._faults = {"action": "", "battery": ""}

    def name(self, action: Action | None) -> None:
        self._named, self._told = action, True

    def hear_action(self, number: int, state: int, cargo: int) -> None:
        valid = state <= ActionState.FAILED and cargo <= Cargo.LOADED and number < 2**31
        self._faults["action"] = "" if valid else "sends an action_status with an unknown value"
        if valid and number < self._status[0] and self._begun_once:  # it has restarted
            number, state, _ = self._status
            state = ActionState.FAILED.value if state == ActionState.RUNNING else state
        if valid:
            self._status = number, state, cargo

    def hear_battery(self, share: float, charging: bool, now: float) -> None:
        """`share` is NaN where it is not measured."""
        valid = 0 <= share <= _OVERFULL
        fault = f"sends a battery percentage of {share:g}, but that runs from 0 to 1"
        self._faults["battery"] = "" if valid or math.isnan(share) else fault
        power = Power.CHARGING if charging else Power.DISCHARGING
        self._battery = (power, min(share, 1.0)) if valid else (Power.UNKNOWN, 0.0)
        self._battery_at = now

    def report(self, now: float) -> tuple[float, ...]:
        """The end of a row of REPORT."""
        stale = now - self._battery_at > _BATTERY_KEEPS
        return *self._status, *((Power.UNKNOWN, 0.0) if stale else self._battery)

    def show(self, arrived: bool, now: float) -> None:
        """Ask for the action while the robot is in its place, or has already begun it."""
        # The request is latched, so a robot that restarts and forgets would find it again.
        action = None if self._begun_once else self._named
        if action and not arrived and self._status[0] != action.number:
            if self._asked is None:
                return  # after a restart, its status may still be on its way
            action = None
        number = action.number if action else 0
        if self._told and number != self._asked:
            self._asked, self._asked_at = number, now
            self._ask(action)

    def problems(self, now: float) -> list[str]:
        found = [fault for fault in self._faults.values() if fault]
        unanswered = (self._asked or 0) > self._status[0] and now - self._asked_at > _PATIENCE
        if self._named and unanswered:
            found.append(
                f"does not begin to {self._named.name}: it must answer on action_status, "
                "or else end the stop with `fleet release`"
            )
        return found

    @property
    def _begun_once(self) -> bool:
        """Whether the robot has begun the named action, and must never begin it again."""
        action = self._named
        return bool(action and action.name in _ONCE and action.number == self._status[0])
