"""Turns an authority's points into the nodes of an order."""

import json
import math
from dataclasses import dataclass, replace

import numpy as np

from agv_coord.lanes.graph import Lane, LaneMap, MapAction, Point
from agv_coord.lanes.vehicle import Drive, VehicleSpec
from agv_coord.links.course import project
from agv_coord.links.vda5050.levels import Levels
from agv_coord.links.vda5050.payload import Message
from agv_coord.links.vda5050.state import Position

_SAME = 1e-3  # m within which two points are one, and a point is on a straight edge
_TURNS = (Drive.LEFT, Drive.RIGHT)
_FOR_TASKS = ("pick", "drop")  # a map that demands them at a node would have them done twice


@dataclass(frozen=True)
class Edge:
    name: str = ""
    speed: float = math.inf
    via: tuple[Point, ...] = ()
    drive: int = Drive.FREE
    heading: float = 0.0  # of the body at its end
    actions: tuple[MapAction, ...] = ()


@dataclass(frozen=True)
class Node:
    name: str
    at: Point
    number: int  # of its point in the epoch
    map_id: str
    deviation: float
    theta: float | None = None  # the heading that it must take there
    edge: Edge = Edge()  # that leads to it
    actions: tuple[MapAction, ...] = ()


def believed_within(spec: VehicleSpec) -> float:
    """How far from a node a vehicle may stand and be there: as far as raises no alarm."""
    return spec.tolerance + spec.margin / 2


