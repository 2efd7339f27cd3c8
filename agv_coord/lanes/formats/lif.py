"""VDMA's Layout Interchange Format, the layouts that go with VDA 5050."""

import math
from collections.abc import Iterator
from itertools import pairwise

from agv_coord.files.field import Field, quote
from agv_coord.lanes.formats import curves
from agv_coord.lanes.formats.draft import Draft
from agv_coord.lanes.formats.reading import MapOptions, MapReading, check_vertex_count
from agv_coord.lanes.graph import Point, Vertex

_NODE_TYPES, _EDGE_TYPES = "vehicleTypeNodeProperties", "vehicleTypeEdgeProperties"
_MOST_DEGREE = 10
_END_SLACK = 0.05  # m between a trajectory's end and its node
_IGNORED = {
    "actions": "actions are ignored",
    "loadRestriction": "load restrictions are ignored",
    "theta": "orientation constraints are ignored",
    "vehicleOrientation": "orientation constraints are ignored",
    "maxHeight": "height limits are ignored",
    "minHeight": "height limits are ignored",
    "maxRotationSpeed": "limits on turning speed are ignored",
}


def read(document: Field, options: MapOptions) -> MapReading:
    draft, layouts = Draft("VDMA LIF"), document["layouts"].items()
    check_vertex_count(sum(len(each.optional("nodes").items()) for each in layouts), document.error)
    edges = [edge for layout in layouts for edge in layout.optional("edges").items()]
    _check_types(document, edges, options.vehicle_type, draft)
    barred = set()
    for node, level in _nodes(layouts):
        name, uses = node["nodeId"].name(), _uses(node, _NODE_TYPES, options.vehicle_type, draft)
        if uses is None:
            barred.add(name)
            continue
        actions = (action for use in uses for action in use.optional("actions").items())
        charger = any(action.optional("actionType").value == "startCharging" for action in actions)
        vertex = Vertex(name, *_point(node["nodePosition"]), level, charger=charger)
        draft.add_vertex(name, vertex, node["nodeId"])
    for edge in edges:
        ends = edge["startNodeId"], edge["endNodeId"]
        uses = _uses(edge, _EDGE_TYPES, options.vehicle_type, draft)
        if uses is not None and barred.isdisjoint(end.name() for end in ends):
            start, end = (draft.find(field.name(), field) for field in ends)
            _add_edge(draft, edge, start, end, uses)
    for station in (s for layout in layouts for s in layout.optional("stations").items()):
        draft.warn("stations are ignored", station.read("stationId", Field.text, ""))
    return draft.finish()


def _nodes(layouts: list[Field]) -> Iterator[tuple[Field, str]]:
    """Each node with its level: its map, or the first map of a layout on the same floor."""
    floors: dict[str, str] = {}
    for layout in layouts:
        floor, nodes = (
            layout.read("layoutLevelId", Field.text, ""),
            layout.optional("nodes").items(),
        )
        levels = [node.read("mapId", Field.text, floor) for node in nodes]
        if floor and len(set(levels)) == 1:
            levels = [floors.setdefault(floor, levels[0])] * len(nodes)
        yield from zip(nodes, levels, strict=True)


def _check_types(document: Field, edges: list[Field], wanted: str | None, draft: Draft) -> None:
    uses = (use for edge in edges for use in edge.optional(_EDGE_TYPES).items())
    types = sorted({use.read("vehicleTypeId", Field.text, "") for use in uses})
    if wanted is not None and wanted not in types:
        listed = ", ".join(types[:20])
        raise document.error(f"there is no vehicle type {quote(wanted)}: the edges have {listed}")
    for name in types if wanted is None and types[1:] else ():
        draft.warn("with no vehicle type chosen, any vehicle may use the edges of all", name)


def _uses(thing: Field, key: str, wanted: str | None, draft: Draft) -> list[Field] | None:
    """What a node or an edge says for the chosen vehicle types, or None if it bars them."""
    uses = thing.optional(key).items()
    if wanted is not None:
        uses = [use for use in uses if use.read("vehicleTypeId", Field.text, "") == wanted]
    for use in uses:
        for ignored, what in _IGNORED.items():
            if ignored in use and use.value[ignored] not in (None, []):
                draft.warn(what)
    return uses if uses or wanted is None else None


def _add_edge(draft: Draft, edge: Field, start: int, end: int, uses: list[Field]) -> None:
    name, ends = edge.read("edgeId", Field.text, ""), (draft.point(start), draft.point(end))
    limit = min((use.read("maxSpeed", Field.non_negative, math.inf) for use in uses), default=None)
    trajectories = [use.get("trajectory") for use in uses] or [None]
    shapes = [trajectory and trajectory.value for trajectory in trajectories]
    if any(shape != shapes[0] for shape in shapes):
        draft.warn("where vehicle types have different trajectories, the first is driven", name)
    via: list[Point] = []
    if trajectories[0] and shapes[0]:
        line = _trajectory(trajectories[0])
        if _miss(line[::-1], *ends) <= _END_SLACK < _miss(line, *ends):
            line.reverse()
        if _miss(line, *ends) > _END_SLACK:
            draft.warn("trajectories that miss their nodes are moved and scaled to fit", name)
        via = curves.corners(curves.fit(line, *ends))
    if limit == 0:
        draft.warn("a `maxSpeed` of 0 is taken as no limit", name)
    draft.add_edge(start, end, edge, via=via, speed_limit=max(limit or math.inf, 1e-3), name=name)


def _trajectory(field: Field) -> list[Point]:
    degree = field.read("degree", lambda number: number.integer(1, _MOST_DEGREE), 1)
    controls = field["controlPoints"].items(least=degree + 1)
    points = [_point(control) for control in controls]
    curves.check_controls(points, field)
    weights = [max(control.read("weight", Field.non_negative, 1.0), 1e-9) for control in controls]
    knots = [round(knot.number(), 12) for knot in field["knotVector"].items()]
    if len(knots) != (wanted := len(points) + degree + 1):
        cause = f"{len(points)} control points of degree {degree} need {wanted} knots"
        raise field["knotVector"].error(f"{cause}, not {len(knots)}")
    if any(a > b for a, b in pairwise(knots)) or knots[degree] == knots[len(points)]:
        raise field["knotVector"].error("the knots must rise")
    return curves.nurbs(degree, knots, points, weights)


def _miss(line: list[Point], start: Point, end: Point) -> float:
    return max(math.dist(line[0], start), math.dist(line[-1], end))


def _point(field: Field) -> Point:
    return field["x"].coordinate(), field["y"].coordinate()
