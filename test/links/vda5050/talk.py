"""One vehicle's conversation with the link, with no broker and on a clock of its own."""

import json
import random
from collections import deque
from dataclasses import replace

import pytest
from grants import authority

from agv_coord.lanes.graph import Lane, LaneMap, Vertex
from agv_coord.lanes.vehicle import VehicleSpec
from agv_coord.links.fleet_file import FleetEntry
from agv_coord.links.vda5050.dialect import Dialect
from agv_coord.links.vda5050.inbox import Inbox
from agv_coord.links.vda5050.state import read_state
from agv_coord.links.vda5050.vehicle import Vehicle
from agv_coord.protocol.vehicles import REPORT, padded
from links.agvs.strict import StrictAgv

DT = 0.1
MAP = LaneMap(
    (Vertex("A", 0, 0), Vertex("B", 2, 0), Vertex("Süd", 4, 2)),
    (Lane(0, 1, name="aisle"), Lane(1, 2, via=((4, 0),))),
)
WAY = [(1, 0, -1, 0), (2, 0, 1, 0), (3, 0, -1, 1), (4, 0, -1, 1), (4, 1, -1, 1), (4, 2, 2, 1)]
QUESTIONS = ("stateRequest", "factsheetRequest")


class Talk:
    """Stands where the controller does. `settings` are those of the fleet file."""

    def __init__(
        self, vertex_stops=False, at=(0.0, 0.0), loss=0.0, delay=0, seed=0, agv=None, **settings
    ):
        self.map = settings.pop("lane_map", MAP)
        spec = VehicleSpec("v", tolerance=0.15, vertex_stops=vertex_stops)
        spec = replace(spec, **settings.pop("spec", {}))
        self.entry = FleetEntry(spec, "vda5050", manufacturer="acme", serial="a", **settings)
        self.agv = agv or StrictAgv(at, stops_anywhere=not vertex_stops)
        self.loss, self.delay, self.random = 0.0, delay, random.Random(seed)
        self.now, self.sent, self.reports, self.down, self.up = 0.0, [], [], deque(), deque()
        self.edit, self.granted = lambda state: None, None
        self.restart()
        self.until(lambda: self.reports)
        self.loss = loss
        self.take_up(1)

    def restart(self):
        self.vehicle = Vehicle(Dialect(self.entry), self.map, self._publish)
        self.inbox = Inbox(self.vehicle)
        self.say_online(retained=True)

    def say_online(self, retained=False):
        self._hear("connection", self.agv.header() | {"connectionState": "ONLINE"}, retained)

    def take_up(self, epoch, **options):
        self.boot, self.epoch = self.report["boot"], epoch
        self.grant([], **options)
        self.until(lambda: self.report["epoch"] == epoch)

    def grant(self, places, action=None, **options):
        granted = authority(self.boot, self.epoch, *places, **options)
        self.vehicle.receive(replace(granted, action=action))

    def grant_points(self, points, **options):
        self.vehicle.receive(replace(authority(self.boot, self.epoch, **options), points=points))

    @property
    def report(self):
        return self.reports[-1]

    def problems(self):
        return "; ".join([*self.inbox.problems(), *self.vehicle.problems()])

    def orders(self):
        return [message for topic, message in self.sent if topic == "order"]

    def actions(self, questions=False):
        listed = [m["actions"][0]["actionType"] for topic, m in self.sent if topic != "order"]
        return [action for action in listed if (action in QUESTIONS) == questions]

    def run(self, seconds):
        end = self.now + seconds
        self.until(lambda: self.now >= end)

    def until(self, condition):
        for _ in range(6000):
            if condition():
                return
            self.step()
        pytest.fail(f"the vehicle never did as it should: {self.problems()}")

    def step(self):
        self.now += DT
        while self.down and self.down[0][0] <= self.now:
            self.agv.receive(*self.down.popleft()[1])
        for kind, message in self.agv.messages(DT):
            if kind == "state":
                self.edit(message)
            self._carry(self.up, (kind, message))
        while self.up and self.up[0][0] <= self.now:
            self._hear(*self.up.popleft()[1])
        if report := self.vehicle.report(0, self.now):
            self.reports.append(padded([report], REPORT)[0])
        self.vehicle.act(self.now)

    def _hear(self, kind, message, retained=False):
        topic = f"{self.agv.prefix}/{kind}"
        self.inbox.read(topic, json.dumps(message).encode(), retained, self.now)

    def _publish(self, topic, payload):
        prefix, _, kind = topic.rpartition("/")
        self.sent.append((kind, json.loads(payload)))
        if prefix == self.agv.prefix:
            self._carry(self.down, self.sent[-1])

    def _carry(self, queue, message):
        if self.random.random() >= self.loss:
            queue.append((self.now + self.random.uniform(0, self.delay), message))


def outline(order):
    return [(node["nodeId"], node["sequenceId"], node["released"]) for node in order["nodes"]]


def entry(**settings):
    return FleetEntry(VehicleSpec("v"), "vda5050", manufacturer="acme", serial="a", **settings)


def state_of(**changes):
    """The state of a vehicle that stands idle, with some fields of its message changed."""
    return read_state(StrictAgv((0, 0)).state() | changes)
