"""The keys that describe a vehicle, the same in scenarios and in fleet files."""

from collections.abc import Callable
from typing import Any

from agv_coord.errors import InputError
from agv_coord.files import limits
from agv_coord.files.field import Field, quote
from agv_coord.lanes.vehicle import VehicleSpec

_RADII = 0.01, 50

SPEC_KEYS: dict[str, Callable[[Field], Any]] = {
    "radius": lambda field: _within(field, *_RADII),
    "speed": lambda field: _within(field, 0.001, 100),
    "acceleration": lambda field: _within(field, 0.001, 1e6),
    "turn_rate": lambda field: _within(field, 0.001, 1e6),
    "margin": lambda field: field.number(0, 50),
    "tolerance": lambda field: field.number(0, 50),
    "vertex_stops": Field.flag,
}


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


def _within(field: Field, low: float, high: float) -> float:
    field.positive()  # the clearer message for zero and below
    return field.number(low, high)
