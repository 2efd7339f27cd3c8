"""The lane graph that every map format is read into. Metres, in a right-handed frame."""

import math
from dataclasses import dataclass
from enum import Enum
from functools import cached_property

Point = tuple[float, float]


class LaneKind(str, Enum):
    TWO_WAY = "two_way"  # one track, driven both ways
    ONE_WAY = "one_way"
    DUAL = "dual"  # one track each way, `gap` apart; vehicles keep right


@dataclass(frozen=True)
class Vertex:
    name: str
    x: float
    y: float
    level: str = ""  # vehicles on different levels never block each other
    parking: bool = False
    charger: bool = False
    groups: tuple[str, ...] = ()  # mutex groups: one vehicle at a time in each


@dataclass(frozen=True)
class Lane:
    """A lane between two different vertices of one level, given by their indices."""

    start: int
    end: int
    kind: LaneKind = LaneKind.TWO_WAY
    gap: float = 0.0
    via: tuple[Point, ...] = ()  # the corners of a curve, from start to end, without the ends
    speed_limit: float = math.inf
    back_speed_limit: float | None = None  # from end to start, where it differs
    closed: bool = False  # closed until an operator opens it
    groups: tuple[str, ...] = ()
    name: str = ""


@dataclass(frozen=True)
class LaneMap:
    vertices: tuple[Vertex, ...]
    lanes: tuple[Lane, ...]

    @cached_property
    def index(self) -> dict[str, int]:
        """Each vertex's position in `vertices`, by name."""
        return {vertex.name: i for i, vertex in enumerate(self.vertices)}

    def centre_line(self, lane: Lane) -> list[Point]:
        start, end = self.vertices[lane.start], self.vertices[lane.end]
        return [(start.x, start.y), *lane.via, (end.x, end.y)]

    def lanes_between(self, a: int, b: int) -> list[int]:
        """The lanes that join two vertices, in either direction."""
        return [i for i, lane in enumerate(self.lanes) if {lane.start, lane.end} == {a, b}]

    def nearest(self, x: float, y: float, level: str | None = None) -> Vertex:
        """The vertex nearest to a point, on one level or on any."""
        near = (vertex for vertex in self.vertices if level in (None, vertex.level))
        return min(near, key=lambda vertex: math.hypot(vertex.x - x, vertex.y - y))
