"""Asks doors and lifts for what the schedule needs, and says who may be granted each.

A device is asked, becomes ready, and is released. Each request has a number, and is stored before
it is sent. A device is ready only while it reports the wanted state *with that number*, so an
"open" from before the last "close" never counts.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import astuple
from itertools import starmap
from typing import NamedTuple

import numpy as np

from agv_coord.control.journal import Journal
from agv_coord.control.status import Trouble
from agv_coord.errors import InputError
from agv_coord.grants.book import ANYONE, NOBODY
from agv_coord.lanes.graph import Door, LaneMap, Lift
from agv_coord.protocol.devices import CLOSED, FRESH, MOVING, OPEN, DeviceCommand, DeviceState

_SILENT = 10.0  # s with no state, after which a device counts as closed
_FAULTY = 3.0  # s of a fault, likewise
_LATE = 5.0  # s beyond twice its time, likewise: it may first have to finish another move
_EARLY = 2.0  # s by which a device should be ready before it is needed
_CONVOY = 20.0  # s for which a door is at most kept open for the next vehicle
_REPEAT = 1.0  # s


class Need(NamedTuple):
    vehicle: int
    gate: int
    eta: float  # when the vehicle would like its grant
    committed: bool  # it has the grant or is inside, and is not yet clear
    leaving: bool = False  # it has no ride before it


class _Device:
    """One door or lift: what it was asked, what it said, and whether it has failed."""

    def __init__(self, spec: Door | Lift, gates: dict[int, str]) -> None:
        self.spec, self.gates = spec, gates  # with the state in which each is ready
        self.kind, self.idle = ("door", CLOSED) if isinstance(spec, Door) else ("lift", "")
        self.command, self.state = DeviceCommand(spec.name, self.idle, 0), DeviceState("", "")
        self.heard = -math.inf
        self.failure = ""
        self.stuck = False  # it has not done as asked, and is asked until it does
        self._since: dict[str, float] = {}  # each kind of trouble that it has now

    @property
    def asked(self) -> bool:
        return self.command.wanted != self.idle

    @property
    def pending(self) -> bool:
        """Whether it will soon either be ready or fail."""
        return bool(self._since) and not self.failure

    def obeys(self, now: float) -> bool:
        state, command = self.state, self.command
        same = (state.state, state.request) == (command.wanted, command.request)
        return self.asked and same and now - self.heard <= FRESH

    def is_ready(self, now: float) -> bool:
        return self.obeys(now) and not self.state.fault

    def review(self, now: float) -> None:
        silent = now - self.heard > FRESH
        unmet = self.asked and not self.is_ready(now)
        trouble = "silent" if silent else "faulty" if self.state.fault else "late" * unmet
        self._since = {trouble: self._since.get(trouble, now)} if trouble else {}
        lasted = now - self._since.get(trouble, now)
        self.stuck = unmet and (
            self.stuck or (trouble == "late" and lasted > 2 * self.spec.time + _LATE)
        )
        if silent and (self.failure or lasted > _SILENT - FRESH):
            self.failure = "is silent"
        elif self.state.fault and (self.failure or lasted > _FAULTY):
            self.failure = "is offline, or in fire or emergency mode"
        elif self.stuck:
            self.failure = "does not open" + f" at {self.command.wanted}" * (self.kind == "lift")
        else:
            self.failure = ""

    def first_need(self, needs: list[Need], now: float) -> Need | None:
        """The need that it should serve now. A vehicle's needs come in the order of its path."""
        ahead = _keep_open(self.spec) if self.asked else self.spec.time + _EARLY
        firsts = {need.vehicle: need for need in reversed(needs)}.values()
        due = [need for need in firsts if need.committed or need.eta - now <= ahead]
        holder = self.command.wanted
        return min(
            due,
            key=lambda n: (not n.committed, n.committed and self.gates[n.gate] != holder, n.eta),
            default=None,
        )


