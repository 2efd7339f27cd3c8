"""The bridge to doors and lifts."""

from typing import Any

from agv_coord.links.devices.device_file import DeviceEntry, load_devices
from agv_coord.links.devices.driver import Driver
from agv_coord.links.devices.link import DeviceLink
from agv_coord.links.devices.plain import PlainDriver, command_topic, state_topic
from agv_coord.links.devices.rmf import RmfDriver
from agv_coord.links.mqtt.broker import load_broker
from agv_coord.links.mqtt.connection import Connection
from agv_coord.nodes.bridging.device_topics import RmfTopics, TextTopics
from agv_coord.nodes.common import topics
from agv_coord.nodes.common.base import ERROR, OK
from agv_coord.nodes.common.site_node import SiteNode
from agv_coord.nodes.common.spin import run
from agv_coord.nodes.conversion.devices import device_states_message, read_device_commands
from agv_coord.nodes.conversion.site import Site

_POLL = 0.05  # s


class DeviceBridge(SiteNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("device_bridge", **options)
        self._link = DeviceLink({})
        self._file = self.parameter("devices", "", "YAML file that says how devices are reached")
        # A file, because any node can read another's parameters.
        path = self.parameter("broker", "", "YAML file with the MQTT broker's address and login")
        self._broker = load_broker(path)

    def start(self, site: Site) -> None:
        devices = load_devices(self._file, site.lane_map)
        drivers = {
            name: self._driver(name, [device for device in devices if device.driver == name])
            for name in {device.driver for device in devices}
        }
        self._link = DeviceLink({device.id: drivers[device.driver] for device in devices})
        self._states = self.publisher(topics.DEVICE_STATES)
        self.subscribe(topics.DEVICE_COMMANDS, self._on_commands)
        self.create_timer(_POLL, self._poll)
        self.create_timer(1.0, self._tell_health)

    def destroy_node(self) -> None:
        self._link.close()
        super().destroy_node()

    def _driver(self, name: str, devices: list[DeviceEntry]) -> Driver | None:
        states = [state_topic(device) for device in devices]
        if name == "ros":
            return PlainDriver(devices, TextTopics(self, states, map(command_topic, devices)))
        if name == "mqtt":
            return PlainDriver(devices, Connection(self._broker, dict.fromkeys(states, 0)))
        return RmfDriver(devices, RmfTopics(self)) if name == "rmf" else None

    def _on_commands(self, message: Any) -> None:
        self._link.send(read_device_commands(message), self.now())
        self._poll()

    def _poll(self) -> None:
        if states := self._link.poll(now := self.now()):
            self._states.publish(device_states_message(states, now))

    def _tell_health(self) -> None:
        problems = "; ".join(self._link.problems(self.now()))
        self.diagnose("devices", ERROR if problems else OK, problems or "all are heard", {})


def main() -> int:
    return run(DeviceBridge)
