"""The few kinds of rviz marker that the visualizer is built from.

rviz keeps a marker until it is deleted, so one with nothing to show is sent as a deletion.
Stamps stay zero, which rviz reads as "now" on any clock.
"""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any

from geometry_msgs.msg import Point, Pose, Quaternion, Vector3
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker

FRAME = "map"
_LAYER = 0.02  # m of height between things that lie on each other
_LONGEST_TEXT = 60

XY = Sequence[float]
Line = Sequence[XY]


def lines(
    name: str, polylines: Iterable[Line], colour: int, width: float, layer: float, number: int = 0
) -> Any:
    marker = _marker(name, number, Marker.LINE_LIST, colour, (width, 1.0, 1.0))
    for line in polylines:
        points = [Point(x=float(x), y=float(y), z=layer * _LAYER) for x, y in line]
        marker.points.extend(point for pair in pairwise(points) for point in pair)
    return marker if marker.points else deletion(name, number)


def slab(name: str, number: int, kind: int, at: XY, size: XY, colour: int, layer: int) -> Any:
    """A flat CUBE or CYLINDER."""
    marker = _marker(name, number, kind, colour, (size[0], size[1], _LAYER))
    marker.pose = pose(at, z=layer * _LAYER)
    return marker


def text(name: str, number: int, words: str, at: XY, height: float, colour: int) -> Any:
    # rviz takes the x scale as the width of a space, and its font has no other scripts.
    marker = _marker(name, number, Marker.TEXT_VIEW_FACING, colour, (0.3 * height, 1.0, height))
    marker.pose = pose(at, z=0.5)
    marker.text = words.encode("unicode_escape").decode()[:_LONGEST_TEXT]
    return marker if words.strip() else deletion(name, number)


def deletion(name: str, number: int = 0) -> Any:
    return Marker(header=Header(frame_id=FRAME), ns=name, id=number, action=Marker.DELETE)


def pose(at: XY, heading: float = 0.0, z: float = 0.0) -> Any:
    turn = Quaternion(z=math.sin(heading / 2), w=math.cos(heading / 2))
    return Pose(position=Point(x=float(at[0]), y=float(at[1]), z=z), orientation=turn)


def outline(at: XY, size: float, corners: Iterable[XY], heading: float = 0.0) -> Line:
    """A polyline of unit size, scaled, turned and moved."""
    cos, sin = size * math.cos(heading), size * math.sin(heading)
    return [(at[0] + x * cos - y * sin, at[1] + x * sin + y * cos) for x, y in corners]


def arrow_head(tip: XY, heading: float, size: float) -> Line:
    return outline(tip, size, [(-1, 0.6), (0, 0), (-1, -0.6)], heading)


def cross(at: XY, size: float) -> Line:
    return outline(at, size, [(-1, -1), (1, 1), (0, 0), (-1, 1), (1, -1)])


def _marker(name: str, number: int, kind: int, colour: int, scale: XY) -> Any:
    red, green, blue = (part / 255 for part in colour.to_bytes(3, "big"))
    return Marker(
        header=Header(frame_id=FRAME),
        ns=name,
        id=number,
        type=kind,
        pose=pose((0, 0)),
        scale=Vector3(x=float(scale[0]), y=float(scale[1]), z=float(scale[2])),
        color=ColorRGBA(r=red, g=green, b=blue, a=1.0),
    )
