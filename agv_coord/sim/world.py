"""A scenario in progress: its vehicles, and its tasks and events as they come due."""

import heapq
import math
from collections import deque
from collections.abc import Iterable
from typing import Any

import numpy as np

from agv_coord.control.tasks import Phase, Task, TaskState
from agv_coord.errors import RequestError
from agv_coord.lanes.graph import Lane, LaneMap, Vertex
from agv_coord.lanes.vehicle import VehicleSpec
from agv_coord.protocol.vehicles import Authorities
from agv_coord.sim.metrics import MOST_LISTED, Metrics
from agv_coord.sim.physics.devices import SimDevices
from agv_coord.sim.physics.separation import Bodies, Separation
from agv_coord.sim.scenario import Event, EventKind, Outcome, Scenario, Stream
from agv_coord.sim.script.operator import Console, Operator
from agv_coord.sim.script.stops import Stops
from agv_coord.sim.script.stream import draw_tasks
from agv_coord.sim.vehicles import SimFleet

_LOG = 100_000  # rows that are kept until somebody takes them
_OF_VEHICLES = (
    *(EventKind.STALL, EventKind.SILENCE, EventKind.MISPLACE, EventKind.REBOOT),
    *(EventKind.PUSH, EventKind.JOIN, EventKind.REMOVE),
)
_OF_DEVICES = {EventKind.JAM: "jammed", EventKind.MUTE: "silent", EventKind.FIRE: "fault"}


