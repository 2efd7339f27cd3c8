"""Says what each vehicle is doing, and why it stands."""

import math
from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from agv_coord.control.devices import Devices
from agv_coord.control.fleet import Fleet
from agv_coord.control.gates import Gates
from agv_coord.control.planning import Planning
from agv_coord.control.restrictions import FAILED_GATES
from agv_coord.control.status import Activity, Trouble, VehicleStatus
from agv_coord.control.unscheduled import symptoms
from agv_coord.control.unscheduled.supervisor import Supervisor
from agv_coord.control.work.dispatcher import Dispatcher
from agv_coord.grants.book import ABSENT, IN_DOUBT, UNKNOWN, WAY_CLOSED
from agv_coord.grants.places import Holder
from agv_coord.kernels import inner, kernel
from agv_coord.lanes.routes import time_to_go
from agv_coord.plan.order import predecessor
from agv_coord.plan.schedule import Schedule
from agv_coord.plan.state import State, step_of
from agv_coord.protocol.stretch import Pose
from agv_coord.protocol.vehicles import Power

_MOST_NAMED = 5
_UNHEARD = "has not reported yet, so nothing is granted to any vehicle"
_AT_WORK = (Activity.IDLE, Activity.DWELLING, Activity.HELD, Activity.WAITING, Activity.PARKED)


