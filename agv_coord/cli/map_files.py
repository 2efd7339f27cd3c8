"""The files that the `map` commands read, and must not write over."""

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from agv_coord.cli.map_options import map_options
from agv_coord.errors import InputError

if TYPE_CHECKING:
    from agv_coord.files.field import Field
    from agv_coord.lanes.formats import MapReading
    from agv_coord.lanes.vehicle import VehicleSpec


def read_site(
    args: argparse.Namespace,
) -> tuple["MapReading", Sequence["VehicleSpec"], dict[str, str]]:
    """The map, the vehicles of `--fleet` or else of the map's scenario, and any starts by id."""
    from agv_coord.files.source import read_source
    from agv_coord.lanes.formats.loading import read_parsed
    from agv_coord.lanes.formats.recognise import parse

    document = parse(read_source(args.file))
    reading = read_parsed(document, map_options(args))
    if args.fleet:
        document = parse(read_source(args.fleet))
    elif not (isinstance(document.value, dict) and "vehicles" in document):
        return reading, (), {}
    fleet, listed = _fleet_in(document), document["vehicles"].items()
    return reading, fleet, {v["id"].name(): v["start"].name() for v in listed if v.get("start")}


def read_fleet(path: Path) -> list["VehicleSpec"]:
    """The vehicles of a fleet file or a scenario."""
    from agv_coord.files.source import read_source
    from agv_coord.lanes.formats.recognise import parse

    return _fleet_in(parse(read_source(path)))


def _fleet_in(document: "Field") -> list["VehicleSpec"]:
    from agv_coord.lanes.vehicle import VehicleSpec
    from agv_coord.links.fleet_file import load_fleet
    from agv_coord.links.vehicle_keys import SPEC_KEYS, spec_settings, vehicles_by_id

    if "map" not in document:  # each link has defaults of its own
        return [entry.spec for entry in load_fleet(document.source.name)]
    defaults = document.optional("vehicle")
    vehicles = vehicles_by_id(document["vehicles"]).items()
    return [VehicleSpec(name, **spec_settings(defaults, own, SPEC_KEYS)) for name, own in vehicles]


def protect(source: Path, target: Path) -> None:
    try:
        same = source.samefile(target)
    except (OSError, ValueError):
        return  # reading or writing will say what is wrong
    if same:
        raise InputError(f"{target}: is the map being read; choose another name")
