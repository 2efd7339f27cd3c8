"""Reads what a vehicle publishes. A message that breaks the specification raises ValueError."""

import json
import math
from dataclasses import dataclass
from typing import Any

from agv_coord.lanes.graph import Point

_REJECTIONS = ("validationError", "orderError", "orderUpdateError", "noRouteError")
_AUTOMATIC = ("AUTOMATIC", "SEMIAUTOMATIC")
_NUMBER = (int, float)
_LONGEST = 200  # characters of a vehicle's own text that are passed on


@dataclass(frozen=True)
class Position:
    at: Point
    heading: float
    map_id: str
    speed: float | None


@dataclass(frozen=True)
class State:
    order: tuple[str, int]  # orderId and orderUpdateId
    last_node: tuple[str, int]  # its id and sequenceId
    nodes_left: dict[int, bool]  # whether each is released, by sequenceId
    driving: bool
    paused: bool | None  # a vehicle need not say
    mode: str
    blocked: bool  # something is in its protective field
    fault: str  # why it will not drive, whatever it is sent
    rejection: str  # why it last refused an order
    running: frozenset[str]  # ids of actions that are under way
    answered: frozenset[str]  # ids of actions that have finished, failed or been refused

    @property
    def automatic(self) -> bool:
        return self.mode in _AUTOMATIC

    @property
    def idle(self) -> bool:
        return not self.nodes_left and not self.driving


def decode(payload: bytes) -> dict[str, Any]:
    try:
        message = json.loads(payload)
    except (ValueError, RecursionError):
        raise ValueError("it is not JSON") from None
    if not isinstance(message, dict):
        raise ValueError("it is not a JSON object")
    return message


def read_connection(message: dict[str, Any]) -> str:
    return quote(_get(message, "connectionState", str))


def read_position(message: dict[str, Any]) -> Position | None:
    """The position in a state or visualization message, if the vehicle knows where it is."""
    position = _get(message, "agvPosition", dict, {})
    if not position or not _get(position, "positionInitialized", bool):
        return None
    x, y, heading = (_number(position, key) for key in ("x", "y", "theta"))
    velocity = _get(message, "velocity", dict, {})
    parts = [_number(velocity, key) for key in ("vx", "vy") if velocity.get(key) is not None]
    speed = math.hypot(*parts) if parts else None
    return Position((x, y), heading, _get(position, "mapId", str), speed)


def read_state(message: dict[str, Any]) -> State:
    errors = _objects(message, "errors")
    safety = _get(message, "safetyState", dict)
    mode = _get(message, "operatingMode", str)
    actions = {
        _get(action, "actionId", str): _get(action, "actionStatus", str) in ("FINISHED", "FAILED")
        for action in _objects(message, "actionStates")
    }
    refused = {
        str(reference.get("referenceValue"))
        for error in errors
        for reference in _objects(error, "errorReferences", [])
    }
    rejections = [error for error in errors if error.get("errorType") in _REJECTIONS]
    return State(
        order=(_get(message, "orderId", str), _get(message, "orderUpdateId", int)),
        last_node=(_get(message, "lastNodeId", str), _get(message, "lastNodeSequenceId", int)),
        nodes_left={
            _get(node, "sequenceId", int): _get(node, "released", bool)
            for node in _objects(message, "nodeStates")
        },
        driving=_get(message, "driving", bool),
        paused=None if message.get("paused") is None else _get(message, "paused", bool),
        mode=mode,
        blocked=_get(safety, "fieldViolation", bool),
        fault=_fault(mode, _get(safety, "eStop", str), errors),
        rejection=_describe(rejections[-1]) if rejections else "",
        running=frozenset(action for action, ended in actions.items() if not ended),
        answered=frozenset(refused | {action for action, ended in actions.items() if ended}),
    )


def quote(text: str) -> str:
    """A vehicle's own words, made fit for one line of a log."""
    return "".join(c if c.isprintable() else " " for c in text[:_LONGEST])


def _fault(mode: str, stop: str, errors: list[dict[str, Any]]) -> str:
    if mode not in _AUTOMATIC:
        return f"is in the operating mode {quote(mode)}"
    if stop != "NONE":
        return f"has an emergency stop ({quote(stop)})"
    fatal = [error for error in errors if error.get("errorLevel") == "FATAL"]
    return f"has a fatal error ({_describe(fatal[0])})" if fatal else ""


def _describe(error: dict[str, Any]) -> str:
    parts = (error.get("errorType"), error.get("errorDescription"))
    return quote(": ".join(str(part) for part in parts if part))


def _get(parent: dict[str, Any], key: str, kind: Any, default: Any = None) -> Any:
    value = default if parent.get(key) is None else parent[key]
    if value is None:
        raise ValueError(f"{key} is missing")
    if not isinstance(value, kind) or (isinstance(value, bool) and kind is not bool):
        raise ValueError(f"{key} has the wrong type")
    return value


def _number(parent: dict[str, Any], key: str) -> float:
    value = _get(parent, key, _NUMBER)
    if not abs(value) < 1e12:
        raise ValueError(f"{key} is out of range")
    return float(value)


def _objects(parent: dict[str, Any], key: str, default: Any = None) -> list[dict[str, Any]]:
    items = _get(parent, key, list, default)
    if not all(isinstance(item, dict) for item in items):
        raise ValueError(f"{key} holds something that is not an object")
    return list(items)
