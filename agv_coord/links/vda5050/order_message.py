"""Writes nodes as an order, in a vehicle's dialect."""

import json
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from agv_coord.lanes.graph import MapAction
from agv_coord.lanes.vehicle import Drive
from agv_coord.links.frame import Frame
from agv_coord.links.vda5050.dialect import Dialect
from agv_coord.links.vda5050.payload import Message
from agv_coord.links.vda5050.route import Edge, Node


def order_message(
    dialect: Dialect, order: tuple[str, int], base: list[Node], horizon: list[Node], sequence: int
) -> Message:
    """`sequence` is the sequenceId of the first node. The horizon goes without its actions."""
    nodes, edges, frame = [], [], dialect.entry.frame.inverse
    chain = [_moved(node, frame) if any(frame) else node for node in base + horizon]
    for i, node in enumerate(chain):
        number, released = sequence + 2 * i, i < len(base)
        actions = _actions(dialect, node.actions if released else (), f"{order[0]}.{number}")
        head = {"sequenceId": number, "released": released, "actions": actions}
        nodes.append({"nodeId": node.name, **head, "nodePosition": _position(dialect, node)})
        if i:
            due = node.edge.actions if released else ()
            actions = _actions(dialect, due, f"{order[0]}.{number - 1}")
            head = {"sequenceId": number - 1, "released": released, "actions": actions}
            edges.append(head | _edge(dialect, chain[i - 1], node))
    return {"orderId": order[0], "orderUpdateId": order[1], "nodes": nodes, "edges": edges}


def _moved(node: Node, frame: Frame) -> Node:
    edge, theta = node.edge, None if node.theta is None else frame.heading(node.theta)
    edge = replace(edge, via=tuple(map(frame.point, edge.via)), heading=frame.heading(edge.heading))
    return replace(node, at=frame.point(node.at), theta=theta, edge=edge)


def _actions(dialect: Dialect, actions: Sequence[MapAction], place: str) -> list[Message]:
    return [
        dialect.action(a.name, f"{place}.{i}", a.blocking.upper(), json.loads(a.parameters))
        for i, a in enumerate(actions)
    ]


def _position(dialect: Dialect, node: Node) -> Message:
    position: Message = {"x": node.at[0], "y": node.at[1], "mapId": node.map_id}
    position |= dialect.deviation(float(node.deviation))
    if node.theta is not None:
        slack = dialect.entry.spec.heading_tolerance
        position |= {"theta": node.theta, "allowedDeviationTheta": min(float(slack), math.pi)}
    elif dialect.entry.theta or dialect.factsheet.needs_theta:
        theta = math.remainder(node.edge.heading, math.tau)
        position |= {"theta": theta, "allowedDeviationTheta": math.pi}
    return position


def _edge(dialect: Dialect, start: Node, end: Node) -> Message:
    entry, edge = dialect.entry, end.edge
    fields: Message = {
        "edgeId": edge.name,
        dialect.name("maxSpeed"): float(min(edge.speed, entry.spec.speed, dialect.factsheet.speed)),
    }
    if not dialect.modern:
        fields |= {"startNodeId": start.name, "endNodeId": end.name}
    if edge.via and entry.trajectories:
        fields["trajectory"] = _trajectory(np.array([start.at, *edge.via, end.at]))
    if edge.drive in (Drive.FORWARD, Drive.BACKWARD):
        fields |= _orientation(dialect, edge)
    return fields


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


def _trajectory(line: np.ndarray) -> Message:
    """A polyline as a NURBS of degree 1."""
    marks = np.r_[0.0, np.cumsum(np.hypot(*np.diff(line, axis=0).T))]
    return {
        "degree": 1,
        "knotVector": [0.0, *(marks / marks[-1]).tolist(), 1.0],
        "controlPoints": [{"x": x, "y": y, "weight": 1.0} for x, y in line.tolist()],
    }
