"""Finds the drives that would bring a standing vehicle onto a cell."""

import heapq
import math
from collections.abc import Container, Iterator
from typing import NamedTuple

import numpy as np

from agv_coord.control.unscheduled.vehicle import Unscheduled
from agv_coord.lanes.area import poses_along
from agv_coord.lanes.floor import Floor
from agv_coord.lanes.geometry import CORNER, project, wrap
from agv_coord.lanes.graph import Facing
from agv_coord.protocol.stretch import (
    BACKWARD,
    FORWARD,
    FREE,
    LEFT,
    RIDE,
    RIGHT,
    ROUNDING,
    Pose,
    line_through,
    locate,
    points_of,
    turns_back,
)
from agv_coord.protocol.vehicles import POINT

_MOST_TRIES = 200
_MOST_MOVES = 12
_HOP = 0.05  # m; a drive so short does not turn the body
_LAST_RESORT = 1000.0  # m that it would rather drive than back out, or take a lift


class Way(NamedTuple):
    moves: tuple[int, ...]
    points: np.ndarray
    cell: int  # where it ends


def length_of(origin: Pose, points: np.ndarray) -> float:
    return float(np.hypot(*np.diff(line_through(origin, points), axis=0).T).sum())


def ways_on(
    floor: Floor, vehicle: Unscheduled, within: float, dead: Container[tuple[int, ...]] = ()
) -> Iterator[Way | None]:
    """Drives along the lanes, the shortest first, with None for each step that finds none.

    One whose moves the caller has put into `dead` is not continued.
    """
    # An outline that has strayed might do so again and again on a way that is too short to aim.
    strayed = vehicle.track["askew"] < math.inf and vehicle.alarm_until > -math.inf
    too_short = []
    for way in _ways(floor, vehicle, within, dead, False):
        if way and strayed and _is_too_short_to_aim(vehicle, way):
            too_short.append(way)
        else:
            yield way
    yield from too_short
    oriented = floor.layers[floor.layer_of(vehicle.v)].kind.oriented
    if oriented and vehicle.spec.spin and vehicle.track["askew"] == math.inf:
        # A round vehicle may report any heading, so that is no reason to leave it standing.
        yield from _ways(floor, vehicle, within, dead, True)


def _is_too_short_to_aim(vehicle: Unscheduled, way: Way) -> bool:
    """Whether an error of its pose could put the first drive's direction out by a corner."""
    points, origin = way.points, vehicle.origin
    lengths = np.hypot(points["x"] - origin.x, points["y"] - origin.y)
    first = next((length for length in lengths.tolist() if length > _HOP), math.inf)
    return bool(first * math.sin(CORNER) <= vehicle.spec.tolerance)


def _ways(
    floor: Floor, vehicle: Unscheduled, within: float, dead: Container[tuple[int, ...]], spins: bool
) -> Iterator[Way | None]:
    """If it `spins`, it may first turn on the spot wherever it stands."""
    moves, v = floor.moves, vehicle.v
    queue: list[tuple[float, tuple[int, ...], np.ndarray]] = []

    def push(path: tuple[int, ...], points: np.ndarray) -> None:
        poses = poses_along(vehicle.origin[:3], points)
        cost = length_of(vehicle.origin, points)
        if points["drive"].any():
            cost += np.nansum(np.abs(wrap(np.diff(poses[:, 2])))) * vehicle.spec.radius
        cost += _LAST_RESORT * bool(moves["back_out"][list(path)].any() or RIDE in points["drive"])
        heapq.heappush(queue, (cost, path, points))

    for m, points in _starts(floor, vehicle, within):
        push((m,), points)
    for _ in range(_MOST_TRIES):
        if not queue:
            return
        _, path, points = heapq.heappop(queue)
        cell, joined = int(moves[path[-1]]["target"]), _joined(floor, vehicle, points, spins)
        yield None if joined is None else Way(path, joined, cell)
        if path in dead:
            continue
        seen = moves["target"][list(path)]
        for m in range(*floor.cells[["first_move", "end_move"]][cell].tolist()):
            onward = moves[m]["target"] not in seen and not turns_back(floor.net, path[-1], m)
            if onward and len(path) < _MOST_MOVES:
                push((*path, m), np.concatenate([points, points_of(floor, v, [m])], dtype=POINT))


