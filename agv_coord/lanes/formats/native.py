"""Our own map format. It holds all of a lane map, and is read as written, with no repair."""

import json
import math
import os
from collections.abc import Callable, Iterable
from dataclasses import replace
from enum import Enum
from pathlib import Path
from typing import Any

import shapely

from agv_coord.files import limits
from agv_coord.files.field import Field, check_format, quote
from agv_coord.files.source import Source
from agv_coord.files.yaml_file import flow, parse_yaml, typed_flow
from agv_coord.lanes.formats.reading import MapOptions, MapReading, check_vertex_count
from agv_coord.lanes.graph import (
    Door,
    Facing,
    FloorPlan,
    Lane,
    LaneKind,
    LaneMap,
    Lift,
    Load,
    MapAction,
    Station,
    Turn,
    Vertex,
    Zone,
)

_Keys = dict[str, Callable[[Field], Any]]

_UNLIMITED = "unlimited"


def _limit(field: Field) -> float:
    return math.inf if field.value == _UNLIMITED else field.number(1e-3)


def _one_of(choices: type[Enum], what: str) -> Callable[[Field], Enum]:
    return lambda field: choices(field.among([choice.value for choice in choices], what))


def _actions(field: Field) -> tuple[MapAction, ...]:
    return tuple(map(_action, field.items()))


_ACTION_KEYS: _Keys = {
    "parameters": Field.json_object,
    "blocking": lambda field: field.among(("none", "soft", "hard"), "kind of blocking"),
    "types": Field.names,
}
_VERTEX_KEYS: _Keys = {
    "level": Field.text,
    "parking": Field.flag,
    "charger": Field.flag,
    "groups": Field.names,
    "heading": Field.angle,
    "headings": lambda field: tuple((key.name(), value.angle()) for key, value in field.entries()),
    "spin": Field.flag,
    "halt": Field.flag,
    "types": Field.names,
    "max_length": _limit,
    "max_width": _limit,
    "actions": _actions,
    "map_id": Field.text,
    "room": lambda field: field.integer(0, 10**6),
}
_LANE_KEYS: _Keys = {
    "kind": _one_of(LaneKind, "kind of lane"),
    "gap": Field.positive,
    "speed_limit": _limit,
    "back_speed_limit": _limit,
    "speed_share": lambda field: field.number(1e-3, 1),
    "back_speed_share": lambda field: field.number(1e-3, 1),
    "closed": Field.flag,
    "groups": Field.names,
    "name": Field.text,
    "back_name": Field.text,
    "types": Field.names,
    "facing": _one_of(Facing, "facing"),
    "back_facing": _one_of(Facing, "facing"),
    "load": _one_of(Load, "load"),
    "spin": Field.flag,
    "start_turn": _one_of(Turn, "turn"),
    "end_turn": _one_of(Turn, "turn"),
    "back_out": Field.flag,
    "door": Field.name,
    "door_at": lambda field: field.number(0, 1),
    "actions": _actions,
    "back_actions": _actions,
    "via": lambda field: tuple(point.point() for point in field.items()),
}
_BACK_KEYS = [key for key in _LANE_KEYS if key.startswith("back_") and key != "back_out"]
_DEVICE_KEYS: _Keys = {"time": Field.non_negative}
_STATION_KEYS: _Keys = {"actions": _actions, "locked": Field.flag}
_ZONE_KEYS: _Keys = {"level": Field.text}
_PLAN_KEYS: _Keys = {
    "level": Field.text,
    "keepout": lambda field: os.path.abspath(field.path()),
    "scale": Field.positive,
    "rotation": Field.angle,
    "offset": Field.point,
}
# What each entry of a section becomes, the keys that it must have, and those that it may have.
SECTIONS: dict[str, tuple[type, tuple[str, ...], _Keys]] = {
    "vertices": (Vertex, ("at",), _VERTEX_KEYS),
    "lanes": (Lane, ("from", "to"), _LANE_KEYS),
    "doors": (Door, (), _DEVICE_KEYS),
    "lifts": (Lift, ("cabins",), _DEVICE_KEYS),
    "stations": (Station, ("vertices",), _STATION_KEYS),
    "zones": (Zone, ("outline",), _ZONE_KEYS),
    "plans": (FloorPlan, ("file",), _PLAN_KEYS),
}


