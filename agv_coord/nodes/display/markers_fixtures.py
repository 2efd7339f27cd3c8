"""The markers of one level's doors, lifts, obstacles and zones."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

from agv_coord.lanes.graph import LaneMap
from agv_coord.nodes.display import markers
from agv_coord.nodes.display.markers import Line
from agv_coord.protocol.devices import DeviceState

_COLOURS = {"open": 0x27B58C, "moving": 0xF2B632, "closed": 0xE8EDF4, "failed": 0xF26D3D}
_DOOR_GAPS = {"open": 0.7, "moving": 0.35}  # the share of a doorway that its leaves leave free
_SQUARE = [(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]
_RING = [(math.cos(n * math.tau / 24), math.sin(n * math.tau / 24)) for n in range(25)]


def device_markers(
    lane_map: LaneMap, level: str, states: Mapping[str, DeviceState], unit: float
) -> list[Any]:
    """A lift counts as open on the level where it stands open, and as closed on the others."""
    if not lane_map.gates:
        return []
    shapes: defaultdict[str, list[Line]] = defaultdict(list)
    for lane in lane_map.lanes:
        if lane.door and lane_map.vertices[lane.start].level == level:
            look = _look(states.get(lane.door), "open")
            at, heading = lane_map.along(lane, lane.door_at)
            leaves = ([(0, side * _DOOR_GAPS.get(look, 0)), (0, side)] for side in (-1, 1))
            shapes[look] += [markers.outline(at, 2 * unit, leaf, heading) for leaf in leaves]
    for lift in lane_map.lifts:
        for cabin in (lane_map.vertices[i] for i in lift.cabins):
            if cabin.level == level:
                square = markers.outline((cabin.x, cabin.y), 2 * unit, _SQUARE)
                shapes[_look(states.get(lift.name), cabin.name)].append(square)
    return [
        markers.lines(f"{look} devices", shapes[look], colour, 0.4 * unit, 4)
        for look, colour in _COLOURS.items()
    ]


def obstacle_marker(obstacles: Iterable[Any], level: str, unit: float) -> Any:
    here = [o for o in obstacles if o.level in ("", level) and math.isfinite(o.x + o.y + o.radius)]
    rings = [markers.outline((o.x, o.y), o.radius, _RING) for o in here]
    crosses = [markers.cross((o.x, o.y), 0.7 * o.radius) for o in here]
    return markers.lines("obstacles", rings + crosses, _COLOURS["failed"], 0.25 * unit, 4)


def zone_markers(lane_map: LaneMap, orders: Iterable[Any], level: str, unit: float) -> list[Any]:
    """The outlines of the zones that are closed, and of those that are only slowed."""
    closed = {order.name: order.closed for order in orders}
    here = [zone for zone in lane_map.zones if zone.level == level]
    return [
        markers.lines(
            name,
            [[*z.outline, z.outline[0]] for z in here if closed.get(z.name) is shut],
            _COLOURS[look],
            0.25 * unit,
            4,
        )
        for name, shut, look in (("closed zones", True, "failed"), ("slow zones", False, "moving"))
        if lane_map.zones
    ]


def _look(device: DeviceState | None, ready: str) -> str:
    if device is None or device.fault:
        return "failed" if device else "closed"
    return "open" if device.state == ready else "moving" if device.state == "moving" else "closed"
