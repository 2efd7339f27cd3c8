"""What the controller relies on, checked in the same way for every link.

Each vehicle has a map of its own, so that `frame` is checked too.
"""

import math
import time

import numpy as np
import pytest
from grants import PathRobot, authority
from mqtt_broker import Client, Mosquitto
from waiting import wait_for

from agv_coord.lanes.graph import Lane, LaneMap, Vertex
from agv_coord.lanes.vehicle import VehicleSpec
from agv_coord.links.can.link import CanLink
from agv_coord.links.can.stations import BusSettings, Station
from agv_coord.links.fleet_file import FleetEntry
from agv_coord.links.frame import Frame
from agv_coord.links.mqtt.broker import Broker
from agv_coord.links.pose.link import Outlets, PoseLink
from agv_coord.links.vda5050.link import Vda5050Link
from agv_coord.sim.can_vehicles import CanVehicles
from agv_coord.sim.vehicles import SimFleet
from links.agvs.strict import StrictAgv

DT = 0.05
NUMBER = 1  # in the whole fleet: vehicle 0 is another link's
SPEC = VehicleSpec("one", tolerance=0.15)
FRAME = Frame(2.0, -7.0, 3.0)
START = FRAME.inverse.point((0.0, 0.0))
WAY = [(1.0, 0.0), (2.0, 0.0), (3.0, 0.0), (3.0, 1.0), (3.0, 2.0)]


class CanFloor:
    def __init__(self, processes):
        bus = BusSettings("local", str(processes.folder / "bus"))
        self._stations = [Station(NUMBER, SPEC.id, bus, 5, frame=FRAME)]
        self._fleet = SimFleet([VehicleSpec("other"), SPEC], [(9, 9), START])
        self._vehicles = CanVehicles(self._fleet, self._stations)
        self.close = self._vehicles.close

    def open(self):
        return CanLink(self._stations)

    def step(self, link, now, silent):
        self._fleet.step(DT)
        self._vehicles.exchange(now, np.array([True, silent]))
        return tuple(self._fleet.poses[NUMBER, :2])


class RosFloor:
    def __init__(self, processes):
        self._robot, self._latched = PathRobot(START), []

    def open(self):
        outlets = Outlets(lambda _, path: self._latched.append(path))
        return PoseLink({NUMBER: FleetEntry(SPEC, "ros", frame=FRAME)}, outlets)

    def step(self, link, now, silent):
        self._robot.step(DT)
        if not silent:
            while self._latched:
                self._robot.follow(self._latched.pop(0))
            link.hear(NUMBER, "map", self._robot.at, 0.0, now)
        return self._robot.at

    def close(self):
        pass


class Vda5050Floor:
    def __init__(self, processes):
        self._port = Mosquitto(processes).port
        self._agv = StrictAgv(START)
        self._client = Client(self._port, "uagv/v2/acme/a/order", "uagv/v2/acme/a/instantActions")
        self.close = self._client.close

    def open(self):
        lane_map = LaneMap((Vertex("A", 0, 0), Vertex("B", 3, 2)), (Lane(0, 1, via=((3, 0),)),))
        entry = FleetEntry(SPEC, "vda5050", manufacturer="acme", serial="a", frame=FRAME)
        link = Vda5050Link({NUMBER: entry}, lane_map, Broker("127.0.0.1", self._port))
        wait_for(lambda: link.health(0.0).connected)
        return link

    def step(self, link, now, silent):
        while self._client.inbox:
            topic, message = self._client.inbox.popleft()
            if not silent:
                self._agv.receive(topic.rpartition("/")[2], message)
        if (state := self._agv.step(DT)) and not silent:
            self._client.publish("uagv/v2/acme/a/state", state)
        time.sleep(0.002)  # the broker runs in real time
        return self._agv.at


class Rig:
    """Stands where the controller does. Each step checks that no report frees space too soon."""

    def __init__(self, floor):
        self.floor, self.link = floor, floor.open()
        self.now, self.silent, self.granted = 0.0, False, None
        self.reports, self.at = [], (0.0, 0.0)
        self.until(lambda: self.reports)
        self.boot = self.report["boot"]
        self.grant(0)
        self.until(lambda: self.report["epoch"] == 1)

    @property
    def report(self):
        return self.reports[-1]

    def grant(self, count, hold=False, epoch=1):
        self.granted = authority(self.boot, epoch, *WAY[:count], hold=hold, vehicle=NUMBER)

    def run(self, seconds):
        end = self.now + seconds
        self.until(lambda: self.now >= end)

    def until(self, condition):
        for step in range(4000):
            if condition():
                return
            if self.granted and step % 10 == 0:
                self.link.send([self.granted], self.now)
            self.now += DT
            self.at = FRAME.point(self.floor.step(self.link, self.now, self.silent))
            for report in self.link.poll(self.now):
                assert report["vehicle"] == NUMBER
                assert report["reached"] <= report["received"]
                assert report["reached"] <= sum(self.at) + SPEC.tolerance  # points are 1 m apart
                self.reports.append(report)
        pytest.fail("the vehicle never did as it should")

    def stands_at(self, place):
        self.run(3)
        return math.dist(self.at, place) < 0.01 and self.report["speed"] == 0


