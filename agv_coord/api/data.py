"""A fleet's status and its tasks as JSON, the same for the command line and for HTTP."""

import heapq
import json
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, TypeVar

from agv_coord.api.fleet import Data
from agv_coord.control.status import Trouble, VehicleStatus
from agv_coord.control.tasks import Phase, Stop, Task, TaskState
from agv_coord.control.work.task_keys import given_keys, keys_of

T = TypeVar("T")

LISTED = 200  # open tasks in a status
_ENDED = frozenset(phase.value for phase in Phase if phase.ended)


@dataclass(frozen=True)
class FleetState:
    """What the controller publishes a few times a second."""

    time: float = 0.0  # s on the controller's clock
    vehicles: tuple[VehicleStatus, ...] = ()
    closed: tuple[int, ...] = ()  # the closed lanes' numbers in the map
    closed_lanes: tuple[tuple[str, str], ...] = ()  # the names of their ends
    paused: bool = False
    ready: bool = False
    obstacles: tuple[Data, ...] = ()
    troubles: tuple[Trouble, ...] = ()
    notices: tuple[str, ...] = ()
    zones: tuple[Data, ...] = ()
    stock: tuple[Data, ...] = ()
    evacuating: bool = False


def status_data(state: FleetState, tasks: Iterable[Data], count: int = 0) -> Data:
    """`count` is the number of open tasks, if `tasks` has only the foremost."""
    listed = [task for task in tasks if not has_ended(task)]
    return {
        "time": state.time,
        "paused": state.paused,
        "ready": state.ready,
        "closed_lanes": list(state.closed_lanes),
        "obstacles": list(state.obstacles),
        "zones": list(state.zones),
        "stock": list(state.stock),
        "evacuating": state.evacuating,
        "troubles": [dict(vars(trouble)) for trouble in state.troubles],
        "notices": list(state.notices),
        "vehicles": [vehicle_data(vehicle) for vehicle in state.vehicles],
        "tasks": foremost(listed, lambda task: (task["needs_operator"], task["started"])),
        "tasks_open": count or len(listed),
    }


def foremost(tasks: list[T], marks: Callable[[T], tuple[bool, float]]) -> list[T]:
    """Those that a status lists. `marks` gives a task's `needs_operator` and `started`."""
    if len(tasks) <= LISTED:
        return tasks
    return heapq.nlargest(LISTED, tasks, key=lambda task: tuple(map(bool, marks(task))))


def vehicle_data(vehicle: VehicleStatus) -> Data:
    """A vehicle that was never heard has no finite age, and JSON has no such number."""
    data = vars(vehicle) | {"activity": vehicle.activity.name.lower()}
    return {
        k: None if isinstance(v, float) and not math.isfinite(v) else v for k, v in data.items()
    }


def task_data(state: TaskState) -> Data:
    task, stops = state.task, state.task.stops
    keys = {name: _plain(value) for name, value in vars(state).items() if name != "task"}
    return (
        keys_of(task)
        | keys
        | {
            "phase": state.phase.value,
            "vehicle": state.vehicle or task.vehicle,
            "stops": [stop.vertex for stop in stops],
            "dwell": [stop.dwell for stop in stops],
            "actions": [stop.action for stop in stops],
            "parameters": [json.loads(stop.parameters) for stop in stops],
            "places": state.places,
            "waiting": state.waiting if state.phase is Phase.DONE else 0.0,
        }
    )


def _plain(value: Any) -> Any:
    if not isinstance(value, tuple):
        return value
    return value._asdict() if hasattr(value, "_asdict") else [_plain(each) for each in value]


def has_ended(task: Data) -> bool:
    return task["phase"] in _ENDED


def task_document(task: Task) -> Data:
    """The task as a scenario would have it."""
    return given_keys(task) | {"stops": [_stop_document(stop) for stop in task.stops]}


def _stop_document(stop: Stop) -> Data:
    action = {"action": stop.action, "parameters": json.loads(stop.parameters)}
    return {"vertex": stop.vertex, "dwell": stop.dwell, **(action if stop.action else {})}
