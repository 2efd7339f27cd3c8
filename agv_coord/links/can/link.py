"""The coordinator's end of any number of CAN buses."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from agv_coord.links.can.frames import BASIC_IDENTIFIERS, FROM_VEHICLE, MAX_ADDRESS, Frame
from agv_coord.links.can.listener import QUIET, Assembler
from agv_coord.links.can.peer import Peer, Row
from agv_coord.links.can.port import LATELY, open_port
from agv_coord.links.can.stations import BusSettings, Station
from agv_coord.links.link import LinkHealth, cause
from agv_coord.protocol.vehicles import REPORT, Authority, padded

DEAF = 10.0  # s with no frame from any vehicle, after which a bus is reopened
_BACKLOG = 128  # unsent frames past which no more are queued, so that none goes stale


class CanLink:
    """A `Link`. It starts whether or not its buses are there."""

    def __init__(self, stations: Sequence[Station]) -> None:
        self._peers = {station.vehicle: Peer(station) for station in stations}
        self._buses = [
            _Bus(settings, [p for p in self._peers.values() if p.station.bus == settings])
            for settings in dict.fromkeys(station.bus for station in stations)
        ]

    def send(self, authorities: Iterable[Authority], now: float) -> None:
        for authority in authorities:
            if peer := self._peers.get(authority.vehicle):
                peer.authorise(peer.station.frame.inverse.authority(authority))

    def poll(self, now: float) -> np.ndarray:
        rows: list[Row] = []
        for bus in self._buses:
            rows += bus.receive(now)
            bus.transmit(now)
        return padded(rows, REPORT)

    def health(self, now: float) -> LinkHealth:
        peers = self._peers.values()
        problems = [each for bus in self._buses for each in bus.problems(now)]
        ports, causes = {bus.port.settings: bus.port.problems(now) for bus in self._buses}, {}
        for peer in peers:
            station, own = peer.station, peer.problems(now)
            name = f"vehicle {station.name} (CAN address {station.address})"
            problems += [f"{name} {each}" for each in own]
            causes[station.name] = cause(ports[station.bus], own)
        return LinkHealth(
            connected=all(bus.port.connected for bus in self._buses),
            heard=sum(now - peer.heard_at < QUIET for peer in peers),
            vehicles=len(peers),
            problems=tuple(problems),
            causes=causes,
        )

    def close(self) -> None:
        for bus in self._buses:
            bus.port.close()


class _Bus:
    def __init__(self, settings: BusSettings, peers: Sequence[Peer]) -> None:
        self.port = open_port(settings)
        self._peers = {peer.station.address: peer for peer in peers}
        self._unlisted = [Assembler(address) for address in range(MAX_ADDRESS + 1)]
        self._strangers: dict[int, float] = {}  # when each unlisted address last reported
        self._alive_at = math.inf

    def receive(self, now: float) -> list[Row]:
        rows = []
        incoming = self.port.read(now)
        for identifier, data in incoming:
            address = identifier & MAX_ADDRESS
            kind, peer = identifier - address, self._peers.get(address)
            if kind not in FROM_VEHICLE:
                continue  # some back ends echo what was sent
            if peer is None:
                if len(data) == 8 and self._unlisted[address].add(kind, data):
                    self._strangers[address] = now
            elif row := peer.hear(kind, data, now):
                rows.append(row)
        alive = any(identifier in BASIC_IDENTIFIERS for identifier, _ in incoming)
        self._alive_at = now if alive else min(self._alive_at, now)
        if now - self._alive_at > DEAF:
            self._alive_at = now
            self.port.reopen()
        return rows

    def transmit(self, now: float) -> None:
        if not self.port.connected:
            return
        outgoing: list[Frame] = []
        room = _BACKLOG - self.port.backlog if self.port.backlog else math.inf
        # The longest wait first, so that a crowded bus starves nobody.
        for peer in sorted(self._peers.values(), key=lambda peer: peer.sent_at):
            if len(outgoing) < room:
                outgoing += peer.due(now)
        self.port.write(outgoing, now)

    def problems(self, now: float) -> list[str]:
        return self.port.problems(now) + [
            f"a vehicle not in the fleet reports at address {address} of {self.port.settings}"
            for address, heard_at in sorted(self._strangers.items())
            if now - heard_at < LATELY
        ]
