"""Finds the shapes that lie in a doorway or in a lift. Nobody stops there."""

import math

import numpy as np
from scipy import sparse

from agv_coord.lanes.area import Area
from agv_coord.lanes.body import Body
from agv_coord.lanes.cells import Cutting, PartIndex
from agv_coord.lanes.graph import LaneKind, LaneMap, Point
from agv_coord.lanes.layers.kinds import Kind
from agv_coord.lanes.layers.shapes import Shapes
from agv_coord.lanes.ragged import incidence
from agv_coord.lanes.tracks import tracks

CABIN = 1.02  # m from a lift's vertex within which a vehicle is in the lift
_CLEAR = 0.02  # m between a body and a door, beyond its tolerances


def gate_lanes(lane_map: LaneMap) -> list[list[int]]:
    """For each gate from 0, the lanes through its door or into its cabin."""
    found: list[list[int]] = [[] for _ in range(len(lane_map.gates) + 1)]
    keys = {c if c >= 0 else device.name: g for g, (device, c) in enumerate(lane_map.gates, 1)}
    for i, lane in enumerate(lane_map.lanes if keys else ()):
        for key in (lane.door, lane.start, lane.end):
            if key in keys:
                found[keys[key]].append(i)
    return found


def gated_shapes(
    lane_map: LaneMap, cutting: Cutting, index: PartIndex, kind: Kind, shapes: Shapes
) -> sparse.csr_matrix:
    """Which shape needs which gate."""
    rows, columns = [np.zeros(0, int)], [np.zeros(0, int)]
    for gate, lanes in enumerate(gate_lanes(lane_map)[1:], 1):
        cabin = lane_map.gates[gate - 1][1]
        for vertex, (x, y) in _gate_points(lane_map, cabin, lanes):
            level, cabin_size = int(cutting.place_level[vertex]), CABIN + kind.tolerance
            within = max(2 * kind.reach, cabin_size)
            parts, distance = index.near(np.array([[x, y]], float), level, within)
            found = shapes.touched(Area.disc(x, y, _CLEAR - kind.air, level), parts)
            if cabin >= 0:
                # On its own lanes, the cabin is taken to be as large as the vehicle needs.
                inside = (distance < cabin_size) | np.isin(cutting.part_lane[parts], lanes)
                found = np.r_[found, shapes.at(parts[inside])]
                for box in shaft(lane_map, cabin, _CLEAR - kind.air):
                    parts = index.near(box.line, level, box.body.radius + 2 * kind.reach)[0]
                    found = np.r_[found, shapes.touched(box, parts)]
            rows.append(found)
            columns.append(np.full(len(found), gate))
    size = len(shapes.shapes), len(lane_map.gates) + 1
    return incidence(np.concatenate(rows), np.concatenate(columns), size)


def shaft(lane_map: LaneMap, cabin: int, pad: float = 0.0) -> list[Area]:
    """The rectangle of a cabin that has a size, with its length along its first lane."""
    vertex = lane_map.vertices[cabin]
    lane = next((lane for lane in lane_map.lanes if cabin in (lane.start, lane.end)), None)
    if lane is None or max(vertex.max_length, vertex.max_width) == math.inf:
        return []
    (x, y), (to_x, to_y) = lane_map.centre_line(lane)[:: 1 if lane.start == cabin else -1][:2]
    a, b = vertex.max_length / 2, vertex.max_width / 2
    body = Body(((a, b), (-a, b), (-a, -b), (a, -b)), pad)
    pose = np.array([x, y, math.atan2(to_y - y, to_x - x)])
    return [Area.swept(body, pose, lane_map.levels.index(vertex.level))]


def _gate_points(lane_map: LaneMap, cabin: int, lanes: list[int]) -> list[tuple[int, Point]]:
    """Where a gate is: a cabin, or a door on each of its tracks. Each has a vertex of its level."""
    if cabin >= 0:
        return [(cabin, (lane_map.vertices[cabin].x, lane_map.vertices[cabin].y))]
    points = []
    for lane in (lane_map.lanes[i] for i in lanes):
        lines = [lane_map.centre_line(lane)]
        for gentle in (False, True) if lane.kind is LaneKind.DUAL else ():
            there, back = tracks(lane_map, lane, gentle)
            lines += [there, back[::-1]]
        for line in lines:
            xy = np.array(line, float)
            along = np.r_[0, np.cumsum(np.hypot(*np.diff(xy, axis=0).T))]
            x, y = (float(np.interp(lane.door_at * along[-1], along, c)) for c in xy.T)
            points.append((lane.start, (x, y)))
    return points
