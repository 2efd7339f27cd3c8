"""Carries commands to doors and lifts until they are obeyed, and their states back."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from agv_coord.links.devices.driver import Driver, Reading
from agv_coord.protocol.devices import CLOSED, FRESH, OPEN, DeviceCommand, DeviceState

SETTLE = 2.0  # s after which a device that echoes no numbers is taken to have a command
_REPEAT = 1.0  # s


@dataclass
class _Line:
    """The exchange with one device."""

    driver: Driver | None
    command: DeviceCommand | None = None
    first_sent: float = math.inf
    sent: float = -math.inf
    heard: float = -math.inf
    taken: int = 0  # the last request that the device has
    released: bool = False  # it has let go of us, so there is nothing to repeat

    def acknowledge(self, reading: Reading, now: float) -> None:
        if now - self.heard > FRESH:  # what was sent meanwhile may be lost
            self.first_sent, self.sent = math.inf, -math.inf
        self.heard = now
        if reading.request is not None:
            self.taken = reading.request
        elif self.command:
            self.taken = self.command.request if now >= self.first_sent + SETTLE else 0
        if self.command and self.command.wanted in (CLOSED, ""):
            self.released = self.taken == self.command.request and not reading.held


class DeviceLink:
    def __init__(self, drivers: Mapping[str, Driver | None]) -> None:
        """`drivers` has each device's. A door with None opens by itself, so it counts as open."""
        self._lines = {name: _Line(driver) for name, driver in drivers.items()}
        self._drivers = list(dict.fromkeys(d for d in drivers.values() if d is not None))

    def send(self, commands: Iterable[DeviceCommand], now: float) -> None:
        """Remember each device's latest command. It stands also if the controller falls silent."""
        for command in commands:
            line = self._lines.get(command.name)
            if line and line.command != command:
                line.command, line.released = command, False
                line.first_sent, line.sent = math.inf, -math.inf

    def poll(self, now: float) -> list[DeviceState]:
        """Do the I/O and the repeats, and return the states that have come since the last call."""
        states = {}
        for reading in (reading for driver in self._drivers for reading in driver.take()):
            (line := self._lines[reading.name]).acknowledge(reading, now)
            states[reading.name] = DeviceState(
                reading.name, reading.state, line.taken, reading.fault
            )
        for name, line in self._lines.items():
            if now - line.sent < _REPEAT:
                continue
            if line.driver is None:
                line.sent = line.heard = now
                states[name] = DeviceState(name, OPEN, line.command.request if line.command else 0)
            elif line.command and not line.released:
                line.sent, line.first_sent = now, min(line.first_sent, now)
                line.driver.send(line.command)
        return list(states.values())

    def problems(self, now: float) -> list[str]:
        silent = [name for name, line in self._lines.items() if now - line.heard > FRESH]
        found = [problem for driver in self._drivers for problem in driver.problems]
        return found + [f"not heard: {', '.join(silent)}"] * bool(silent)

    def close(self) -> None:
        for driver in self._drivers:
            driver.close()
