"""Converts what vehicles hold from format 2.

A row that format 1 wrote has only x and y in its poses, five fields in its points, and no `reach`.
Format 2 kept such rows until their vehicles moved, and those have no `state`.
"""

from collections.abc import Iterator
from typing import Any

from agv_coord.control.storage.rows import Row, make_row
from agv_coord.lanes.graph import LaneMap


def convert(old: dict[str, dict[str, Any]], lane_map: LaneMap) -> Iterator[Row]:
    for name, row in old["vehicles"].items():
        yield make_row("vehicles", name, {"state": row.get("state") or _state(row)} | row)


def _state(row: dict[str, Any]) -> str:
    if row["absent"]:
        return "ABSENT"
    if row["recalled"]:
        # One that was never seen to stand may still be driving a grant from before the journal.
        return "STOPPING" if row["points"] else "CHECKING_IN"
    return "CLEARING"
