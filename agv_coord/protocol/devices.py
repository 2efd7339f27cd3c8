"""What the controller and the doors and lifts say to each other, whatever the driver."""

from dataclasses import dataclass

OPEN, CLOSED, MOVING = "open", "closed", "moving"
FRESH = 3.0  # s for which a state counts


@dataclass(frozen=True)
class DeviceState:
    name: str
    state: str  # closed, moving or open; of a lift, moving or the cabin where it is open for us
    request: int = 0  # the number of the last command that it has taken in
    fault: bool = False  # it takes no commands: offline, fire mode or an emergency
    age: float = 0.0  # s since the device said this


@dataclass(frozen=True)
class DeviceCommand:
    name: str
    wanted: str  # open or closed; of a lift, a cabin, or empty to release it
    request: int
    vehicle: str = ""  # the id of the one that it is first meant for
