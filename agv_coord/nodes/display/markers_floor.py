"""The markers of one level's lanes."""

import math
from collections.abc import Collection
from typing import Any

import numpy as np
from visualization_msgs.msg import Marker

from agv_coord.lanes.graph import LaneKind, LaneMap
from agv_coord.lanes.plans import picture_of
from agv_coord.lanes.ragged import runs
from agv_coord.lanes.tracks import tracks
from agv_coord.nodes.display import markers
from agv_coord.nodes.display.markers import XY, Line

_LANES = {LaneKind.TWO_WAY: 0x66758A, LaneKind.ONE_WAY: 0x6FA39A, LaneKind.DUAL: 0x9489B8}
_FLOOR, _CLOSED, _NAME = 0x171E28, 0xF26D3D, 0x9BA8B9
_PLAN = (30, 127, 0x252E3B), (127, 255, 0x4A5566)  # a range of ink, and its colour
_PLAN_PIXELS = 700
_MOST_NAMES = 500  # each text is an object of its own in rviz


def floor_markers(lane_map: LaneMap, level: str, closed: Collection[int], unit: float) -> list[Any]:
    """Sizes are in `unit`, a vehicle's radius."""
    lanes: dict[int, list[Line]] = {
        i: [*tracks(lane_map, lane)]
        for i, lane in enumerate(lane_map.lanes)
        if lane_map.vertices[lane.start].level == level
    }
    centre, size = extent(lane_map, level)
    # rviz publishes a click only where it hits something, so the lanes lie on a slab.
    size = [side + 8 * unit for side in size]
    found = [markers.slab("floor", 0, Marker.CUBE, centre, size, _FLOOR, -1)]
    found += _plan(lane_map, level)
    for kind, colour in _LANES.items():
        lines = [line for i in lanes if lane_map.lanes[i].kind is kind for line in lanes[i]]
        if kind is not LaneKind.TWO_WAY:
            lines += [markers.arrow_head(*_middle(line), 1.6 * unit) for line in lines]
        found.append(markers.lines(f"{kind.value} lanes", lines, colour, 0.6 * unit, 0))
    shut = [line for i in closed for line in lanes.get(i, ())]
    shut += [markers.cross(_middle(line)[0], 1.4 * unit) for line in shut]
    found.append(markers.lines("closed lanes", shut, _CLOSED, 0.6 * unit, 1))
    return found + _names(lane_map, level, unit)


def extent(lane_map: LaneMap, level: str) -> tuple[XY, XY]:
    """The centre and the size of the box round a level."""
    points = [(v.x, v.y) for v in lane_map.vertices if v.level == level]
    for lane in lane_map.lanes:
        points += lane.via if lane_map.vertices[lane.start].level == level else ()
    low, high = np.min(points, axis=0), np.max(points, axis=0)
    return ((low + high) / 2).tolist(), (high - low).tolist()


def _plan(lane_map: LaneMap, level: str) -> list[Any]:
    """A line for each run of dark pixels in a row, between the slab and the lanes."""
    if not (picture := picture_of(lane_map, level)):
        return [markers.deletion("floor plan", number) for number in range(len(_PLAN))]
    picture, found = picture.within(_PLAN_PIXELS), []
    for number, (low, high, colour) in enumerate(_PLAN):
        rows, first, end = runs((picture.ink > low) & (picture.ink <= high))
        ends = picture.origin + (np.c_[first, end] + 1j * (rows[:, None] + 0.5)) * picture.step
        lines = np.dstack([ends.real, ends.imag]).tolist()
        found.append(markers.lines("floor plan", lines, colour, abs(picture.step), -0.25, number))
    return found


def _names(lane_map: LaneMap, level: str, unit: float) -> list[Any]:
    if len(lane_map.vertices) > _MOST_NAMES:
        return []
    return [
        markers.text("vertex names", i, v.name, (v.x, v.y - 2 * unit), 1.6 * unit, _NAME)
        if v.level == level
        else markers.deletion("vertex names", i)
        for i, v in enumerate(lane_map.vertices)
    ]


def _middle(line: Line) -> tuple[XY, float]:
    """The point half way along a line, and its direction there."""
    points = np.array(line)
    along = np.r_[0.0, np.cumsum(np.hypot(*np.diff(points, axis=0).T))]
    i = max(1, int(np.searchsorted(along, along[-1] / 2)))
    dx, dy = points[i] - points[i - 1]
    return [float(np.interp(along[-1] / 2, along, axis)) for axis in points.T], math.atan2(dy, dx)
