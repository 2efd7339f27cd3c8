"""One epoch as one order: its points become nodes and edges, stitched on update by update."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from agv_coord.lanes.graph import LaneMap, Point
from agv_coord.links.fleet_file import FleetEntry
from agv_coord.links.pose_course import Course, project
from agv_coord.links.vda5050.state import Position, State

_HORIZON = 50  # nodes at most, since every update repeats them
_SAME = 1e-3  # m within which two points are one, and a point is on a straight edge


@dataclass(frozen=True)
class _Node:
    """A node, with the edge that leads to it."""

    name: str
    at: Point
    number: int  # of its point in the epoch
    edge: str = ""
    speed: float = math.inf
    via: tuple[Point, ...] = ()
    deviation: float = 0.0


class Order:
    """Node `i` has the sequenceId `2 * i`, and the edge before it the one between."""

    def __init__(
        self, name: str, origin: Point, start: Position, entry: FleetEntry, lane_map: LaneMap
    ) -> None:
        self.name = name
        self.update = -1  # the last orderUpdateId sent
        self.accepted = -1  # the last that the vehicle has shown in its state
        self.received = 0  # the last point of the accepted base
        self._entry, self._map, self._map_id = entry, lane_map, start.map_id
        self._base = {0: self._first_node(origin, start.at)}  # from the last node passed
        self._end = 0  # the index of the base's last node
        self._accepted_end = -1
        self._horizon: list[_Node] = []

    @property
    def pending(self) -> bool:
        return self.accepted < self.update

    def next_update(self, course: Course, plan: np.ndarray, replan: bool) -> dict[str, Any] | None:
        """The message that extends the base, or with `replan` one that only changes the horizon."""
        stitch, sequence = self._base[self._end], 2 * self._end
        fresh = course.points[max(0, stitch.number - course.reached) :]
        if not len(fresh) and not replan:
            return None
        joint, *base = self._nodes(stitch, fresh, course.last - len(fresh))
        end = base[-1] if base else joint
        horizon = self._nodes(end, _after(plan, end.at), end.number, _HORIZON)[1:]
        if not base and joint == stitch and (horizon == self._horizon or self.update < 0):
            return None
        self._base.update(enumerate([joint, *base], self._end))
        self._end += len(base)
        self._horizon = horizon
        self.update += 1
        return self._message([joint, *base, *horizon], sequence, len(base) + 1)

    def read(self, state: State) -> bool:
        """Take in a state. False if the vehicle no longer holds the base that it accepted."""
        if state.order == (self.name, self.update):
            self.accepted, self._accepted_end = self.update, self._end
            self.received = self._base[self._end].number
        if self.accepted < 0:
            return True
        if state.order != (self.name, self.accepted):
            return False
        return (
            2 * self._accepted_end in state.nodes_left or self._passed(state) == self._accepted_end
        )

    def progress(self, state: State) -> tuple[int, int]:
        """The point of the last node that it has passed, and the furthest that it may be past."""
        index = self._passed(state) if self.accepted >= 0 else None
        if index is None:
            return 0, 0
        self._base = {i: node for i, node in self._base.items() if i >= index}
        node, following = self._base[index], self._base.get(index + 1)
        return node.number, following.number - 1 if following else node.number

    def _passed(self, state: State) -> int | None:
        name, sequence = state.last_node
        node = self._base.get(sequence // 2)
        # Until it has passed the first node, a vehicle still shows the last one of its old order.
        if node and node.name == name and all(left > sequence for left in state.nodes_left):
            return sequence // 2
        return None

    def _first_node(self, origin: Point, at: Point) -> _Node:
        """The vertex that it stands on, or else a temporary node at its position."""
        spec = self._entry.spec
        vertex = self._map.nearest(*origin, spec.level or None)
        place = (vertex.x, vertex.y)
        if math.dist(origin, place) <= spec.tolerance:
            return _Node(vertex.name, place, 0, deviation=math.dist(at, place) + spec.tolerance)
        return _Node(_place_name(at), at, 0, deviation=spec.tolerance)

    def _nodes(
        self, start: _Node, points: np.ndarray, number: int, most: float = math.inf
    ) -> list[_Node]:
        """`start`, then the nodes among the points that come after point `number`."""
        nodes, via, speed = [start], [], math.inf
        for x, y, limit, vertex, lane in points.tolist():
            number, speed, last = number + 1, min(speed, limit), nodes[-1]
            if vertex < 0 and self._entry.spec.vertex_stops:
                via.append((x, y))
                continue
            name = self._map.vertices[vertex].name if vertex >= 0 else _place_name((x, y))
            if name == last.name and not via:  # an edge must lead somewhere
                nodes[-1] = replace(last, number=number)
            elif len(nodes) > most:
                break
            else:
                curve = _bends(last.at, via, (x, y))
                edge = self._edge_name(lane, last.name, name)
                nodes.append(_Node(name, (x, y), number, edge, speed, curve))
            via, speed = [], math.inf
        return nodes

    def _edge_name(self, lane: int, start: str, end: str) -> str:
        if lane >= 0:
            own, index = self._map.lanes[lane], self._map.index
            if own.name and (index.get(start), index.get(end)) == (own.start, own.end):
                return own.name
        return f"{start}-{end}"

    def _message(self, nodes: list[_Node], sequence: int, released: int) -> dict[str, Any]:
        return {
            "orderId": self.name,
            "orderUpdateId": self.update,
            "nodes": [
                {"sequenceId": sequence + 2 * i, "released": i < released, **self._node(node)}
                for i, node in enumerate(nodes)
            ],
            "edges": [
                {"sequenceId": sequence + 2 * i - 1, "released": i < released}
                | self._edge(nodes[i - 1], nodes[i])
                for i in range(1, len(nodes))
            ],
        }

    def _node(self, node: _Node) -> dict[str, Any]:
        position = {"x": node.at[0], "y": node.at[1], "mapId": self._map_id}
        if node.deviation:
            position["allowedDeviationXY"] = node.deviation
            if self._entry.version.startswith("2.0"):  # its schema and its text disagree
                position["allowedDeviationXy"] = node.deviation
        return {"nodeId": node.name, "nodePosition": position, "actions": []}

    def _edge(self, start: _Node, end: _Node) -> dict[str, Any]:
        edge: dict[str, Any] = {
            "edgeId": end.edge,
            "startNodeId": start.name,
            "endNodeId": end.name,
            "maxSpeed": min(end.speed, self._entry.spec.speed),
            "actions": [],
        }
        if end.via and self._entry.trajectories:
            edge["trajectory"] = _trajectory(np.array([start.at, *end.via, end.at]))
        return edge


def _place_name(at: Point) -> str:
    """An id for a place between vertices, in the characters that the specification recommends."""
    return f"at:{round(at[0] * 1000)}:{round(at[1] * 1000)}"


def _bends(start: Point, via: list[Point], end: Point) -> tuple[Point, ...]:
    """The points between two nodes, or none if the edge is straight."""
    chord = np.array([start, end])
    return tuple(via) if any(project(chord, point)[0][0] > _SAME for point in via) else ()


def _after(plan: np.ndarray, at: Point) -> np.ndarray:
    """What a plan has after it first comes to a point."""
    hits = np.flatnonzero(np.hypot(plan["x"] - at[0], plan["y"] - at[1]) <= _SAME)
    return plan[hits[0] + 1 :] if len(hits) else plan[:0]


def _trajectory(line: np.ndarray) -> dict[str, Any]:
    """A polyline as a NURBS of degree 1."""
    marks = np.r_[0.0, np.cumsum(np.hypot(*np.diff(line, axis=0).T))]
    return {
        "degree": 1,
        "knotVector": [0.0, *(marks / marks[-1]).tolist(), 1.0],
        "controlPoints": [{"x": x, "y": y, "weight": 1.0} for x, y in line.tolist()],
    }
