"""A task as the journal keeps it."""

from dataclasses import asdict
from itertools import chain
from typing import Any

from agv_coord.control.tasks import Phase, Stop, Task, TaskState


def task_row(state: TaskState) -> dict[str, Any]:
    """The arguments for `Journal.store`: the task, and what a search finds it by."""
    task = state.task
    places = [*(stop.vertex for stop in task.stops), *(visit.place for visit in state.visits)]
    return {
        "value": asdict(state),
        "time": state.accepted,
        "ended": state.ended if state.phase.ended else None,
        "vehicle": state.vehicle or task.vehicle,
        "outcome": state.phase.value if state.phase.ended else "",
        "text": "\n".join(dict.fromkeys([task.id, *places, *chain(*task.labels)])),
    }


def task_state(value: dict[str, Any]) -> TaskState:
    stops = tuple(Stop(**stop) for stop in value["task"]["stops"])
    task = Task(**{**value["task"], "stops": stops})
    return TaskState(**{**value, "task": task, "phase": Phase(value["phase"])})
