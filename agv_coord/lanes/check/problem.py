"""A place on a map that will cause trouble."""

from dataclasses import dataclass
from enum import Enum

from agv_coord.lanes.graph import Lane, LaneMap, Point


class Trouble(Enum):
    """Each value heads the list of its cases."""

    WALL = "places where a body would sweep a wall, the keepout mask or unknown floor"
    NO_PLAN = "floor plans that cannot be read, so that walls are not checked"
    DISCONNECTED = "parts that are disconnected from the rest"
    UNREACHABLE = "parts that cannot be reached"
    TRAP = "parts that cannot be left"
    SLOW_LANE = "lanes with a very low speed limit"
    DUPLICATE = "duplicate vertices and lanes"
    CROSSING = "lanes that cross with no vertex"
    TOO_CLOSE = "lanes that run too close for vehicles to pass"
    SHORT_LANE = "lanes too short for a vehicle at each end"
    CORRIDOR = "corridors with no passing place"


@dataclass(frozen=True)
class Problem:
    kind: Trouble
    text: str  # names the place
    level: str
    at: Point
    vertices: tuple[int, ...] = ()
    lanes: tuple[int, ...] = ()


def at_vertices(kind: Trouble, text: str, lane_map: LaneMap, vertices: list[int]) -> Problem:
    first = lane_map.vertices[vertices[0]]
    return Problem(kind, text, first.level, (first.x, first.y), vertices=tuple(vertices))


def on_lanes(
    kind: Trouble, text: str, lane_map: LaneMap, lanes: list[int], at: Point | None = None
) -> Problem:
    lane = lane_map.lanes[lanes[len(lanes) // 2]]
    line = lane_map.centre_line(lane)
    (x, y), (next_x, next_y) = line[(len(line) - 1) // 2], line[len(line) // 2]
    middle = (x + next_x) / 2, (y + next_y) / 2
    return Problem(kind, text, lane_map.vertices[lane.start].level, at or middle, (), tuple(lanes))


def lane_name(lane_map: LaneMap, lane: Lane) -> str:
    return f"{lane_map.vertices[lane.start].name} to {lane_map.vertices[lane.end].name}"
