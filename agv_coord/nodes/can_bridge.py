"""The bridge to vehicles on CAN, simulated or real."""

from typing import Any

from agv_coord.errors import InputError
from agv_coord.links.can.link import CanLink
from agv_coord.links.can.stations import BusSettings, check_map, fleet_stations, simulated_stations
from agv_coord.links.link import Link
from agv_coord.nodes.bridging.link_node import LinkNode
from agv_coord.nodes.common.base import CoordNode
from agv_coord.nodes.common.spin import run
from agv_coord.nodes.conversion.site import Site


def bus_parameters(node: CoordNode) -> BusSettings:
    """Declare the parameters that name a node's bus."""
    interface = node.parameter("can_interface", "socketcan", "A python-can interface, or local")
    channel = node.parameter("can_channel", "can0", "The interface's channel; for local, a folder")
    bitrate = node.parameter(
        "can_bitrate", 500_000, "Bit/s, where the interface sets it", minimum=1
    )
    try:
        return BusSettings(interface, channel, bitrate)
    except InputError as error:
        raise InputError(f"{node.get_name()}: parameters: {error}") from None


class CanBridge(LinkNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("can_bridge", **options)
        self._bus = bus_parameters(self)

    def open(self, site: Site) -> Link:
        try:
            check_map(site.lane_map, site.fleet)
            if site.simulated:
                return CanLink(simulated_stations(site.specs, self._bus))
            return CanLink(fleet_stations(site.fleet, self._bus, site.lane_map.levels))
        except InputError as error:
            raise InputError(f"can_bridge: {error}") from None


def main() -> int:
    return run(CanBridge)
