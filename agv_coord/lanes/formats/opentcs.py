"""openTCS plant models, from schema 0.0.2 on. Their units are millimetres."""

import math
from collections import defaultdict

from agv_coord.files.field import Field
from agv_coord.lanes.formats.draft import Draft
from agv_coord.lanes.formats.opentcs_drawing import Drawing, position
from agv_coord.lanes.formats.reading import MapOptions, MapReading, check_vertex_count
from agv_coord.lanes.graph import Point, Vertex


def read(document: Field, options: MapOptions) -> MapReading:
    model, draft = document["<model>"].items()[0], Draft("openTCS plant model")
    drawing, blocks, chargers = Drawing(model), _blocks(model, draft), _chargers(model, draft)
    points = model.optional("<point>").items()
    check_vertex_count(len(points), model.error)
    for point, at in zip(points, _positions(points, drawing, draft), strict=True):
        name, kind = point["name"].name(), point.read("type", Field.text, "")
        vertex = Vertex(name, *at, "", kind == "PARK_POSITION", name in chargers, blocks[name])
        draft.add_vertex(name, vertex, point["name"])
        if kind == "REPORT_POSITION":
            draft.warn("vehicles may stop on report points", name)
    for path in model.optional("<path>").items():
        _add_path(draft, path, drawing, blocks)
    for vehicle in model.optional("<vehicle>").items():
        draft.warn("the model's vehicles are ignored", vehicle.read("name", Field.text, ""))
    return draft.finish()


def _positions(points: list[Field], drawing: Drawing, draft: Draft) -> list[Point]:
    """Where the points are on the floor. Each may be drawn somewhere else."""
    actual = [position(point) for point in points]
    drawn = [drawing.note_point(point, at) for point, at in zip(points, actual, strict=True)]
    if len(set(actual)) == 1 < len(set(drawn)):
        draft.warn("the points have no positions of their own, so those of the drawing are used")
        return drawn
    for point, at, shown in zip(points, actual, drawn, strict=True):
        if math.dist(at, shown) > 0.05:
            draft.warn(
                "points that are drawn elsewhere keep their own position", point["name"].name()
            )
    return actual


def _add_path(
    draft: Draft, path: Field, drawing: Drawing, blocks: dict[str, tuple[str, ...]]
) -> None:
    name = path.read("name", Field.text, "")
    start, end = (
        draft.find(path[key].name(), path[key]) for key in ("sourcePoint", "destinationPoint")
    )
    via = drawing.via(path, draft.point(start), draft.point(end), draft)
    closed = path.read("locked", Field.flag, False)
    # A speed of 0 bars that direction.
    ahead = path.read("maxVelocity", Field.non_negative, math.inf)
    back = abs(path.read("maxReverseVelocity", Field.number, 0.0))
    for a, b, corners, speed in ((start, end, via, ahead), (end, start, via[::-1], back)):
        if speed:
            limit, groups = max(speed, 1) / 1000, blocks[name]
            draft.add_edge(
                a, b, path, via=corners, speed_limit=limit, closed=closed, groups=groups, name=name
            )
    if not ahead and not back:
        draft.warn("paths with no speed in either direction are dropped", name)
    if "<peripheralOperation>" in path:
        draft.warn("peripheral operations, such as doors, are ignored", name)
    if "<vehicleEnvelope>" in path:
        draft.warn("vehicle envelopes are ignored, and each vehicle's radius is used")


def _blocks(model: Field, draft: Draft) -> dict[str, tuple[str, ...]]:
    """The blocks that each point or path is in."""
    blocks: defaultdict[str, dict[str, None]] = defaultdict(dict)
    for block in model.optional("<block>").items():
        name = block["name"].name()
        if block.read("type", Field.text, "") == "SAME_DIRECTION_ONLY":
            draft.warn("blocks for one direction at a time hold one vehicle at a time", name)
        for member in block.optional("<member>").items():
            blocks[member["name"].text()][name] = None
    return defaultdict(tuple, {member: tuple(names) for member, names in blocks.items()})


def _chargers(model: Field, draft: Draft) -> set[str]:
    """The points that are linked to a location where vehicles can charge."""
    kinds = model.optional("<locationType>").items()
    charging = {kind["name"].text() for kind in kinds if _charges(kind)}
    points: set[str] = set()
    for location in model.optional("<location>").items():
        if location.read("type", Field.text, "") in charging:
            points.update(link["point"].text() for link in location.optional("<link>").items())
        else:
            name = location.read("name", Field.text, "")
            draft.warn("locations other than chargers are ignored", name)
    return points


def _charges(location_type: Field) -> bool:
    operations = location_type.optional("<allowedOperation>").items()
    names = (operation["name"].text().lower() for operation in operations)
    return any("charg" in name and "discharg" not in name for name in names)
