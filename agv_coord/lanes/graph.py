"""The lane graph that every map format is read into. Metres, in a right-handed frame."""

import hashlib
import json
import math
from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from itertools import pairwise
from statistics import median

Point = tuple[float, float]


class LaneKind(str, Enum):
    TWO_WAY = "two_way"  # one track, driven both ways
    ONE_WAY = "one_way"
    DUAL = "dual"  # one track each way, `gap` apart; vehicles keep right


class Facing(str, Enum):
    FREE = "free"
    FORWARD = "forward"
    BACKWARD = "backward"


class Load(str, Enum):
    EITHER = "either"
    LOADED = "loaded"
    EMPTY = "empty"


class Turn(str, Enum):
    """Which ways a vehicle may turn on the spot."""

    BOTH = "both"
    LEFT = "left"
    RIGHT = "right"
    NONE = "none"


@dataclass(frozen=True)
class MapAction:
    """An action that the map ties to a vertex, a lane or a station."""

    name: str
    parameters: str = "{}"  # a JSON object
    blocking: str = "hard"  # none, soft or hard, as in VDA 5050
    types: tuple[str, ...] = ()  # the vehicle types that it is for; empty: all


@dataclass(frozen=True)
class Vertex:
    name: str
    x: float
    y: float
    level: str = ""  # vehicles on different levels never block each other
    parking: bool = False
    charger: bool = False
    groups: tuple[str, ...] = ()  # mutex groups: one vehicle at a time in each
    heading: float | None = None  # rad; how a vehicle stands here for a task's stop
    headings: tuple[tuple[str, float], ...] = ()  # the same for some vehicle types; it wins
    spin: bool = True  # whether vehicles may turn on the spot here
    halt: bool = True  # whether they may stop here at all
    types: tuple[str, ...] = ()  # the vehicle types that may come here; empty: all
    max_length: float = math.inf  # m, of a vehicle that may come here
    max_width: float = math.inf
    actions: tuple[MapAction, ...] = ()  # sent to each vehicle that passes
    map_id: str = ""  # what VDA 5050 vehicles call the map here, where that is not the level
    room: int | None = None  # how many loads it holds; None: they are not counted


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
    back_name: str = ""  # from end to start, where it differs
    types: tuple[str, ...] = ()  # the vehicle types that may use it; empty: all
    facing: Facing = Facing.FREE  # from start to end; the way back keeps that heading
    back_facing: Facing | None = None  # from end to start, where it does not keep the heading
    load: Load = Load.EITHER
    spin: bool = True  # whether vehicles may turn round inside it
    start_turn: Turn = Turn.BOTH  # on its start vertex, for vehicles that come or go by this lane
    end_turn: Turn = Turn.BOTH
    back_out: bool = True  # whether a vehicle that is shut in may reverse against a one-way lane
    door: str = ""
    door_at: float = 0.5  # the share of its length at which the door stands
    actions: tuple[MapAction, ...] = ()  # sent to each vehicle that drives from start to end
    back_actions: tuple[MapAction, ...] = ()
    speed_share: float = 1.0  # of a vehicle's own top speed: a second limit
    back_speed_share: float | None = None

    def lowest_limit(self, speed: float) -> float:
        """Of both directions, for a vehicle with this top speed."""
        share = min(self.speed_share, self.back_speed_share or 1.0)
        return min(self.speed_limit, self.back_speed_limit or math.inf, share * speed)


@dataclass(frozen=True)
class Door:
    name: str
    time: float = 4.0  # s to open, and to close


@dataclass(frozen=True)
class Lift:
    """It takes one vehicle, and starts open at its first cabin."""

    name: str
    cabins: tuple[int, ...]  # its vertex on each level
    time: float = 10.0  # s from open on one level to open on another


@dataclass(frozen=True)
class Station:
    """A place of work that any of its vertices serves."""

    name: str
    vertices: tuple[int, ...]
    actions: tuple[MapAction, ...] = ()  # those that it offers, with their fixed parameters
    locked: bool = False


