"""A link and simulated vehicles on one bus, with the test as the controller."""

import math

import can
import numpy as np
import pytest

from agv_coord.lanes.vehicle import VehicleSpec
from agv_coord.links.can import frames
from agv_coord.links.can.link import CanLink
from agv_coord.links.can.port import open_bus
from agv_coord.links.can.stations import BusSettings, simulated_stations
from agv_coord.protocol.vehicles import POINT, Authority, padded
from agv_coord.sim.can_vehicles import CanVehicles
from agv_coord.sim.vehicles import SimFleet

STEP = 0.1


def path(*places, speed=math.inf):
    return padded([(x, y, speed, -1, -1) for x, y in places], POINT)


def along_x(*xs, y=0.0):
    return path(*((x, y) for x in xs))


def message(frame):
    return can.Message(arbitration_id=frame[0], is_extended_id=False, data=frame[1])


class Rig:
    def __init__(self, bus, places=((0.0, 0.0),), radio=None, seed=0, stations=None, **spec):
        self.bus = bus
        self.specs = [VehicleSpec(f"v{i}", **spec) for i in range(len(places))]
        self.stations = stations or simulated_stations(self.specs, bus)
        self.fleet = SimFleet(self.specs, np.array(places, float))
        self.vehicles = CanVehicles(self.fleet, self.stations, radio, seed)
        self.link = CanLink(self.stations)
        self.silent = np.zeros(len(places), bool)
        self.now = 0.0
        self.latest = {}
        self.reports = []
        self.extras = []  # called at each step
        self._taps = []

    def tap(self):
        """Another device on the bus."""
        self._taps.append(open_bus(self.bus))
        return self._taps[-1]

    def step(self):
        self.now += STEP
        self.fleet.step(STEP)
        self.vehicles.exchange(self.now, self.silent)
        for extra in self.extras:
            extra()
        for report in self.link.poll(self.now):
            self.latest[int(report["vehicle"])] = report
            self.reports.append(report)

    def run(self, seconds):
        for _ in range(round(seconds / STEP)):
            self.step()

    def until(self, done, seconds=60):
        end = self.now + seconds
        while not done():
            assert self.now < end, f"not done: {self.latest}, {self.problems()}"
            self.step()

    def meet(self):
        self.until(lambda: len(self.latest) == len(self.specs))
        return self

    def grant(self, points, epoch=1, first=1, hold=False, vehicle=0):
        boot = int(self.latest[vehicle]["boot"])
        self.link.send([Authority(vehicle, boot, epoch, first, points, hold)], self.now)

    def restart_link(self):
        self.link.close()
        self.link = CanLink(self.stations)

    def problems(self):
        return " | ".join(self.link.health(self.now).problems)

    @property
    def x(self):
        return float(self.fleet.poses[0, 0])

    def close(self):
        self.link.close()
        self.vehicles.close()
        for tap in self._taps:
            tap.shutdown()


@pytest.fixture(name="make_rig")
def rigs(tmp_path):
    made = []

    def build(**options):
        made.append(Rig(BusSettings("local", str(tmp_path / "bus")), **options))
        return made[-1]

    yield build
    for rig in made:
        rig.close()


def drain(tap, kinds=frames.IDENTIFIERS):
    heard = iter(lambda: tap.recv(0), None)
    return [m for m in heard if m.arbitration_id & ~frames.MAX_ADDRESS in kinds]
