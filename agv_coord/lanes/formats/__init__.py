"""Reads a lane map in any of the known formats, recognised from the file's content."""

from agv_coord.lanes.formats.loading import load_map, read_map
from agv_coord.lanes.formats.reading import MapOptions, MapReading

__all__ = ["MapOptions", "MapReading", "load_map", "read_map"]
