"""Reads the task of a request. In a simulation, its stops may rehearse a failure."""

import json
from dataclasses import replace

from agv_coord.api.fleet import new_task_id
from agv_coord.control.tasks import SIMULATED_FAILURES, Stop, Task
from agv_coord.control.work.task_keys import TaskReader, task_schema
from agv_coord.files import schema
from agv_coord.files.field import Field

_FAILS = "in a simulation only: how often the action fails before it works"
STOP_KEYS = {"fails": schema.described(schema.integer(0, 1000), _FAILS)}
NEW_TASK = task_schema(more_of_stops=STOP_KEYS)


def read_task(reader: TaskReader, body: Field, simulated: bool) -> Task:
    task = reader.task(body, new_task_id())
    pairs = zip(task.stops, body["stops"].items(), strict=True)
    return replace(task, stops=tuple(_rehearsed(*pair, simulated) for pair in pairs))


def _rehearsed(stop: Stop, field: Field, simulated: bool) -> Stop:
    """The simulator learns of a task from the controller, so the wish travels as a parameter."""
    if not (fails := isinstance(field.value, dict) and field.get("fails")):
        return stop
    if not simulated:
        raise fails.error("only a simulated vehicle can be told to fail")
    if not stop.action:
        raise fails.error("is for a stop with an `action`")
    parameters = json.loads(stop.parameters) | {SIMULATED_FAILURES: fails.integer()}
    return replace(stop, parameters=json.dumps(parameters, sort_keys=True))