class Explainer:
    def __init__(
        self,
        schedule: Schedule,
        fleet: Fleet,
        supervisor: Supervisor,
        work: Dispatcher,
        devices: Devices,
        gates: Gates,
        planning: Planning,
    ) -> None:
        self._schedule, self._floor, self._fleet = schedule, schedule.floor, fleet
        self._supervisor, self._work, self._ledger = supervisor, work, fleet.ledger
        self._devices, self._gates, self._planning = devices, gates, planning
        self._place_at = lru_cache(2 * len(fleet))(self._find_place)

    def activities(self, now: float, paused: bool) -> tuple[np.ndarray, np.ndarray]:
        fleet = self._fleet
        codes, waits_for = np.empty(len(fleet), np.uint8), np.empty(len(fleet), np.int32)
        partly = self._planning.partly_planned()
        _classify(self._schedule.state, self._ledger.accounts, partly, paused, codes, waits_for)
        for v, vehicle in self._supervisor.vehicles.items():
            codes[v] = symptoms.activity(vehicle, now, paused)
            if codes[v] == Activity.MAKING_WAY and v in self._work.active:
                codes[v] = Activity.DRIVING
        for v in self._gates.awaited:
            driving = codes[v] in (Activity.DRIVING, Activity.SIDE_STEP, Activity.MAKING_WAY)
            if driving and self._waits_at_gate(v):
                codes[v] = Activity.WAITING
        for v in np.flatnonzero(fleet.acting | fleet.parked).tolist():
            if codes[v] in _AT_WORK:
                codes[v] = self._work.activity(v) or codes[v]
        return codes, waits_for

    def status(self, now: float, paused: bool, vehicles: Iterable[int]) -> list[VehicleStatus]:
        codes, waits_for = (column.tolist() for column in self.activities(now, paused))
        names = ["x", "y", "heading", "heard", "level", "power", "battery"]
        accounts = self._ledger.accounts[["loaded", "halts"]].tolist()
        rows, ids = (
            self._fleet.reported[names].tolist(),
            [*(spec.id for spec in self._floor.specs), ""],
        )
        levels, found = [*self._floor.lane_map.levels, ""], []
        for v in vehicles:
            x, y, heading, heard, level, power, battery = rows[v]
            loaded, halts = accounts[v]
            activity, other = Activity(codes[v]), ids[waits_for[v]]
            status = VehicleStatus(
                *(ids[v], activity, x, y, heading, self._place(v), self._work.active.get(v, "")),
                waits_for=other,
                reason=self._reason(v, activity, other, now),
                age=now - heard,
                level=levels[min(level, len(levels) - 1)],
                battery=math.nan if power == Power.UNKNOWN else battery,
                loaded=loaded,
                queue_head=ids[_head_of_queue(v, waits_for)],
                needs_confirmation=bool(halts & (IN_DOUBT | WAY_CLOSED)),
                service=self._work.service(v),
                loads=tuple(load.task for load in self._work.loads(v)),
            )
            found.append(status)
        return found

    def troubles(self, now: float) -> list[Trouble]:
        """The vehicles that need a person."""
        remedy = "Switch it on, or remove it if it is off the floor."
        found = [
            Trouble("vehicle", self._floor.specs[v].id, self.why_stuck(v, now), remedy, "remove")
            for v in np.flatnonzero(self._ledger.accounts["state"] == UNKNOWN).tolist()
        ]
        for v, vehicle in self._supervisor.vehicles.items():
            if advice := symptoms.remedy(vehicle, now):
                found.append(Trouble("vehicle", vehicle.spec.id, self.why_stuck(v, now), *advice))
        remedy = "List it again, or remove it once it is off the floor."
        for name in sorted(self._ledger.unlisted):
            text = f"vehicle {name} is no longer in the fleet, and its last place stays blocked"
            found.append(Trouble("vehicle", name, text, remedy, "remove"))
        return found

    def why_held(self, v: int, now: float) -> str:
        """Names what stands between a scheduled vehicle and its goal."""
        floor, schedule = self._floor, self._schedule
        plan, start = schedule.plans[v], schedule.anchor(v)
        head = f"vehicle {floor.specs[v].id} cannot get from {floor.place(start)} to "
        head += floor.place(plan["goal"])
        route = self._route(v, schedule.closed)
        if floor.cells[start]["vertex"] != floor.cells[plan["goal"]]["vertex"] and not len(route):
            return f"{head}: {self._closure_on(self._route(v, frozenset()))}"
        causes = [
            self._blocker(holder, route, now)
            for holder, moves in self._supervisor.bars.moves.items()
            if np.isin(route, moves).any()
        ]
        causes = causes or [
            f"there is no room to pass vehicle {floor.specs[w].id} at {floor.place(cell)}"
            for w, cell in schedule.resting_on_route(v)
        ]
        return f"{head}: {'; '.join(causes[:_MOST_NAMED]) or 'no way is free'}"

    def why_stuck(self, v: int, now: float, paused: bool = False) -> str:
        """What keeps a vehicle that is outside the schedule from working, if anything does."""
        name, vehicle = self._floor.specs[v].id, self._supervisor.vehicles.get(v)
        if vehicle is None:
            state = self._ledger.accounts[v]["state"]
            cause = {ABSENT: "is not on the floor", UNKNOWN: _UNHEARD}.get(state)
            return f"vehicle {name} {cause}" if cause else ""
        activity = symptoms.activity(vehicle, now, paused)
        reason = "" if activity == Activity.PAUSED else self._reason(v, activity, "", now)
        return f"vehicle {name} at {self._place(v)}: {reason}" if reason else ""

    def _closure_on(self, route: np.ndarray) -> str:
        floor = self._floor
        for m in route.tolist():
            way = floor.waypoints(m)[1:]
            if failed := self._supervisor.failed_gates.intersection(way["gate"].tolist()):
                return self._devices.why(min(failed))
            for lane in self._schedule.closed.intersection(way["lane"].tolist()):
                gates = [g for g in self._supervisor.failed_gates if lane in floor.lanes_of_gate(g)]
                return (
                    self._devices.why(gates[0]) if gates else f"{floor.lane_name(lane)} is closed"
                )
        return "no lane leads there"

    def _blocker(self, holder: Holder, route: np.ndarray, now: float) -> str:
        if isinstance(holder, str):
            return self._closure_on(route) if holder == FAILED_GATES else f"{holder} is in the way"
        vehicle = self._supervisor.vehicles[holder]
        activity = symptoms.activity(vehicle, now, False).name.lower()
        return f"vehicle {vehicle.spec.id} ({activity}) blocks {self._place(holder)}"

    def _route(self, v: int, closed: frozenset[int]) -> np.ndarray:
        goal = int(self._schedule.plans[v]["goal"])
        return self._floor.route(v, self._schedule.anchor(v), goal, closed)

    def _place(self, v: int) -> str:
        schedule, floor = self._schedule, self._floor
        if self._fleet.progress[v]["scheduled"]:
            step = schedule.step(v, schedule.plans[v]["at"])
            if offset := self._fleet.progress[v]["offset"]:
                vertex, lane = floor.waypoints(step["move"])[["vertex", "lane"]][offset].tolist()
                if max(vertex, lane) >= 0:
                    return (
                        floor.lane_map.vertices[vertex].name
                        if vertex >= 0
                        else floor.lane_name(lane)
                    )
            return floor.place(step["cell"])
        if not (vehicle := self._supervisor.vehicles.get(v)):
            return ""
        pose = vehicle.origin if vehicle.doubt else vehicle.pose
        return self._place_at(v, round(pose.x, 2), round(pose.y, 2), pose.level)

    def _find_place(self, v: int, x: float, y: float, level: int) -> str:
        floor, pose = self._floor, Pose(x, y, math.nan, level)
        if near := floor.cells_near(v, pose.xy, reach := 2 * floor.reach.max(), pose.level):
            return floor.place(near[0])
        for lift in floor.lane_map.lifts:  # a cabin is no cell, since nobody may rest there
            for cabin in (floor.lane_map.vertices[i] for i in lift.cabins):
                here = floor.lane_map.levels.index(cabin.level) == pose.level
                if here and math.dist((cabin.x, cabin.y), pose.xy) <= reach:
                    return cabin.name
        return f"({pose.x:.1f}, {pose.y:.1f})"

    def _waits_at_gate(self, v: int) -> bool:
        a = self._ledger.accounts[v]
        return bool((a["halts"] or a["reached"] == a["last"]) and not a["moving"])

    def _reason(self, v: int, activity: Activity, other: str, now: float) -> str:
        vehicle = self._supervisor.vehicles.get(v)
        if vehicle and (trouble := symptoms.trouble(self._floor, vehicle, now)):
            return trouble
        if activity in (Activity.UNKNOWN, Activity.PAUSED):
            return _UNHEARD if activity == Activity.UNKNOWN else "the fleet is paused"
        if (unplaced := self._ledger.unplaced) and activity != Activity.ABSENT:
            names = [self._floor.specs[w].id for w in unplaced[:_MOST_NAMED]]
            return f"waits until the place of vehicle {', '.join(names)} is known"
        if activity in (Activity.HELD, Activity.ACTING, Activity.CHARGING, Activity.PARKED):
            settling = "waits for a vehicle on its route to settle" * (activity == Activity.HELD)
            return (vehicle and symptoms.hindrance(vehicle)) or self._work.reason(v) or settling
        idle = activity == Activity.IDLE and self._work.reason(v)
        return idle or self._why_waiting(v, activity, other)

    def _why_waiting(self, v: int, activity: Activity, other: str) -> str:
        if not other and v in self._gates.awaited and self._waits_at_gate(v):
            return f"waits, since {self._devices.why(self._gates.awaited[v])}"
        if not other:
            unplanned = activity == Activity.WAITING and self._schedule.plans[v]["goal_step"] < 0
            return "waits for the next part of its plan" * bool(unplanned)
        if activity == Activity.SIDE_STEP:
            return f"steps aside for vehicle {other} to pass"
        ahead = self._schedule.step(v, self._schedule.plans[v]["granted"] + 1)["cell"]
        return f"waits for vehicle {other} to pass {self._floor.place(ahead)}"