def way_to_nearest_cell(floor: Floor, vehicle: Unscheduled) -> Way | None:
    """Noise may put a vehicle just past a cell of a one-way lane, or past its end."""
    cell = vehicle.cell_near(vehicle.track["allowed"])
    if cell < 0:
        return None
    place, point = floor.cells[cell], np.zeros(1, POINT)
    for name in ("x", "y", "vertex", "lane"):
        point[name] = place[name]
    point["speed"], point["level"] = vehicle.spec.speed, place["level"] + 1
    if not math.isnan(heading := place["heading"]):
        way = complex(place["x"], place["y"]) - complex(*vehicle.origin[:2])
        behind = way / np.exp(1j * heading)
        if abs(behind) > _HOP and not (behind.real < 0 and vehicle.spec.reverse):
            return None
        point["heading"], point["drive"] = heading, BACKWARD if abs(behind) > _HOP else FORWARD
    return Way((), point, cell)


def _starts(floor: Floor, vehicle: Unscheduled, within: float) -> list[tuple[int, np.ndarray]]:
    """The moves that it is on, or nearest to, each with the points that are still ahead."""
    origin, found = vehicle.origin, []
    for m in vehicle.moves_near(within):
        points = points_of(floor, vehicle.v, [m])
        start = Pose.of(floor.cells[floor.moves[m]["source"]])
        line = line_through(start, points)
        for i in np.flatnonzero(points["level"] == origin.level + 1).tolist():
            on_its_way = points[i]["drive"] != RIDE
            if points[i]["drive"] in (LEFT, RIGHT):
                on_its_way = locate(vehicle.track, start.after(points[:i]), points[i : i + 1]) == 0
            if on_its_way:
                found.append((project(line[i : i + 2], origin.x, origin.y)[0], m, i, points))
    nearest = min((off for off, *_ in found), default=0.0)
    starts: dict[int, np.ndarray] = {}
    for off, m, i, points in found:
        # Of a move that turns on the spot here, the part after the turn may be the one that fits.
        if off <= nearest + ROUNDING and (m not in starts or _is_turned(origin, points[i - 1])):
            starts[m] = points[i:]
    return list(starts.items())


def _is_turned(pose: Pose, point: np.void) -> bool:
    return point["drive"] in (LEFT, RIGHT) and abs(wrap(pose.heading - point["heading"])) < CORNER


def _joined(
    floor: Floor, vehicle: Unscheduled, points: np.ndarray, spins: bool
) -> np.ndarray | None:
    """These points as the vehicle can take them up from its pose, or None if it cannot."""
    origin, first = vehicle.origin, points[0]
    if first["drive"] in (FREE, LEFT, RIGHT):
        return points
    way = complex(first["x"] - origin.x, first["y"] - origin.y)
    heading, may_spin = float(first["heading"]), spins or _may_spin(floor, vehicle, first)
    # A shorter way may be only the error of its pose. It would not drive, and so not line up.
    if drives := abs(way) > max(_HOP, 2 * vehicle.spec.tolerance):
        heading = float(np.angle(-way if first["drive"] == BACKWARD else way))
    if abs(wrap(heading - first["heading"])) > CORNER:
        # It would meet the lane too steeply, so it aims further along.
        straight = len(points) > 1 and points[1]["drive"] == first["drive"]
        if straight and abs(wrap(points[1]["heading"] - first["heading"])) < CORNER / 10:
            return _joined(floor, vehicle, points[1:], spins)
        if not may_spin:
            return None
    points = points.copy()
    points[0]["heading"], turn = heading, float(wrap(heading - origin.heading))
    if abs(turn) <= (CORNER if drives else vehicle.spec.heading_tolerance + ROUNDING):
        return points
    if not may_spin:
        if len(points) == 1 or drives:
            return None
        if abs(way) > _HOP and points[1]["drive"] in (LEFT, RIGHT):
            return points if abs(turn) <= CORNER else None  # it must turn in the right place
        return _joined(floor, vehicle, points[1:], spins)
    spin = points[:1].copy()
    spin["x"], spin["y"], spin["drive"] = origin.x, origin.y, LEFT if turn > 0 else RIGHT
    spin["vertex"] = first["vertex"] if abs(way) <= ROUNDING else -1
    return np.concatenate([spin, points[int(abs(way) <= ROUNDING) :]], dtype=POINT)


def _may_spin(floor: Floor, vehicle: Unscheduled, towards: np.void) -> bool:
    lane_map, origin = floor.lane_map, vehicle.origin
    if not vehicle.spec.spin or towards["gate"] or towards["lane"] < 0:
        return False
    lane = lane_map.lanes[towards["lane"]]
    for vertex in (lane_map.vertices[lane.start], lane_map.vertices[lane.end]):
        if math.dist((vertex.x, vertex.y), origin[:2]) <= vehicle.track["allowed"]:
            return vertex.spin
    return lane.spin and lane.facing == Facing.FREE
