"""What is stored of each vehicle. Rows hold metres and name their levels, to outlast a map."""

import math
from typing import Any

import numpy as np

from agv_coord.grants.book import ACCOUNT
from agv_coord.grants.doubt import Doubt
from agv_coord.grants.places import Places, Sightings
from agv_coord.grants.reports import accept_pose
from agv_coord.lanes.area import Area
from agv_coord.lanes.body import Body
from agv_coord.lanes.floor import Floor
from agv_coord.protocol.stretch import Pose, line_through
from agv_coord.protocol.vehicles import POINT

Row = dict[str, Any]
_STATES = ("ABSENT", "UNKNOWN", "CHECKING_IN", "PLACED")
_KEPT = [
    "boot",
    "counter",
    "epoch",
    "recalled",
    "point",
    "last",
    "halts",
    "loaded",
    "reported_load",
]


def write(places: Places, doubts: dict[int, Doubt], vehicles: list[int]) -> dict[str, Row]:
    floor, rows = places.floor, {}
    accounts, tracks = places.grants.book.accounts[vehicles], places.grants.tracks[vehicles]
    seen, numbers = tracks[["x", "y", "heading", "allowed"]], accounts[["state", *_KEPT]]
    for v, (state, *kept), pose in zip(vehicles, numbers.tolist(), seen.tolist(), strict=True):
        origin, points = places.outstanding(v)
        row = rows[floor.specs[v].id] = dict(zip(_KEPT, kept, strict=True))
        row |= {"state": _STATES[state], "pose": pose[:3], "allowed": pose[3]}
        row |= {"reach": float(floor.reach[v]), "origin": _named(floor, origin)}
        row["points"] = [(*p[:7], floor.lane_map.levels[p[7] - 1]) for p in points.tolist()]
        if v in places.sightings:
            row["sightings"] = [[_named(floor, p) for p in two] for two in places.sightings[v].seen]
        if doubt := doubts.get(v):
            row["doubt"] = vars(doubt) | {"offset": (doubt.offset.real, doubt.offset.imag)}
    return rows


def read(
    places: Places, doubts: dict[int, Doubt], v: int, row: Row
) -> tuple[np.void, Pose, np.ndarray]:
    """Take up a vehicle's pose, sightings and doubt. Returns its account and its grant."""
    floor, track, stored = places.floor, places.grants.tracks[v], np.zeros(1, ACCOUNT)[0]
    for name in _KEPT:
        stored[name] = row[name]
    stored["state"] = _STATES.index(row["state"])
    origin = _pose(floor, row["origin"], floor.levels[v])
    points = _points(floor, row, origin.level)
    track["x"], track["y"], track["heading"] = row["pose"]
    if row["state"] in _STATES[2:]:  # a ride's point is sent only once the lift has arrived
        track["level"] = origin.after(points[: min(1, row["last"] - row["point"])]).level
    accept_pose(track)
    if seen := _sightings(floor, row, origin.level):
        places.sightings[v] = Sightings(row["point"], seen)
    if "doubt" in row:
        doubts[v] = Doubt(**row["doubt"] | {"offset": complex(*row["doubt"]["offset"])})
    return stored, origin, points


def areas(floor: Floor, row: Row) -> list[Area]:
    """All that a vehicle which has left the fleet file may occupy."""
    if row["state"] not in _STATES[2:]:
        return []
    origin, body = _pose(floor, row["origin"], 0), Body((), row["reach"] or floor.reach.max())
    points = _points(floor, row, origin.level)
    lines = [(line_through(origin, points), np.r_[origin.level, points["level"] - 1])]
    for two in _sightings(floor, row, origin.level):
        lines.append((np.array(two)[:, :2], np.array(two[0].level)))
    allowed = row["allowed"] or body.radius
    return [Area.swept(body, np.c_[xy, 0 * xy[:, 0]], level, 0.0, allowed) for xy, level in lines]


def _named(floor: Floor, pose: Pose) -> list[Any]:
    heading = None if math.isnan(pose.heading) else pose.heading
    return [pose.x, pose.y, heading, floor.lane_map.levels[pose.level] if pose.level >= 0 else None]


def _level(floor: Floor, name: str | None, otherwise: int) -> int:
    levels = floor.lane_map.levels
    return levels.index(name) if name in levels else -1 if name is None else otherwise


def _pose(floor: Floor, stored: list[Any], level: int) -> Pose:
    x, y, heading, name = stored
    heading = math.nan if heading is None else heading
    return Pose(float(x), float(y), float(heading), _level(floor, name, level))


def _points(floor: Floor, row: Row, level: int) -> np.ndarray:
    return np.array([(*p[:7], _level(floor, p[7], level) + 1, 0) for p in row["points"]], POINT)


def _sightings(floor: Floor, row: Row, level: int) -> list[tuple[Pose, Pose]]:
    return [(_pose(floor, p, level), _pose(floor, q, level)) for p, q in row.get("sightings", [])]
