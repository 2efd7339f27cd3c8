"""Which bus each vehicle is on and under what address, checked against the frames' ranges."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import can

from agv_coord.errors import InputError
from agv_coord.lanes.graph import LaneMap
from agv_coord.lanes.vehicle import VehicleSpec
from agv_coord.links.can.frames import MAX_ADDRESS, MAX_COORDINATE, MAX_LEVEL, MAX_SPEED, MIN_SPEED
from agv_coord.links.fleet_file import FleetEntry
from agv_coord.links.frame import Frame

LOCAL = "local"  # the interface name of `LocalBus`


@dataclass(frozen=True)
class BusSettings:
    interface: str  # any of python-can's, or "local"
    channel: str
    bitrate: int = 500_000

    def __post_init__(self) -> None:
        known = sorted({LOCAL, *can.VALID_INTERFACES})
        if self.interface not in known:
            raise InputError(
                f"unknown CAN interface {self.interface!r}; use one of {', '.join(known)}"
            )
        if not self.channel:
            raise InputError(f"CAN interface {self.interface!r} needs a channel")
        if not 0 < self.bitrate <= 1_000_000:
            raise InputError(f"a CAN bitrate is 1 to 1000000 bit/s, not {self.bitrate}")

    def __str__(self) -> str:
        return f"{self.interface} {self.channel}"


@dataclass(frozen=True)
class Station:
    """One vehicle's place on a bus."""

    vehicle: int  # its position in the whole fleet
    name: str
    bus: BusSettings
    address: int
    round: bool = True  # so that it makes no difference which way it turns
    levels: tuple[int, ...] | None = None  # the map's number of its levels 1, 2...; None: the same
    frame: Frame = FleetEntry.frame

    def map_level(self, own: int) -> int:
        """A level that the vehicle reports, as REPORT counts it."""
        if self.levels is None or not own:
            return own
        return self.levels[own - 1] if own <= len(self.levels) else -1

    def own_level(self, level: int) -> int:
        """A point's level as the vehicle counts it, or 0 if it has no number for it."""
        if self.levels is not None:
            level = self.levels.index(level) + 1 if level in self.levels else 0
        return level if level <= MAX_LEVEL else 0


def fleet_stations(
    fleet: Sequence[FleetEntry], default: BusSettings, levels: Sequence[str] = ()
) -> list[Station]:
    """The fleet file's CAN vehicles, on the default bus unless they name their own.

    `levels` are the map's.
    """
    numbers = {name: number for number, name in enumerate(levels, 1)}
    stations = []
    for vehicle, entry in enumerate(fleet):
        if entry.link != "can":
            continue
        _check_speed(entry.spec)
        try:
            bus = BusSettings(
                entry.can_interface or default.interface,
                entry.can_channel or default.channel,
                default.bitrate if entry.can_bitrate is None else entry.can_bitrate,
            )
        except InputError as error:
            raise InputError(f"vehicle {entry.spec.id}: {error}") from error
        own = tuple(numbers.get(name, -1) for name in entry.can_levels or levels)
        spec, address = entry.spec, _address(entry)
        stations.append(Station(vehicle, spec.id, bus, address, _is_round(spec), own, entry.frame))
    _check_clashes(stations)
    return stations


def simulated_stations(specs: Sequence[VehicleSpec], bus: BusSettings) -> list[Station]:
    """Addresses in the fleet's order, from 1. Local buses are added as the addresses run out."""
    if len(specs) > MAX_ADDRESS and bus.interface != LOCAL:
        raise InputError(f"{len(specs)} vehicles do not fit the {MAX_ADDRESS} addresses of {bus}")
    stations = []
    for vehicle, spec in enumerate(specs):
        _check_speed(spec)
        extra, place = divmod(vehicle, MAX_ADDRESS)
        own = BusSettings(LOCAL, f"{bus.channel}/{extra}", bus.bitrate) if extra else bus
        stations.append(Station(vehicle, spec.id, own, place + 1, _is_round(spec)))
    return stations


