"""Record a run, simulated or physical, in little memory: only what changes is kept."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from copy import copy, deepcopy
from dataclasses import replace
from typing import Any, NamedTuple, Protocol

import numpy as np

from agv_coord.control.status import Activity
from agv_coord.control.tasks import Phase, TaskState
from agv_coord.lanes.graph import LaneMap
from agv_coord.lanes.vehicle import VehicleSpec
from agv_coord.protocol.vehicles import Cargo
from agv_coord.report.keyframes import Keyframes
from agv_coord.report.site_data import shown_level

_PLAIN = (Activity.ABSENT, Activity.IDLE, Activity.DRIVING, Activity.DWELLING)
_NEEDS_REASON = np.array([activity not in _PLAIN for activity in Activity])
_REVIEW = 1.0  # s
_CAUSE_STEP = 0.5  # s between looks at the causes of a simulation's lost time

Explain = Callable[[list[int]], Sequence[str]]  # from vehicles to their reasons


class Watched(Protocol):
    """The part of a simulated world that its watchers read."""

    @property
    def now(self) -> float: ...


class Span(NamedTuple):
    """What a vehicle does from `start` until its next span."""

    start: float
    activity: int
    waits_for: int  # a vehicle, or -1
    reason: str


class Body(NamedTuple):
    """Where a vehicle is and what it carries, from `start` until its next such entry."""

    start: float
    level: str
    loaded: bool


class ZoneOrder(NamedTuple):
    name: str
    closed: bool
    speed: float  # m/s; 0 for no limit


class Obstacle(NamedTuple):
    name: str
    x: float
    y: float
    radius: float
    level: str


class Recorder:
    """A watcher for `simulate`, or fed through `add` and the `note`s. Its times start at 0."""

    takes_gaps = True

    def __init__(self, lane_map: LaneMap, specs: Sequence[VehicleSpec], label: str = "") -> None:
        self.lane_map = lane_map
        self.specs = [replace(s, level=shown_level(lane_map, s.level)) for s in specs]
        self.label = label
        self.duration = 0.0
        self.poses = Keyframes(len(specs))
        self.spans: list[list[Span]] = [[] for _ in specs]
        self.closures: list[tuple[float, frozenset[int]]] = [(0.0, frozenset())]
        self.bodies = [[Body(0.0, spec.level, False)] for spec in self.specs]
        self.devices: dict[str, list[tuple[float, str, bool]]] = {}  # each time, state and fault
        self.obstacles: list[tuple[float, tuple[Obstacle, ...]]] = [(0.0, ())]
        self.zones: list[tuple[float, tuple[ZoneOrder, ...]]] = [(0.0, ())]
        self.task_log: list[tuple[float, TaskState]] = []
        self.lost: defaultdict[str, float] = defaultdict(float)  # s, by the place that caused them
        self.summary: Mapping[str, Any] = {}  # a simulator's figures, which replace our own
        self._tasks: dict[str, TaskState] = {}
        self._start: float | None = None
        self._reviewed = self._blamed = 0.0
        self._doing = np.full((2, len(specs)), -1)
        self._seen_bodies = b""

    def sample(self, world: Any, controller: Any) -> None:
        """Record the vehicles' true poses, and what the controller makes of them."""
        now = world.now
        activities, waits_for = controller.activities(now)
        self.add(
            now,
            world.fleet.poses,
            np.where(world.present, activities, Activity.ABSENT),
            waits_for,
            controller.closed_lanes,
            lambda vehicles: [status.reason for status in controller.status(now, vehicles)],
        )
        if self.duration >= self._blamed + _CAUSE_STEP - 1e-6:
            self.note_causes(cause.place for _, cause in controller.time_use(now) if cause)
        levels, loaded = world.fleet.levels, world.fleet.cargo == Cargo.LOADED
        if (seen := levels.tobytes() + loaded.tobytes()) != self._seen_bodies:
            self._seen_bodies, names = seen, ("", *self.lane_map.levels)
            self.note_bodies([names[level] for level in levels], loaded.tolist())
        for name, device in world.devices.machines.items():
            self.note_device(name, device.state, device.fault or device.jammed)
        self.note_obstacles(Obstacle(name, *at) for name, at in controller.obstacles.items())
        orders = controller.restrictions.zone_orders
        self.note_zones(ZoneOrder(each.names[0], each.closed, each.speed or 0) for each in orders)

    def add(
        self,
        now: float,
        poses: np.ndarray,
        activities: np.ndarray,
        waits_for: np.ndarray,
        closed_lanes: Collection[int],
        explain: Explain,
    ) -> None:
        """Record one moment. Reasons cost time to put in words, so few are asked for."""
        if self._start is None:
            self._start = now
        elif now - self._start <= self.duration:
            return
        self.duration = now - self._start
        self.poses.add(self.duration, poses)
        self._add_spans(np.array([activities, waits_for], int), explain)
        if (closed := frozenset(closed_lanes)) != self.closures[-1][1]:
            self.closures.append((self.duration, closed))

    def _add_spans(self, doing: np.ndarray, explain: Explain) -> None:
        due = (doing != self._doing).any(axis=0)
        self._doing = doing
        # A reason that names no vehicle can change while the activity stays the same.
        if self.duration >= self._reviewed + _REVIEW:
            self._reviewed = self.duration
            due |= _NEEDS_REASON[doing[0]] & (doing[1] < 0)
        asked = np.flatnonzero(due & _NEEDS_REASON[doing[0]]).tolist()
        reasons = dict(zip(asked, explain(asked), strict=True)) if asked else {}
        for v in np.flatnonzero(due).tolist():
            activity, other = doing[:, v].tolist()
            span = Span(self.duration, activity, other, reasons.get(v, ""))
            if not self.spans[v] or self.spans[v][-1][1:] != span[1:]:
                self.spans[v].append(span)

    def note_causes(self, places: Iterable[str]) -> None:
        """One for each vehicle that has lost the time since the last call."""
        for place in filter(None, places):
            self.lost[place] += self.duration - self._blamed
        self._blamed = self.duration

    def note_bodies(self, levels: Iterable[str], loaded: Iterable[bool]) -> None:
        """A vehicle whose level is not known stays where it was."""
        for log, level, load in zip(self.bodies, levels, loaded, strict=True):
            body = Body(self.duration, shown_level(self.lane_map, level, log[-1].level), load)
            if body[1:] != log[-1][1:]:
                log.append(body)

    def note_device(self, name: str, state: str, fault: bool) -> None:
        log = self.devices.setdefault(name, [])
        if not log or log[-1][1:] != (state, fault):
            log.append((self.duration, state, fault))

    def note_zones(self, orders: Iterable[ZoneOrder]) -> None:
        if (given := tuple(orders)) != self.zones[-1][1]:
            self.zones.append((self.duration, given))

    def note_obstacles(self, obstacles: Iterable[Obstacle]) -> None:
        if (marked := tuple(obstacles)) != self.obstacles[-1][1]:
            self.obstacles.append((self.duration, marked))

    def note(self, state: TaskState) -> None:
        if self._tasks.get(state.task.id) != state:
            self._tasks[state.task.id] = state
            self.task_log.append((self.duration, state))

    def catch_up(self, states: Iterable[TaskState]) -> None:
        """Note a controller's list of tasks, but for those that ended before this recording."""
        for state in states:
            known = self._tasks.get(state.task.id)
            if not (known or state).phase.ended:
                self.note(state)

    def copy(self) -> "Recorder":
        """The recording so far, for another thread to write while this one goes on."""
        twin = copy(self)
        twin.poses, twin.spans = deepcopy(self.poses), [spans[:] for spans in self.spans]
        twin.closures, twin.task_log = self.closures[:], self.task_log[:]
        twin.bodies, twin.obstacles = [log[:] for log in self.bodies], self.obstacles[:]
        twin.zones = self.zones[:]
        twin.devices = {name: log[:] for name, log in self.devices.items()}
        twin._tasks, twin.lost = dict(self._tasks), copy(self.lost)
        return twin

    def sequel(self) -> "Recorder":
        """An empty recording that begins where this one ends, with its open tasks."""
        following = Recorder(self.lane_map, self.specs, self.label)
        following.bodies = [[log[-1]._replace(start=0.0)] for log in self.bodies]
        following.devices = {name: [(0.0, *log[-1][1:])] for name, log in self.devices.items()}
        following.catch_up(self._tasks.values())
        return following

    def figures(self) -> dict[str, Any]:
        """The headline figures, under the names that `simulate --json` gives them."""
        done = [state for state in self._tasks.values() if state.phase is Phase.DONE]
        waiting = sum(state.waiting for state in done)
        task_time = sum(state.ended - state.started for state in done)
        return {
            "tasks_done": len(done),
            "tasks_total": len(self._tasks),
            "waiting": waiting,
            "blocking_rate": waiting / task_time if task_time else 0.0,
            **self.summary,
        }
