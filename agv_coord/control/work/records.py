"""Accepts tasks, and keeps their records."""

import json
import math
from collections import OrderedDict, defaultdict
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from agv_coord.control.tasks import (
    LONGEST_PARAMETERS,
    MOST_AFTER,
    MOST_LABELS,
    MOST_STOPS,
    Phase,
    Stop,
    Task,
    TaskState,
)
from agv_coord.control.work.loads import Loads
from agv_coord.control.work.queue import REMEMBERED, TaskQueue
from agv_coord.control.work.stages import ENDED, FOR_OPERATOR, Record, Stage
from agv_coord.control.work.states import state_of
from agv_coord.control.work.stored import Store
from agv_coord.errors import RequestError, TaskConflict
from agv_coord.files.limits import NAME_LENGTH

MOST_OPEN = 100_000
_LONG_AGO = 86_400.0  # s before now, beyond which a due time must be a mistake


class Records:
    """Each record is stored before it counts, so a failure to store changes nothing."""

    def __init__(
        self, store: Store, loads: Loads, misfit: Callable[[Task], str], passed_over: float
    ) -> None:
        self._store, self._loads, self._misfit = store, loads, misfit
        self.open: dict[str, Record] = {}
        self.ended = OrderedDict((state.task.id, state) for state in store.ended_lately())
        self.queue = TaskQueue(self.open, passed_over)
        self.troubled: set[str] = set()  # those whose stage waits for an operator
        self.orphaned: set[str] = set()  # those that wait for a task which was cancelled
        self.changed: dict[str, TaskState | None] = {}  # since last published; the state if ended
        self._followers: defaultdict[str, set[str]] = defaultdict(set)  # by the task they await
        for record in store.open_tasks():
            self._keep(record)
        self.orphaned = {r.task.id for r in self.open.values() if self.lost_tasks(r)}

    def ended_state(self, task_id: str) -> TaskState | None:
        return self.ended.get(task_id) or self._store.ended_task(task_id)

    def lost_tasks(self, record: Record) -> list[str]:
        """Those of its `after` that were cancelled."""
        return [task_id for task_id in record.awaits if task_id not in self.open]

    def submit(self, task: Task, now: float) -> None:
        record = self.open.get(task.id)
        if known := record or self.ended_state(task.id):
            if task != (record.asked if record else known.task):
                raise TaskConflict(f"task {task.id!r} already exists, with other content")
            return
        if not 0 < len(task.id) <= NAME_LENGTH:
            raise RequestError(f"a task needs an id of 1 to {NAME_LENGTH} characters")
        if len(self.open) >= MOST_OPEN:
            raise RequestError(f"task {task.id!r}: {MOST_OPEN:,} tasks are open already")
        if problem := _problem(task, now) or self._misfit(task):
            raise RequestError(f"task {task.id!r}: {problem}")
        self.save(Record(task, task, accepted=now, awaits=self._awaited(task)))
        if self.lost_tasks(self.open[task.id]):
            self.orphaned.add(task.id)

    def amend(self, task_id: str, **fields: Any) -> Record:
        """Change anything but the stage."""
        record = self.open[task_id]
        if any(getattr(record, name) != value for name, value in fields.items()):
            self.save(record := replace(record, **fields))
        return record

    def save(self, record: Record) -> None:
        task_id = record.task.id
        if record.stage not in ENDED:
            self._store.put_task(record)
            self._keep(record)
            self.changed[task_id] = None
            return
        state = state_of(record, self._loads.of(task_id), record.ending)
        self._store.put_task(state)
        self._loads.close(task_id)
        self._drop(task_id)
        self.queue.forget(task_id)
        del self.open[task_id]
        self.changed[task_id] = self.ended[task_id] = state
        if len(self.ended) > REMEMBERED:
            self.ended.popitem(last=False)
        for follower in sorted(self._followers.pop(task_id, ())):
            if record.stage is Stage.DONE:
                awaits = tuple(each for each in self.open[follower].awaits if each != task_id)
                self.amend(follower, awaits=awaits)
            else:
                self.orphaned.add(follower)
                self.changed[follower] = None

    def _keep(self, record: Record) -> None:
        task_id = record.task.id
        orphaned = task_id in self.orphaned and self.lost_tasks(record)
        if task_id in self.open:
            self._drop(task_id)
        else:
            self.queue.register(task_id)
        self.open[task_id] = record
        if record.stage is Stage.QUEUED:
            self.queue.add(record.task)
        elif record.stage in FOR_OPERATOR:
            self.troubled.add(task_id)
        if orphaned:
            self.orphaned.add(task_id)
        for awaited in record.awaits:
            self._followers[awaited].add(task_id)

    def _drop(self, task_id: str) -> None:
        """Take a record out of every index."""
        record = self.open[task_id]
        if record.stage is Stage.QUEUED:
            self.queue.remove(record.task)
        self.troubled.discard(task_id)
        self.orphaned.discard(task_id)
        for awaited in record.awaits:
            self._followers[awaited].discard(task_id)
            if not self._followers[awaited]:
                del self._followers[awaited]

    def _awaited(self, task: Task) -> tuple[str, ...]:
        """Only a task that is known can be waited for, so no loop can arise."""
        awaited = []
        for other in task.after:
            state = None if other in self.open else self.ended_state(other)
            if not (state or other in self.open):
                which = "itself, which is a loop" if other == task.id else f"unknown task {other!r}"
                raise RequestError(f"task {task.id!r}: `after` names {which}")
            if not state or state.phase is not Phase.DONE:
                awaited.append(other)
        return tuple(awaited)


def _problem(task: Task, now: float) -> str:
    """What is wrong with a task on any map. Not every interface reads it by `task_keys`."""
    if not 0 < len(task.stops) <= MOST_STOPS:
        return f"it needs 1 to {MOST_STOPS} stops"
    if not 0 <= task.due < math.inf or 0 < task.due < now - _LONG_AGO:
        clock = f"the controller's clock, which shows {now:.0f}"
        return f"its due time must be a time on {clock}, not {task.due:g}"
    if len(task.after) > MOST_AFTER:
        return f"`after` may name at most {MOST_AFTER} tasks"
    if not len(dict(task.labels)) == len(task.labels) <= MOST_LABELS:
        return f"it may have at most {MOST_LABELS} labels, each with another key"
    if not all(key and max(len(key), len(text)) <= NAME_LENGTH for key, text in task.labels):
        return f"a label needs a key, and that and its text at most {NAME_LENGTH} characters"
    return next(filter(None, map(_stop_problem, task.stops)), "")


def _stop_problem(stop: Stop) -> str:
    if not 0 <= stop.dwell < math.inf:
        return f"the dwell at {stop.vertex!r} must be 0 or more seconds, not {stop.dwell}"
    if len(stop.action) > NAME_LENGTH or not stop.action.isprintable():
        return f"the action at {stop.vertex!r} needs a name of up to {NAME_LENGTH} characters"
    if len(stop.parameters) > LONGEST_PARAMETERS or not _is_json_object(stop.parameters):
        return (
            f"the parameters at {stop.vertex!r} must be a JSON object of at most "
            f"{LONGEST_PARAMETERS:,} characters"
        )
    return ""


def _is_json_object(text: str) -> bool:
    try:
        value = json.loads(text)
        json.dumps(value, allow_nan=False)
    except (ValueError, RecursionError):
        return False
    return isinstance(value, dict)
