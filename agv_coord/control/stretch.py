"""The stretch that a vehicle is granted: its points, and whether a pose lies on it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from agv_coord.kernels import Record, inner, kernel
from agv_coord.lanes.floor import Floor
from agv_coord.lanes.geometry import angle_between, to_segment
from agv_coord.lanes.network import Network
from agv_coord.lanes.vehicle import Drive
from agv_coord.plan.schedule import Schedule
from agv_coord.plan.state import State, step_of
from agv_coord.protocol.vehicles import POINT

NO_POINTS: np.ndarray = np.zeros(0, POINT)
FREE, FORWARD, BACKWARD, LEFT, RIGHT, RIDE = map(int, Drive)  # as numbers, for kernels


class Pose(NamedTuple):
    x: float
    y: float
    heading: float  # NaN for any
    level: int

    @classmethod
    def of(cls, record: np.void) -> "Pose":
        """Of a vehicle or a cell."""
        return cls(*record[["x", "y", "heading", "level"]].tolist())

    @property
    def xy(self) -> np.ndarray:
        return np.array(self[:2], float)

    def after(self, points: np.ndarray) -> "Pose":
        """Where a drive from here along some points ends."""
        if not len(points):
            return self
        x, y, heading, level, drive = points[["x", "y", "heading", "level", "drive"]][-1].tolist()
        return Pose(
            x, y, math.nan if drive == FREE else heading, level - 1 if level else self.level
        )


def line_through(origin: Pose, points: np.ndarray) -> np.ndarray:
    line = np.empty((len(points) + 1, 2))
    line[0], line[1:, 0], line[1:, 1] = origin[:2], points["x"], points["y"]
    return line


def length_of(origin: Pose, points: np.ndarray) -> float:
    return float(np.hypot(*np.diff(line_through(origin, points), axis=0).T).sum())


def before_ride(points: np.ndarray) -> int:
    """How many points can be driven before a lift must move."""
    rides = np.flatnonzero(points["drive"][1:] == RIDE)
    return int(rides[0]) + 1 if len(rides) else len(points)


def points_of(floor: Floor, v: int, moves: Sequence[int]) -> np.ndarray:
    """The points that a vehicle is sent for these moves."""
    points, count = np.zeros(sum(len(floor.line(m)) - 1 for m in moves), POINT), 0
    for m in map(int, moves):  # another width of integer would be compiled anew
        count += _move_points(floor.net, m, 0, float(floor.specs[v].speed), points[count:])
    return points


def scheduled_stretch(schedule: Schedule, vehicle: np.void, v: int) -> tuple[Pose, np.ndarray]:
    """How far a vehicle is known to have come, and all the points that it holds from there."""
    floor, step = schedule.floor, schedule.step(v, schedule.plans[v]["at"])
    origin = Pose.of(floor.cells[step["cell"]])
    if vehicle["offset"]:
        origin = origin.after(points_of(floor, v, [step["move"]])[: vehicle["offset"]])
    points = np.zeros(vehicle["last_point"] + vehicle["withheld"] - vehicle["point"], POINT)
    write_points(schedule.state, vehicle, v, points)
    if len(points) and (passed := schedule.plans[v]["passed"]):
        behind, ahead = floor.waypoints(step["move"])["along"][vehicle["offset"] :][:2]
        share, to = (passed - behind) / max(ahead - behind, 1e-9), origin.after(points[:1])
        if share > 0:
            x, y = (origin.xy + share * (to.xy - origin.xy)).tolist()
            origin = to._replace(x=x, y=y)
    return origin, points


@kernel
def _move_points(net: Network, m: int, skipped: int, speed: float, out: np.ndarray) -> int:
    """Write as many of a move's points as fit, but for the first and some more. Counts them."""
    first = net.moves[m].first_point + 1 + skipped
    count = min(net.moves[m].end_point - first, len(out))
    for i in range(count):
        point, way = out[i], net.waypoints[first + i]
        point.x, point.y = net.points[first + i, 0], net.points[first + i, 1]
        point.speed, point.vertex, point.lane = min(speed, way.limit), way.vertex, way.lane
        point.drive, point.level, point.gate = way.drive, way.level, way.gate
        point.heading = way.heading if math.isfinite(way.heading) else 0.0
    return count


