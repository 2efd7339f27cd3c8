"""What each vehicle's time is going into, and what causes the time that it loses."""

import math
from collections import Counter, defaultdict
from enum import Enum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from agv_coord.control.gates import Gates
from agv_coord.control.status import Activity
from agv_coord.control.tasks import CHARGE
from agv_coord.control.work.dispatcher import Dispatcher
from agv_coord.plan.schedule import Schedule

_FAULTS = (Activity.STALLED, Activity.SILENT, Activity.ALARM)
_AT_STOP = (Activity.DWELLING, Activity.ACTING)
_QUEUEING = (Activity.WAITING, Activity.SIDE_STEP)
_LONGEST_APPROACH = 6.0  # m of lane before a dock that count as part of it
_CABIN = 0.5  # m
_DETOUR = 0.05  # s further from its goal than it has been


class Use(str, Enum):
    LOADED = "loaded"  # driving
    EMPTY = "empty"  # driving, with a task
    HANDLING = "handling"
    WAITING = "waiting"  # standing or on a detour, with a task; or at a fault
    CHARGING = "charging"  # with the drive to a charger and the wait for one
    IDLE = "idle"


class Cause(NamedTuple):
    kind: str  # dock, charger, parking, door, lift, lane, junction, blocked, fault or operator
    place: str
    inside: bool = False  # the vehicle is in that lift, and not queueing for it


class Spent(NamedTuple):
    use: Use | None  # None for a vehicle that is not on the floor
    cause: Cause | None = None  # if it loses time


class _Leg:
    """A vehicle's way to its present goal."""

    def __init__(self, key: object, first_step: int) -> None:
        self.key = key
        self.first_step = first_step  # those before it were granted for another goal
        self.nearest = math.inf  # the least seconds that it has had to go
        self.detour: Cause | None = None


