"""What will cause trouble on a map, for vehicles of one size.

None of it is unsafe: the coordinator keeps vehicles apart wherever lanes are close. It costs
waiting, or leaves tasks that cannot be done.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from agv_coord.lanes.check_parts import corridors, cut_off_parts
from agv_coord.lanes.check_problem import Problem, Trouble, at_vertices, lane_name, on_lanes
from agv_coord.lanes.check_spacing import spacing_problems
from agv_coord.lanes.graph import LaneKind, LaneMap
from agv_coord.lanes.vehicle import VehicleSpec

_SAME_PLACE = 0.01  # m


def check_map(lane_map: LaneMap, spec: VehicleSpec) -> list[Problem]:
    """The problems, the most serious kind first."""
    clearance, lengths = 2 * spec.reach, lane_lengths(lane_map)
    duplicates = list(_duplicate_lanes(lane_map))
    repeats = {lane for problem in duplicates for lane in problem.lanes[1:]}
    spacing = spacing_problems(lane_map, lengths, clearance)
    problems = [
        *cut_off_parts(lane_map),
        *_duplicate_vertices(lane_map),
        *duplicates,
        *(problem for problem in spacing if repeats.isdisjoint(problem.lanes)),
        *_tight_lanes(lane_map, lengths, clearance),
        *corridors(lane_map),
    ]
    order = list(Trouble)
    return sorted(problems, key=lambda problem: order.index(problem.kind))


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


def _duplicate_lanes(lane_map: LaneMap) -> Iterator[Problem]:
    courses = defaultdict(list)
    for i, lane in enumerate(lane_map.lanes):
        course = min((lane.start, lane.end, lane.via), (lane.end, lane.start, lane.via[::-1]))
        courses[course].append(i)
    for same in courses.values():
        if same[1:]:
            text = f"{len(same)} lanes run from {lane_name(lane_map, lane_map.lanes[same[0]])}"
            yield on_lanes(Trouble.DUPLICATE, text, lane_map, same)


def _tight_lanes(lane_map: LaneMap, lengths: list[float], clearance: float) -> Iterator[Problem]:
    for i, (lane, length) in enumerate(zip(lane_map.lanes, lengths, strict=True)):
        if length < clearance - 1e-6:
            text = f"{lane_name(lane_map, lane)} ({length:.2f} m)"
            yield on_lanes(Trouble.SHORT_LANE, text, lane_map, [i])
        if lane.kind is LaneKind.DUAL and lane.gap < clearance - 1e-6:
            text = f"both tracks of {lane_name(lane_map, lane)} ({lane.gap:.2f} m)"
            yield on_lanes(Trouble.TOO_CLOSE, text, lane_map, [i])
