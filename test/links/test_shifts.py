"""The real controller steers ROS robots and VDA 5050 vehicles through faults, on a fake clock."""

import itertools
import json
import math
import random

import numpy as np
import pytest
from grants import WheeledRobot

from agv_coord.control.controller import Controller
from agv_coord.control.tasks import Phase, Stop, Task
from agv_coord.lanes.floor import Floor
from agv_coord.lanes.graph import Lane, LaneKind, LaneMap, Vertex
from agv_coord.lanes.vehicle import VehicleSpec
from agv_coord.links.fleet_file import FleetEntry
from agv_coord.links.pose.follower import Follower, Limits
from agv_coord.links.pose.link import Outlets, PoseLink
from agv_coord.links.vda5050.dialect import Dialect
from agv_coord.links.vda5050.horizon import planned_points
from agv_coord.links.vda5050.state import read_position, read_state
from agv_coord.links.vda5050.vehicle import Vehicle
from agv_coord.protocol.vehicles import REPORT, padded
from links.agvs.strict import StrictAgv

DT = 0.05
BOW = tuple((5 + 5 * i / 8, 10 + 1.5 * math.sin(math.pi * i / 8)) for i in range(1, 8))
MAP = LaneMap(
    tuple(Vertex(f"v{i}", 5 * (i % 3), 5 * (i // 3)) for i in range(9)),
    (
        Lane(0, 1, LaneKind.DUAL, gap=1.6),
        Lane(7, 8, via=BOW),
        *(Lane(i, i + 1) for i in (1, 3, 4, 6)),
        *(Lane(i, i + 3) for i in range(6)),
    ),
)


class Robot:
    def __init__(self, number, at, draw):
        self.number, self.spec = number, VehicleSpec(str(number), tolerance=0.15, gives_back=False)
        self.body, self._follower = WheeledRobot(at, 0.0, 0.04, draw), Follower(Limits())
        self._latched, self._delivered = np.empty((0, 4)), True
        self.restart_bridge()

    def restart_bridge(self):
        self._link = PoseLink({self.number: FleetEntry(self.spec, "ros")}, Outlets(self._publish))

    def reboot(self):
        self._follower, self._delivered = Follower(Limits()), False

    def step(self, authorities, plans, now, silent):
        self._link.send(authorities, now)
        if not silent:
            self._link.hear(self.number, "map", *self.body.pose(), now)
            if not self._delivered:
                self._follower.follow(self._latched)
                self._delivered = True
        self.body.command = self._follower.command(*self.body.pose(), DT)
        self.body.step(DT)
        return self._link.poll(now).tolist()

    def _publish(self, _, path):
        self._latched, self._delivered = path, False


class Agv:
    def __init__(self, number, at, draw, vertex_stops):
        self.number, self._draw, self._inbox = number, draw, []
        self.spec = VehicleSpec(str(number), tolerance=0.15, vertex_stops=vertex_stops)
        self.body = StrictAgv(at, stops_anywhere=not vertex_stops)
        self.restart_bridge()

    def restart_bridge(self):
        entry = FleetEntry(self.spec, "vda5050", manufacturer="acme", serial="a", version="2.1")
        self._vehicle = Vehicle(Dialect(entry), MAP, self._publish)

    def _publish(self, topic, text):
        self._inbox.append((topic.rpartition("/")[2], json.loads(text)))

    def reboot(self):
        if not self.spec.vertex_stops:  # or it would be stranded between two vertices
            self.body.reboot()

    def step(self, authorities, plans, now, silent):
        vehicle = self._vehicle
        vehicle.driver.plan = plans[self.number]
        for authority in authorities:
            if authority.vehicle == self.number:
                vehicle.receive(authority)
        while self._inbox:
            message = self._inbox.pop(0)
            if not silent and self._draw.random() > 0.05:
                self.body.receive(*message)
        if (state := self.body.step(DT)) and not silent and self._draw.random() > 0.05:
            vehicle.hear_state(read_state(state), read_position(state), now)
        report = vehicle.report(self.number, now)
        vehicle.act(now)
        return [report] if report else []


def strike(controller, fleet, silent_until, now, draw):
    """One random fault, or the end of an earlier pause or closure."""
    vehicle, kind = draw.choice(fleet), draw.randrange(5)
    controller.pause(kind == 0)
    controller.set_lane("v3", "v4", kind == 1)
    if kind == 2:
        silent_until[vehicle.number] = now + draw.uniform(1, 8)
    elif kind == 3:
        vehicle.reboot()
    elif kind == 4:
        vehicle.restart_bridge()


@pytest.mark.parametrize("seed", [2, 15])
def test_every_task_ends_with_no_contact_and_no_alarm(seed):
    draw = random.Random(seed)
    starts = [(vertex.x, vertex.y) for vertex in draw.sample(MAP.vertices, 4)]
    fleet = [Robot(0, starts[0], draw), Robot(1, starts[1], draw)]
    fleet += [Agv(2, starts[2], draw, False), Agv(3, starts[3], draw, True)]
    floor = Floor(MAP, [vehicle.spec for vehicle in fleet])
    controller, authorities, silent_until = Controller(floor), [], [0.0] * 4
    for number in range(8):
        goal = Stop(draw.choice(MAP.vertices).name)
        controller.submit(Task(str(number), (goal,), str(number % 4)), 0.0)
    for tick in range(round(600 / DT)):
        now = tick * DT
        if tick % 20 == 0:
            plans = planned_points(floor, controller.snapshot(now), range(4))
        if tick % 80 == 79 and now < 45:
            strike(controller, fleet, silent_until, now, draw)
        elif tick == round(48 / DT):
            controller.pause(False)
            controller.set_lane("v3", "v4", False)
        rows = [
            row
            for vehicle, until in zip(fleet, silent_until, strict=True)
            for row in vehicle.step(authorities, plans, now, now < until)
        ]
        controller.observe(padded(rows, REPORT), now)
        controller.plan(now)
        authorities = list(controller.grant(now))
        for a, b in itertools.combinations(fleet, 2):
            assert math.dist(a.body.at, b.body.at) >= 1.2, (now, a.number, b.number)
        assert not controller.counts["alarms"], (now, controller.status(now))
        if all(state.phase == Phase.DONE for state in controller.task_states()):
            return
    pytest.fail(f"tasks are left: {controller.status(now)}")