class Devices:
    """One tick is `observe`, `update`, the grants, and `commands`."""

    def __init__(
        self, lane_map: LaneMap, vehicle_ids: Sequence[str], journal: Journal | None = None
    ) -> None:
        self._ids, self._journal = vehicle_ids, journal
        self._devices: dict[str, _Device] = {}
        self._of_gate: dict[int, _Device] = {}
        for gate, (spec, cabin) in enumerate(lane_map.gates, 1):
            device = self._of_gate[gate] = self._devices.setdefault(spec.name, _Device(spec, {}))
            device.gates[gate] = lane_map.vertices[cabin].name if cabin >= 0 else OPEN
            if device.gates[gate] == MOVING:
                raise InputError(f"lift {spec.name}: a cabin cannot be called `{MOVING}`")
        # By gate: the one vehicle that may be granted it, or ANYONE, or NOBODY.
        self.ready = np.array([ANYONE] + [NOBODY] * len(self._of_gate), np.int32)
        self.failed: frozenset[int] = frozenset()  # the gates that count as closed
        self.horizon = max((_keep_open(d.spec) for d in self._devices.values()), default=0.0)
        self._sent = -math.inf
        cabins = (lane_map.vertices[cabin] for lift in lane_map.lifts for cabin in lift.cabins)
        self._levels = {cabin.name: 1 + lane_map.levels.index(cabin.level) for cabin in cabins}
        self._lifts = [self._devices[lift.name] for lift in lane_map.lifts]
        for name, wanted, *rest in journal.setting("devices", []) if journal else ():
            if name in self._devices:
                device = self._devices[name]
                fits = wanted in device.gates.values()  # the map may have changed
                device.command = DeviceCommand(name, wanted if fits else device.idle, *rest)

    def __len__(self) -> int:
        return len(self._devices)

    @property
    def at_rest(self) -> bool:
        return not any(device.pending for device in self._devices.values())

    def allows(self, vehicle: int, gate: int) -> bool:
        return self.ready[gate] in (ANYONE, vehicle)

    def lift_levels(self) -> list[int]:
        """For each lift, 1 + the level on which it last said that it stands, or else 0."""
        return [self._levels.get(lift.state.state, 0) for lift in self._lifts]

    def is_asked(self, gate: int) -> bool:
        device = self._of_gate[gate]
        return device.command.wanted == device.gates[gate]

    def is_stuck_open(self, gate: int) -> bool:
        """Whether it is a lift that is out of use, and stands open at this gate."""
        device = self._of_gate[gate]
        there = device.kind == "lift" and device.state.state == device.gates[gate]
        return there and device.state.fault

    def observe(self, states: Iterable[DeviceState], now: float) -> None:
        for state in states:
            device, heard = self._devices.get(state.name), now - max(state.age, 0.0)
            if device and heard >= device.heard:
                device.state, device.heard = state, heard

    def update(self, now: float, needs: Iterable[Need], keep: Collection[int] = ()) -> None:
        """Ask, and release all but the gates to `keep`. A lift has the needs of one vehicle."""
        wishes: dict[_Device, list[Need]] = defaultdict(list)
        for wish in starmap(Need, needs):
            wishes[self._of_gate[wish.gate]].append(wish)
        self.ready[1:], changed = NOBODY, False
        for device in self._devices.values():
            need = device.first_need(wishes.get(device, []), now)
            changed |= bool(need or device.gates.keys().isdisjoint(keep)) and self._ask(
                device, need
            )
            device.review(now)
            # A lift that is out of use and stands open takes nobody in, but lets its rider out.
            lets_out = need and need.leaving and self.is_stuck_open(need.gate) and device.obeys(now)
            if need and (lets_out or device.is_ready(now)):
                self.ready[need.gate] = ANYONE if device.kind == "door" else need.vehicle
        self.failed = frozenset(g for d in self._devices.values() if d.failure for g in d.gates)
        if changed:
            self._sent = -math.inf
            if self._journal:
                self._journal.store_setting("devices", list(map(astuple, self._commands())))

    def commands(self, now: float) -> list[DeviceCommand]:
        """Every device's standing command if they should go out now, and else none."""
        if now - self._sent < _REPEAT:
            return []
        self._sent = now
        return self._commands()

    def why(self, gate: int) -> str:
        """Why a vehicle cannot pass, as part of a sentence."""
        device = self._of_gate[gate]
        awaited = "is not open yet" if device.kind == "door" else f"is not at {device.gates[gate]}"
        return f"{device.kind} {device.spec.name} {device.failure or awaited}"

    def troubles(self, now: float) -> list[Trouble]:
        remedy = "Check the device and its bridge. It is used again as soon as it works."
        failed = (device for device in self._devices.values() if device.failure)
        return [Trouble("device", d.spec.name, self.why(min(d.gates)), remedy) for d in failed]

    def _commands(self) -> list[DeviceCommand]:
        """A device that we have never used is left alone."""
        return [device.command for device in self._devices.values() if device.command.request]

    def _ask(self, device: _Device, need: Need | None) -> bool:
        """Returns whether its command has changed."""
        old = device.command
        wanted = device.gates[need.gate] if need else old.wanted if device.stuck else device.idle
        # A higher number is from a controller before us, whose journal we do not have.
        if wanted == old.wanted and device.state.request <= old.request:
            return False
        number = max(old.request, device.state.request) + 1
        vehicle = self._ids[need.vehicle] if need else ""
        device.command = DeviceCommand(old.name, wanted, number, vehicle)
        return True


def _keep_open(spec: Door | Lift) -> float:
    """How far off a need may be, in s, for a device that is already asked to stay so."""
    return max(spec.time + 2 * _EARLY, min(2 * spec.time + _EARLY, _CONVOY))
