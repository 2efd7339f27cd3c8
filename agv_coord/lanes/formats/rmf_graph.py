"""Open-RMF navigation graphs: metres, and directed lanes between each level's vertex indices."""

import math
from collections.abc import Callable

from agv_coord.files.field import Field
from agv_coord.lanes.formats.draft import Draft
from agv_coord.lanes.formats.reading import MapOptions, MapReading, check_vertex_count
from agv_coord.lanes.graph import Point, Vertex

# Looks up one parameter of a vertex or lane. Buildings wrap theirs in a pair with the type.
Parameters = Callable[[str], Field | None]

_IGNORED = {
    "door_name": "doors are ignored",
    "lift": "lifts are ignored",
    "demo_mock_lift_name": "lifts are ignored",
    "is_passthrough_point": "vehicles may stop on passthrough points",
    "dock_name": "docking manoeuvres are ignored",
    "undock_name": "docking manoeuvres are ignored",
    "orientation": "orientation constraints are ignored",
    "orientation_constraint": "orientation constraints are ignored",
}


def read(document: Field, options: MapOptions) -> MapReading:
    draft = Draft("Open-RMF navigation graph")
    warn_of_each(draft, "doors are ignored", document.optional("doors"))
    warn_of_each(draft, "lifts are ignored", document.optional("lifts"))
    if any(part.number() for part in document.optional("offset").items()):
        draft.warn("the graph's `offset` is not applied: give the map one if the robots use it")
    for level_name, level in document["levels"].entries():
        name = level_name.text()
        vertices = level.optional("vertices").items()
        check_vertex_count(len(vertices), level.error)
        for i, field in enumerate(vertices):
            x, y, *rest = field.items(least=2)
            parameters = rest[0].get if rest else _nothing
            label = _text(parameters("name"))
            add_vertex(draft, name, i, label, (x.coordinate(), y.coordinate()), parameters, field)
        for field in level.optional("lanes").items():
            first, second, *rest = field.items(least=2)
            start, end = (draft.find((name, f.integer()), f) for f in (first, second))
            parameters = rest[0].get if rest else _nothing
            add_lane(draft, start, end, parameters, _flag(parameters("is_bidirectional")), field)
    return draft.finish()


def add_vertex(
    draft: Draft, level: str, i: int, name: str, at: Point, parameters: Parameters, place: Field
) -> None:
    """An unnamed vertex is called after its level and its index there."""
    _warn_of_ignored(draft, parameters)
    name = name if name.strip() else f"{level[:200]}_{i}"
    parking, charger = _flag(parameters("is_parking_spot")), _flag(parameters("is_charger"))
    vertex = Vertex(name, *at, level, parking, charger, _groups(parameters))
    draft.add_vertex((level, i), vertex, place)


def add_lane(
    draft: Draft, start: int, end: int, parameters: Parameters, both_ways: bool, place: Field
) -> None:
    _warn_of_ignored(draft, parameters)
    given = parameters("speed_limit")
    limit = given.number(1e-3) if given and given.number() > 0 else math.inf  # 0 means none
    for a, b in ((start, end), (end, start))[: 1 + both_ways]:
        draft.add_edge(a, b, place, speed_limit=limit, groups=_groups(parameters))


def warn_of_each(draft: Draft, what: str, things: Field) -> None:
    if isinstance(things.value, dict):
        for name in things.value:
            draft.warn(what, name)


def _warn_of_ignored(draft: Draft, parameters: Parameters) -> None:
    for key, what in _IGNORED.items():
        value = field.value if (field := parameters(key)) else ""
        if value and str(value).lower() != "false":
            draft.warn(what, value if isinstance(value, str) and value != "true" else "")


def _groups(parameters: Parameters) -> tuple[str, ...]:
    mutex = _text(parameters("mutex"))
    return (mutex,) if mutex.strip() else ()


def _text(field: Field | None) -> str:
    return field.text() if field else ""


def _flag(field: Field | None) -> bool:
    return field is not None and field.flag()


def _nothing(key: str) -> None:
    return None