def read(document: Field, options: MapOptions | None = None) -> MapReading:
    check_format(document, required=False)
    document.only("format", *SECTIONS)
    vertices: list[Vertex] = []
    for name, field in document["vertices"].entries():
        check_vertex_count(len(vertices) + 1, name.error)
        vertices.append(_vertex(name.name(), field))
    doors = tuple(
        Door(name.name(), **field.only(*_DEVICE_KEYS).settings(_DEVICE_KEYS))
        for name, field in document.optional("doors").entries()
    )
    bare = LaneMap(tuple(vertices), (), doors)
    lanes = tuple(_lane(field, bare) for field in document["lanes"].items(most=limits.LANES))
    lifts = _lifts(document.optional("lifts"), bare)
    stations = tuple(_station(*entry, bare) for entry in document.optional("stations").entries())
    directed = sum(1 if lane.kind is LaneKind.ONE_WAY else 2 for lane in lanes)
    plans = _plans(document.optional("plans"), bare)
    zones = tuple(_zone(*entry, bare) for entry in document.optional("zones").entries())
    lane_map = replace(bare, zones=zones, plans=plans, lanes=lanes, lifts=lifts, stations=stations)
    return MapReading(lane_map, "native", len(vertices), directed)


def loads(text: str) -> LaneMap:
    return read(parse_yaml(Source("the map", text))).lane_map


def dumps(lane_map: LaneMap, folder: Path | None = None) -> str:
    """Given the `folder` that it will be saved in, it names floor plans relative to that."""
    return "\n".join(["format: 1", *body(lane_map, folder), ""])


def body(lane_map: LaneMap, folder: Path | None = None) -> list[str]:
    """The lines of a map, less its `format`."""

    def names(vertices: Iterable[int]) -> list[str]:
        return [lane_map.vertices[vertex].name for vertex in vertices]

    lines = ["vertices:"]
    for vertex in lane_map.vertices:
        at, extra = (vertex.x, vertex.y), _given(vertex, _VERTEX_KEYS)
        lines.append(f"  {flow(vertex.name)}: {flow({'at': at} | extra if extra else at)}")
    lines.append("lanes:" if lane_map.lanes else "lanes: []")
    for lane in lane_map.lanes:
        start, end = names((lane.start, lane.end))
        lines.append(f"  - {flow({'from': start, 'to': end} | _given(lane, _LANE_KEYS))}")
    sections: dict[str, dict[str, Any]] = {
        "doors": {door.name: {"time": door.time} for door in lane_map.doors},
        "lifts": {
            lift.name: {"cabins": names(lift.cabins), "time": lift.time} for lift in lane_map.lifts
        },
        "stations": {
            station.name: {"vertices": names(station.vertices)} | _given(station, _STATION_KEYS)
            for station in lane_map.stations
        },
        "zones": {z.name: {"outline": z.outline} | _given(z, _ZONE_KEYS) for z in lane_map.zones},
    }
    for key, section in sections.items():
        if section:
            lines += [f"{key}:", *(f"  {flow(name)}: {flow(v)}" for name, v in section.items())]
    if lane_map.plans:
        lines += ["plans:", *(f"  - {flow(_written_plan(p, folder))}" for p in lane_map.plans)]
    return lines


def _vertex(name: str, field: Field) -> Vertex:
    if not isinstance(field.value, dict):
        return Vertex(name, *field.point())
    field.only("at", *_VERTEX_KEYS)
    vertex = Vertex(name, *field["at"].point(), **field.settings(_VERTEX_KEYS))
    if not vertex.halt and (vertex.parking or vertex.charger):
        raise field["halt"].error("vehicles must be able to stop on a parking place or a charger")
    return vertex


def _find(field: Field, lane_map: LaneMap) -> int:
    return lane_map.index[field.among(lane_map.index, "vertex")]


def _lane(field: Field, lane_map: LaneMap) -> Lane:
    field.only("from", "to", *_LANE_KEYS)
    start, end = _find(field["from"], lane_map), _find(field["to"], lane_map)
    given = field.settings(_LANE_KEYS)
    lane = Lane(start, end, **given)
    if start == end:
        raise field.error("a lane must join two different vertices")
    if lane_map.vertices[start].level != lane_map.vertices[end].level:
        raise field.error("a lane must join two vertices of one level; only a lift joins levels")
    if lane.kind is LaneKind.DUAL and not lane.gap:
        raise field.error("a dual lane needs `gap`, the metres between its two centre lines")
    if lane.kind is not LaneKind.DUAL and lane.gap:
        raise field["gap"].error("only a lane of `kind: dual` has a gap")
    if lane.kind is LaneKind.ONE_WAY and (back := [key for key in given if key in _BACK_KEYS]):
        raise field[back[0]].error("a one-way lane is never driven back")
    if lane.door:
        _check_door(field["door"], lane_map)
    elif "door_at" in given:
        raise field["door_at"].error("only a lane with a `door` has this")
    return lane