@kernel
def write_points(s: State, vehicle: Record, v: int, out: np.ndarray) -> None:
    """Fill `out` with the first points that a scheduled vehicle has before it."""
    count, skipped = 0, vehicle.offset
    for k in range(s.plans[v].at, s.plans[v].granted):
        move = step_of(s.steps, v, k).move
        count += _move_points(s.net, move, skipped, s.plans[v].speed, out[count:])
        skipped = 0


@inner
def _stands_at(vehicle: Record, x: float, y: float, heading: float, level: int) -> bool:
    near = math.hypot(x - vehicle.x, y - vehicle.y) <= vehicle.allowed and level == vehicle.level
    return near and not angle_between(heading, vehicle.heading) > vehicle.askew


@inner
def _faces_along(vehicle: Record, start: float, way: Record) -> bool:
    """Whether its heading is one that it takes between a heading and a point."""
    if vehicle.askew == math.inf or way.drive == FREE or math.isnan(start):
        return True
    turn = (way.heading - start + math.pi) % (2 * math.pi) - math.pi
    if way.drive in (LEFT, RIGHT):
        if not vehicle.steers_turns:
            return True
        side = 1.0 if way.drive == LEFT else -1.0
        turn += 2 * math.pi * side * (side * turn < -0.05)
    off = (vehicle.heading - start - turn / 2 + math.pi) % (2 * math.pi) - math.pi
    return abs(off) <= abs(turn) / 2 + vehicle.askew


@inner
def _is_between(vehicle: Record, start: tuple[float, ...], x: float, y: float, way: Record) -> bool:
    """Whether it is on its way from a `Pose` to a point. A ride has only its two ends."""
    level = way.level - 1 if way.level else int(start[3])
    if way.drive == RIDE:
        there = _stands_at(vehicle, x, y, way.heading, level)
        # One that does not report its level is at the far cabin before we know.
        unsaid = _stands_at(vehicle, x, y, way.heading, int(start[3]))
        return there or unsaid or _stands_at(vehicle, start[0], start[1], start[2], int(start[3]))
    near = to_segment(vehicle.x, vehicle.y, start[0], start[1], x, y) <= vehicle.allowed
    return near and level == vehicle.level and _faces_along(vehicle, start[2], way)


@kernel
def _locate(vehicle: Record, start: tuple[float, ...], points: np.ndarray) -> int:
    if _stands_at(vehicle, start[0], start[1], start[2], int(start[3])):
        return 0
    for i in range(len(points)):
        point = points[i]
        if _is_between(vehicle, start, point.x, point.y, point):
            return i
        heading = math.nan if point.drive == FREE else point.heading
        start = (point.x, point.y, heading, point.level - 1.0 if point.level else start[3])
    return -1


def locate(vehicle: np.void, origin: Pose, points: np.ndarray) -> int:
    """The first of some points that a vehicle can be on its way to, or -1 if it is off them."""
    return _locate(vehicle, tuple(map(float, origin)), points)


@inner
def is_on_stretch(s: State, vehicle: Record, v: int, skipped: int) -> bool:
    """Whether a scheduled vehicle's pose lies on its grant, less the first points."""
    plan, net = s.plans[v], s.net
    for k in range(plan.at, plan.granted):
        move = net.moves[step_of(s.steps, v, k).move]
        for i in range(move.first_point + skipped, move.end_point - 1):
            way = net.waypoints[i]
            start = (net.points[i, 0], net.points[i, 1], way.heading, way.level - 1.0)
            x, y = net.points[i + 1, 0], net.points[i + 1, 1]
            if _is_between(vehicle, start, x, y, net.waypoints[i + 1]):
                return True
        skipped = 0
    cell = net.cells[step_of(s.steps, v, plan.granted).cell]
    return _stands_at(vehicle, cell.x, cell.y, cell.heading, cell.level)
