"""Draws lanes between places on an occupancy map."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from agv_coord.draw.aisles import find_tracks
from agv_coord.draw.bays import add_parking, add_passing_places
from agv_coord.draw.bearings import bearings
from agv_coord.draw.choice import choose_lanes
from agv_coord.draw.directions import Directions
from agv_coord.draw.passages import add_passages
from agv_coord.draw.reach import reached_floor, refuse
from agv_coord.draw.sketch import Sketch
from agv_coord.draw.spurs import attach_places, lead_through
from agv_coord.draw.trials import Score, best, score_layouts
from agv_coord.draw.work import Work
from agv_coord.errors import InputError
from agv_coord.lanes.graph import LaneMap, Vertex
from agv_coord.lanes.occupancy import Occupancy
from agv_coord.lanes.size import Size
from agv_coord.sim.script.stream import stopping_places


def draw_map(
    floor: Occupancy,
    places: Sequence[Vertex],
    work: Work,
    directions: str = "best",
    tell: Callable[[str], object] = lambda _: None,
) -> tuple[LaneMap, Score | None]:
    """`directions` is `one_way`, `two_way`, or `best` for a choice by trials, with its score."""
    layouts = draw_layouts(floor, places, work, directions, tell)
    if directions != "best":
        return layouts[0], None
    tell("simulating")
    try:
        scores = score_layouts(layouts, work, seeds=[0])
    except InputError as error:  # such as more vehicles than the lanes have vertices
        logging.getLogger(__name__).warning("the lanes were not tried: %s", error)
        return layouts[0], None
    return layouts[best(scores)], scores[best(scores)]


def draw_layouts(
    floor: Occupancy,
    places: Sequence[Vertex],
    work: Work,
    directions: str = "best",
    tell: Callable[[str], object] = lambda _: None,
) -> list[LaneMap]:
    """One layout, or for the `best` directions several with ever fewer one-way lanes.

    `tell` hears of each step as it begins.
    """
    if not all(spec.spin for spec in work.fleet):
        raise InputError("drawn lanes have corners, which a vehicle with `spin: false` cannot take")
    size = Size.of(work.fleet)
    try:  # with room to turn everywhere, if the floor has it
        sketch = _all_lanes(
            floor, places, replace(size, side=size.swing, front=0.0, rear=0.0), tell
        )
    except InputError:
        if size.swing == size.side:
            raise
        sketch = _all_lanes(floor, places, size, tell)
    tell("choosing lanes")
    sketch = choose_lanes(sketch, work)
    if sketch.size.overhang and not all(spec.reverse for spec in work.fleet):
        lead_through(sketch)  # the estimate does not know that a dead end may be a trap
    add_parking(sketch, len(work.fleet) - sum(place.parking for place in places))
    tell("choosing directions")
    two_way, paired = sketch.lane_map(), np.flatnonzero(sketch.lanes["paired"][sketch.live])
    chosen = [two_way]
    if directions != "two_way":
        choices = Directions(two_way, work, sketch.names, paired)
        by_rule = choices.by_rule()
        chosen = (
            [by_rule] if directions == "one_way" else [by_rule, choices.by_demand(0.5), two_way]
        )
    layouts = []
    for lane_map in dict.fromkeys(chosen):
        add_passing_places(directed := sketch.directed_as(lane_map), work)
        layouts.append(directed.lane_map(directed=True))
    if sketch.size.overhang or any(place.heading is not None for place in places):
        refuse(_unserved(layouts[-1], sketch.names, work))
        layouts = [layout for layout in layouts if not _unserved(layout, sketch.names, work)]
    return layouts


def _all_lanes(
    floor: Occupancy, places: Sequence[Vertex], size: Size, tell: Callable[[str], object]
) -> Sketch:
    """Far more lanes than are needed, of which any may be left out."""
    tell("finding aisles")
    sketch = Sketch(floor, size, places)
    reached = reached_floor(floor, dict(zip(sketch.names, sketch.at, strict=True)), size.side)
    sketch.angles = bearings(floor, reached)
    for track in find_tracks(floor, reached, size, sketch.angles, sketch.places):
        way = track.end - track.start
        short = way * min(0.4, (size.swing - size.side) / abs(way))
        ends = track.start + short, track.end - short
        sketch.lay([sketch.add_vertex(end) for end in ends], track.paired)
    tell("joining places")
    attach_places(sketch)
    if size.overhang:
        lead_through(sketch)
    sketch.tidy()
    add_passages(sketch, reached)
    body = f"{size.front + size.rear:.2f} by {2 * size.side:.2f} m"
    refuse(dict.fromkeys(sketch.drop_unfit(), f"has no straight way in for a body of {body}"))
    sketch.tidy()
    return sketch


def _unserved(lane_map: LaneMap, places: list[str], work: Work) -> dict[str, str]:
    """Why some kind of vehicle cannot work at a place, now that it cannot turn everywhere."""
    causes = {}
    for spec in {replace(spec, id="", level="", post="") for spec in work.fleet}:
        wanted = {lane_map.index[name] for name in places}
        parts = [wanted.intersection(part) for part in stopping_places(lane_map, spec)]
        turning = f"a turn needs a free circle of {2 * Size.of(work.fleet).swing:.2f} m"
        for vertex in sorted(wanted - max(parts, key=len, default=set())):
            causes[lane_map.vertices[vertex].name] = (
                f"has no way in and out for {spec.type or 'the vehicle'}: {turning}"
                + ("" if spec.reverse else ", and it may not reverse")
            )
    return causes
