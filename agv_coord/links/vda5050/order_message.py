"""Writes nodes as an order, in a vehicle's dialect and within its factsheet."""

import json
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from agv_coord.lanes.graph import MapAction
from agv_coord.lanes.vehicle import Drive
from agv_coord.links.course import project
from agv_coord.links.frame import Frame
from agv_coord.links.vda5050.dialect import Dialect
from agv_coord.links.vda5050.payload import Message, encode, quote
from agv_coord.links.vda5050.route import Edge, Node

_DIGITS = 4  # of a metre or of a knot, which keeps messages short


class Unfit(ValueError):
    """The vehicle's factsheet rules the order out."""


def order_message(
    dialect: Dialect, order: tuple[str, int], base: list[Node], horizon: list[Node], sequence: int
) -> Message:
    """`sequence` is the sequenceId of the first node. The horizon goes without its actions."""
    nodes, edges, frame = [], [], dialect.entry.frame.inverse
    chain = [_moved(node, frame) if any(frame) else node for node in base + horizon]
    for i, node in enumerate(chain):
        number, released = sequence + 2 * i, i < len(base)
        actions = _actions(dialect, "NODE", node.actions * released, f"{order[0]}.{number}")
        head = {"sequenceId": number, "released": released, "actions": actions}
        nodes.append({"nodeId": dialect.place_id(node.name), **head, **_node(dialect, node)})
        if i:
            due = node.edge.actions * released
            actions = _actions(dialect, "EDGE", due, f"{order[0]}.{number - 1}")
            head = {"sequenceId": number - 1, "released": released, "actions": actions}
            edges.append(head | _edge(dialect, chain[i - 1], node))
    message = {"orderId": dialect.own_id(order[0]), "orderUpdateId": order[1]}
    message |= {"nodes": nodes, "edges": edges}
    message |= dialect.optional({}, {"orderDescription": order[0]})
    if (most := dialect.factsheet.message_length) < math.inf:
        length = len(encode(dialect.header(2**32 - 1) | message))
        if length > most:
            raise Unfit(f"it takes {most:g} bytes in a message, and the order has {length}")
    return message


def _moved(node: Node, frame: Frame) -> Node:
    edge, theta = node.edge, None if node.theta is None else frame.heading(node.theta)
    edge = replace(edge, via=tuple(map(frame.point, edge.via)), heading=frame.heading(edge.heading))
    return replace(node, at=frame.point(node.at), theta=theta, edge=edge)


def _actions(
    dialect: Dialect, scope: str, actions: Sequence[MapAction], place: str
) -> list[Message]:
    sheet, messages = dialect.factsheet, []
    if len(actions) > (most := sheet.node_actions if scope == "NODE" else sheet.edge_actions):
        raise Unfit(f"it takes {most:g} actions on each {scope.lower()}, not {len(actions)}")
    for i, action in enumerate(actions):
        parameters, name = json.loads(action.parameters), quote(action.name)
        if not sheet.offers(dialect.name(action.name), scope):
            raise Unfit(f"its factsheet does not list {name} for each {scope.lower()}")
        if len(parameters) > sheet.action_parameters:
            raise Unfit(f"it takes {sheet.action_parameters:g} parameters, and {name} has more")
        blocking = action.blocking.upper()
        messages.append(dialect.action(action.name, f"{place}.{i}", blocking, parameters))
    return messages


def _node(dialect: Dialect, node: Node) -> Message:
    spec, fields = dialect.entry.spec, dialect.deviation(round(float(node.deviation), _DIGITS))
    free = {"theta": math.remainder(node.edge.heading, math.tau), "allowedDeviationTheta": math.pi}
    if node.theta is not None:
        slack = min(float(spec.heading_tolerance), math.pi)
        fields |= {"theta": node.theta, "allowedDeviationTheta": slack}
    elif dialect.entry.theta or dialect.requires("theta"):
        fields |= free
    x, y = (round(float(each), _DIGITS) for each in node.at)
    position: Message = {"x": x, "y": y, "mapId": node.map_id}
    position |= dialect.optional(fields, free | {"mapDescription": node.map_id})
    names = dict.fromkeys(("nodeDescription", "nodeDescriptor"), node.name)
    # A place between vertices cannot be told in any other way.
    placed = dialect.supports("nodePosition") or not spec.vertex_stops
    return ({"nodePosition": position} if placed else {}) | dialect.optional({}, names)