def check_map(lane_map: LaneMap, fleet: Sequence[FleetEntry] = ()) -> None:
    """Refuse a map with a place or a speed limit that no frame can carry."""
    frames = {entry.frame.inverse for entry in fleet if entry.link == "can"} or {Frame()}
    slowest = min((entry.spec.speed for entry in fleet if entry.link == "can"), default=math.inf)
    for vertex, frame in product(lane_map.vertices, frames):
        _check_place(f"vertex {vertex.name}", *frame.point((vertex.x, vertex.y)), 0.0)
    for lane in lane_map.lanes:
        name = f"lane {lane_map.vertices[lane.start].name} - {lane_map.vertices[lane.end].name}"
        for point, frame in product(lane_map.centre_line(lane), frames):
            _check_place(name, *frame.point(point), lane.gap)
        limit = lane.lowest_limit(slowest)
        if limit < MIN_SPEED <= slowest:
            raise InputError(
                f"{name}: its speed limit of {limit:g} m/s is below the {MIN_SPEED} m/s "
                "that a CAN frame can carry"
            )


def check_levels(before: Sequence[str], lane_map: LaneMap, fleet: Sequence[FleetEntry]) -> None:
    """Refuse a map on which a number that some firmware has for a level would mean another."""
    now = lane_map.levels
    moved = [(n, a, b) for n, (a, b) in enumerate(zip(before, now, strict=False), 1) if a != b]
    names = [entry.spec.id for entry in fleet if entry.link == "can" and not entry.can_levels]
    if moved and names and max(len(before), len(now)) > 1:
        number, old, new = moved[0]
        raise InputError(
            f"the map's levels have changed, so that level {number} on CAN would mean {new!r} and "
            f"no longer {old!r}. In the fleet file, give `can_levels` in the firmware's order to "
            f"each of these vehicles: {', '.join(names)}"
        )


def _is_round(spec: VehicleSpec) -> bool:
    return not (spec.footprint or spec.loaded_footprint)


def _address(entry: FleetEntry) -> int:
    name, address = entry.spec.id, entry.can_address
    if address is None:
        if not (re.fullmatch("[0-9]{1,3}", name) and 1 <= int(name) <= MAX_ADDRESS):
            raise InputError(
                f"vehicle {name}: its id is not a number from 1 to {MAX_ADDRESS}, "
                "so it needs a can_address"
            )
        return int(name)
    if not 1 <= address <= MAX_ADDRESS:
        raise InputError(f"vehicle {name}: can_address is 1 to {MAX_ADDRESS}, not {address}")
    return address


def _check_clashes(stations: Sequence[Station]) -> None:
    first_on: dict[str, Station] = {}
    owners: dict[tuple[BusSettings, int], Station] = {}
    for station in stations:
        other = first_on.setdefault(str(station.bus), station)
        if other.bus != station.bus:
            raise InputError(
                f"vehicles {other.name} and {station.name} give {station.bus} different bitrates"
            )
        other = owners.setdefault((station.bus, station.address), station)
        if other is not station:
            raise InputError(
                f"vehicles {other.name} and {station.name} both have "
                f"address {station.address} on {station.bus}"
            )


def _check_place(name: str, x: float, y: float, width: float) -> None:
    if max(abs(x), abs(y)) + width > MAX_COORDINATE:
        raise InputError(
            f"{name}: ({x:.3f}, {y:.3f}) is beyond the {MAX_COORDINATE} m from the origin "
            "that a CAN frame can carry; give the map an offset"
        )


def _check_speed(spec: VehicleSpec) -> None:
    if not MIN_SPEED <= spec.speed <= MAX_SPEED:
        raise InputError(
            f"vehicle {spec.id}: its speed of {spec.speed:g} m/s is outside the "
            f"{MIN_SPEED} to {MAX_SPEED} m/s that a CAN frame can carry"
        )
