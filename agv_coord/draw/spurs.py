"""Joins the places to the tracks: by spurs, so that work blocks no traffic, where there is room."""

import cmath
import math

import numpy as np

from agv_coord.draw.sketch import Sketch

_TRIED = 12  # of the nearest lanes
_MOST_WAYS = 3  # to one place; the demand then chooses among them
_ON_TRACK = 0.4  # gaps within which a track is bent to run through a place


def attach_places(sketch: Sketch) -> None:
    """A place that sees no track is left to the passages."""
    places = [p for p in range(len(sketch.names)) if not _put_on_track(sketch, p)]
    for nth in range(_MOST_WAYS):
        for place in places:
            if (junction := _link(sketch, place, 12.0 / (1 + nth))) is not None:
                # A crossover, so that the place is as near from the other track of the aisle.
                _link(sketch, junction, 2.6, sketch.at[junction] - sketch.at[place])
    for place in set(range(len(sketch.names))).difference(places):
        _link(sketch, place, 2.6)


def lead_through(sketch: Sketch) -> None:
    """Give each place with no room to turn straight lanes along the walls, to where there is."""
    floor, far = sketch.floor, sketch.floor.pixel * math.hypot(*sketch.floor.cells.shape)
    for place in np.flatnonzero(floor.room_at(sketch.places) < sketch.size.swing).tolist():
        at = sketch.at[place]
        for way in (
            cmath.rect(1, angle) * 1j**turns for angle in sketch.angles for turns in range(4)
        ):
            if not sketch.forks_well(place, at + way):
                continue
            seen = (sketch.places - at) / way
            in_line = (seen.real > 1e-3) & (np.abs(seen.imag) < np.minimum(0.1 * seen.real, 0.2))
            crossed = sketch.crossings(at, at + far * way)
            stops = [(-1, sketch.at[other]) for other in np.flatnonzero(in_line)]
            stops += [(lane, p) for lane, p in crossed if floor.room_at(p) >= sketch.size.swing]
            lane, end = min(stops, key=lambda stop: abs(stop[1] - at), default=(-1, at))
            if end != at and sketch.is_clear(at, end):
                last = sketch.at.index(end) if lane < 0 else sketch.split(lane, end)[0]
                sketch.lay([place, last])


def _put_on_track(sketch: Sketch, place: int) -> bool:
    at, gap = sketch.at[place], sketch.size.gap
    lanes, feet = sketch.nearest(at)
    if not len(lanes) or abs(feet[0] - at) > _ON_TRACK * gap:
        return False
    ends = sketch.ends(lanes[0])
    near = min(ends, key=lambda v: abs(sketch.at[v] - at))
    merge = abs(sketch.at[near] - at) < 0.6 * gap and not sketch.is_place(near)
    moved = abs((sketch.at[near] if merge else feet[0]) - at)
    old = sketch.lanes_at(near) if merge else lanes[:1]
    for other in (sketch.at[v] for v in (sketch.graph[near] if merge else ends)):
        if not sketch.is_clear(at, other) or (
            moved > 0.06 and sketch.crowded(at, other).difference(old)
        ):
            return False
    if merge:
        sketch.replace(near, place)
    else:
        sketch.divert(lanes[0], [place])
    return True


def _link(sketch: Sketch, vertex: int, gaps: float, way: complex = 0) -> int | None:
    """Join a vertex to the nearest lane that it fairly can, perhaps only in about one way."""
    at, size = sketch.at[vertex], sketch.size
    lanes, feet = sketch.nearest(at)
    for lane, point in zip(lanes[:_TRIED].tolist(), feet[:_TRIED].tolist(), strict=True):
        ends = sketch.ends(lane)
        if vertex in ends or not 1e-3 < abs(point - at) <= gaps * size.spacing:
            continue
        near = min(ends, key=lambda v: abs(sketch.at[v] - point))
        loose = sketch.graph.degree[near] == 1 and abs(sketch.at[near] - point) > 0.1 * size.gap
        joins_end = abs(sketch.at[near] - point) < size.gap and not loose
        point = sketch.at[near] if joins_end else point
        if (
            (not way or abs(cmath.phase((point - at) / way)) < math.pi / 4)
            and not (joins_end and (sketch.is_place(near) or not sketch.forks_well(near, at)))
            and sketch.forks_well(vertex, point)
            and not sketch.passes_a_place(at, point)
            and sketch.is_clear(at, point, ample=True)
            and not sketch.crossings(at, point)
            and not sketch.crowded(at, point)
        ):
            (junction,) = [near] if joins_end else sketch.split(lane, point)
            sketch.join(vertex, junction)
            return junction
    return None
