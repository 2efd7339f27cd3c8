"""A scenario in progress: its vehicles, and its tasks and events as they come due."""

import heapq
import math
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, Protocol

import networkx as nx
import numpy as np

from agv_coord.control.tasks import Phase, Stop, Task, TaskState
from agv_coord.errors import RequestError
from agv_coord.lanes.graph import LaneKind
from agv_coord.sim.metrics import Metrics
from agv_coord.sim.scenario import Event, EventKind, Scenario, Stream
from agv_coord.sim.vehicles import SimFleet


class Operator(Protocol):
    """Whoever takes the tasks and commands: a controller, or its services."""

    def submit(self, task: Task, now: float) -> object: ...
    def cancel(self, task_id: str, now: float) -> object: ...
    def set_lane(self, a: str, b: str, closed: bool) -> object: ...
    def pause(self, paused: bool) -> object: ...
    def remove(self, vehicle_id: str, now: float) -> object: ...


class World:
    def __init__(self, scenario: Scenario, seed: int = 0) -> None:
        self.scenario, self.now = scenario, 0.0
        lane_map, specs = scenario.lane_map, scenario.vehicles
        starts = [lane_map.vertices[lane_map.index[name]] for name in scenario.starts]
        self.fleet = SimFleet(specs, [(start.x, start.y) for start in starts])
        self.present = np.array([not spec.absent for spec in specs], bool)
        self.silent = ~self.present  # nothing reaches these or comes from them
        self.open: dict[str, str] = {}  # the tasks handed over and not ended; why each is held
        self._index = {spec.id: v for v, spec in enumerate(specs)}
        self._metrics, self._rng = Metrics(specs), np.random.default_rng([seed, 0])
        self._metrics.sample(self.fleet.poses, self.present)
        self._lasting: Counter[tuple[EventKind, frozenset[str]]] = Counter()
        self._agenda: list[tuple[float, int, Task | Event, bool]] = []
        for at, task in scenario.tasks:
            self._agenda.append((at, len(self._agenda), task, True))
        for event in scenario.events:
            self._agenda.append((event.at, len(self._agenda), event, True))
            if event.duration < math.inf:
                self._agenda.append((event.at + event.duration, len(self._agenda), event, False))
        heapq.heapify(self._agenda)
        stream = scenario.stream
        self._stream = self._draw(stream) if stream else iter(())
        self._undrawn, self._next_draw = stream.count if stream else 0, 0.0
        self._total = len(scenario.tasks) + self._undrawn

    @property
    def finished(self) -> bool:
        """Whether every task has ended, or time is up."""
        ended = self._metrics.done + self._metrics.cancelled
        return ended == self._total or self.now >= self.scenario.time_limit - 1e-9

    @property
    def uneventful(self) -> bool:
        """Whether nothing more will come due by itself."""
        stream = self.scenario.stream
        return not self._agenda and not (
            stream and self._undrawn and self._may_draw(stream, math.inf)
        )

    def play(self, operator: Operator) -> None:
        """Make happen what is due. Nothing is known to the operator before its time."""
        while self._agenda and self._agenda[0][0] <= self.now + 1e-9:
            _, _, item, begins = heapq.heappop(self._agenda)
            if isinstance(item, Task):
                self._submit(operator, item)
            else:
                self._fire(operator, item, begins)
        stream = self.scenario.stream
        while stream and self._undrawn and self._may_draw(stream, self.now):
            self._undrawn -= 1
            self._next_draw += self._rng.exponential(stream.interval)
            self._submit(operator, next(self._stream))

    def step(self, dt: float) -> None:
        self.fleet.step(dt)
        self.now = round(self.now + dt, 9)
        self._metrics.sample(self.fleet.poses, self.present)

    def note(self, state: TaskState) -> None:
        """Hear of a task's state. Repeats, and other people's tasks, change nothing."""
        if state.task.id in self.open:
            self.open[state.task.id] = state.reason if state.phase == Phase.HELD else ""
            if state.phase.ended:
                del self.open[state.task.id]
                self._metrics.count(state)

    def summary(self) -> dict[str, Any]:
        summary = {"tasks_total": self._total, **self._metrics.summary(self.now)}
        summary["tasks_undone"] = self._total - summary["tasks_done"] - summary["tasks_cancelled"]
        return summary | {"held": {task: why for task, why in self.open.items() if why}}

    def _submit(self, operator: Operator, task: Task) -> None:
        self.open[task.id] = ""
        operator.submit(task, self.now)

    def _may_draw(self, stream: Stream, now: float) -> bool:
        return now >= self._next_draw if stream.interval else len(self.open) < self.present.sum()

    def _draw(self, stream: Stream) -> Iterator[Task]:
        goals = stream.goals or _goals_in_reach(self.scenario)
        taken = {task.id for _, task in self.scenario.tasks}
        names = (name for n in range(1, 2**62) if (name := f"stream.{n}") not in taken)
        for name in names:
            yield Task(name, (Stop(goals[self._rng.integers(len(goals))], stream.dwell),))

    def _fire(self, operator: Operator, event: Event, begins: bool) -> None:
        # Two events of a kind may overlap, and the state lasts until the last has ended.
        key = (event.kind, frozenset(event.names))
        self._lasting[key] += 1 if begins else -1
        lasts = self._lasting[key] > 0
        if event.kind == EventKind.CLOSE:
            operator.set_lane(event.names[0], event.names[1], lasts)
        elif event.kind == EventKind.PAUSE:
            operator.pause(lasts)
        elif event.kind == EventKind.CANCEL:
            with suppress(RequestError):  # the task may not have arrived yet
                operator.cancel(event.names[0], self.now)
        else:
            self._befall(operator, event, self._index[event.names[0]], lasts)

    def _befall(self, operator: Operator, event: Event, v: int, lasts: bool) -> None:
        if event.kind == EventKind.STALL:
            self.fleet.stall(v, lasts)
        elif event.kind in (EventKind.REBOOT, EventKind.JOIN, EventKind.REMOVE):
            self.fleet.reboot(v)
        if event.point is not None:
            self.fleet.push(v, event.point)
        if event.kind in (EventKind.JOIN, EventKind.REMOVE):
            self.present[v] = event.kind == EventKind.JOIN
        if event.kind == EventKind.REMOVE:
            operator.remove(event.names[0], self.now)
        silenced = self._lasting[EventKind.SILENCE, frozenset(event.names)] > 0
        self.silent[v] = silenced or not self.present[v]


def _goals_in_reach(scenario: Scenario) -> list[str]:
    """The vertices that some vehicle can drive to and back from."""
    lane_map, graph = scenario.lane_map, nx.DiGraph()
    graph.add_nodes_from(range(len(lane_map.vertices)))
    for lane in lane_map.lanes:
        if not lane.closed:
            graph.add_edge(lane.start, lane.end)
            if lane.kind is not LaneKind.ONE_WAY:
                graph.add_edge(lane.end, lane.start)
    starts = {lane_map.index[name] for name in scenario.starts}
    parts = [part for part in nx.strongly_connected_components(graph) if part & starts]
    return [lane_map.vertices[i].name for i in sorted(set().union(*parts))]