class World:
    def __init__(self, scenario: Scenario, seed: int = 0) -> None:
        self.scenario, self.now, self.fleet = scenario, 0.0, _fleet_of(scenario)
        specs = scenario.vehicles
        self.present = np.array([not spec.absent for spec in specs], bool)
        self.silent = ~self.present  # nothing reaches these or comes from them
        self.open: dict[str, str] = {}  # the tasks handed over and not ended; why each is held
        self.log: deque[tuple[float, str, str, str, str]] = deque(maxlen=_LOG)  # as `--events`
        self.bodies = Bodies(specs, self.fleet)
        self.separation = Separation(self.bodies, self.fleet)
        self._contacts: dict[tuple[int, int], dict[str, Any]] = {}  # the first of each pair
        self._measure()
        self.devices = SimDevices(scenario.lane_map, self.fleet, self.bodies, self._log_device)
        self._index = {spec.id: v for v, spec in enumerate(specs)}
        self._metrics, self._rng = Metrics(self.separation), np.random.default_rng([seed, 0])
        self._stops = Stops(scenario, self.fleet, self._log_stop)
        self.pallets, self._untold = self._stops.pallets, dict(scenario.stock)
        self._operator, self._doubtful = Operator(scenario), self.silent.copy()
        self._lasting: list[Event] = []
        self._refused: dict[str, str] = {}
        self._agenda = _agenda_of(scenario)
        stream = scenario.stream
        self._stream = draw_tasks(scenario, stream, self._rng) if stream else iter(())
        self._undrawn, self._next_draw = stream.count if stream else 0, 0.0

    @property
    def finished(self) -> bool:
        """Whether every task has ended, or time is up."""
        return bool(self._ending())

    @property
    def uneventful(self) -> bool:
        """Whether nothing more will come due by itself."""
        return self.next_event == math.inf

    @property
    def next_event(self) -> float:
        """When something next happens by itself, the time limit aside."""
        if self.fleet.actions.busy or self.devices.busy or self._operator.busy:
            return self.now
        stream = self.scenario.stream
        drawing = stream and self._undrawn and self._may_draw(stream, math.inf)
        listed = self._agenda[0][0] if self._agenda else math.inf
        return min(listed, self._next_draw if drawing else math.inf)

    def play(self, console: Console) -> None:
        """Make happen what is due. Nothing is known to the controller before its time."""
        while self._untold:
            place, loads = self._untold.popitem()
            console.give("stock", {"vertex": place, "loads": loads}, self.now)
        while self._agenda and self._agenda[0][0] <= self.now + 1e-9:
            _, _, item, begins = heapq.heappop(self._agenda)
            if isinstance(item, Task):
                self._submit(console, item)
            else:
                self._fire(console, item, begins)
        stream = self.scenario.stream
        while stream and self._undrawn and self._may_draw(stream, self.now):
            self._undrawn -= 1
            self._next_draw += self._rng.exponential(stream.mean_interval)
            self._submit(console, *next(self._stream))
        self._operator.attend(console, self.now, self._doubtful)

    def step(self, dt: float) -> None:
        self.now = round(self.now + dt, 9)
        self.fleet.step(dt)
        if self.devices:
            self.devices.step(dt, self.present)
        self._measure()

    def skip(self, ticks: int, dt: float) -> None:
        """Pass over ticks in which nothing moves. Their reports count as lost."""
        self.now = round(self.now + ticks * dt, 9)
        self.fleet.lose_reports(ticks)

    def note(self, state: TaskState) -> None:
        """Hear of a task's state. Repeats change nothing, and a client's task counts nowhere."""
        if state.task.id not in self.open:
            self._stops.note_foreign(state)
        else:
            self._stops.note(state)
            self._operator.note(state, self.now)
            self.open[state.task.id] = state.reason if state.phase == Phase.HELD else ""
            if state.phase.ended:
                del self.open[state.task.id]
                self._metrics.count(state)

    def refuse(self, task_id: str, cause: str) -> None:
        """Hear that the controller has not accepted a task. It counts as undone."""
        if self.open.pop(task_id, None) is not None:
            self._stops.drop(task_id)
            self._refused[task_id] = f"it was refused: {cause}"

    def summary(self) -> dict[str, Any]:
        summary = {"tasks_total": self.scenario.task_count, **self._metrics.summary(self.now)}
        summary["tasks_undone"] = (
            self.scenario.task_count - summary["tasks_done"] - summary["tasks_cancelled"]
        )
        if devices := self.devices:
            rides = {"lift_rides": devices.rides, "empty_rides": devices.empty_rides}
            summary |= {"trespasses": devices.trespasses} | rides
        if self.pallets:
            summary |= {"load_faults": self.pallets.faults, "stock": dict(self.pallets.stock)}
        held = {task: why for task, why in self.open.items() if why}
        summary["first_contacts"] = list(self._contacts.values())
        return summary | {"held": self._refused | held, "ended": self._ending() or "stuck"}

    def _ending(self) -> str:
        ended = self._metrics.done + self._metrics.cancelled + len(self._refused)
        if ended == self.scenario.task_count:
            return "finished"
        return "time_limit" if self.now >= self.scenario.time_limit - 1e-9 else ""

    def _measure(self) -> None:
        self.separation.sample(self.present)
        for pair in self.separation.touching:
            if pair not in self._contacts and len(self._contacts) < MOST_LISTED:
                x, y, _ = self.fleet.poses[list(pair)].mean(axis=0).round(2).tolist()
                lane_map = self.scenario.lane_map
                place = lane_map.nearest(x, y, lane_map.levels[self.fleet.levels[pair[0]] - 1])
                names = [self.scenario.vehicles[v].id for v in pair]
                where = {"place": place.name, "x": x, "y": y}
                self._contacts[pair] = {"vehicles": names, "time": self.now, **where}

    def _log_stop(self, task: str, stop: int, vehicle: str) -> None:
        self.log.append((self.now, "stop", task, str(stop), vehicle))

    def _log_device(self, kind: str, name: str, state: str) -> None:
        self.log.append((self.now, kind, name, state, ""))

    def _submit(self, console: Console, task: Task, outcomes: Iterable[Outcome] = ()) -> None:
        self.open[task.id] = ""
        self._stops.add(task, outcomes)
        try:
            console.submit(task, self.now)
        except RequestError as error:
            self.refuse(task.id, str(error))

    def _may_draw(self, stream: Stream, now: float) -> bool:
        return (
            now >= self._next_draw if stream.mean_interval else len(self.open) < self.present.sum()
        )

    def _going_on(self, kind: EventKind, names: Iterable[str]) -> list[Event]:
        return [e for e in self._lasting if e.kind is kind and set(e.names) == set(names)]

    def _fire(self, console: Console, event: Event, begins: bool) -> None:
        (self._lasting.append if begins else self._lasting.remove)(event)
        # Two events of a kind may overlap, and the state lasts until the last has ended.
        alike = self._going_on(event.kind, event.names)
        lasts = event in alike if event.kind is EventKind.OBSTACLE else bool(alike)
        if event.kind in _OF_VEHICLES:
            self._befall(event, self._index[event.names[0]], lasts)
        elif event.kind in _OF_DEVICES:
            setattr(self.devices.machines[event.names[0]], _OF_DEVICES[event.kind], lasts)
        elif event.kind in (EventKind.TAKE, EventKind.PUT):
            self.pallets.by_hand(event.names[0], 1 if event.kind is EventKind.PUT else -1)
        elif event.kind is EventKind.SLOW_ZONE:
            event = min(alike, key=lambda each: each.speed, default=event)
        self._operator.command(console, event, lasts, self.now)

    def _befall(self, event: Event, v: int, lasts: bool) -> None:
        errors = [e.point or (0, 0) for e in self._going_on(EventKind.MISPLACE, event.names)]
        self.fleet.misplace(v, (sum(x for x, _ in errors), sum(y for _, y in errors)))
        if event.kind is EventKind.STALL:
            self.fleet.stall(v, lasts)
        elif event.kind in (EventKind.REBOOT, EventKind.JOIN, EventKind.REMOVE):
            self.fleet.reboot(v)
        if event.point is not None and event.kind is not EventKind.MISPLACE:
            self.fleet.push(v, event.point)
            self._operator.pushed(v, self.now)
        if event.kind in (EventKind.JOIN, EventKind.REMOVE):
            self.present[v] = event.kind is EventKind.JOIN
        self.silent[v] = bool(self._going_on(EventKind.SILENCE, event.names)) or not self.present[v]
        self._doubtful[v] = self.silent[v] or bool(errors)


def warm_up_world() -> None:
    """Compile or load the kernels of the simulated vehicles."""
    lane_map = LaneMap((Vertex("A", 0.0, 0.0), Vertex("B", 2.0, 0.0)), (Lane(0, 1),))
    world = World(Scenario(lane_map, (VehicleSpec("1"), VehicleSpec("2")), ("A", "B")))
    world.fleet.receive(Authorities.pack(()))
    world.step(0.1)
    world.fleet.reports()


def _fleet_of(scenario: Scenario) -> SimFleet:
    lane_map, specs = scenario.lane_map, scenario.vehicles
    starts = [lane_map.vertices[lane_map.index[name]] for name in scenario.starts]
    headings = [scenario.headings.get(spec.id, 0.0) for spec in specs]
    levels = [1 + lane_map.levels.index(start.level) for start in starts]
    return SimFleet(specs, [(start.x, start.y) for start in starts], headings, levels)


def _agenda_of(scenario: Scenario) -> list[tuple[float, int, Task | Event, bool]]:
    """A heap of what happens when, and whether it begins or ends then."""
    items: list[tuple[float, Task | Event, bool]] = [(at, t, True) for at, t in scenario.tasks]
    for event in scenario.events:
        items.append((event.at, event, True))
        if event.duration < math.inf:
            items.append((event.at + event.duration, event, False))
    return sorted((at, n, item, begins) for n, (at, item, begins) in enumerate(items))
