"""Ties the simulated vehicles' actions to a scenario's stops, and tells when each is finished."""

import json
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

from agv_coord.control.tasks import DROP, PICK, SIMULATED_FAILURES, Stop, Task, TaskState
from agv_coord.lanes.graph import Vertex
from agv_coord.protocol.vehicles import Action, ActionState
from agv_coord.sim.scenario import Outcome, Scenario
from agv_coord.sim.script.loads import Pallets
from agv_coord.sim.vehicles import SimFleet

_UNKNOWN = Outcome(1.0)  # of an action that belongs to no task of the scenario
_AT_CHARGER = 0.5  # m


@dataclass
class _Job:
    task: Task
    outcomes: dict[int, Outcome]  # by stop, from 1
    vehicle: str = ""  # as the controller last said
    stops_done: int = 0  # likewise
    finished: int = 0  # the last stop that was really finished
    cancelling: bool = False
    acting: bool = False
    foreign: bool = False  # a client has sent it, so it is none of the scenario's events


class Stops:
    """`finished(task, stop, vehicle)` hears of every stop, and twice of one that is made twice."""

    def __init__(
        self, scenario: Scenario, fleet: SimFleet, finished: Callable[[str, int, str], None]
    ) -> None:
        self._scenario, self._fleet = scenario, fleet
        self._finished = finished
        self.pallets = Pallets(scenario.lane_map, scenario.vehicles, scenario.stock)
        self._vertices: dict[tuple[float, float, int], Vertex] = {}  # by where a vehicle stood
        self._jobs: dict[str, _Job] = {}
        self._doing: dict[int, tuple[_Job, int]] = {}  # by vehicle, with the stop
        lane_map = scenario.lane_map
        self._chargers = [
            ((v.x, v.y), 1 + lane_map.levels.index(v.level)) for v in lane_map.vertices if v.charger
        ]
        fleet.actions.outcome, fleet.actions.on_end = self._outcome, self._on_end

    def add(self, task: Task, drawn: Iterable[Outcome] = ()) -> None:
        outcomes = {
            k: self._scenario.outcomes.get((task.id, k), Outcome(stop.dwell))
            for k, stop in enumerate(task.stops, 1)
        }
        self._jobs[task.id] = _Job(task, outcomes | dict(enumerate(drawn, 1)))

    def note_foreign(self, state: TaskState) -> None:
        """Hear of a client's task, whose actions then go as its stops ask."""
        task = state.task
        if task.id not in self._jobs and not state.phase.ended:
            outcomes = dict(enumerate(map(_asked_for, task.stops), 1))
            self._jobs[task.id] = _Job(task, outcomes, foreign=True)
        if task.id in self._jobs:
            self.note(state)

    def drop(self, task_id: str) -> None:
        del self._jobs[task_id]

    def note(self, state: TaskState) -> None:
        """A stop that no action ends is finished when the controller says so."""
        job = self._jobs[state.task.id]
        job.task, job.stops_done = state.task, max(job.stops_done, state.stops_done)
        for stop in range(job.finished + 1, job.stops_done + 1):
            self._tell(job, stop, state.vehicle or job.vehicle)
        job.cancelling, job.acting = state.cancelling, state.stage in ("acting", "cancelling")
        job.vehicle, job.finished = state.vehicle, max(job.finished, job.stops_done)
        if state.phase.ended:
            self.drop(job.task.id)

    def _tell(self, job: _Job, stop: int, vehicle: str) -> None:
        if not job.foreign:
            self._finished(job.task.id, stop, vehicle)

    def _outcome(self, v: int, action: Action) -> Outcome | None:
        self._doing.pop(v, None)
        job, stop = self._stop_of(v, action)
        if job:
            self._doing[v] = job, stop
        if action.name == "charge" and not self._at_charger(v):
            return Outcome(0.0, fails=1)
        if job:
            return job.outcomes.get(stop, _UNKNOWN)
        name = self._scenario.vehicles[v].id
        if any(j.cancelling and j.vehicle == name for j in self._jobs.values()):
            return _UNKNOWN  # it puts down the load of a cancelled task, which is no stop
        # Over a link that names no task, word of it may still be on its way from the controller.
        awaited = any(stop.action == action.name for j in self._jobs.values() for stop in _rest(j))
        return None if awaited and not action.task and action.name != "charge" else _UNKNOWN

    def _stop_of(self, v: int, action: Action) -> tuple[_Job | None, int]:
        if action.task:
            return self._jobs.get(action.task), action.stop
        spec = self._scenario.vehicles[v]
        jobs = [job for job in self._jobs.values() if job.vehicle == spec.id]
        if spec.capacity > 1:  # only the controller can tell which of its tasks this is for
            jobs = [job for job in jobs if job.acting and job.finished == job.stops_done]
        for job in jobs:
            # The controller may have heard of a stop's end and not told of it yet.
            for stop in (job.finished + 1, job.stops_done + 1):
                if action.name in [s.action for s in job.task.stops[stop - 1 : stop]]:
                    return job, stop
        return None, 0

    def _on_end(self, v: int, action: Action, state: ActionState) -> None:
        job, stop = self._doing.pop(v, (None, 0))
        if state == ActionState.FINISHED and action.name in (PICK, DROP):
            move = self.pallets.pick if action.name == PICK else self.pallets.drop
            move(v, job.task.id if job else "", self._vertex_of(v))
        if job is None or stop <= job.stops_done:  # an operator has ended the stop meanwhile
            return
        if state == ActionState.FINISHED:
            job.finished = max(job.finished, stop)
            self._tell(job, stop, self._scenario.vehicles[v].id)
        else:
            outcome = job.outcomes.get(stop, _UNKNOWN)
            job.outcomes[stop] = replace(outcome, fails=max(0, outcome.fails - 1))

    def _vertex_of(self, v: int) -> Vertex:
        lane_map, (x, y) = self._scenario.lane_map, self._fleet.poses[v, :2].round(2).tolist()
        if (key := (x, y, int(self._fleet.levels[v]))) not in self._vertices:
            self._vertices[key] = lane_map.nearest(x, y, lane_map.levels[key[2] - 1])
        return self._vertices[key]

    def _at_charger(self, v: int) -> bool:
        xy, level = self._fleet.poses[v, :2].tolist(), self._fleet.levels[v]
        return any(on == level and math.dist(at, xy) <= _AT_CHARGER for at, on in self._chargers)


def _asked_for(stop: Stop) -> Outcome:
    fails = json.loads(stop.parameters).get(SIMULATED_FAILURES)
    return Outcome(stop.dwell or _UNKNOWN.takes, fails if isinstance(fails, int) else 0)


def _rest(job: _Job) -> tuple[Stop, ...]:
    return job.task.stops[job.stops_done :]
