"""Tells the formats apart by content, and calls the right reader."""

import re
from collections.abc import Callable
from dataclasses import replace

from agv_coord.files import limits
from agv_coord.files.field import Field
from agv_coord.files.json_file import parse_json
from agv_coord.files.source import Source
from agv_coord.files.xml_file import parse_xml
from agv_coord.files.yaml_file import parse_yaml
from agv_coord.lanes.formats import movingai, native, nav2
from agv_coord.lanes.formats.lif import layout as lif
from agv_coord.lanes.formats.opentcs import model as opentcs
from agv_coord.lanes.formats.reading import CELL_SIZE, MapOptions, MapReading
from agv_coord.lanes.formats.rmf import building as rmf_building
from agv_coord.lanes.formats.rmf import graph as rmf_graph

_Reader = Callable[[Field, MapOptions], MapReading]

_BY_KEY: dict[str, _Reader] = {
    "<model>": opentcs.read,
    "features": nav2.read,
    "layouts": lif.read,
    "origins": lif.read,
    "format": native.read,
    "vertices": native.read,
    "lanes": native.read,
}
_KNOWN = (
    "a native map or scenario, an Open-RMF building or navigation graph, a Nav2 route graph, "
    "an openTCS plant model, a LIF layout, or a MovingAI grid"
)
# What each lane of a format has once. Counting these is far quicker than parsing.
_LANE_MARKS = ("from:", '"from":', '"startid":', '"startNodeId":', "<path ")


def parse(source: Source) -> Field:
    for mark in _LANE_MARKS:
        if (count := source.text.count(mark)) > limits.LANES:
            commented = re.finditer(rf"(?m)^ *#.*{mark}", source.text)
            if count - sum(1 for _ in commented) > limits.LANES:
                raise source.error(f"the map has more than the limit of {limits.LANES:,} lanes")
    if movingai.is_grid(source) or movingai.is_task_list(source):
        return Field(None, source, lambda keys: None)  # their reader works on the text
    if re.match(r"\s*<[^<]", source.text):
        return parse_xml(source)
    is_json = re.match(r'\s*(\{\s*["/]|/[/*])', source.text)
    return parse_json(source) if is_json else parse_yaml(source)


def is_scenario(document: Field) -> bool:
    return isinstance(document.value, dict) and ("map" in document or "vehicles" in document)


def read_document(document: Field, options: MapOptions) -> MapReading:
    reader = _reader(document)
    reading = reader(document, options)
    unused = {
        "a graph number": options.graph and reader is not rmf_building.read,
        "a vehicle type": options.vehicle_type and reader is not lif.read,
        "a cell size": options.cell_size != CELL_SIZE and reader is not _read_grid,
    }
    notes = (f"{what} does not apply to this format" for what, given in unused.items() if given)
    return replace(reading, warnings=(*reading.warnings, *notes))


def _reader(document: Field) -> _Reader:
    if document.value is None:
        return _read_grid
    keys = document.value if isinstance(document.value, dict) else {}
    if "format_version" in keys and "levels" in keys:
        raise document.error(
            "is a file of Open-RMF's site editor, whose format is not supported: "
            "export its navigation graph, and name that instead"
        )
    if "levels" in keys and "format" not in keys:
        return rmf_building.read if _is_building(document) else rmf_graph.read
    for key, reader in _BY_KEY.items():
        if key in keys:
            return reader
    if "image" in keys and "resolution" in keys:
        raise document.error("is an occupancy grid, which has no lanes: `map draw` draws them")
    raise document.error(f"is in no known format; a map is {_KNOWN}")


def _read_grid(document: Field, options: MapOptions) -> MapReading:
    return movingai.read(document.source, options)


def _is_building(document: Field) -> bool:
    """A building's vertex is `[x, y, z, name]`, and a graph's is `[x, y, parameters]`."""
    for _, level in document["levels"].entries():
        for vertex in level.optional("vertices").items()[:1]:
            return len(vertex.items()) > 3
    return "building_name" not in document
