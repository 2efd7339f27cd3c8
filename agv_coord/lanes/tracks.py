"""The lines that vehicles drive along a lane."""

import numpy as np

from agv_coord.lanes.graph import Lane, LaneKind, LaneMap, Point


def tracks(lane_map: LaneMap, lane: Lane) -> list[list[Point]]:
    """One line from start to end, and for a dual lane a second from end to start."""
    line = lane_map.centre_line(lane)
    if lane.kind is not LaneKind.DUAL:
        return [line]
    return [_keep_right(line, lane.gap), _keep_right(line[::-1], lane.gap)]


def _keep_right(line: list[Point], gap: float) -> list[Point]:
    """The line moved half the gap to its right, tapering to both ends over one gap."""
    points = np.array([complex(*point) for point in line])
    points = points[np.r_[True, np.abs(np.diff(points)) > 1e-9]]
    if len(points) < 2 or gap <= 0:
        return line
    lengths = np.abs(np.diff(points))
    along = np.r_[0.0, np.cumsum(lengths)]
    taper = min(gap, along[-1] / 3)
    knots = np.unique(np.r_[along, taper, along[-1] - taper].round(9))
    right = -1j * np.diff(points) / lengths
    # At a corner, the mean of the normals on both sides keeps the track within half the gap.
    before, after = (np.searchsorted(along[1:-1], knots + nudge) for nudge in (-1e-6, 1e-6))
    normal = right[before] + right[after]
    normal /= np.maximum(np.abs(normal), 1e-9)
    width = gap / 2 * np.minimum(1, np.minimum(knots, along[-1] - knots) / taper)
    moved = np.interp(knots, along, points) + normal * width
    return [line[0], *((float(p.real), float(p.imag)) for p in moved[1:-1]), line[-1]]
