"""Our own map format. It holds all of a lane map, and is read as written, with no repair."""

import math
from typing import Any

from agv_coord.files import limits
from agv_coord.files.field import Field, check_format
from agv_coord.files.source import Source
from agv_coord.files.yaml_file import flow, parse_yaml
from agv_coord.lanes.formats.reading import MapOptions, MapReading, check_vertex_count
from agv_coord.lanes.graph import Lane, LaneKind, LaneMap, Vertex

_UNLIMITED = "unlimited"
_KINDS = [kind.value for kind in LaneKind]


def _speed_limit(field: Field) -> float:
    return math.inf if field.value == _UNLIMITED else field.number(1e-3)


_VERTEX_KEYS = {
    "level": Field.text,
    "parking": Field.flag,
    "charger": Field.flag,
    "groups": Field.names,
}
_LANE_KEYS = {
    "kind": lambda field: LaneKind(field.among(_KINDS, "kind of lane")),
    "gap": Field.positive,
    "speed_limit": _speed_limit,
    "back_speed_limit": _speed_limit,
    "closed": Field.flag,
    "groups": Field.names,
    "name": Field.text,
    "via": lambda field: tuple(point.point() for point in field.items()),
}


def read(document: Field, options: MapOptions | None = None) -> MapReading:
    check_format(document, required=False)
    document.only("format", "vertices", "lanes")
    vertices: list[Vertex] = []
    for name, field in document["vertices"].entries():
        check_vertex_count(len(vertices) + 1, name.error)
        vertices.append(_vertex(name.name(), field))
    bare = LaneMap(tuple(vertices), ())
    lanes = tuple(_lane(field, bare) for field in document["lanes"].items(most=limits.LANES))
    directed = sum(1 if lane.kind is LaneKind.ONE_WAY else 2 for lane in lanes)
    return MapReading(LaneMap(bare.vertices, lanes), "native", len(vertices), directed)


def loads(text: str) -> LaneMap:
    return read(parse_yaml(Source("the map", text))).lane_map


def dumps(lane_map: LaneMap) -> str:
    return "\n".join(["format: 1", *body(lane_map), ""])


def body(lane_map: LaneMap) -> list[str]:
    """The lines of `vertices` and `lanes`."""
    lines = ["vertices:"]
    for vertex in lane_map.vertices:
        at, extra = (vertex.x, vertex.y), _given(vertex, Vertex("", 0, 0), _VERTEX_KEYS)
        lines.append(f"  {flow(vertex.name)}: {flow({'at': at} | extra if extra else at)}")
    lines.append("lanes:" if lane_map.lanes else "lanes: []")
    for lane in lane_map.lanes:
        start, end = lane_map.vertices[lane.start], lane_map.vertices[lane.end]
        extra = _given(lane, Lane(0, 0), _LANE_KEYS)
        lines.append(f"  - {flow({'from': start.name, 'to': end.name} | extra)}")
    return lines


def _vertex(name: str, field: Field) -> Vertex:
    if not isinstance(field.value, dict):
        return Vertex(name, *field.point())
    field.only("at", *_VERTEX_KEYS)
    return Vertex(name, *field["at"].point(), **field.settings(_VERTEX_KEYS))


def _lane(field: Field, lane_map: LaneMap) -> Lane:
    field.only("from", "to", *_LANE_KEYS)
    index = lane_map.index
    start, end = (index[field[key].among(index, "vertex")] for key in ("from", "to"))
    lane = Lane(start, end, **field.settings(_LANE_KEYS))
    if start == end:
        raise field.error("a lane must join two different vertices")
    if lane_map.vertices[start].level != lane_map.vertices[end].level:
        raise field.error("a lane must join two vertices of one level")
    if lane.kind is LaneKind.DUAL and not lane.gap:
        raise field.error("a dual lane needs `gap`, the metres between its two centre lines")
    if lane.kind is not LaneKind.DUAL and lane.gap:
        raise field["gap"].error("only a lane of `kind: dual` has a gap")
    if lane.kind is LaneKind.ONE_WAY and lane.back_speed_limit is not None:
        raise field["back_speed_limit"].error("a one-way lane is never driven back")
    return lane


def _given(item: object, plain: object, keys: dict[str, Any]) -> dict[str, Any]:
    """The attributes in which `item` differs from a plain one, as they are written."""
    given = {key: value for key in keys if (value := getattr(item, key)) != getattr(plain, key)}
    if "kind" in given:
        given["kind"] = given["kind"].value
    return {key: _UNLIMITED if value == math.inf else value for key, value in given.items()}
