"""Doors and lifts behind Open-RMF's supervisors, which share them with other fleets."""

from collections.abc import Callable, Sequence
from typing import Any, Protocol

from agv_coord.links.devices.device_file import DeviceEntry
from agv_coord.links.devices.driver import Reading
from agv_coord.protocol.devices import CLOSED, MOVING, OPEN, DeviceCommand

_DOOR_CLOSED, _DOOR_MOVING, _DOOR_OPEN, _DOOR_OFFLINE = range(4)  # also of a lift's doors
_END_SESSION, _AGV_MODE = 0, 1  # a lift's request types
_TRAVELLING = (1, 2)  # up or down; a lift need not know its motion
_HUMAN, _OUT_OF_USE = 1, (3, 4, 5)  # a lift's modes: fire, offline and emergency are the last


class Messages(Protocol):
    """Typed topics. A type is named as `rmf_door_msgs/DoorState`."""

    def subscribe(self, kind: str, topic: str, callback: Callable[[Any], None]) -> None: ...

    def publisher(self, kind: str, topic: str, latched: bool) -> Callable[[dict[str, Any]], None]:
        """What publishes these fields. One inside another is named as `requested_mode.value`.

        If it is `latched`, a reader that comes late gets its last message.
        """

    def stamp(self) -> Any:
        """The time, as a message."""


class RmfDriver:
    """Our session has one name for good, so that a restarted bridge finds it again."""

    problems: tuple[str, ...] = ()

    def __init__(self, devices: Sequence[DeviceEntry], messages: Messages) -> None:
        self._devices, self._stamp = {device.id: device for device in devices}, messages.stamp
        self._doors = {device.name: device for device in devices if not device.floors}
        self._lifts = {device.name: device for device in devices if device.floors}
        self._listed: dict[str, bool] = {}  # by door: whether the supervisor has our session
        self._floor: dict[str, str] = {}  # by lift: where it last was
        self._readings: list[Reading] = []
        if self._doors:
            kind = "rmf_door_msgs/"
            self._ask_door = messages.publisher(
                kind + "DoorRequest", "adapter_door_requests", False
            )
            messages.subscribe(kind + "DoorState", "door_states", self._on_door)
            heartbeat = kind + "SupervisorHeartbeat", "door_supervisor_heartbeat"
            messages.subscribe(*heartbeat, self._on_heartbeat)
        if self._lifts:
            kind = "rmf_lift_msgs/"
            # One for each lift, so that a restarted supervisor gets just the last request of each.
            requests = kind + "LiftRequest", "adapter_lift_requests", True
            self._ask_lift = {name: messages.publisher(*requests) for name in self._lifts}
            messages.subscribe(kind + "LiftState", "lift_states", self._on_lift)

    def send(self, command: DeviceCommand) -> None:
        device = self._devices[command.name]
        if device.floors:
            self._ask_lift[device.name](self._lift_request(device, command.wanted))
            return
        if command.wanted != OPEN and self._listed.get(device.name):
            del self._listed[device.name]  # unknown until the supervisor answers
        self._ask_door(
            {
                "request_time": self._stamp(),
                "requester_id": device.requester,
                "door_name": device.name,
                "requested_mode.value": _DOOR_OPEN if command.wanted == OPEN else _DOOR_CLOSED,
            }
        )

    def take(self) -> list[Reading]:
        readings, self._readings = self._readings, []
        return readings

    def close(self) -> None:
        """Sessions stay, since a vehicle may be inside."""

    def _lift_request(self, lift: DeviceEntry, cabin: str) -> dict[str, Any]:
        return {
            "lift_name": lift.name,
            "request_time": self._stamp(),
            "session_id": lift.requester,
            "request_type": _AGV_MODE if cabin else _END_SESSION,
            "destination_floor": lift.floors.get(cabin, self._floor.get(lift.name, "")),
            "door_state": _DOOR_OPEN if cabin else _DOOR_CLOSED,
        }

    def _on_heartbeat(self, message: Any) -> None:
        listed = {(d.door_name, s.requester_id) for d in message.all_sessions for s in d.sessions}
        self._listed = {name: (name, d.requester) in listed for name, d in self._doors.items()}

    def _on_door(self, message: Any) -> None:
        if door := self._doors.get(message.door_name):
            mode, listed = message.current_mode.value, self._listed.get(door.name)
            # Open for somebody else, it may close at any moment.
            states = {
                _DOOR_CLOSED: CLOSED,
                _DOOR_MOVING: MOVING,
                _DOOR_OPEN: OPEN if listed else "",
            }
            state, fault = states.get(mode, ""), mode == _DOOR_OFFLINE
            self._readings.append(Reading(door.id, state, fault, held=listed is not False))

    def _on_lift(self, message: Any) -> None:
        if lift := self._lifts.get(message.lift_name):
            floor = self._floor[lift.name] = message.current_floor
            ours = message.session_id == lift.requester
            travels = message.motion_state in _TRAVELLING
            stands_open = message.door_state == _DOOR_OPEN and not travels
            stays = message.destination_floor in ("", floor) and message.current_mode != _HUMAN
            cabin = next((cabin for cabin, name in lift.floors.items() if name == floor), "")
            state = (cabin if ours and stays else "") if stands_open else MOVING
            fault = message.current_mode in _OUT_OF_USE
            self._readings.append(Reading(lift.id, state, fault, held=ours))
