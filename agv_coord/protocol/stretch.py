"""The geometry of an authority: its points, what they sweep, and whether a pose lies on them."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from agv_coord.kernels import Record, inner, kernel
from agv_coord.lanes.area import Area, poses_along
from agv_coord.lanes.floor import Floor
from agv_coord.lanes.geometry import angle_between, to_segment
from agv_coord.lanes.graph import LaneMap
from agv_coord.lanes.layers.gates import CABIN
from agv_coord.lanes.network import Network
from agv_coord.lanes.ragged import ranges
from agv_coord.lanes.vehicle import Drive
from agv_coord.protocol.vehicles import POINT

NO_POINTS: np.ndarray = np.zeros(0, POINT)
FREE, FORWARD, BACKWARD, LEFT, RIGHT, RIDE = map(int, Drive)  # as numbers, for kernels
_SHARPEST = math.cos(0.75 * math.pi)  # of the angle by which one authority may bend
ROUNDING = 0.002  # m, or rad, by which a link may round a pose


class Pose(NamedTuple):
    x: float
    y: float
    heading: float  # NaN for any
    level: int

    @classmethod
    def of(cls, record: Record) -> "Pose":
        """Of a vehicle or a cell."""
        return cls(record["x"].item(), record["y"].item(), *record[["heading", "level"]].item())

    @property
    def xy(self) -> np.ndarray:
        return np.array(self[:2], float)

    def after(self, points: np.ndarray) -> "Pose":
        """Where a drive from here along some points ends."""
        if not len(points):
            return self
        x, y, _, _, _, drive, heading, level, _ = points[-1].item()
        return Pose(
            x, y, math.nan if drive == FREE else heading, level - 1 if level else self.level
        )


class Stretch(NamedTuple):
    """Some points, as one vehicle would drive them."""

    floor: Floor
    v: int
    loaded: bool
    origin: Pose
    points: np.ndarray

    def area(self) -> Area:
        floor, origin = self.floor, self.origin
        return floor.area_along(self.v, origin[:3], origin.level, self.points, self.loaded)

    def standing(self, pose: Pose) -> "Stretch":
        return self._replace(origin=pose, points=NO_POINTS)

    def moves_away(self, others: Sequence[Area]) -> bool:
        area, poses = self.area(), poses_along(self.origin[:3], self.points)
        return len(self.points) > 0 and all(area.moves_away(poses, other) for other in others)

    def ways(self, moves: np.ndarray, within: float) -> Iterator[tuple[int, int, bool]]:
        """For each point, by where it lies among some moves: its waypoint, gate, and if it is lost.

        The waypoint is -1 where the drive begins more than `within` along it. A point is lost if no
        move leads to it.
        """
        net, line = self.floor.net, line_through(self.origin, self.points) @ (1, 1j)
        index = ranges(net.moves["first_point"][moves] + 1, net.moves["end_point"][moves])[1]
        ways, a, b = net.waypoints[index], *(net.points[i] @ (1, 1j) for i in (index - 1, index))
        turned, length = np.exp(-1j * np.angle(b - a)), np.abs(b - a)
        for start, end, point in zip(line, line[1:], self.points, strict=False):
            # In the frame of each way, which runs from 0 along the real axis.
            p, q, size, drive = (
                (start - a) * turned,
                (end - a) * turned,
                abs(end - start),
                point["drive"],
            )
            fits = (ways["drive"] == drive) | ((ways["drive"] != RIDE) & (drive == FREE))
            fits &= ways["level"] == point["level"]
            if drive == RIDE or size <= ROUNDING:
                fits &= (np.abs(q - length) <= ROUNDING) & (drive >= LEFT)
            else:
                fits &= np.minimum(q.real, length) - np.maximum(p.real, 0) > ROUNDING / 2
                fits &= (q.real - p.real > 0.7 * size) & (np.abs(q.imag) <= within)
                fits &= np.abs(q.imag) <= np.abs(q.imag[fits]).min(initial=within) + ROUNDING
            begins = fits & (p.real <= within)
            way = index[begins][p.real[begins].argmax()] if begins.any() else -1
            lost = not fits.any() and (drive == RIDE or size > within)
            yield way, ways["gate"][fits].max(initial=0), lost


def other_cabins(lane_map: LaneMap, pose: Pose) -> list[Pose]:
    """Where a vehicle would be on each other level, if it stands in a lift."""
    for lift in lane_map.lifts:
        vertices = [lane_map.vertices[cabin] for cabin in lift.cabins]
        cabins = [Pose(c.x, c.y, math.nan, lane_map.levels.index(c.level)) for c in vertices]
        for here in cabins:
            if here.level == pose.level and math.dist(here[:2], pose[:2]) < CABIN:
                dx, dy = pose.xy - here.xy
                return [c._replace(x=c.x + dx, y=c.y + dy) for c in cabins if c is not here]
    return []


def ways_into(floor: Floor, lanes: Iterable[int]) -> np.ndarray:
    """The waypoints by which vehicles enter some lanes."""
    lanes = list(lanes)
    entering = floor.moves[floor.moves_entering(lanes)]
    move, way = ranges(entering["first_point"] + 1, entering["end_point"])
    lane = floor.net.waypoints["lane"][way]
    firsts = (np.diff(lane, prepend=-1) != 0) | (np.diff(move, prepend=-1) != 0)
    return way[firsts & np.isin(lane, lanes)]


def line_through(origin: Pose, points: np.ndarray) -> np.ndarray:
    line = np.empty((len(points) + 1, 2))
    line[0], line[1:, 0], line[1:, 1] = origin[:2], points["x"], points["y"]
    return line


def points_of(floor: Floor, v: int, moves: Sequence[int]) -> np.ndarray:
    """The points that a vehicle is sent for these moves."""
    points, count = np.zeros(sum(len(floor.line(m)) - 1 for m in moves), POINT), 0
    for m in map(int, moves):  # another width of integer would be compiled anew
        count += write_move(floor.net, m, float(floor.specs[v].speed), points[count:])
    return points


@kernel
def write_move(net: Network, m: int, speed: float, out: np.ndarray) -> int:
    """Write a move's points but for the first, and count them."""
    first = net.moves[m].first_point + 1
    for i in range(net.moves[m].end_point - first):
        point, way = out[i], net.waypoints[first + i]
        point.x, point.y = net.points[first + i, 0], net.points[first + i, 1]
        point.speed, point.vertex, point.lane = min(speed, way.limit), way.vertex, way.lane
        point.drive, point.level, point.gate = way.drive, way.level, way.gate
        point.heading = way.heading if math.isfinite(way.heading) else 0.0
    return net.moves[m].end_point - first


