"""Route graphs of Nav2's route server, in GeoJSON.

As in Nav2, coordinates are metres whatever `crs` says, and an edge runs straight from `startid`
to `endid` whatever its own geometry says.
"""

import math
from typing import Any

from agv_coord.files.field import Field
from agv_coord.lanes.formats.curves import off_segment
from agv_coord.lanes.formats.draft import Draft, edge
from agv_coord.lanes.formats.reading import MapOptions, MapReading, check_vertex_count
from agv_coord.lanes.formats.unread import keys
from agv_coord.lanes.graph import Point, Vertex

_DRAWING_SLACK = 0.05  # m
_PROPERTIES = keys("id name frame startid endid overridable operations") | {
    "metadata": keys("abs_speed_limit speed_limit")
}
_FEATURE = keys("type id geometry bbox") | {"properties": _PROPERTIES}
_FILE = keys("type name crs bbox date_generated") | {"features": _FEATURE}


def read(document: Field, options: MapOptions) -> MapReading:
    draft = Draft("Nav2 route graph")
    check_vertex_count(document.source.text.count('"Point"'), document.error)
    draft.warn_of_unread(document.value, _FILE)
    edges, frames = [], set()
    for feature in document["features"].items():
        kind = feature.optional("geometry").read("type", Field.text, "")
        properties = feature.optional("properties")
        if kind == "Point":
            name = _id(properties["id"])
            x, y, *_ = feature["geometry"]["coordinates"].items(least=2)
            draft.add_vertex(name, Vertex(name, x.coordinate(), y.coordinate()), properties["id"])
            frames.add(properties.read("frame", Field.text, "") or "map")
        elif kind in ("LineString", "MultiLineString") or "startid" in properties:
            edges.append((feature, properties))
        elif kind == "Polygon":
            ring = feature["geometry"]["coordinates"].items(least=1)[0].items()
            corners = (corner.items(least=2) for corner in ring)
            outline = [(x.coordinate(), y.coordinate()) for x, y, *_ in corners]
            draft.add_zone(properties.read("name", Field.name, "") or _own_id(properties), outline)
        else:
            draft.warn("features that are neither nodes nor edges are ignored", kind)
        _check_unobeyed(properties, kind == "Point", draft)
    for frame in sorted(frames) if len(frames) > 1 else ():
        draft.warn("nodes are in several frames, which are taken to be one", frame)
    for feature, properties in edges:
        start, end = (draft.find(_id(f), f) for f in (properties["startid"], properties["endid"]))
        name = _own_id(properties)
        drawn = feature.optional("geometry").optional("coordinates").value
        if not _drawn_straight(drawn, draft.point(start), draft.point(end)):
            draft.warn("edges that are drawn elsewhere are driven straight between nodes", name)
        limits = _speed_limits(properties.optional("metadata"))
        draft.add_edge(feature, edge(start, end, name=name, **limits))
    return draft.finish()


def _check_unobeyed(properties: Field, is_node: bool, draft: Draft) -> None:
    """Operations are plugins of the route server, so no vehicle could be asked to run them."""
    name = _own_id(properties)
    if properties.optional("operations").value:
        draft.warn("route operations are not run", name)
    if is_node and any(
        "speed_limit" in key.text() for key, _ in properties.optional("metadata").entries()
    ):
        draft.warn("speed limits on nodes are not obeyed", name)


def _own_id(properties: Field) -> str:
    return properties.read("id", _id, "")


def _id(field: Field) -> str:
    """GIS tools may write the id 7 as `7.0`."""
    whole, _, fraction = (name := field.name()).partition(".")
    return whole if whole.isdigit() and not fraction.strip("0") else name


def _speed_limits(metadata: Field) -> dict[str, float]:
    """Nav2 takes a limit of 0 as none."""
    limit = metadata.read("abs_speed_limit", Field.non_negative, 0.0) or math.inf
    percent = metadata.read("speed_limit", Field.non_negative, 0.0) or 100
    return {"speed_limit": max(limit, 1e-3), "speed_share": min(max(percent / 100, 1e-3), 1.0)}


def _drawn_straight(drawn: Any, start: Point, end: Point) -> bool:
    """The drawing is never used, so a broken one is no error."""
    try:
        if drawn and isinstance(drawn[0][0], list):
            drawn = [point for line in drawn for point in line]
        points = [(float(point[0]), float(point[1])) for point in drawn or (start, end)]
    except (TypeError, ValueError, LookupError):
        return False
    off = [math.dist(points[0], start), math.dist(points[-1], end)]
    return max(off + [off_segment(point, start, end) for point in points[1:-1]]) <= _DRAWING_SLACK
