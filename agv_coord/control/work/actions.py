"""Has each action made exactly once.

An action gets a number, which is stored before any authority names it. A vehicle begins a number
once, so naming it again after a lost message, a recall or a restart is harmless. Only a reboot can
make a vehicle forget. The action is then named again only if the cargo shows that it was not made.
"""

import math
from dataclasses import dataclass, replace
from enum import Enum, auto

from agv_coord.control.fleet import SILENT_AFTER, Fleet
from agv_coord.control.work.vehicles import Vehicles
from agv_coord.protocol.vehicles import Action, ActionState, Cargo

_SETTLES = 3.0  # s in which a link that has restarted, or a message under way, makes itself known
_ANSWERS_WITHIN = 10.0  # s after which a vehicle is taken not to do actions


class Result(Enum):
    OPEN = auto()
    FINISHED = auto()
    PROVED = auto()  # the vehicle no longer knows of it, and its cargo shows that it was made
    FAILED = auto()
    LOST = auto()  # the vehicle no longer knows of it, and its cargo does not tell


@dataclass
class _Awaited:
    action: Action
    proof: Cargo  # the cargo that shows that it was made, where the other shows that it was not
    first_named: float = math.inf
    last_named: float = math.inf
    forgotten: float = math.inf  # since when a vehicle that has rebooted has not mentioned it


class Actions:
    def __init__(self, vehicles: Vehicles, fleet: Fleet) -> None:
        self._vehicles, self._fleet = vehicles, fleet
        self._awaited: dict[int, _Awaited] = {}
        self._named: dict[int, tuple[Action, int]] = {}  # each with the boot that it is for

    def __contains__(self, v: int) -> bool:
        return v in self._awaited

    @property
    def named(self) -> dict[int, Action]:
        boots = self._fleet.boot
        return {v: action for v, (action, boot) in self._named.items() if boot == boots[v]}

    def begin(self, v: int, action: Action, proof: Cargo = Cargo.UNKNOWN) -> None:
        """Give an action its number. `follow` then sends it."""
        number = max(self._vehicles[v].action, int(self._fleet.reported[v]["action"])) + 1
        boot = int(self._fleet.boot[v])
        self._vehicles.update(v, action=number, boot=boot, awaited=action.task)
        self.restore(v, action, proof)

    def restore(self, v: int, action: Action, proof: Cargo) -> None:
        self._awaited[v] = _Awaited(replace(action, number=self._vehicles[v].action), proof)
        self._fleet.acting[v] = True

    def end(self, v: int) -> None:
        self._vehicles.update(v, awaited="")
        self._awaited.pop(v, None)
        self._name(v, None)
        self._fleet.acting[v] = False

    def is_running(self, v: int) -> bool:
        return v in self._awaited and self._state(v) == ActionState.RUNNING

    def is_lost(self, v: int) -> bool:
        return v in self._awaited and self._awaited[v].forgotten < math.inf

    def is_ignored(self, v: int, now: float) -> bool:
        """Whether a vehicle that is heard has not begun its action, though it has had the time."""
        if v not in self._named or self._state(v) != ActionState.NONE:
            return False
        heard = now - self._fleet.reported[v]["heard"] <= SILENT_AFTER
        return bool(heard and now - self._awaited[v].first_named >= _SETTLES)

    def under_way(self, v: int, now: float) -> bool:
        """Whether a result may be expected."""
        if v not in self._awaited or now - self._fleet.reported[v]["heard"] > SILENT_AFTER:
            return False
        awaited = self._awaited[v]
        fresh = v in self._named and now - awaited.first_named < _ANSWERS_WITHIN
        return self.is_running(v) or fresh or 0 <= now - awaited.forgotten <= _SETTLES

    def follow(self, v: int, in_place: bool, now: float) -> Result:
        """Read the vehicle's report. The action is sent only while it may begin `in_place`."""
        vehicle, awaited, state = self._fleet.reported[v], self._awaited[v], self._state(v)
        if state in (ActionState.FINISHED, ActionState.FAILED):
            return Result.FINISHED if state == ActionState.FINISHED else Result.FAILED
        running, result = state == ActionState.RUNNING, Result.OPEN
        if running:
            self._trust_boot(v)
        elif (
            self._fleet.boot[v] != self._vehicles[v].boot
            or vehicle["action"] > awaited.action.number
        ):
            result = self._after_reboot(v, now)
        send = running or (in_place and awaited.forgotten == math.inf)
        self._name(v, awaited.action if send else None)
        if send:
            awaited.first_named, awaited.last_named = min(awaited.first_named, now), now
        # It may be led back to its stop only once it has said, late enough, that it has not begun.
        awaited.last_named = min(awaited.last_named, now)
        self._fleet.acting[v] = send or vehicle["heard"] < awaited.last_named + _SETTLES
        return result

    def _state(self, v: int) -> int:
        vehicle = self._fleet.reported[v]
        ours = vehicle["action"] == self._awaited[v].action.number
        return int(vehicle["action_state"]) if ours else ActionState.NONE

    def _after_reboot(self, v: int, now: float) -> Result:
        vehicle, awaited = self._fleet.reported[v], self._awaited[v]
        if vehicle["heard"] == -math.inf:
            return Result.OPEN
        awaited.forgotten = min(awaited.forgotten, now)
        if vehicle["heard"] < awaited.forgotten + _SETTLES:
            return Result.OPEN
        if Cargo.UNKNOWN in (awaited.proof, vehicle["cargo"]):
            return Result.LOST
        if vehicle["cargo"] == awaited.proof:
            return Result.PROVED
        if vehicle["action"] > awaited.action.number:
            return Result.LOST
        self._trust_boot(v)
        return Result.OPEN

    def _trust_boot(self, v: int) -> None:
        self._awaited[v].forgotten = math.inf
        if (boot := int(self._fleet.boot[v])) != self._vehicles[v].boot:
            self._vehicles.update(v, boot=boot)

    def _name(self, v: int, action: Action | None) -> None:
        named = (action, self._vehicles[v].boot) if action else None
        if named != self._named.get(v):
            self._fleet.resend(v)
            self._named.pop(v, None)
            if named:
                self._named[v] = named