@pytest.fixture(params=[CanFloor, RosFloor, Vda5050Floor])
def rig(request, processes):
    running = Rig(request.param(processes))
    yield running
    running.link.close()
    running.floor.close()


def test_a_vehicle_is_first_heard_where_it_stands_with_no_epoch(rig):
    first = rig.reports[0]
    assert (first["epoch"], first["reached"], first["x"], first["y"]) == pytest.approx(
        (0, 0, 0, 0), abs=1e-3
    )
    assert not first["fault"]
    health = rig.link.health(rig.now)
    assert (health.connected, health.heard, health.vehicles, health.problems) == (True, 1, 1, ())


def test_it_drives_to_the_end_of_its_authority_and_on_when_that_grows(rig):
    for count in (2, 5):
        rig.grant(count)
        rig.until(lambda count=count: rig.report["reached"] == count)
        assert rig.stands_at(WAY[count - 1])
        assert rig.report["received"] == count
    reports = np.array(rig.reports)
    assert (np.diff(reports["counter"]) > 0).all()
    assert (np.diff(reports["reached"]) >= 0).all()
    assert {3, 4} & set(reports["reached"]), "space is freed on the way, not only at the end"


def test_a_late_authority_takes_nothing_away(rig):
    rig.grant(4)
    rig.until(lambda: rig.report["received"] == 4)
    rig.grant(1)
    rig.until(lambda: rig.report["reached"] == 4)
    assert rig.stands_at(WAY[3])


def test_hold_stops_it_and_keeps_its_points(rig):
    rig.grant(5)
    rig.until(lambda: rig.at[0] > 0.2)
    rig.grant(5, hold=True)
    rig.until(lambda: rig.report["x"] > 0.2 and rig.report["speed"] == 0)
    assert rig.stands_at(rig.at)
    assert rig.report["reached"] < 5
    rig.grant(5)
    rig.until(lambda: rig.report["reached"] == 5)


def test_a_new_epoch_is_confirmed_only_once_it_stands(rig):
    rig.grant(5)
    rig.until(lambda: rig.at[0] > 0.5)
    rig.grant(0, epoch=2)
    rig.until(lambda: rig.report["epoch"] == 2)
    assert (rig.report["reached"], rig.report["received"]) == (0, 0)
    assert rig.stands_at((rig.report["x"], rig.report["y"]))
    assert math.dist(rig.at, WAY[-1]) > 0.5


@pytest.mark.parametrize("field", ["boot", "vehicle", "epoch"])
def test_an_authority_that_is_not_its_own_moves_nothing(rig, field):
    own = {"boot": rig.boot, "epoch": 2, "vehicle": NUMBER}
    rig.grant(0, epoch=2)
    rig.until(lambda: rig.report["epoch"] == 2)
    own[field] -= 1
    rig.granted = authority(own["boot"], own["epoch"], *WAY, vehicle=own["vehicle"])
    assert rig.stands_at((0, 0))


def test_a_silent_vehicle_looks_silent_and_carries_on_afterwards(rig):
    rig.grant(2)
    rig.until(lambda: rig.at[0] > 0.2)
    rig.silent = True
    rig.grant(5)
    rig.run(3)
    heard = len(rig.reports)
    rig.run(3)
    assert len(rig.reports) == heard
    assert rig.link.health(rig.now).heard == 0
    assert math.dist(rig.at, WAY[1]) < 0.01
    rig.silent = False
    rig.until(lambda: rig.report["reached"] == 5)


def test_a_restarted_link_carries_on_or_reports_a_vehicle_that_has_stopped_for_good(rig):
    rig.grant(5)
    rig.until(lambda: rig.at[0] > 0.5)
    before = rig.report
    rig.link.close()
    rig.link = rig.floor.open()
    rig.until(lambda: rig.report["boot"] != rig.boot or rig.report["reached"] == 5)
    if rig.report["boot"] == rig.boot:
        assert rig.report["counter"] > before["counter"]
    else:
        assert rig.report["epoch"] == 0
        assert rig.stands_at((rig.report["x"], rig.report["y"]))
