"""The keys that describe a vehicle, the same in scenarios and in fleet files."""

import logging
import math
from collections.abc import Callable, Mapping
from typing import Any

from agv_coord.errors import InputError
from agv_coord.files import limits
from agv_coord.files.field import Field, quote
from agv_coord.lanes.body import outline_problem
from agv_coord.lanes.vehicle import Battery, Outline, VehicleSpec

_log = logging.getLogger(__name__)
_RADII = 0.01, 50
_MOST_CORNERS = 64

SPEC_KEYS: dict[str, Callable[[Field], Any]] = {
    "radius": lambda field: _within(field, *_RADII),
    "speed": lambda field: _within(field, 0.001, 100),
    "loaded_speed": lambda field: _within(field, 0.001, 100),
    "acceleration": lambda field: _within(field, 0.001, 1e6),
    "turn_rate": lambda field: _within(field, 0.001, 1e6),
    "margin": lambda field: field.number(0, 50),
    "tolerance": lambda field: field.number(0, 50),
    "vertex_stops": Field.flag,
    "type": Field.name,
    "footprint": lambda field: _outline(field),
    "loaded_footprint": lambda field: _outline(field),
    "reverse": Field.flag,
    "spin": Field.flag,
    "heading_tolerance": lambda field: field.number(0, 1),
    "battery": lambda field: _battery(field),
    "post": Field.name,
    "capacity": lambda field: field.integer(1, 1000),
}


def spec_settings(
    defaults: Field, vehicle: Field, readers: Mapping[str, Callable[[Field], Any]]
) -> dict[str, Any]:
    """A vehicle's own keys over the defaults. A footprint sets the radius, as it wins in Nav2."""
    own = vehicle.settings(readers)
    settings = defaults.settings(readers) | own
    if footprint := settings.get("footprint"):
        settings["radius"] = max(math.hypot(*corner) for corner in footprint)
        if "radius" in own:
            _log.warning("%s", vehicle["radius"].error("is ignored, since it has a `footprint`"))
    return settings


def vehicles_by_id(vehicles: Field) -> dict[str, Field]:
    found: dict[str, Field] = {}
    for vehicle in vehicles.items(least=1, most=limits.VEHICLES):
        if (name := vehicle["id"].name()) in found:
            raise vehicle["id"].error(f"two vehicles have the id {quote(name)}")
        found[name] = vehicle
    return found


def spec_of_radius(radius: float) -> VehicleSpec:
    """The default vehicle, with a radius that the user gave outside any file."""
    if not _RADII[0] <= radius <= _RADII[1]:
        raise InputError(f"the radius must be from {_RADII[0]} to {_RADII[1]} m, not {radius:g}")
    return VehicleSpec("", radius)


def _outline(field: Field) -> Outline:
    corners = [corner.point() for corner in field.items(most=_MOST_CORNERS)]
    corners = [corner for i, corner in enumerate(corners) if corner not in corners[i + 1 : i + 2]]
    if len(corners) > 1 and corners[0] == corners[-1]:
        corners.pop()
    if problem := outline_problem(tuple(corners)):
        raise field.error(problem)
    return tuple(corners)


def _battery(field: Field) -> Battery:
    field.only("drive", "charge", "start")
    start = field.read("start", lambda share: share.number(0, 1), 1.0)
    return Battery(_within(field["drive"], 1, 1e9), _within(field["charge"], 1, 1e9), start)


def _within(field: Field, low: float, high: float) -> float:
    field.positive()  # the clearer message for zero and below
    return field.number(low, high)