def _edge(dialect: Dialect, start: Node, end: Node) -> Message:
    entry, edge, sheet = dialect.entry, end.edge, dialect.factsheet
    top, backwards = min(entry.spec.speed, sheet.speed), edge.drive == Drive.BACKWARD
    if edge.speed < top and entry.speed_limits and not dialect.supports("maxSpeed"):
        raise Unfit(f"its factsheet does not list maxSpeed, and {quote(edge.name)} has a limit")
    if backwards and not (dialect.supports("orientation") or entry.spec.vertex_stops):
        raise Unfit("its factsheet does not list orientation, so it cannot be told to reverse")
    line = np.array([start.at, *edge.via, end.at], float)
    speed = {dialect.name("maxSpeed"): float(min(edge.speed, top))}
    fields: Message = dict(speed) if entry.speed_limits else {}
    curved = edge.via and entry.trajectories and dialect.supports("trajectory")
    if curved or dialect.requires("trajectory"):
        fields["trajectory"] = _trajectory(dialect, line)
    if edge.drive in (Drive.FORWARD, Drive.BACKWARD):
        fields |= _orientation(dialect, edge)
    required = speed | _on_demand(dialect, edge, line) if sheet.fields else {}
    ends = {"startNodeId": dialect.place_id(start.name), "endNodeId": dialect.place_id(end.name)}
    named = {"edgeId": dialect.place_id(edge.name)} | ({} if dialect.modern else ends)
    return named | dialect.optional(fields, required)


def _on_demand(dialect: Dialect, edge: Edge, line: np.ndarray) -> Message:
    """For a vehicle that requires them: values that ask for nothing beyond the authority."""
    spec, (lowest, highest) = dialect.entry.spec, dialect.factsheet.heights
    turned = dialect.entry.orientation == "global" and not edge.via
    return {
        "orientation": math.remainder(edge.heading, math.tau) if turned else 0.0,
        "orientationType": "GLOBAL" if turned else "TANGENTIAL",
        "rotationAllowed": True,
        "reachOrientationBeforeEntering": False,
        "maxRotationSpeed": float(min(spec.turn_rate, math.pi)),
        "maxHeight": highest,
        "minHeight": lowest,
        "length": round(float(np.hypot(*np.diff(line, axis=0).T).sum()), _DIGITS),
        "corridor": dict.fromkeys(("leftWidth", "rightWidth"), spec.tolerance),
        **dict.fromkeys(("edgeDescription", "edgeDescriptor"), edge.name),
    }


def _orientation(dialect: Dialect, edge: Edge) -> Message:
    fields: Message = {"orientation": math.pi if edge.drive == Drive.BACKWARD else 0.0}
    if dialect.entry.orientation == "global" and not edge.via:
        fields = {"orientation": edge.heading, "orientationType": "GLOBAL"}
    # Only a turn on the node is granted. One that cannot spin would have to refuse this at a bend.
    if dialect.entry.spec.spin and not dialect.modern:
        fields["rotationAllowed"] = False
    elif dialect.entry.spec.spin and dialect.factsheet.omnidirectional:
        fields["reachOrientationBeforeEntering"] = True
    return fields


def _trajectory(dialect: Dialect, line: np.ndarray) -> Message:
    """A polyline as a NURBS of degree 1."""
    sheet, tolerance = dialect.factsheet, dialect.entry.spec.tolerance
    if len(line) > sheet.curve_points or sheet.message_length < math.inf:
        line = _thinned(line, sheet.curve_points, tolerance)
    lengths = np.hypot(*np.diff(line, axis=0).T).clip(1e-9)
    knots = (np.cumsum(lengths) / lengths.sum()).round(2 * _DIGITS).tolist()
    shape = {"degree": 1, "knotVector": [0.0, 0.0, *knots, 1.0]}
    weight = dialect.optional({"weight": 1.0})
    points = [{"x": x, "y": y} | weight for x, y in line.round(_DIGITS).tolist()]
    return (dialect.optional(shape) if dialect.modern else shape) | {"controlPoints": points}


def _thinned(line: np.ndarray, most: float, tolerance: float) -> np.ndarray:
    """Few of a polyline's points, taking next the one that is furthest from those taken."""
    kept = [0, len(line) - 1]
    while True:
        off = [project(line[kept], point)[0].min() for point in line]
        if max(off) <= tolerance / 4 + 1e-9 or (len(kept) >= most and max(off) <= tolerance):
            return line[kept]
        if len(kept) >= most:
            raise Unfit(f"it takes {most:g} control points, too few for the curve of a lane")
        kept = sorted([*kept, int(np.argmax(off))])
