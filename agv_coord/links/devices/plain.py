"""Devices that take and give one line of text, over plain ROS topics or over MQTT."""

import json
from collections.abc import Iterable, Sequence
from typing import Protocol

from agv_coord.files.field import quote
from agv_coord.links.devices.device_file import DeviceEntry
from agv_coord.links.devices.driver import Reading
from agv_coord.protocol.devices import CLOSED, MOVING, OPEN, DeviceCommand

_LONGEST = 10_000  # bytes of a state


class Topics(Protocol):
    """Text on named topics. An MQTT `Connection` is one."""

    problem: str

    def take(self) -> Iterable[tuple[str, bytes, bool]]:
        """Each message that has come: its topic, its text, and whether it was only stored."""

    def publish(self, topic: str, payload: str) -> None: ...
    def close(self) -> None: ...


def state_topic(device: DeviceEntry) -> str:
    return f"{device.topic}/state"


def command_topic(device: DeviceEntry) -> str:
    return f"{device.topic}/command"


class PlainDriver:
    def __init__(self, devices: Sequence[DeviceEntry], topics: Topics) -> None:
        """`topics` must already listen to each device's `state_topic`."""
        self._topics = topics
        self._by_name = {device.id: device for device in devices}
        self._by_topic = {state_topic(device): device for device in devices}
        self._problems: dict[str, str] = {}

    @property
    def problems(self) -> list[str]:
        return [problem for problem in (self._topics.problem, *self._problems.values()) if problem]

    def send(self, command: DeviceCommand) -> None:
        device = self._by_name[command.name]
        wanted = device.floors.get(command.wanted, command.wanted)
        keys = {"wanted": wanted, "request": command.request, "vehicle": command.vehicle}
        self._topics.publish(command_topic(device), json.dumps(keys))

    def take(self) -> list[Reading]:
        readings = []
        for topic, payload, stored in self._topics.take():
            if (device := self._by_topic.get(topic)) and not stored:
                try:
                    readings.append(_read(device, payload))
                    self._problems.pop(topic, None)
                except (ValueError, RecursionError) as error:
                    readings.append(Reading(device.id, ""))  # it voids the state before
                    self._problems[topic] = f"{topic}: {error}"
        return readings

    def close(self) -> None:
        self._topics.close()


def _read(device: DeviceEntry, payload: bytes) -> Reading:
    """A bare word, or a JSON object with `state`, and perhaps `request` and `fault`."""
    text = payload[:_LONGEST].decode().strip()
    keys = json.loads(text) if text.startswith("{") else {"state": text}
    word, request, fault = keys.get("state"), keys.get("request"), keys.get("fault", False)
    states = {floor: cabin for cabin, floor in device.floors.items()} or {
        OPEN: OPEN,
        CLOSED: CLOSED,
    }
    states |= {MOVING: MOVING, "fault": ""}
    if str(word) not in states:
        raise ValueError(f"the state {quote(str(word))} is none of {', '.join(states)}")
    if request is not None and not (type(request) is int and 0 <= request < 2**53):
        raise ValueError("`request` must be the whole number that came with the command")
    if fault not in (True, False):
        raise ValueError("`fault` must be true or false")
    return Reading(device.id, states[str(word)], bool(fault) or word == "fault", request)
