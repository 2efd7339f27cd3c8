"""Tells the formats apart by content, and calls the right reader."""

from agv_coord.files.field import Field
from agv_coord.files.source import Source
from agv_coord.files.yaml_file import parse_yaml
from agv_coord.lanes.formats import native, rmf_graph
from agv_coord.lanes.formats.reading import MapOptions, MapReading


def parse(source: Source) -> Field:
    return parse_yaml(source)


def is_scenario(document: Field) -> bool:
    return isinstance(document.value, dict) and "map" in document


def read_document(document: Field, options: MapOptions) -> MapReading:
    return (rmf_graph if "levels" in document else native).read(document, options)
