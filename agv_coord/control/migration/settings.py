"""Converts the pause, closed lanes, obstacles and requests to devices from format 2."""

from collections.abc import Iterator
from typing import Any

from agv_coord.control.storage.rows import Row, make_row


def convert(settings: dict[str, Any]) -> Iterator[Row]:
    return (make_row("settings", name, value) for name, value in settings.items())
