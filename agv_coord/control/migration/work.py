"""Converts tasks and duties from format 2."""

from collections.abc import Iterator
from typing import Any

from agv_coord.control.storage.rows import Row, make_row
from agv_coord.control.work import stored
from agv_coord.lanes.graph import LaneMap

# Format 2 kept the tasks that format 1 wrote as they were, without these.
_STOP = {"action": "", "parameters": "{}"}
_TASK = {"due": 0.0, "type": ""}
_STATE = {"place": ""} | dict.fromkeys(
    ("stop_begun", "loaded", "needs_operator", "cancelling"), False
)


def convert(old: dict[str, dict[str, Any]], lane_map: LaneMap) -> Iterator[Row]:
    for name, state in old["tasks"].items():
        yield make_row("tasks", name, **stored.task_row(stored.task_state(_filled(state))))
    for name, duty in old["duties"].items():
        yield make_row("duties", name, duty)


def _filled(state: dict[str, Any]) -> dict[str, Any]:
    stops = [_STOP | stop for stop in state["task"]["stops"]]
    return _STATE | state | {"task": _TASK | state["task"] | {"stops": stops}}
