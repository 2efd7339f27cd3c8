"""Listens to a broker, and says which vehicles are there and what they get wrong."""

import time
import uuid
from collections.abc import Iterable
from contextlib import closing
from typing import Any

from agv_coord.errors import InputError
from agv_coord.lanes.graph import LaneMap
from agv_coord.links.fleet_file import FleetEntry, default_entry
from agv_coord.links.mqtt.broker import Broker
from agv_coord.links.mqtt.connection import Connection
from agv_coord.links.vda5050.check.audit import Audit
from agv_coord.links.vda5050.dialect import Dialect
from agv_coord.links.vda5050.inbox import QOS
from agv_coord.links.vda5050.outbox import Outbox
from agv_coord.links.vda5050.payload import quote

_CONNECT = 5.0  # s to wait for the broker
_MOST = 2000  # vehicles


class Survey:
    def __init__(
        self, interface: str, fleet: Iterable[FleetEntry] | None, lane_map: LaneMap | None
    ) -> None:
        self.audits: dict[str, Audit] = {}  # by the prefix of their topics
        self._interface, self._map, self._has_fleet = interface, lane_map, fleet is not None
        self._fleet = {(e.manufacturer, e.serial): e for e in fleet or () if e.link == "vda5050"}

    def hear(self, topic: str, payload: bytes, retained: bool, now: float) -> None:
        prefix, _, kind = topic.rpartition("/")
        # An order may be for a vehicle that is not there, and an empty message clears a topic.
        if prefix not in self.audits and kind != "order" and payload and len(self.audits) < _MOST:
            *_, manufacturer, serial = prefix.split("/")
            entry = self._fleet.get((manufacturer, serial))
            entry = entry or default_entry(
                serial, "vda5050", manufacturer=manufacturer, serial=serial
            )
            self.audits[prefix] = Audit(prefix, entry, self._map)
        if prefix in self.audits and payload:
            self.audits[prefix].hear(kind, payload, retained, now)

    def result(self, now: float, listened: float) -> dict[str, Any]:
        heard = {(audit.entry.manufacturer, audit.entry.serial) for audit in self.audits.values()}
        problems = [
            f"vehicle {entry.spec.id} of the fleet file is not heard"
            for address, entry in self._fleet.items()
            if address not in heard
        ]
        vehicles = [self._describe(self.audits[key], now, listened) for key in sorted(self.audits)]
        problems = problems or ["no vehicle is heard"] * (not vehicles)
        return {"seconds": listened, "problems": problems, "vehicles": vehicles}

    def _describe(self, audit: Audit, now: float, listened: float) -> dict[str, Any]:
        audit.conclude(now, listened)
        entry, position = audit.entry, audit.position
        listed = (entry.manufacturer, entry.serial) in self._fleet
        if self._has_fleet and not listed:
            audit.problems["fleet"] = "is not in the fleet file"
        interfaces = {p.rsplit("/", 3)[0] for p in Dialect(entry, self._interface).prefixes}
        if (interface := audit.prefix.rsplit("/", 3)[0]) not in interfaces:
            audit.problems["interface"] = (
                f"needs `interface: {quote(interface)}` in the broker file"
            )
        return {
            "topics": quote(audit.prefix),
            "id": entry.spec.id if listed else None,
            "version": audit.dialect.heard,
            "messages": dict(audit.counts),
            "position": position and {"x": position.at[0], "y": position.at[1]},
            "map_id": position and quote(position.map_id),
            "problems": audit.problems,
            "settings": audit.settings,
        }


def listen(broker: Broker, survey: Survey, seconds: float, ask: bool) -> dict[str, Any]:
    """With `ask`, each vehicle is asked once for its state and its factsheet."""
    # The first levels may be several. One wildcard finds a vehicle that has the wrong ones.
    firsts = ["+", broker.interface] if "/" in broker.interface else ["+"]
    kinds = QOS | {"order": 0}
    topics = {f"{first}/+/+/+/{kind}": qos for first in firsts for kind, qos in kinds.items()}
    with closing(Connection(broker, topics, role=uuid.uuid4().hex)) as connection:
        _wait_for(connection)
        start, asked = time.monotonic(), set[str]()
        while (now := time.monotonic()) < start + seconds:
            time.sleep(0.02)
            for message in connection.take():
                survey.hear(*message, now)
            for prefix in survey.audits.keys() - asked if ask else ():
                asked.add(prefix)
                _ask(survey.audits[prefix], connection)
        result = survey.result(now, seconds)
        result["problems"] += [connection.problem] if connection.problem else []
    return result


def _ask(audit: Audit, connection: Connection) -> None:
    outbox = Outbox(audit.dialect, connection.publish)
    for action in ("stateRequest", "factsheetRequest"):
        outbox.tell(action)


def _wait_for(connection: Connection) -> None:
    end = time.monotonic() + _CONNECT
    while not connection.up:
        if connection.failed or time.monotonic() > end:
            raise InputError(connection.problem)
        time.sleep(0.02)
