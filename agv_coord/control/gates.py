"""Tells the doors and lifts who needs them, and the ledger whom they are ready for."""

import math
from collections.abc import Iterator
from functools import cache

import numpy as np

from agv_coord.control.devices import Devices, Need
from agv_coord.control.unscheduled.supervisor import Supervisor
from agv_coord.grants.book import GATE_SHUT, IN_DOUBT
from agv_coord.grants.ledger import Ledger
from agv_coord.kernels import kernel, record
from agv_coord.plan.schedule import Schedule
from agv_coord.plan.state import State, step_of
from agv_coord.protocol.stretch import RIDE, Pose, locate, points_of

_PASSAGE = record(vehicle="i4", move="i4", depart="f8")  # granted already: since ever


class Gates:
    def __init__(
        self,
        schedule: Schedule,
        ledger: Ledger,
        supervisor: Supervisor,
        devices: Devices,
        lookahead: float,
    ) -> None:
        self._schedule, self._floor, self._ledger = schedule, schedule.floor, ledger
        self._supervisor, self._devices = supervisor, devices
        # How long before it sets off on a move a vehicle would like the grant.
        self._early = [lookahead + s.speed / (2 * s.acceleration) for s in self._floor.specs]
        self._passages = np.zeros(8 * len(self._floor.specs), _PASSAGE)
        self._gates_of = cache(lambda m: _in_order(self._floor.waypoints(m)[1:]))
        self._around: dict[int, tuple[object, list[int]]] = {}  # the gates that each stands in
        self.awaited: dict[int, int] = {}  # the gate that each vehicle must wait for

    def update(self, now: float, paused: bool) -> None:
        # No device is released that a vehicle which is unplaced or unlisted may be in.
        unsure, barred = bool(self._ledger.unplaced), self._supervisor.bars.moves
        keep = list(range(len(self._devices.ready) * unsure))
        for name in self._ledger.unlisted:
            keep += self._floor.moves["gate"][barred.get(f"vehicle {name}", [])].tolist()
        until = now + self._devices.horizon + max(self._early, default=0)
        until = -math.inf if paused or unsure else until
        count = _find_passages(self._schedule.state, until, self._passages)
        passages = self._passages[:count].tolist()
        granted = {v for v, _, depart in passages if depart == -math.inf}
        stretches = {v: self._ledger.outstanding(v) for v in (*granted, *self._supervisor.vehicles)}
        needs = [
            Need(v, gate, now, True, RIDE not in points["drive"][1:])
            for v, (origin, points) in stretches.items()
            for gate in self._committed(v, origin, points)
        ]
        wishes = self._one_for_each_lift(needs, list(self._wishes(passages, now, paused)))
        self._devices.update(now, wishes, keep)
        self._ledger.set_gates(self._devices.ready)
        self.awaited = {}
        for need in reversed(wishes):
            if not need.committed and not self._devices.allows(need.vehicle, need.gate):
                self.awaited[need.vehicle] = need.gate
        for v, (origin, points) in stretches.items():
            if len(points):
                self._note_wait(v, origin, points, now)

    def _wishes(
        self, passages: list[tuple[int, int, float]], now: float, paused: bool
    ) -> Iterator[Need]:
        for v, vehicle in self._supervisor.vehicles.items():
            wanted = vehicle.wish if not paused and vehicle.is_ready(now) else vehicle.wish[:0]
            yield from (Need(v, gate, now, False) for gate in _in_order(wanted))
        # In the order of the schedule, so that a lift comes for the vehicle whose turn it is.
        for v, move, depart in sorted(passages, key=lambda passage: passage[2]):
            if depart > -math.inf:
                eta = max(now, depart - self._early[v])
                yield from (Need(v, gate, eta, False) for gate in self._gates_of(move))

    def _one_for_each_lift(self, committed: list[Need], wishes: list[Need]) -> list[Need]:
        turn: dict[str, int] = {}
        found = []
        for need in committed + wishes:
            device, cabin = self._floor.lane_map.gates[need.gate - 1]
            if cabin < 0 or turn.setdefault(device.name, need.vehicle) == need.vehicle:
                found.append(need)
        return found

    def _committed(self, v: int, origin: Pose, points: np.ndarray) -> list[int]:
        """The gates that a vehicle is in or has been granted, in the order of its path."""
        # Once a lift is sent on with it, it may be driving out there: the lift must not go back.
        if len(points) and (
            points[0]["drive"] != RIDE
            or (points[0]["gate"] and self._devices.is_asked(points[0]["gate"]))
            or self._is_aboard(v, origin, points)
        ):
            return _in_order(points)
        if not len(points) and self._ledger.accounts[v]["cell"] >= 0:
            return []
        return self._gates_around(v, origin) + _in_order(points)

    def _is_aboard(self, v: int, origin: Pose, points: np.ndarray) -> bool:
        """Whether it stands in the cabin at which its next point's ride begins, or has arrived."""
        track = self._ledger.tracks[v]
        return not self._ledger.accounts[v]["moving"] and locate(track, origin, points[:1]) == 0

    def _gates_around(self, v: int, origin: Pose) -> list[int]:
        place = origin.x, origin.y, origin.level
        if self._around.get(v, (None,))[0] != place:
            floor, track, found = self._floor, self._ledger.tracks[v].copy(), set()
            (track["x"], track["y"], track["level"]), track["askew"] = place, math.inf
            loaded = self._ledger.accounts[v]["loaded"]
            near = floor.moves_near(v, origin.xy, track["allowed"], origin.level, None, loaded)
            for m in (m for m in near if floor.moves[m]["gate"]):
                points = points_of(floor, v, [m])
                i = locate(track, Pose.of(floor.cells[floor.moves[m]["source"]]), points)
                if i >= 0 and points[i]["level"] - 1 == origin.level:
                    found |= set(_in_order(points[: i + 1])) & set(_in_order(points[i:]))
            self._around[v] = place, sorted(found)
        return self._around[v][1]

    def _note_wait(self, v: int, origin: Pose, points: np.ndarray, now: float) -> None:
        """Others plan round one that waits for a failed device. It turns back if it can."""
        a, devices = self._ledger.accounts[v], self._devices
        sent = points[: a["last"] - a["point"]]
        leg = sent if len(sent) else points[:1]
        shut = [gate for gate in _in_order(leg) if not devices.allows(v, gate)]
        goes_on = len(sent) and not a["halts"] & GATE_SHUT
        if not shut or goes_on or a["recalled"] or a["halts"] & IN_DOUBT:
            return
        self.awaited[v] = shut[0]
        if shut[0] in devices.failed:
            self._supervisor.take(v, now)
            if len(sent):
                turns_back = RIDE not in sent["drive"]
            else:
                turns_back = any(map(devices.is_stuck_open, self._gates_around(v, origin)))
            if turns_back:
                self._ledger.recall(v)


def _in_order(points: np.ndarray) -> list[int]:
    """The gates that some points name, each once."""
    return [gate for gate in dict.fromkeys(points["gate"].tolist()) if gate]


@kernel
def _find_passages(s: State, until: float, out: np.ndarray) -> int:
    """List the moves through a gate that are granted, or planned to begin by a time."""
    count = 0
    for v in range(len(s.plans)):
        plan, room = s.plans[v], count + len(out) // len(s.plans)
        for k in range(plan.at, plan.last if plan.present else 0):
            step = step_of(s.steps, v, k)
            if count == room or (k >= plan.granted and step.depart > until):
                break
            if s.net.moves[step.move].gate:
                out[count].vehicle, out[count].move = v, step.move
                out[count].depart = step.depart if k >= plan.granted else -math.inf
                count += 1
    return count