@kernel
def turns_back(net: Network, before: int, after: int) -> bool:
    """Whether two moves in one authority would make a pose ambiguous."""
    a, b = net.moves[before], net.moves[after]
    ends, begins = net.waypoints[a.end_point - 1].drive, net.waypoints[b.first_point + 1].drive
    if ends in (LEFT, RIGHT) or begins in (LEFT, RIGHT):
        return ends + begins == LEFT + RIGHT and a.target == b.source
    reverses = (ends == BACKWARD) != (begins == BACKWARD)
    return math.cos(a.heading_out - b.heading_in + math.pi * reverses) < _SHARPEST


@inner
def pose_after(start: tuple[float, ...], point: Record) -> tuple[float, ...]:
    heading = math.nan if point.drive == FREE else point.heading
    return point.x, point.y, heading, point.level - 1.0 if point.level else start[3]


@inner
def _stands_at(track: Record, x: float, y: float, heading: float, level: float) -> bool:
    near = math.hypot(x - track.x, y - track.y) <= track.allowed and level == track.level
    return near and not angle_between(heading, track.heading) > track.askew


@inner
def _faces_along(track: Record, start: float, point: Record) -> bool:
    """Whether its heading is one that it takes between a heading and a point."""
    if track.askew == math.inf or point.drive == FREE or math.isnan(start):
        return True
    turn = (point.heading - start + math.pi) % (2 * math.pi) - math.pi
    if point.drive in (LEFT, RIGHT):
        if not track.steers_turns:
            return True
        side = 1.0 if point.drive == LEFT else -1.0
        turn += 2 * math.pi * side * (side * turn < -0.05)
    off = (track.heading - start - turn / 2 + math.pi) % (2 * math.pi) - math.pi
    return abs(off) <= abs(turn) / 2 + track.askew


@inner
def is_between(track: Record, start: tuple[float, ...], point: Record) -> bool:
    """Whether it is on its way from a pose to a point. A ride has only its two ends."""
    x, y, heading, level = pose_after(start, point)
    if point.drive == RIDE:
        # One that does not report its level is at the far cabin before we know.
        there = _stands_at(track, x, y, heading, level) or _stands_at(
            track, x, y, heading, start[3]
        )
        return there or _stands_at(track, start[0], start[1], start[2], start[3])
    near = to_segment(track.x, track.y, start[0], start[1], x, y) <= track.allowed
    return near and level == track.level and _faces_along(track, start[2], point)


@kernel
def find(track: Record, start: tuple[float, ...], points: np.ndarray) -> int:
    """The first of some points that a vehicle can be on its way to, or -1 if it is off them."""
    if _stands_at(track, start[0], start[1], start[2], start[3]):
        return 0
    for i in range(len(points)):
        if is_between(track, start, points[i]):
            return i
        start = pose_after(start, points[i])
    return -1


def locate(track: Record, origin: Pose, points: np.ndarray) -> int:
    return find(track, tuple(map(float, origin)), points)