class Router:
    def __init__(self, spec: VehicleSpec, lane_map: LaneMap, levels: Levels) -> None:
        self._spec, self._map, self._levels = spec, lane_map, levels

    def first(self, origin: Point, number: int, position: Position, exact: bool = False) -> Node:
        """The vertex that it stands on, or else a temporary node at its position.

        It must be `exact` for a vehicle that cannot be told an allowed deviation.
        """
        spec, level = self._spec, self._levels.name(self._levels.level(position.map_id))
        vertex = self._map.nearest(*origin, level if level in self._map.levels else None)
        name, at = vertex.name, (float(vertex.x), float(vertex.y))
        near = believed_within(spec) if spec.vertex_stops else spec.tolerance
        beside = exact and not spec.vertex_stops and math.dist(position.at, at) > _SAME
        if beside or math.dist(origin, at) > near:
            name, at = _place_name(position.at), position.at
        deviation = math.dist(position.at, at) + spec.tolerance
        return Node(
            name, at, number, position.map_id, deviation, edge=Edge(heading=position.heading)
        )

    def offered(self, action: str, place: str) -> Message:
        """The parameters that the map has for an action at a vertex."""
        number = self._map.index.get(place)
        actions = [a for s in self._map.stations if number in s.vertices for a in s.actions]
        actions += () if number is None else self._map.vertices[number].actions
        offers = (a for a in actions if a.name == action)
        suited = (a for a in offers if not a.types or self._spec.type in a.types)
        return dict(json.loads(next((a.parameters for a in suited), "{}")))

    def cabin(self, point: np.void) -> Node:
        """The node at the end of a ride."""
        vertex = self._map.vertices[point["vertex"]]
        at, map_id = (vertex.x, vertex.y), self._levels.id_of(vertex)
        return Node(vertex.name, at, 0, map_id, self._spec.tolerance)

    def follow(self, start: Node, points: np.ndarray, number: int, most: float) -> list[Node]:
        """`start`, then up to `most` nodes among the points that come after point `number`.

        They end at a lift's ride, which is no edge.
        """
        rides = np.flatnonzero(points["drive"] == Drive.RIDE)
        points = points[: rides[0]] if len(rides) else points
        nodes, since = [start], 0
        for i in range(len(points)):
            if self._is_passed_over(points, i, len(nodes) > 1):
                continue
            node = self._node(nodes[-1], points[since : i + 1], number + i + 1)
            since = i + 1
            if joint := self._joined(nodes[-1], node, len(nodes) > 1):
                nodes[-1] = joint
            elif len(nodes) > most:
                break
            else:
                nodes.append(node)
        return nodes

    def _is_passed_over(self, points: np.ndarray, i: int, unsent: bool) -> bool:
        """Whether a point is left to the next edge, for a vehicle that has only vertices."""
        if not self._spec.vertex_stops:
            return False
        if points[i]["drive"] in _TURNS:  # its layout has no edge from a node to itself
            return not unsent and not np.isin(points["drive"][i:], _TURNS).all()
        return bool(points[i]["vertex"] < 0)

    def _joined(self, last: Node, node: Node, unsent: bool) -> Node | None:
        """One node for two at the same place, unless it takes a second one to ask for a turn."""
        if node.name != last.name or node.edge.via:
            return None
        if node.edge.drive not in _TURNS:
            return replace(last, number=node.number)
        return replace(last, number=node.number, theta=node.theta) if unsent else None

    def _node(self, last: Node, points: np.ndarray, number: int) -> Node:
        """The node at the last of the points that lead on from another."""
        point, tolerance = points[-1], self._spec.tolerance
        at, drive = (float(point["x"]), float(point["y"])), int(point["drive"])
        theta = None if drive == Drive.FREE else math.remainder(point["heading"], math.tau)
        if np.isin(points["drive"], _TURNS).all():
            edge = Edge(f"{last.name}-{last.name}", float(point["speed"]), (), drive, theta or 0.0)
            return Node(last.name, last.at, number, last.map_id, tolerance, theta, edge)
        vertex = self._map.vertices[point["vertex"]] if point["vertex"] >= 0 else None
        name = vertex.name if vertex else _place_name(at)
        return Node(
            name,
            at,
            number,
            (self._levels.id_of(vertex) if vertex else "") or last.map_id,
            tolerance,
            theta,
            self._edge(last, name, points[~np.isin(points["drive"], _TURNS)], theta),
            due(vertex.actions, self._spec.type) if vertex else (),
        )

    def _edge(self, last: Node, end: str, points: np.ndarray, theta: float | None) -> Edge:
        *via, at = zip(points["x"].tolist(), points["y"].tolist(), strict=True)
        before = via[-1] if via else last.at
        heading = math.atan2(at[1] - before[1], at[0] - before[0]) if theta is None else theta
        speed, drive = float(points["speed"].min()), int(points[-1]["drive"])
        edge = Edge(f"{last.name}-{end}", speed, _bends(last.at, via, at), drive, heading)
        if points[-1]["lane"] < 0:
            return edge
        lane = self._map.lanes[points[-1]["lane"]]
        ends = [self._map.vertices[v].name for v in (lane.start, lane.end)]
        name, actions = lane.name, lane.actions
        if {last.name, end} == {*ends} and (lane.name or lane.back_name):
            name = lane.name if end == ends[1] else lane.back_name or lane.name
            edge = replace(edge, name=name or edge.name)
        if not lane.actions and not lane.back_actions:
            return edge
        if not self._runs_forwards(lane, last.at, at):
            ends, actions = ends[::-1], lane.back_actions
        # A lane may be several edges. What stops the vehicle is done once, as it enters the lane.
        own, enters = due(actions, self._spec.type), last.name == ends[0]
        return replace(edge, actions=tuple(a for a in own if a.blocking == "none" or enters))

    def _runs_forwards(self, lane: Lane, start: Point, end: Point) -> bool:
        line = np.array(self._map.centre_line(lane), float)
        places = [project(line, at) for at in (start, end)]
        marks = [(off.argmin(), along[off.argmin()]) for off, along in places]
        return bool(marks[0] <= marks[1])


def due(actions: tuple[MapAction, ...], vehicle_type: str) -> tuple[MapAction, ...]:
    """Those of the map's actions that a passing vehicle is sent."""
    own = (a for a in actions if not a.types or vehicle_type in a.types)
    return tuple(action for action in own if action.name not in _FOR_TASKS)


def beyond(plan: np.ndarray, at: Point) -> np.ndarray:
    """What a plan has after it first comes to a point."""
    hits = np.flatnonzero(np.hypot(plan["x"] - at[0], plan["y"] - at[1]) <= _SAME)
    return plan[hits[0] + 1 :] if len(hits) else plan[:0]


def _place_name(at: Point) -> str:
    """An id for a place between vertices, in the characters that the specification recommends."""
    return f"at:{round(at[0] * 1000)}:{round(at[1] * 1000)}"


def _bends(start: Point, via: list[Point], end: Point) -> tuple[Point, ...]:
    """The points between two nodes, or none if the edge is straight."""
    chord = np.array([start, end])
    return tuple(via) if any(project(chord, point)[0][0] > _SAME for point in via) else ()
