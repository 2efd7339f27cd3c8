"""Converts the controller's reports, authorities, tasks and status to messages and back."""

from array import array
from collections.abc import Iterable
from dataclasses import fields
from typing import Any

import numpy as np
from builtin_interfaces.msg import Time

from agv_coord import msg
from agv_coord.control.status import Activity, VehicleStatus
from agv_coord.control.tasks import Label, Load, Phase, Stop, Task, TaskState, Visit
from agv_coord.errors import RequestError
from agv_coord.msg import Authorities as AuthoritiesMessage
from agv_coord.msg import Reports
from agv_coord.msg import Task as TaskMessage
from agv_coord.msg import TaskState as TaskStateMessage
from agv_coord.msg import VehicleStatus as VehicleStatusMessage
from agv_coord.nodes.conversion.columns import Malformed, get_columns, put_columns
from agv_coord.protocol.vehicles import HEAD, POINT, REPORT, Action, Authorities

_ACTION_FIELDS = [f.name for f in fields(Action)]
_RECORDS: dict[str, Any] = {record.__name__: record for record in (Label, Load, Visit)}
_TASK_FIELDS = [f.name for f in fields(Task) if f.name != "stops"]
_TASK_STATE_FIELDS = [f.name for f in fields(TaskState) if f.name not in ("task", "phase")]
_STATUS_FIELDS = [f.name for f in fields(VehicleStatus) if f.name != "activity"]


def stamp(seconds: float) -> Any:
    sec, nanosec = divmod(round(seconds * 1e6) * 1000, 10**9)  # a float holds no finer date
    return Time(sec=sec, nanosec=nanosec)


def seconds(time: Any) -> float:
    return (time.sec * 10**9 + time.nanosec) / 10**9


def reports_message(reports: np.ndarray, now: float, age: np.ndarray | None = None) -> Any:
    ages = np.zeros(len(reports)) if age is None else age
    message = Reports(stamp=stamp(now), age=array("d", ages.tobytes()))
    put_columns(message, reports)
    return message


def read_reports(message: Any) -> np.ndarray:
    return get_columns(message, REPORT, required=11)


def authorities_message(authorities: Authorities, now: float, heard: float = 0.0) -> Any:
    message = AuthoritiesMessage(stamp=stamp(now), heard=stamp(heard))
    put_columns(message, authorities.heads)
    put_columns(message, authorities.points, "point_")
    message.action_vehicle = list(authorities.actions)
    for name in _ACTION_FIELDS if authorities.actions else ():
        setattr(message, f"action_{name}", [getattr(a, name) for a in authorities.actions.values()])
    return message


def read_authorities(message: Any) -> Authorities:
    heads = get_columns(message, HEAD, required=8)
    points = get_columns(message, POINT, "point_", required=5)
    actions = map(Action, *(getattr(message, f"action_{name}") for name in _ACTION_FIELDS))
    return Authorities(heads, points, dict(zip(message.action_vehicle, actions, strict=False)))


def task_message(task: Task) -> Any:
    acting = task.stops if any(stop.action for stop in task.stops) else ()
    message = TaskMessage(
        stops=[stop.vertex for stop in task.stops],
        dwell=[float(stop.dwell) for stop in task.stops],
        actions=[stop.action for stop in acting],
        parameters=[stop.parameters for stop in acting],
    )
    return _fill(message, task, _TASK_FIELDS)


def read_task(message: Any) -> Task:
    def column(values: Any, default: object, what: str) -> list[Any]:
        if len(values) not in (0, count := len(message.stops)):
            raise RequestError(f"task {message.id!r} has {len(values)} {what} for {count} stops")
        return list(values) or [default] * count

    stops = map(
        Stop,
        message.stops,
        column(message.dwell, 0.0, "dwell times"),
        column(message.actions, "", "actions"),
        (text or "{}" for text in column(message.parameters, "", "sets of parameters")),
    )
    return Task(stops=tuple(stops), **_read(message, _TASK_FIELDS))


def task_state_message(state: TaskState) -> Any:
    message = TaskStateMessage(
        task=task_message(state.task), phase=state.phase.value, places=state.places
    )
    return _fill(message, state, _TASK_STATE_FIELDS)


def read_task_state(message: Any) -> TaskState:
    rest = _read(message, _TASK_STATE_FIELDS)
    try:
        return TaskState(read_task(message.task), Phase(message.phase), **rest)
    except (RequestError, ValueError) as error:
        raise Malformed(str(error)) from None


def vehicle_status_message(status: VehicleStatus) -> Any:
    return _fill(VehicleStatusMessage(activity=int(status.activity)), status, _STATUS_FIELDS)


def read_vehicle_status(message: Any) -> VehicleStatus:
    return VehicleStatus(activity=Activity(message.activity), **_read(message, _STATUS_FIELDS))


def _fill(message: Any, source: object, names: Iterable[str]) -> Any:
    """Copy fields as the message's own types: rclpy aborts on an int where a float belongs."""
    for name in names:
        value = getattr(source, name)
        if isinstance(value, tuple):
            value = [_item_message(item) for item in value]
        setattr(message, name, type(getattr(message, name))(value))
    return message


def _item_message(item: Any) -> Any:
    """A record in a list has a message of its own name."""
    if type(item).__name__ not in _RECORDS:
        return item
    return _fill(getattr(msg, type(item).__name__)(), item, item._fields)


def _read(message: Any, names: Iterable[str]) -> dict[str, Any]:
    values = ((name, getattr(message, name)) for name in names)
    return {name: tuple(map(_read_item, v)) if isinstance(v, list) else v for name, v in values}


def _read_item(item: Any) -> Any:
    record = _RECORDS.get(type(item).__name__)
    return record(**_read(item, record._fields)) if record else item
