"""Converts what vehicles hold from format 2.

A row that format 1 wrote has only x and y in its poses, five fields in its points, and no `reach`.
Format 2 kept such rows until their vehicles moved, and those have no `state`.
"""

from collections.abc import Iterator
from typing import Any

from agv_coord.control.storage.rows import Row, make_row
from agv_coord.grants.book import IN_DOUBT
from agv_coord.lanes.graph import LaneMap

_DOUBT = ("peak", "blur", "guessed", "needs_operator")


def convert(old: dict[str, dict[str, Any]], lane_map: LaneMap) -> Iterator[Row]:
    for name, row in old["vehicles"].items():
        yield make_row("vehicles", name, _converted(row))


def _converted(row: dict[str, Any]) -> dict[str, Any]:
    """A level of "" that the map lacks stands for the vehicle's own, and a size of 0 for any."""
    state, levels = row.get("state") or _state(row), row.get("levels", {})
    new = {name: row[name] for name in ("boot", "epoch", "point")}
    new |= {"last": row["last_point"], "counter": 0, "loaded": False, "reported_load": False}
    new |= {
        "pose": [row["x"], row["y"], row["heading"]],
        "reach": row.get("reach", 0),
        "allowed": 0,
    }
    new["state"] = state if state in ("ABSENT", "UNKNOWN", "CHECKING_IN") else "PLACED"
    new["origin"] = _pose(row.get("origin", [row["x"], row["y"]]))
    points = [[*point, 0, 0.0, 0][:8] for point in row.get("points", [])]
    new["points"] = [[*p[:7], levels.get(str(p[7]), new["origin"][3] or "")] for p in points]
    voided = state == "IN_DOUBT" and bool(points) and not row["last_point"]
    new["recalled"] = voided or state in ("STOPPING", "CHECKING_IN")
    new["halts"] = IN_DOUBT * (state == "IN_DOUBT")
    if "sightings" in row:
        new["sightings"] = [[_pose(a), _pose(b)] for a, b in row["sightings"]]
    if state == "IN_DOUBT":
        new["doubt"] = dict(zip(_DOUBT, row["doubt"][2:], strict=True), offset=row["doubt"][:2])
    return new


def _pose(stored: list[Any]) -> list[Any]:
    return [*stored, None, ""][:4]


def _state(row: dict[str, Any]) -> str:
    if row["absent"]:
        return "ABSENT"
    if row["recalled"]:
        # One that was never seen to stand may still be driving a grant from before the journal.
        return "STOPPING" if row["points"] else "CHECKING_IN"
    return "CLEARING"