@dataclass(frozen=True)
class Zone:
    """A part of the floor that an operator can close or slow."""

    name: str
    outline: tuple[Point, ...]
    level: str = ""


@dataclass(frozen=True)
class FloorPlan:
    """What lies under a level's lanes. Vehicles are steered without it."""

    file: str  # the absolute path of an occupancy map's YAML file, or of a plain picture
    level: str = ""
    keepout: str = ""  # the same of a keepout mask
    # As for a whole map. Before this, a picture has 1 m a pixel and its top left at the origin.
    scale: float = 1.0
    rotation: float = 0.0
    offset: Point = (0.0, 0.0)


@dataclass(frozen=True)
class LaneMap:
    vertices: tuple[Vertex, ...]
    lanes: tuple[Lane, ...]
    doors: tuple[Door, ...] = ()
    lifts: tuple[Lift, ...] = ()
    stations: tuple[Station, ...] = ()
    plans: tuple[FloorPlan, ...] = ()
    zones: tuple[Zone, ...] = ()

    @cached_property
    def levels(self) -> tuple[str, ...]:
        """The names of the levels. A level's number is its position here."""
        return tuple(sorted({vertex.level for vertex in self.vertices}))

    @cached_property
    def types(self) -> tuple[str, ...]:
        """The vehicle types for which some lane or vertex is reserved."""
        named = [lane.types for lane in self.lanes] + [vertex.types for vertex in self.vertices]
        return tuple(sorted({name for names in named for name in names}))

    @cached_property
    def gates(self) -> tuple[tuple[Door | Lift, int], ...]:
        """What a device can be ready for: each door with -1, then each lift with each cabin.

        Gates are numbered from 1 in this order, so that 0 can stand for none.
        """
        cabins = ((lift, cabin) for lift in self.lifts for cabin in lift.cabins)
        return (*((door, -1) for door in self.doors), *cabins)

    @cached_property
    def index(self) -> dict[str, int]:
        """Each vertex's position in `vertices`, by name."""
        return {vertex.name: i for i, vertex in enumerate(self.vertices)}

    @cached_property
    def fingerprint(self) -> str:
        """Of the names, places and lanes, to the millimetre. Journals of every release keep it."""
        places = [(v.name, round(v.x * 1000), round(v.y * 1000), v.level) for v in self.vertices]
        lanes = [(lane.start, lane.end) for lane in self.lanes]
        return hashlib.sha256(json.dumps([places, lanes]).encode()).hexdigest()

    @cached_property
    def usual_length(self) -> float:
        """The median distance between the ends of a lane."""
        ends = ((self.vertices[lane.start], self.vertices[lane.end]) for lane in self.lanes)
        return median([math.hypot(a.x - b.x, a.y - b.y) for a, b in ends] or [0.0])

    def centre_line(self, lane: Lane) -> list[Point]:
        start, end = self.vertices[lane.start], self.vertices[lane.end]
        return [(start.x, start.y), *lane.via, (end.x, end.y)]

    def along(self, lane: Lane, share: float) -> tuple[Point, float]:
        """The point at a share of a lane's length, and the lane's direction there."""
        pieces = list(pairwise(self.centre_line(lane)))
        left = share * sum(math.dist(a, b) for a, b in pieces)
        while pieces[1:] and left > (length := math.dist(*pieces[0])):
            left, pieces = left - length, pieces[1:]
        (x, y), (next_x, next_y) = pieces[0]
        heading = math.atan2(next_y - y, next_x - x)
        return (x + left * math.cos(heading), y + left * math.sin(heading)), heading

    def lanes_between(self, a: int, b: int) -> list[int]:
        """The lanes that join two vertices, in either direction."""
        return [i for i, lane in enumerate(self.lanes) if {lane.start, lane.end} == {a, b}]

    def nearest(self, x: float, y: float, level: str | None = None) -> Vertex:
        """The vertex nearest to a point, on one level or on any."""
        near = (vertex for vertex in self.vertices if level in (None, vertex.level))
        return min(near, key=lambda vertex: math.hypot(vertex.x - x, vertex.y - y))
