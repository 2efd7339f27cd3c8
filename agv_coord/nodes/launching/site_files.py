"""Reads a real site's files, and checks them as the nodes will: at the start, and for a reload."""

from dataclasses import dataclass

from agv_coord.lanes.floor import Floor
from agv_coord.lanes.formats import load_map
from agv_coord.links.can.stations import BusSettings, check_map, fleet_stations
from agv_coord.links.devices.device_file import load_devices
from agv_coord.links.fleet_file import POSE_LINKS, load_fleet
from agv_coord.nodes.common.values import naming
from agv_coord.nodes.conversion.site import Site

BRIDGES = ("can_bridge", "ros_bridge", "vda5050_bridge", "device_bridge")
_ANY_BUS = BusSettings("local", "bus")


@dataclass(frozen=True)
class SiteFiles:
    map: str
    fleet: str
    graph: int = -1
    devices: str = ""

    def load(self) -> Site:
        lane_map = load_map(self.map, None if self.graph < 0 else self.graph)
        return Site(lane_map, load_fleet(self.fleet))

    def check(self, site: Site, bus: BusSettings = _ANY_BUS) -> Floor:
        if "can_bridge" in bridges_for(site):
            with naming(self.map):
                check_map(site.lane_map, site.fleet)
            with naming(self.fleet):
                fleet_stations(site.fleet, bus, site.lane_map.levels)
        if self.devices:
            load_devices(self.devices, site.lane_map)
        with naming(f"{self.fleet} on {self.map}"):
            return Floor(site.lane_map, site.specs)


def bridges_for(site: Site) -> set[str]:
    devices = {"device_bridge"} if site.lane_map.gates else set()
    links = {"ros" if entry.link in POSE_LINKS else entry.link for entry in site.fleet}
    return {f"{link}_bridge" for link in links} | devices
