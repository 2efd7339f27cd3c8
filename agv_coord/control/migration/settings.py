"""Converts the pause, closed lanes, obstacles and requests to devices from format 2."""

import json
from collections.abc import Iterator
from typing import Any

from agv_coord.control.storage.rows import Row, make_row


def convert(settings: dict[str, Any]) -> Iterator[Row]:
    for a, b, closed in settings.pop("lanes", []):
        yield _restriction("lane", sorted([a, b]), bool(closed), None)
    for name, circle in settings.pop("obstacles", {}).items():
        yield _restriction("obstacle", [name], True, circle)
    yield from (make_row("settings", name, value) for name, value in settings.items())


def _restriction(kind: str, names: list[str], closed: bool, circle: list[Any] | None) -> Row:
    row = {"kind": kind, "names": names, "closed": closed, "speed": None, "circle": circle}
    return make_row("restrictions", json.dumps([kind, *names]), row)
