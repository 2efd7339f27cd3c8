"""From a file to a lane map in the robots' frame."""

import logging
import math
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

from agv_coord.files import limits
from agv_coord.files.field import Field, check_format
from agv_coord.files.source import Source, read_source
from agv_coord.lanes.formats import native
from agv_coord.lanes.formats.reading import ALL_GRAPHS, Graphs, MapOptions, MapReading
from agv_coord.lanes.formats.recognise import is_scenario, parse, read_document
from agv_coord.lanes.graph import LaneMap, Point


def _graphs(field: Field) -> Graphs:
    if isinstance(field.value, list):
        return tuple(item.integer(0) for item in field.items(least=1))
    return ALL_GRAPHS if field.value == ALL_GRAPHS else field.integer(0)


_OPTION_KEYS = {
    "graph": _graphs,
    "vehicle_type": Field.name,
    "cell_size": Field.positive,
    "scale": Field.positive,
    "rotation": Field.number,
    "offset": Field.point,
}


def load_map(path: str | Path, graph: Graphs = None, **options: Any) -> LaneMap:
    """Read a map, and log what was ignored or repaired. `options` are those of `MapOptions`."""
    return logged(read_map(path, MapOptions.of(graph=graph, **options)), path)


def read_map(path: str | Path, options: MapOptions | None = None) -> MapReading:
    """Read a map file, or a scenario's map, with its counts and warnings."""
    return read_parsed(parse(read_source(path)), options or MapOptions())


def read_parsed(document: Field, options: MapOptions) -> MapReading:
    if fault := options.fault():
        raise document.source.error(fault)
    if is_scenario(document):
        return read_map_of(document, options)
    reading = _place(read_document(document, options), options, document.source)
    return _with_guess(reading, document.source)


def read_map_of(scenario: Field, options: MapOptions) -> MapReading:
    check_format(scenario)
    return _with_guess(_read_map_key(scenario["map"], options), scenario.source)


def _read_map_key(field: Field, options: MapOptions) -> MapReading:
    """A scenario's `map`: a path, a path with options, or the map itself.

    What the caller has set in `options` overrides what the scenario says.
    """
    inline = isinstance(field.value, dict) and not field.value.keys() & {"file", *_OPTION_KEYS}
    if inline:
        return _place(native.read(field), options, field.source)
    file = field
    if isinstance(field.value, dict):
        file = field.only("file", *_OPTION_KEYS)["file"]
        written = MapOptions(**field.settings(_OPTION_KEYS))
        if fault := written.fault():
            raise field.error(fault)
        options = options.over(written)
    document = parse(read_source(file.existing_path()))
    if is_scenario(document):
        raise file.error("is a scenario, not a map")
    return read_parsed(document, options)


def logged(reading: MapReading, path: str | Path) -> LaneMap:
    for warning in reading.warnings:
        logging.getLogger(__name__).warning("%s: %s", path, warning)
    return reading.lane_map


def _with_guess(reading: MapReading, source: Source) -> MapReading:
    return replace(reading, warnings=tuple(filter(None, (source.warning, *reading.warnings))))


def _place(reading: MapReading, options: MapOptions, source: Source) -> MapReading:
    """Move the map into the robots' frame, and see that it is within the limits there."""
    if fault := options.fault():
        raise source.error(fault)
    lane_map = reading.lane_map
    if (options.scale, options.rotation, *options.offset) != (1, 0, 0, 0):
        lane_map = _transform(lane_map, options)
    if fault := _size_fault(lane_map):
        raise source.error(fault)
    return replace(reading, lane_map=lane_map)


def _transform(lane_map: LaneMap, options: MapOptions) -> LaneMap:
    cos, sin = (options.scale * f(options.rotation) for f in (math.cos, math.sin))

    def move(x: float, y: float) -> Point:
        return cos * x - sin * y + options.offset[0], sin * x + cos * y + options.offset[1]

    def turn(heading: float) -> float:
        return math.remainder(heading + options.rotation, math.tau)

    vertices = []
    for vertex in lane_map.vertices:
        x, y = move(vertex.x, vertex.y)
        heading = None if vertex.heading is None else turn(vertex.heading)
        headings = tuple((name, turn(angle)) for name, angle in vertex.headings)
        vertices.append(replace(vertex, x=x, y=y, heading=heading, headings=headings))
    lanes = (
        replace(lane, gap=lane.gap * options.scale, via=tuple(move(*p) for p in lane.via))
        for lane in lane_map.lanes
    )
    plans = (
        replace(p, scale=p.scale * options.scale, rotation=turn(p.rotation), offset=move(*p.offset))
        for p in lane_map.plans
    )
    zones = (replace(z, outline=tuple(move(*p) for p in z.outline)) for z in lane_map.zones)
    lane_map = replace(lane_map, zones=tuple(zones))
    return replace(lane_map, vertices=tuple(vertices), lanes=tuple(lanes), plans=tuple(plans))


def _size_fault(lane_map: LaneMap) -> str:
    if not lane_map.vertices:
        return "the map has no vertices"
    if len(lane_map.lanes) > limits.LANES:
        return f"the map has more than the limit of {limits.LANES:,} lanes"
    points = [(vertex.x, vertex.y) for vertex in lane_map.vertices]
    points += [point for lane in lane_map.lanes for point in lane.via]
    if not all(abs(x) <= limits.COORDINATE and abs(y) <= limits.COORDINATE for x, y in points):
        return f"the map reaches past the limit of {limits.COORDINATE:g} m: check its scale"
    pieces = (piece for lane in lane_map.lanes for piece in pairwise(lane_map.centre_line(lane)))
    metres = sum(math.dist(a, b) for a, b in pieces) + sum(lane.gap for lane in lane_map.lanes)
    if metres > limits.LANE_METRES:
        return (
            f"the lanes are {metres / 1000:,.0f} km long, past the limit of "
            f"{limits.LANE_METRES / 1000:,.0f} km: if the map is not in metres, give its scale"
        )
    return ""
