"""The markers of vehicles, their routes and grants, and their conflicts."""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from visualization_msgs.msg import Marker

from agv_coord.control.status import Activity, VehicleStatus
from agv_coord.decide.conflicts import ConflictKind
from agv_coord.lanes.floor import Floor
from agv_coord.lanes.vehicle import VehicleSpec
from agv_coord.nodes.display import markers
from agv_coord.nodes.display.markers import Line
from agv_coord.plan.snapshot import Snapshot, step_bounds
from agv_coord.protocol.vehicles import Authority

_INK, _DARK, _FAULT, _ROUTE, _GRANTED = 0xE8EDF4, 0x121821, 0xF26D3D, 0x8FD0FF, 0x27B58C
_ACTIVITIES = {  # the replay page's colours
    Activity.DRIVING: 0x3D9BE0,
    Activity.WAITING: 0xF2B632,
    Activity.SIDE_STEP: 0xD98AB8,
    Activity.DWELLING: 0x27B58C,
    Activity.ACTING: 0x27B58C,
    Activity.CHARGING: 0x27B58C,
    Activity.PARKED: 0x8793A3,
    Activity.MAKING_WAY: 0xA5D8F7,
    Activity.IDLE: 0x8793A3,
    Activity.PAUSED: 0x8793A3,
    Activity.HELD: 0xB9A8F0,
}
# Each kind has its own shape as well as its own colour: square, triangle, diamond, ring.
_CONFLICTS = {
    ConflictKind.JUNCTION: (0xF2B632, 4, math.pi / 4),
    ConflictKind.CATCHING_UP: (0xA5D8F7, 3, math.pi / 2),
    ConflictKind.HEAD_ON: (0xF26D3D, 4, 0.0),
    ConflictKind.STANDING: (0xD98AB8, 12, 0.0),
}


def vehicle_markers(
    specs: Sequence[VehicleSpec], shown: Mapping[int, VehicleStatus], unit: float
) -> list[Any]:
    """`shown` holds the vehicles that have a place on the level, by their numbers."""
    found = []
    for v, spec in enumerate(specs):
        if v in shown:
            found += _vehicle(v, shown[v], spec, unit)
        else:
            found += [markers.deletion(name, v) for name in ("vehicles", "vehicle names")]
            found += [markers.deletion("outlines", v)] * _has_outline(spec)
    headings = [
        markers.outline(
            (s.x, s.y), _inner_radius(specs[v]), [(-0.3, 0.6), (0.8, 0), (-0.3, -0.6)], s.heading
        )
        for v, s in shown.items()
    ]
    by_id = {status.id: status for status in shown.values()}
    waiting = [(s, by_id[s.waits_for]) for s in shown.values() if s.waits_for in by_id]
    arrows = [line for pair in waiting for line in _arrow(*pair, unit)]
    found.append(markers.lines("headings", headings, _DARK, 0.25 * unit, 8))
    return [*found, markers.lines("waits for", arrows, _INK, 0.15 * unit, 5)]


def granted_marker(authorities: Iterable[Authority], unit: float) -> Any:
    stretches = ([each.origin, *each.points[["x", "y"]].tolist()] for each in authorities)
    return markers.lines("granted", stretches, _GRANTED, 1.1 * unit, 3)


def route_marker(floor: Floor, snapshot: Snapshot, level: str, unit: float) -> Any:
    """The parts of all routes that lie on a level, also of vehicles that have yet to get there."""
    bounds, number = step_bounds(snapshot.plans), 1 + floor.lane_map.levels.index(level)
    routes = (
        floor.line(move)[floor.waypoints(move)["level"] == number].tolist()
        for first, end in pairwise(bounds)
        for move in snapshot.steps["move"][first : end - 1]
    )
    return markers.lines("routes", routes, _ROUTE, 0.2 * unit, 2)


def conflict_markers(floor: Floor, conflicts: np.ndarray, level: str, unit: float) -> list[Any]:
    here = conflicts[floor.cells["level"][conflicts["cell"]] == floor.lane_map.levels.index(level)]
    found = []
    for kind, (colour, sides, turn) in _CONFLICTS.items():
        angles = np.linspace(0, 2 * math.pi, sides + 1)
        corners = np.column_stack([np.cos(angles), np.sin(angles)]).tolist()
        places = floor.cells[np.unique(here["cell"][here["kind"] == kind])][["x", "y"]].tolist()
        shapes = [markers.outline(at, 2.2 * unit, corners, turn) for at in places]
        found.append(
            markers.lines(f"{kind.name.lower()} conflicts", shapes, colour, 0.25 * unit, 4)
        )
    return found


def _vehicle(v: int, status: VehicleStatus, spec: VehicleSpec, unit: float) -> list[Any]:
    """One with an outline also has a disc that fits across it, which shows its heading."""
    colour, size = _ACTIVITIES.get(status.activity, _FAULT), [2 * _inner_radius(spec)] * 2
    corners = (status.loaded and spec.loaded_footprint) or spec.footprint
    body = markers.outline((status.x, status.y), 1, [*corners, *corners[:1]], status.heading)
    label = f"{status.id[:24]} {status.activity.name.lower().replace('_', ' ')}"
    above = (status.x, status.y + spec.radius + 1.6 * unit)
    return [
        markers.slab("vehicles", v, Marker.CYLINDER, (status.x, status.y), size, colour, 6),
        markers.text("vehicle names", v, label, above, 2 * unit, colour),
        *[markers.lines("outlines", [body], colour, 0.15 * unit, 7, v)] * _has_outline(spec),
    ]


def _has_outline(spec: VehicleSpec) -> bool:
    return bool(spec.footprint or spec.loaded_footprint)


def _inner_radius(spec: VehicleSpec) -> float:
    across = [y for _, y in spec.footprint]
    return 0.4 * (max(across) - min(across)) if across else spec.radius


def _arrow(waiter: VehicleStatus, other: VehicleStatus, unit: float) -> list[Line]:
    heading = math.atan2(other.y - waiter.y, other.x - waiter.x)
    [tip] = markers.outline((other.x, other.y), 1.2 * unit, [(-1, 0)], heading)
    return [[(waiter.x, waiter.y), tip], markers.arrow_head(tip, heading, unit)]
