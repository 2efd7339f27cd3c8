"""What the OpenAPI description says about bodies and answers.

They are plain JSON Schema, not Pydantic models: the readers of files do the checking, and Ubuntu
and PyPI ship different major versions of Pydantic.
"""

from dataclasses import fields
from typing import Any, get_type_hints

from agv_coord.api.fleet import Data
from agv_coord.control.status import Activity, Trouble, VehicleStatus
from agv_coord.control.tasks import Load, Phase, Stock, TaskState, Visit
from agv_coord.control.time_use import Use
from agv_coord.control.work.task_keys import KEYS

_TYPES = {str: "string", bool: "boolean", int: "integer", float: "number"}
TEXT, FLAG, INTEGER, NUMBER = ({"type": name} for name in _TYPES.values())
REFUSALS = {
    400: "The request is wrong, or the fleet refuses it",
    401: "The token is missing or wrong",
    403: "The token's role does not allow it, or the request comes from another site",
    404: "There is no such task",
    408: "The body did not arrive in time",
    409: "Another task has this id, or what a command assumes is no longer so",
    413: "The body is too large",
    415: "The body is not declared as JSON",
    429: "There are too many requests or streams. Try again after a second",
    503: "The controller has not been heard for 2 s, or did not answer within 5 s",
}


def record(properties: Data, *, optional: tuple[str, ...] = ()) -> Data:
    required = [name for name in properties if name not in optional]
    return {"type": "object", "properties": properties} | (
        {"required": required} if required else {}
    )


def _list(items: Data, **bounds: int) -> Data:
    return {"type": "array", "items": items, **bounds}


def _or_null(schema: Data) -> Data:
    return {"anyOf": [schema, {"type": "null"}]}


def _plain_fields(kind: Any) -> Data:
    return {f.name: {"type": _TYPES[f.type]} for f in fields(kind) if f.type in _TYPES}


_DURATIONS = record(dict.fromkeys(("mean", "p95", "max"), _or_null(NUMBER)))
REPORT = record(
    dict.fromkeys(("since", "until", "hours", "throughput"), NUMBER)
    | dict.fromkeys(("tasks_done", "tasks_cancelled", "late"), INTEGER)
    | {"lead_time": _DURATIONS, "lateness": _DURATIONS}
    | {"shares": record({use.value: NUMBER for use in Use})}
    | {"bottlenecks": _list(record({"place": TEXT, "kind": TEXT, "seconds": NUMBER}))}
    | {"batteries": record(dict.fromkeys(("mean", "least"), _or_null(NUMBER)))}
    | {"alarms": _list(record({"about": TEXT, "count": INTEGER}))}
    | {"timeline": _list(record(dict.fromkeys(("start", "throughput", "open"), NUMBER)))}
)
PHASE = {**TEXT, "enum": [phase.value for phase in Phase]}
_VISIT, _LOAD, _STOCK = (
    record({name: {"type": _TYPES[kind]} for name, kind in get_type_hints(part).items()})
    for part in (Visit, Load, Stock)
)
TASK = record(
    {key: {"type": kind["type"][0]} for key, kind in KEYS.items()}
    | _plain_fields(TaskState)
    | dict.fromkeys(("stops", "actions", "places", "redirects"), _list(TEXT))
    | {"phase": PHASE, "dwell": _list(NUMBER), "parameters": _list({"type": "object"})}
    | {"visits": _list(_VISIT), "loads": _list(_LOAD), "waiting": NUMBER}
)
TASK_PAGE = record({"tasks": _list(TASK), "next": _or_null(INTEGER)})
_VEHICLE = record(
    {n: _or_null(s) if s == NUMBER else s for n, s in _plain_fields(VehicleStatus).items()}
    | {"activity": {**TEXT, "enum": [activity.name.lower() for activity in Activity]}}
    | {"loads": _list(TEXT)}
)
_OBSTACLE = record({"name": TEXT, "x": NUMBER, "y": NUMBER, "radius": NUMBER, "level": TEXT})
STATUS = record(
    {
        "time": NUMBER,
        "paused": FLAG,
        "ready": FLAG,
        "closed_lanes": _list(_list(TEXT)),
        "obstacles": _list(_OBSTACLE),
        "zones": _list(record({"name": TEXT, "closed": FLAG, "speed": _or_null(NUMBER)})),
        "stock": _list(_STOCK),
        "evacuating": FLAG,
        "troubles": _list(record(_plain_fields(Trouble))),
        "notices": _list(TEXT),
        "vehicles": _list(_VEHICLE),
        "tasks": _list(TASK),
        "tasks_open": INTEGER,
    }
)
ANSWER, DETAIL = record({"message": TEXT}), record({"detail": TEXT})
_COMMAND = record(
    dict.fromkeys(("name", "who", "via", "message"), TEXT)
    | {"number": INTEGER, "time": NUMBER, "arguments": {"type": "object"}}
    | {"result": {**TEXT, "enum": ["done", "refused"]}}
)
COMMAND_PAGE = record({"commands": _list(_COMMAND), "next": _or_null(INTEGER)})


def answers(good: Data, *refusals: int, media_type: str = "application/json") -> dict[Any, Data]:
    """A route's `responses`, with the refusals that any request can get."""
    error = {"application/json": {"schema": DETAIL}}
    codes = sorted({401, 403, 429, *refusals})
    refused = {code: {"description": REFUSALS[code], "content": error} for code in codes}
    return {200: {"description": "Done", "content": {media_type: {"schema": good}}}, **refused}


def takes(body: Data) -> Data:
    return {"requestBody": {"required": True, "content": {"application/json": {"schema": body}}}}