def _check_door(field: Field, lane_map: LaneMap) -> None:
    if not lane_map.doors:
        raise field.error(f"unknown door {quote(field.name())}; list it under `doors`")
    field.among([door.name for door in lane_map.doors], "door")


def _lifts(section: Field, lane_map: LaneMap) -> tuple[Lift, ...]:
    lifts, taken = [], set()
    for name, field in section.entries():
        if any(door.name == name.name() for door in lane_map.doors):
            raise name.error("a door has this name too; each door and lift needs its own")
        on_level: dict[str, int] = {}
        for item in field.only("cabins", *_DEVICE_KEYS)["cabins"].items(least=1):
            cabin = _find(item, lane_map)
            level = lane_map.vertices[cabin].level
            if level in on_level:
                raise item.error(f"the lift has another cabin on level {quote(level)}")
            if cabin in taken:
                raise item.error("this vertex is the cabin of another lift")
            taken.add(on_level.setdefault(level, cabin))
        lifts.append(Lift(name.name(), tuple(on_level.values()), **field.settings(_DEVICE_KEYS)))
    return tuple(lifts)


def _station(name: Field, field: Field, lane_map: LaneMap) -> Station:
    listed = field.only("vertices", *_STATION_KEYS)["vertices"].items(least=1)
    vertices = tuple(dict.fromkeys(_find(item, lane_map) for item in listed))
    if name.name() in lane_map.index and vertices != (lane_map.index[name.name()],):
        raise name.error("a vertex has this name too, so a task could mean either")
    return Station(name.name(), vertices, **field.settings(_STATION_KEYS))


def _zone(name: Field, field: Field, lane_map: LaneMap) -> Zone:
    corners = field.only("outline", *_ZONE_KEYS)["outline"].items(3, limits.ZONE_CORNERS)
    zone = Zone(name.name(), tuple(c.point() for c in corners), **field.settings(_ZONE_KEYS))
    if not shapely.Polygon(zone.outline).is_valid:
        raise field["outline"].error("must go once round the zone, and not cross itself")
    if len(lane_map.levels) == 1 and not zone.level:
        return replace(zone, level=lane_map.levels[0])
    if lane_map.vertices and zone.level not in lane_map.levels:
        field["level"].among(lane_map.levels, "level")
    return zone


def _plans(section: Field, lane_map: LaneMap) -> tuple[FloorPlan, ...]:
    """Their files are not opened: a fleet must start also where the picture is missing."""
    plans: dict[str, FloorPlan] = {}
    for field in section.items():
        file = os.path.abspath(field.only("file", *_PLAN_KEYS)["file"].path())
        plan = FloorPlan(file, **field.settings(_PLAN_KEYS))
        if len(lane_map.levels) == 1 and not plan.level:
            plan = replace(plan, level=lane_map.levels[0])
        if lane_map.vertices and plan.level not in lane_map.levels:
            field["level"].among(lane_map.levels, "level")
        if plans.setdefault(plan.level, plan) is not plan:
            raise field.error("this level has a plan already")
    return tuple(plans.values())


def _written_plan(plan: FloorPlan, folder: Path | None) -> dict[str, Any]:
    keys = {"file": plan.file} | _given(plan, _PLAN_KEYS)
    for key in keys.keys() & {"file", "keepout"} if folder else ():
        keys[key] = os.path.relpath(keys[key], folder)
    return keys


def _action(field: Field) -> MapAction:
    if not isinstance(field.value, dict):
        return MapAction(field.name())
    field.only("name", *_ACTION_KEYS)
    return MapAction(field["name"].name(), **field.settings(_ACTION_KEYS))


def _given(item: object, keys: _Keys) -> dict[str, Any]:
    """The attributes in which `item` differs from its class's defaults, as they are written."""
    values = ((key, getattr(item, key)) for key in keys)
    return {key: _written(key, value) for key, value in values if value != getattr(type(item), key)}


def _written(key: str, value: Any) -> Any:
    if key.endswith("actions"):
        return [{"name": action.name} | _given(action, _ACTION_KEYS) for action in value]
    if key == "parameters":
        return typed_flow(json.loads(value))
    if key == "headings":
        return dict(value)
    if isinstance(value, Enum):
        return value.value
    return _UNLIMITED if value == math.inf else value
