"""Says why tasks wait for vehicles that are silent, removed, held, out of service or charging."""

import math
from collections.abc import Callable, Iterable
from itertools import islice

import numpy as np

from agv_coord.control.fleet import Fleet
from agv_coord.control.tasks import Phase, TaskState
from agv_coord.control.work.duties import Duties
from agv_coord.control.work.errands import Errands
from agv_coord.control.work.queue import TaskQueue
from agv_coord.lanes.floor import Floor

SERVICE = {"held": "is held by an operator", "out_of_service": "is out of service"}
_GRACE = 5.0  # s for which a vehicle may be away before its tasks say so
_MOST_TASKS = 100  # of one line, that are given the reason
_MOST_NAMED = 3
_WAITS = "waits: "


class Reasons:
    def __init__(
        self, floor: Floor, fleet: Fleet, queue: TaskQueue, duties: Duties, errands: Errands
    ) -> None:
        self._specs, self._fleet, self._queue = floor.specs, fleet, queue
        self._duties, self._errands = duties, errands
        self._seen = np.full(len(fleet), math.inf)  # when each was last able to work
        self._away: set[int] = set()

    def note_hold(self, v: int) -> None:
        task_id, reason = self._duties.active[v], f"vehicle {self._specs[v].id} {SERVICE['held']}"
        if self._duties[v].held:
            self._queue.update(task_id, phase=Phase.HELD, reason=reason)
        elif self._queue.open[task_id].reason == reason:
            self._queue.update(task_id, phase=Phase.ACTIVE, reason="")

    def review(self, now: float, why_stuck: Callable[[int, float], str]) -> None:
        fleet = self._fleet
        able = fleet.available | (fleet.acting & (now - fleet.reported["heard"] < _GRACE))
        self._seen = np.where(able, now, np.minimum(self._seen, now))
        away = set(np.flatnonzero(now - self._seen > _GRACE).tolist()) | self._duties.withdrawn
        away |= {v for v in self._errands.errands if self._errands.is_charging(v)}
        if not (away or self._away):
            return
        causes = {v: self._cause(v) or why_stuck(v, now) for v in sorted(away)}
        for v in sorted(away | self._away):
            self._tell(self._queue.own(self._specs[v].id), causes.get(v, ""))
        for kind, line in self._queue.shared_lines().items():
            suited = (v for v, spec in enumerate(self._specs) if kind in ("", spec.type))
            self._tell(line, _if_all_away(suited, causes))
        self._away = away

    def _cause(self, v: int) -> str:
        """Why a vehicle takes no task, where that lies in its work."""
        duty, cause = self._duties[v], ""
        if duty.service:
            cause = SERVICE[duty.service]
        elif duty.removed:
            cause = "was removed"
        elif duty.task and self._queue.open[duty.task].needs_operator:
            cause = f"needs an operator for task {duty.task!r}"
        elif self._errands.is_charging(v):
            cause = "is charging"
        return cause and f"vehicle {self._specs[v].id} {cause}"

    def _tell(self, states: Iterable[TaskState], cause: str) -> None:
        for state in list(islice(states, _MOST_TASKS)):
            if cause and (not state.reason or state.reason.startswith(_WAITS)):
                self._queue.update(state.task.id, phase=Phase.HELD, reason=_WAITS + cause)
            elif state.reason.startswith(_WAITS):
                self._queue.update(state.task.id, phase=Phase.QUEUED, reason="")


def _if_all_away(vehicles: Iterable[int], causes: dict[int, str]) -> str:
    found = []
    for v in vehicles:
        if not causes.get(v):
            return ""
        found.append(causes[v])
    more = len(found) - _MOST_NAMED
    return "; ".join(found[:_MOST_NAMED]) + f"; and {more} more cannot work either" * (more > 0)
