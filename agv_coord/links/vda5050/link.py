"""The VDA 5050 link: routes each vehicle's MQTT topics to the code that speaks for it."""

import math
from collections.abc import Iterable, Mapping

import numpy as np

from agv_coord.lanes.graph import LaneMap
from agv_coord.links.fleet_file import FleetEntry
from agv_coord.links.link import HEARD_FOR, LinkHealth, cause
from agv_coord.links.mqtt.broker import Broker
from agv_coord.links.mqtt.connection import Connection
from agv_coord.links.vda5050.dialect import Dialect
from agv_coord.links.vda5050.inbox import QOS, Inbox
from agv_coord.links.vda5050.vehicle import Vehicle
from agv_coord.protocol.vehicles import REPORT, Authority, padded


class Vda5050Link:
    def __init__(self, fleet: Mapping[int, FleetEntry], lane_map: LaneMap, broker: Broker) -> None:
        self._fleet = dict(fleet)
        dialects = {number: Dialect(entry, broker.interface) for number, entry in fleet.items()}
        self._numbers = {prefix: n for n, each in dialects.items() for prefix in each.prefixes}
        topics = {f"{p}/{topic}": qos for p in self._numbers for topic, qos in QOS.items()}
        self._connection = Connection(broker, topics)
        self._vehicles = {
            number: Vehicle(dialect, lane_map, self._connection.publish)
            for number, dialect in dialects.items()
        }
        self._inboxes = {number: Inbox(vehicle) for number, vehicle in self._vehicles.items()}
        self._heard = dict.fromkeys(fleet, -math.inf)

    def send(self, authorities: Iterable[Authority], now: float) -> None:
        for authority in authorities:
            if vehicle := self._vehicles.get(authority.vehicle):
                vehicle.receive(authority)

    def foresee(self, plans: Mapping[int, np.ndarray]) -> None:
        """Set the POINTs that vehicles are to drive, from no later than their authority's end."""
        for number, plan in plans.items():
            self._vehicles[number].driver.plan = plan

    def poll(self, now: float) -> np.ndarray:
        for topic, payload, retained in self._connection.take():
            if (number := self._numbers.get(topic.rpartition("/")[0])) is not None:
                self._inboxes[number].read(topic, payload, retained, now)
        reports = []
        for number, vehicle in self._vehicles.items():
            if not self._connection.up:
                vehicle.go_offline()
                vehicle.expect()
                continue
            if report := vehicle.report(number, now):
                self._heard[number] = now
                reports.append(report)
            vehicle.act(now)
        return padded(reports, REPORT)

    def health(self, now: float) -> LinkHealth:
        problems = [
            f"vehicle {self._fleet[number].spec.id} {text}"
            for number, vehicle in self._vehicles.items()
            for text in (*self._inboxes[number].problems(), *vehicle.problems())
        ]
        if self._connection.problem:
            problems.insert(0, self._connection.problem)
        heard = sum(now - last < HEARD_FOR for last in self._heard.values())
        causes = {entry.spec.id: self._cause(number) for number, entry in self._fleet.items()}
        return LinkHealth(self._connection.up, heard, len(self._fleet), tuple(problems), causes)

    def close(self) -> None:
        self._connection.close()

    def _cause(self, number: int) -> str:
        vehicle = self._vehicles[number]
        own = [*self._inboxes[number].problems("factsheet"), *vehicle.problems()]
        own += ["has something in its protective field"] * vehicle.blocked
        return cause(filter(None, [self._connection.problem]), own)
