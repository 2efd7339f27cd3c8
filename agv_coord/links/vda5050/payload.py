"""Typed access to a vehicle's JSON. What breaks the specification raises ValueError."""

import json
from typing import Any

Message = dict[str, Any]

_LONGEST = 200  # characters of a vehicle's own text that are passed on


def decode(payload: bytes) -> Message:
    try:
        message = json.loads(payload)
    except (ValueError, RecursionError):
        raise ValueError("it is not JSON") from None
    if not isinstance(message, dict):
        raise ValueError("it is not a JSON object")
    return message


def encode(message: Message) -> str:
    """In ASCII, so that its length is that in bytes."""
    return json.dumps(message, separators=(",", ":"))


def quote(text: str) -> str:
    """A vehicle's own words, made fit for one line of a log."""
    return "".join(c if c.isprintable() else " " for c in text[:_LONGEST])


def spelt(parent: Message, *keys: str) -> str:
    """Which of a field's names in the different versions an object uses, or else the first."""
    return next((key for key in keys if parent.get(key) is not None), keys[0])


def get(parent: Message, key: str, kind: Any, default: Any = None) -> Any:
    value = default if parent.get(key) is None else parent[key]
    if value is None:
        raise ValueError(f"{key} is missing")
    if not isinstance(value, kind) or (isinstance(value, bool) and kind is not bool):
        raise ValueError(f"{key} has the wrong type")
    return value


def number(parent: Message, key: str, default: float | None = None) -> float:
    value = get(parent, key, (int, float), default)
    if not abs(value) < 1e12:
        raise ValueError(f"{key} is out of range")
    return float(value)


def objects(parent: Message, key: str, default: Any = None) -> list[Message]:
    items = get(parent, key, list, default)
    if not all(isinstance(item, dict) for item in items):
        raise ValueError(f"{key} holds something that is not an object")
    return list(items)
