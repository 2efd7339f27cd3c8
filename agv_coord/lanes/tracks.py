"""The lines that vehicles drive along a lane."""

import math

import numpy as np

from agv_coord.lanes.geometry import CORNER
from agv_coord.lanes.graph import Lane, LaneKind, LaneMap, Point

_SLOPE = math.tan(CORNER - 0.01)
_LEAD_IN = 0.2  # of a gentle taper's length has half the slope, since two tapers meet at a vertex


def tracks(lane_map: LaneMap, lane: Lane, gentle: bool = False) -> list[list[Point]]:
    """One line from start to end, and for a dual lane a second from end to start.

    `gentle` tapers are half as long again, and have no bend at which a vehicle must stop and turn.
    """
    line = lane_map.centre_line(lane)
    if lane.kind is not LaneKind.DUAL:
        return [line]
    return [_keep_right(way, lane.gap, gentle) for way in (line, line[::-1])]


def _keep_right(line: list[Point], gap: float, gentle: bool) -> list[Point]:
    """The line moved half the gap to its right, tapering to both ends."""
    points = np.array([complex(*point) for point in line])
    points = points[np.r_[True, np.abs(np.diff(points)) > 1e-9]]
    if len(points) < 2 or gap <= 0:
        return line
    lengths = np.abs(np.diff(points))
    along = np.r_[0.0, np.cumsum(lengths)]
    taper, widths = _taper(gap, along[-1], gentle)
    knots = np.unique(np.r_[along, taper, along[-1] - taper].round(9))
    right = -1j * np.diff(points) / lengths
    # At a corner, the mean of the normals on both sides keeps the track within half the gap.
    before, after = (np.searchsorted(along[1:-1], knots + nudge) for nudge in (-1e-6, 1e-6))
    normal = right[before] + right[after]
    normal /= np.maximum(np.abs(normal), 1e-9)
    width = np.interp(np.minimum(knots, along[-1] - knots), taper, widths)
    moved = np.interp(knots, along, points) + normal * width
    return [line[0], *((float(p.real), float(p.imag)) for p in moved[1:-1]), line[-1]]


def _taper(gap: float, length: float, gentle: bool) -> tuple[np.ndarray, np.ndarray]:
    """Distances from a vertex, and how far aside the track is there."""
    if not gentle:
        return np.array([0, min(gap, length / 3)]), np.array([0, gap / 2])
    along = np.array([0, _LEAD_IN, 1])
    aside = _SLOPE * np.array([0, _LEAD_IN * 0.48, 1 - _LEAD_IN * 0.52])
    scale = min(gap / 2 / aside[-1], 0.48 * length)
    return along * scale, aside * scale