def _head_of_queue(v: int, waits_for: list[int]) -> int:
    """The first vehicle in a chain of waiting ones that waits for nobody, or -1."""
    seen = {v}
    while waits_for[v] >= 0 and waits_for[v] not in seen:
        seen.add(v := waits_for[v])
    return v if len(seen) > 1 else -1


@kernel
def _classify(
    s: State,
    accounts: np.ndarray,
    partly_planned: np.ndarray,
    paused: bool,
    codes: np.ndarray,
    waits_for: np.ndarray,
) -> None:
    for v in range(len(accounts)):
        activity = Activity.ABSENT if accounts[v].state == ABSENT else Activity.UNKNOWN
        waits_for[v], plan = -1, s.plans[v]
        if plan.present:
            activity = Activity.PAUSED if paused else _scheduled_activity(s, v, partly_planned[v])
        if activity in (Activity.WAITING, Activity.SIDE_STEP):
            for k in range(plan.granted, min(plan.last, plan.granted + 12)):
                if waits_for[v] < 0:
                    waits_for[v] = predecessor(s, v, k, False)
        codes[v] = activity.value


@inner
def _scheduled_activity(s: State, v: int, partly_planned: bool) -> Activity:
    plan = s.plans[v]
    if plan.at == plan.goal_step:
        return Activity.DWELLING
    if plan.goal_step < 0 and not partly_planned:
        if plan.granted > plan.at:
            return Activity.MAKING_WAY
        return Activity.HELD if plan.goal >= 0 else Activity.IDLE
    if plan.granted == plan.at:
        return Activity.WAITING
    move = s.net.moves[step_of(s.steps, v, plan.at).move]
    before = time_to_go(s.net.cells[move.source], s.togo[v], plan.speed)
    away = time_to_go(s.net.cells[move.target], s.togo[v], plan.speed) > before
    return Activity.SIDE_STEP if away else Activity.DRIVING
