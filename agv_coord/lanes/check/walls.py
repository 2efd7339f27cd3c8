"""Finds where a body would sweep what a floor plan shows as not free."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np

from agv_coord.errors import InputError
from agv_coord.lanes.check.problem import Problem, Trouble, at_vertices, lane_name, on_lanes
from agv_coord.lanes.geometry import CORNER, wrap
from agv_coord.lanes.graph import Facing, LaneMap
from agv_coord.lanes.occupancy import Occupancy
from agv_coord.lanes.plans import occupancy_of, read_picture
from agv_coord.lanes.size import Size
from agv_coord.lanes.tracks import tracks
from agv_coord.lanes.vehicle import VehicleSpec


def wall_problems(lane_map: LaneMap, fleet: Sequence[VehicleSpec]) -> Iterator[Problem]:
    """Each place is judged for the largest of the vehicles that may go there."""

    @cache
    def size_for(*rules: tuple[str, ...], turning: bool = False) -> Size | None:
        admitted = (spec for spec in fleet if all(spec.type in types for types in rules if types))
        specs = [spec for spec in admitted if spec.spin or not turning]
        return Size.of(specs) if specs else None

    for plan in lane_map.plans:
        here = {i: v for i, v in enumerate(lane_map.vertices) if v.level == plan.level}
        try:
            if not (floor := occupancy_of(plan)):
                read_picture(plan)
                continue
        except InputError as error:
            at = next(((v.x, v.y) for v in here.values()), (0.0, 0.0))
            yield Problem(Trouble.NO_PLAN, str(error), plan.level, at)
            continue
        for i, lane in ((i, lane) for i, lane in enumerate(lane_map.lanes) if lane.start in here):
            if size := size_for(lane.types, here[lane.start].types, here[lane.end].types):
                yield from _on_lane(lane_map, i, floor, size)
        for i, vertex in here.items():
            if vertex.spin and (size := size_for(vertex.types, turning=True)) and size.overhang:
                lack = size.swing - float(floor.room_at(complex(vertex.x, vertex.y)))
                if lack > floor.pixel:
                    text = f"a turn on {vertex.name} ({lack:.2f} m is lacking)"
                    yield at_vertices(Trouble.WALL, text, lane_map, [i])


def _on_lane(lane_map: LaneMap, i: int, floor: Occupancy, size: Size) -> Iterator[Problem]:
    lane, lack, worst = lane_map.lanes[i], 0.0, 0j
    for track in tracks(lane_map, lane):
        corners = np.array(track) @ (1, 1j)
        bends = np.abs(wrap(np.diff(np.angle(np.diff(corners))))) > CORNER
        needs = [(floor.samples(a, b), size.side) for a, b in pairwise(corners)]
        for points, need in [*needs, (corners[1:-1][bends], size.swing)]:
            if len(points) and need - (room := floor.room_at(points)).min() > lack:
                lack, worst = need - float(room.min()), points[room.argmin()]
    name = lane_name(lane_map, lane)
    if lack > floor.pixel:
        text = "through it" if floor.touches(np.array(worst)) else f"{lack:.2f} m is lacking"
        yield on_lanes(Trouble.WALL, f"{name} ({text})", lane_map, [i], (worst.real, worst.imag))
    elif size.overhang:
        body = replace(
            size, **{k: getattr(size, k) - floor.pixel for k in ("side", "front", "rear")}
        )
        line = np.array(lane_map.centre_line(lane)) @ (1, 1j)
        facing = Facing.FREE if lane.back_facing else lane.facing
        if any(floor.touches(body.ends(a, b, facing)) for a, b in pairwise(line)):
            yield on_lanes(Trouble.WALL, f"{name} (a body overhangs its end)", lane_map, [i])
