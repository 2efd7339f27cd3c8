"""The floor and the fleet, which the map server hands to every other node."""

import json
from dataclasses import asdict, dataclass
from typing import Any

from agv_coord.lanes.formats import native
from agv_coord.lanes.graph import LaneMap
from agv_coord.lanes.vehicle import Battery, VehicleSpec
from agv_coord.links.fleet_file import FleetEntry
from agv_coord.links.frame import Frame
from agv_coord.msg import Site as SiteMessage


@dataclass(frozen=True)
class Site:
    lane_map: LaneMap
    fleet: tuple[FleetEntry, ...]
    simulated: bool = False

    @property
    def specs(self) -> tuple[VehicleSpec, ...]:
        return tuple(entry.spec for entry in self.fleet)


def site_message(site: Site) -> Any:
    fleet = json.dumps([asdict(entry) for entry in site.fleet])
    return SiteMessage(map=native.dumps(site.lane_map), fleet=fleet, simulated=site.simulated)


def read_site(message: Any) -> Site:
    entries = _frozen(json.loads(message.fleet))
    fleet = (
        FleetEntry(**entry | {"spec": _spec(entry["spec"]), "frame": Frame(*entry["frame"])})
        for entry in entries
    )
    return Site(native.loads(message.map), tuple(fleet), message.simulated)


def _frozen(value: Any) -> Any:
    """JSON has made a list of each tuple."""
    if isinstance(value, dict):
        return {name: _frozen(each) for name, each in value.items()}
    return tuple(map(_frozen, value)) if isinstance(value, list) else value


def _spec(fields: dict[str, Any]) -> VehicleSpec:
    if fields.get("battery"):
        fields["battery"] = Battery(**fields["battery"])
    return VehicleSpec(**fields)
