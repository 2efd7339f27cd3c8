"""What will cause trouble on a map, for vehicles of one size.

Only a wall is unsafe: the coordinator keeps vehicles apart wherever lanes are close. The rest costs
waiting, or leaves tasks that cannot be done.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations, pairwise

from agv_coord.lanes.check.parts import corridors, cut_off_parts
from agv_coord.lanes.check.problem import Problem, Trouble, at_vertices, lane_name, on_lanes
from agv_coord.lanes.check.spacing import spacing_problems
from agv_coord.lanes.check.walls import wall_problems
from agv_coord.lanes.graph import Facing, Lane, LaneKind, LaneMap, Load
from agv_coord.lanes.vehicle import VehicleSpec

_SAME_PLACE = 0.01  # m
_CRAWL = 0.05  # m/s; a limit below it is most likely in the wrong unit


def check_map(
    lane_map: LaneMap, spec: VehicleSpec, fleet: Sequence[VehicleSpec] = ()
) -> list[Problem]:
    """The problems, the most serious kind first. Walls are judged for the `fleet`, if given."""
    clearance, lengths = 2 * spec.reach, lane_lengths(lane_map)
    courses = _shared_courses(lane_map)
    repeats = {lane for same in courses for lane in same[1:]}
    spacing = spacing_problems(lane_map, lengths, clearance)
    problems = [
        *wall_problems(lane_map, fleet or [spec]),
        *cut_off_parts(lane_map),
        *_duplicate_vertices(lane_map),
        *_duplicate_lanes(lane_map, courses),
        *_slow_lanes(lane_map, lengths),
        *(problem for problem in spacing if repeats.isdisjoint(problem.lanes)),
        *_tight_lanes(lane_map, lengths, clearance),
        *corridors(lane_map),
    ]
    order = list(Trouble)
    return sorted(problems, key=lambda problem: order.index(problem.kind))


def narrowest(fleet: Sequence[VehicleSpec]) -> VehicleSpec:
    """The disc that lanes are judged by: what is tight for the narrowest is tight for all."""

    def half_width(spec: VehicleSpec) -> float:
        across = [y for _, y in spec.footprint]
        return (max(across) - min(across)) / 2 if across else spec.radius

    spec = min(fleet, key=half_width)
    return replace(spec, radius=half_width(spec), footprint=(), loaded_footprint=())


def lane_lengths(lane_map: LaneMap) -> list[float]:
    lines = map(lane_map.centre_line, lane_map.lanes)
    return [sum(math.dist(a, b) for a, b in pairwise(line)) for line in lines]


def _duplicate_vertices(lane_map: LaneMap) -> Iterator[Problem]:
    squares: dict[tuple[str, int, int], int] = {}
    for i, vertex in enumerate(lane_map.vertices):
        x, y = int(vertex.x // _SAME_PLACE), int(vertex.y // _SAME_PLACE)
        around = ((vertex.level, x + dx, y + dy) for dx in (0, -1, 1) for dy in (0, -1, 1))
        twin = next((squares[square] for square in around if square in squares), None)
        if twin is None:
            squares[vertex.level, x, y] = i
        else:
            text = f"{lane_map.vertices[twin].name} and {vertex.name} are in one place"
            yield at_vertices(Trouble.DUPLICATE, text, lane_map, [twin, i])


def _shared_courses(lane_map: LaneMap) -> list[list[int]]:
    courses = defaultdict(list)
    for i, lane in enumerate(lane_map.lanes):
        course = min((lane.start, lane.end, lane.via), (lane.end, lane.start, lane.via[::-1]))
        courses[course].append(i)
    return [same for same in courses.values() if same[1:]]


def _duplicate_lanes(lane_map: LaneMap, courses: list[list[int]]) -> Iterator[Problem]:
    """Lanes share a course on purpose where directions, types or loads have their own rules."""
    for same in courses:
        if any(_overlap(lane_map.lanes[a], lane_map.lanes[b]) for a, b in combinations(same, 2)):
            text = f"{len(same)} lanes run from {lane_name(lane_map, lane_map.lanes[same[0]])}"
            yield on_lanes(Trouble.DUPLICATE, text, lane_map, same)


def _overlap(a: Lane, b: Lane) -> bool:
    opposed = a.kind is b.kind is LaneKind.ONE_WAY and a.start == b.end
    other_types = bool(a.types and b.types) and set(a.types).isdisjoint(b.types)
    other_loads = {a.load, b.load} == {Load.LOADED, Load.EMPTY}
    other_ways = {a.facing, b.facing} == {Facing.FORWARD, Facing.BACKWARD} and a.start == b.start
    return not (opposed or other_types or other_loads or other_ways)


def _slow_lanes(lane_map: LaneMap, lengths: list[float]) -> Iterator[Problem]:
    for i, (lane, length) in enumerate(zip(lane_map.lanes, lengths, strict=True)):
        if (limit := lane.lowest_limit(math.inf)) < _CRAWL:
            text = f"{lane_name(lane_map, lane)} ({limit:g} m/s, so {length / limit:,.0f} s)"
            yield on_lanes(Trouble.SLOW_LANE, text, lane_map, [i])


def _tight_lanes(lane_map: LaneMap, lengths: list[float], clearance: float) -> Iterator[Problem]:
    for i, (lane, length) in enumerate(zip(lane_map.lanes, lengths, strict=True)):
        if length < clearance - 1e-6:
            text = f"{lane_name(lane_map, lane)} ({length:.2f} m)"
            yield on_lanes(Trouble.SHORT_LANE, text, lane_map, [i])
        if lane.kind is LaneKind.DUAL and lane.gap < clearance - 1e-6:
            text = f"both tracks of {lane_name(lane_map, lane)} ({lane.gap:.2f} m)"
            yield on_lanes(Trouble.TOO_CLOSE, text, lane_map, [i])
