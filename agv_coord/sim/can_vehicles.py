"""Simulated vehicles behind real python-can buses. Only the frames pass between them and us."""

import heapq
import itertools
import math
import random
from collections.abc import Sequence

import numpy as np

from agv_coord.links.can.frames import FROM_VEHICLE, MAX_ADDRESS, REPORT_PERIOD, Frame
from agv_coord.links.can.port import open_port
from agv_coord.links.can.stations import Station
from agv_coord.protocol.vehicles import Authorities
from agv_coord.sim.can_firmware import DriveState, Firmware
from agv_coord.sim.scenario import Radio
from agv_coord.sim.vehicles import SimFleet


class CanVehicles:
    """Gives each station's vehicle of `fleet` its firmware. The caller steps the fleet.

    The radio's faults strike each frame by itself, so a report or a grant may come in part.
    """

    def __init__(
        self,
        fleet: SimFleet,
        stations: Sequence[Station],
        radio: Radio | None = None,
        seed: int = 0,
    ) -> None:
        self._fleet = fleet
        self._stations = stations
        self._radio = radio or Radio()
        self._random = random.Random(seed)
        self._firmware: dict[int, Firmware] = {}
        self._vehicles = {(s.bus, s.address): s.vehicle for s in stations}
        self._ports = {bus: open_port(bus) for bus in dict.fromkeys(s.bus for s in stations)}
        self._up = {bus: _Air(self._radio, self._random) for bus in self._ports}
        self._down = {bus: _Air(self._radio, self._random) for bus in self._ports}
        self._report_at = -math.inf

    def exchange(self, now: float, silent: np.ndarray | None = None) -> None:
        """Obey the frames that have come, and report if it is time. Call it at 10 Hz or more.

        `silent` marks the vehicles that nothing reaches and nothing comes from.
        """
        states = self._states()
        mute = [False] * len(states) if silent is None else silent.tolist()
        if self._obey(states, mute, now):
            states = self._states()
        due = now >= self._report_at - 1e-6
        if due:
            # Keeps the rate when calls jitter, but sends no burst after a long gap.
            self._report_at = max(self._report_at + REPORT_PERIOD, now + REPORT_PERIOD / 2)
        for bus, port in self._ports.items():
            outgoing: list[Frame] = []
            for station in self._stations if due else ():
                if station.bus == bus:
                    vehicle = station.vehicle
                    report = self._firmware[vehicle].report(states[vehicle], self._noise())
                    outgoing += () if mute[vehicle] else report
            port.write(self._up[bus].carry(outgoing, now), now)

    def close(self) -> None:
        for port in self._ports.values():
            port.close()

    def _states(self) -> list[DriveState]:
        """The fleet's rows of REPORT. A vehicle that has rebooted gets new firmware."""
        reports = self._fleet.reports()
        boots = reports["boot"].tolist()
        for station in self._stations:
            vehicle = station.vehicle
            if vehicle not in self._firmware or self._firmware[vehicle].boot != boots[vehicle]:
                self._firmware[vehicle] = Firmware(vehicle, station.address, boots[vehicle])
        return [DriveState._make(row) for row in reports[list(DriveState._fields)].tolist()]

    def _obey(self, states: list[DriveState], mute: list[bool], now: float) -> bool:
        authorities = []
        for bus, port in self._ports.items():
            incoming = [f for f in port.read(now) if f[0] & ~MAX_ADDRESS not in FROM_VEHICLE]
            for identifier, data in self._down[bus].carry(incoming, now):
                address = identifier & MAX_ADDRESS
                v = self._vehicles.get((bus, address))
                if v is None or mute[v]:
                    continue
                if authority := self._firmware[v].hear(identifier - address, data, states[v]):
                    authorities.append(authority)
        if authorities:
            self._fleet.receive(Authorities.pack(authorities))
        return bool(authorities)

    def _noise(self) -> tuple[float, float]:
        if not self._radio.noise:
            return 0.0, 0.0
        off, angle = self._random.uniform(0, self._radio.noise), self._random.uniform(0, math.tau)
        return off * math.cos(angle), off * math.sin(angle)


class _Air:
    """One direction of one bus: it loses, repeats, delays and so reorders frames."""

    def __init__(self, radio: Radio, source: random.Random) -> None:
        self._radio, self._random = radio, source
        self._flying: list[tuple[float, int, Frame]] = []
        self._serial = itertools.count()

    def carry(self, frames: list[Frame], now: float) -> list[Frame]:
        """Take new frames, and return those that arrive by now."""
        radio, draw = self._radio, self._random.random
        if not (radio.loss or radio.repeat or radio.delay):
            return frames
        for frame in frames:
            copies = 0 if draw() < radio.loss else 1 + (draw() < radio.repeat)
            for _ in range(copies):
                heapq.heappush(
                    self._flying, (now + radio.delay * draw(), next(self._serial), frame)
                )
        arrived = []
        while self._flying and self._flying[0][0] <= now:
            arrived.append(heapq.heappop(self._flying)[2])
        return arrived