class TimeUse:
    """It remembers where vehicles come from, so it must be read every second or so."""

    def __init__(self, schedule: Schedule, work: Dispatcher, gates: Gates) -> None:
        self._schedule, self._floor, self._work, self._gates = schedule, schedule.floor, work, gates
        self._vertices = self._floor.lane_map.vertices
        self._chargers = [vertex for vertex in self._vertices if vertex.charger]
        lifts = self._floor.lane_map.lifts
        self._cabins = [(lift.name, cabin) for lift in lifts for cabin in lift.cabins]
        self._legs: dict[int, _Leg] = {}
        self._last_stop: dict[int, int] = {}

    def read(self, activities: np.ndarray, waits_for: np.ndarray, fleet: np.ndarray) -> list[Spent]:
        plans, cells = self._schedule.plans, self._floor.cells
        self._doing, self._ahead = [Activity(a) for a in activities.tolist()], waits_for.tolist()
        self._xy, self._level = fleet[["x", "y"]].tolist(), fleet["level"].tolist()
        self._tasks = [self._work.current(v) for v in range(len(plans))]
        self._goals = np.where(plans["goal"] < 0, -1, cells["vertex"][plans["goal"]]).tolist()
        index = self._floor.lane_map.index
        for v, task in enumerate(self._tasks):
            if task and task.place in index and self._goals[v] < 0:  # it has left the schedule
                self._goals[v] = index[task.place]
            if self._doing[v] in (*_AT_STOP, Activity.CHARGING) and self._goals[v] >= 0:
                self._last_stop[v] = self._goals[v]
        self._bound_for, self._found = Counter(self._goals), dict[int, Cause]()
        self._last_at: defaultdict[int, list[int]] = defaultdict(list)
        for v, stop in self._last_stop.items():
            self._last_at[stop].append(v)
        self._follow_legs()
        spent = [self._spent(v) for v in range(len(plans))]
        for name, cabin in self._cabins:
            for v in (v for v, task in enumerate(self._tasks) if task and self._is_in(v, cabin)):
                spent[v] = Spent(Use.WAITING, Cause("lift", name, inside=True))
        return spent

    def _spent(self, v: int) -> Spent:
        doing, task = self._doing[v], self._tasks[v]
        if doing in (Activity.ABSENT, Activity.UNKNOWN):
            return Spent(None)
        if doing in _FAULTS:
            return Spent(Use.WAITING, self._cause(v))
        if self._work.purpose(v) == CHARGE:
            return Spent(Use.CHARGING)
        if lacking := self._lack(v):
            return Spent(Use.CHARGING if lacking.kind == "charger" else Use.WAITING, lacking)
        if not task:
            busy = self._work.kept_back(v)
            return Spent(Use.IDLE, Cause("dock", busy) if busy else None)
        if doing in _AT_STOP and not task.needs_operator:
            return Spent(Use.HANDLING)
        if doing in (Activity.DRIVING, Activity.MAKING_WAY):
            if detour := v in self._legs and self._legs[v].detour:
                return Spent(Use.WAITING, detour)
            return Spent(Use.LOADED if task.loaded or self._work.loads(v) else Use.EMPTY)
        return Spent(Use.WAITING, self._cause(v))

    def _lack(self, v: int) -> Cause | None:
        """What a vehicle waits for wherever it is, such as a charger or a full place."""
        if self._work.evacuating and self._tasks[v]:
            return Cause("operator", "evacuation")
        if not (why := self._work.cause(v)):
            return None
        if why.code == "charger" and self._chargers:
            nearest = min(self._chargers, key=lambda at: math.dist(self._xy[v], (at.x, at.y)))
            return Cause("charger", nearest.name)
        return Cause("dock", why.subject) if why.code in ("full", "empty") else None

    def _follow_legs(self) -> None:
        """A vehicle is on a detour while it is further from its goal than it has been."""
        state, old, self._legs = self._schedule.state, self._legs, {}
        plans, everyone = state.plans, np.arange(len(state.plans))
        steps = state.steps["cell"][everyone, plans["at"] & (state.steps.shape[1] - 1)]
        cells, speed = self._floor.cells[steps], np.maximum(plans["speed"], 1e-9)
        times = [
            state.togo[everyone, cells[way]]
            + cells[f"{way}_length"] / np.minimum(speed, cells[f"{way}_limit"])
            for way in ("ahead", "behind")
        ]
        rows = zip(
            plans[["present", "goal", "at", "granted"]].tolist(),
            np.fmin(*times).tolist(),
            strict=True,
        )
        for v, ((present, goal, at, granted), to_go) in enumerate(rows):
            if not (present and goal >= 0 and (task := self._tasks[v])):
                continue
            key = task.task.id, task.stops_done, goal
            leg = self._legs[v] = old[v] if v in old and old[v].key == key else _Leg(key, granted)
            if at <= leg.first_step or to_go <= leg.nearest + _DETOUR:
                leg.nearest, leg.detour = to_go, None
            elif not leg.detour:
                leg.detour = self._cause(v)

    def _cause(self, v: int) -> Cause:
        """A queue counts against whatever holds up the vehicle at its head."""
        queue = [v]
        while (
            queue[-1] not in self._found
            and self._doing[ahead := queue[-1]] in _QUEUEING
            and self._ahead[ahead] >= 0
            and self._ahead[ahead] not in queue
        ):
            queue.append(self._ahead[ahead])
        head = queue[-1]
        cause = self._found.get(head) or self._own_cause(head)
        if not cause:
            cause = self._traffic(v, None) if head == v else self._traffic(queue[-2], head)
        self._found |= dict.fromkeys(queue[:-1], cause)
        return cause

    def _own_cause(self, v: int) -> Cause | None:
        """Why a vehicle stands, if no other vehicle is the reason."""
        doing, task = self._doing[v], self._tasks[v]
        if doing in _FAULTS:
            return Cause("fault", self._whereabouts(v))
        if lacking := self._lack(v):
            return lacking
        if task and task.needs_operator or doing in (Activity.PAUSED, Activity.PARKED):
            return Cause("operator", "pause" if doing == Activity.PAUSED else self._whereabouts(v))
        if doing in (*_AT_STOP, Activity.CHARGING) and v in self._last_stop:
            return self._dock(self._last_stop[v])
        for name, cabin in self._cabins:
            if self._is_in(v, cabin):
                return Cause("lift", name)
        if doing == Activity.WAITING and v in self._gates.awaited:
            return self._device(self._gates.awaited[v])
        if doing == Activity.HELD:
            taken = self._is_taken(goal := self._goals[v], v)
            return self._dock(goal) if taken else Cause("blocked", self._whereabouts(v))
        return None

    def _traffic(self, v: int, other: int | None) -> Cause:
        """Why a vehicle gives way to one that drives, or to nobody in particular."""
        goal, plan = self._goals[v], self._schedule.plans[v]
        step = self._schedule.step(v, plan["granted"])
        move = self._floor.moves[step["move"]] if plan["granted"] < plan["last"] else None
        if move is not None and (gate := move["gate"]) and self._device(gate).kind == "lift":
            return self._device(gate)
        if other is None:
            if goal >= 0 and (self._bound_for[goal] > 1 or self._is_taken(goal, v)):
                return self._dock(goal)
        else:
            for name, cabin in self._cabins:
                if self._is_near(other, cabin):
                    return Cause("lift", name)
            for vertex in (self._goals[other], self._last_stop.get(other, -1)):
                shared = vertex == goal == self._goals[other]
                if vertex >= 0 and (shared or self._is_near(other, vertex, 1 + (vertex == goal))):
                    return self._dock(vertex)
        cell = int(step["cell"] if move is None or other is None else move["target"])
        kind = "junction" if self._floor.cells[cell]["vertex"] >= 0 else "lane"
        return Cause(kind, self._floor.place(cell))

    def _is_taken(self, vertex: int, v: int) -> bool:
        """Whether another vehicle has made a stop there, and is not clear of it yet."""
        return any(w != v and self._is_near(w, vertex) for w in self._last_at[vertex])

    def _is_near(self, v: int, vertex: int, factor: float = 1.0) -> bool:
        """Whether a vehicle is on its way into a dock or out of it."""
        return self._is_in(
            v, vertex, factor * (self._approaches[vertex] + 2 * self._floor.reach[v])
        )

    def _is_in(self, v: int, vertex: int, within: float = _CABIN) -> bool:
        place, levels = self._vertices[vertex], self._floor.lane_map.levels
        near = math.dist(self._xy[v], (place.x, place.y)) <= within
        return bool(near) and self._level[v] == levels.index(place.level)

    def _dock(self, vertex: int) -> Cause:
        place = self._vertices[vertex]
        kind = "charger" if place.charger else "parking" if place.parking else "dock"
        return Cause(kind, place.name)

    def _device(self, gate: int) -> Cause:
        device, cabin = self._floor.lane_map.gates[gate - 1]
        return Cause("door" if cabin < 0 else "lift", device.name)

    def _whereabouts(self, v: int) -> str:
        floor, xy, level = self._floor, np.array(self._xy[v]), max(self._level[v], 0)
        near = floor.cells_near(v, xy, 2 * floor.reach.max(), level)
        return floor.place(near[0]) if near else f"vehicle {floor.specs[v].id}"

    @cached_property
    def _approaches(self) -> list[float]:
        """The length of the lane into each dead end, and 0 for any other vertex."""
        lengths: list[list[float]] = [[] for _ in self._vertices]
        for lane in self._floor.lane_map.lanes:
            a, b = self._vertices[lane.start], self._vertices[lane.end]
            for end in (lane.start, lane.end):
                lengths[end].append(math.hypot(a.x - b.x, a.y - b.y))
        return [min(own[0], _LONGEST_APPROACH) if len(own) == 1 else 0.0 for own in lengths]
