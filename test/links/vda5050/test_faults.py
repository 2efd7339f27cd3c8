"""Forklifts carry loads for the real controller, while messages are lost and all else restarts."""

import itertools
import json
import math
import os
import random
from collections import Counter
from contextlib import closing
from functools import partial

import pytest
from shapely import affinity
from shapely.geometry import Polygon

from agv_coord.control.controller import Controller
from agv_coord.control.journal import Journal
from agv_coord.control.tasks import Phase, Stop, Task
from agv_coord.lanes.floor import Floor
from agv_coord.lanes.graph import Facing, Lane, LaneMap, Vertex
from agv_coord.links.fleet_file import load_fleet
from agv_coord.links.vda5050.dialect import Dialect
from agv_coord.links.vda5050.horizon import planned_points
from agv_coord.links.vda5050.inbox import Inbox
from agv_coord.links.vda5050.vehicle import Vehicle
from agv_coord.protocol.vehicles import REPORT, padded
from links.agvs.pedant import DEMANDING, SMALL, SPARSE, Pedant
from links.agvs.strict import StrictAgv

SHEETS = {"none": None, "sparse": SPARSE, "demanding": DEMANDING, "small": SMALL}
DT, LOSS = 0.1, 0.05
OUTLINE = [[1.2, 0.4], [-0.5, 0.4], [-0.5, -0.4], [1.2, -0.4]]
MAP = LaneMap(
    (
        *(Vertex(f"v{i}", 6.0 * (i % 3), 6.0 * (i // 3)) for i in range(6)),
        *(Vertex(f"dock{i}", 6.0 * i, -5.0, spin=False) for i in range(3)),
    ),
    (
        *(Lane(i, i + 1) for i in (0, 1, 3, 4)),
        *(Lane(i, i + 3) for i in range(3)),
        *(Lane(i, i + 6, facing=Facing.BACKWARD) for i in range(3)),
    ),
)
FLEET = f"""format: 1
vehicle: {{link: vda5050, manufacturer: acme, footprint: {OUTLINE}, reverse: true, turn_rate: 1}}
vehicles: [{{id: a, serial: a}}, {{id: b, serial: b, vertex_stops: true}}, {{id: c, serial: c}}]
"""


class Forklift:
    def __init__(self, number, entry, version, draw, kind):
        self.number, self.entry, self.draw, self.silent_until = number, entry, draw, 0.0
        start, anywhere = MAP.vertices[3 + number], not entry.spec.vertex_stops
        self.agv = kind((start.x, start.y), 1.0, anywhere, entry.serial, version)
        self.agv.turn_rate, self.agv.loads, self.sent = 1.0, draw.choice([[], None]), []
        self.restart_bridge()

    def restart_bridge(self):
        self.vehicle = Vehicle(Dialect(self.entry), MAP, lambda *message: self.sent.append(message))
        self.inbox = Inbox(self.vehicle)
        if sheet := self.agv.factsheet:  # which the broker retains
            text = json.dumps(self.agv.header() | sheet).encode()
            self.inbox.read(f"{self.agv.prefix}/factsheet", text, True, 0.0)

    def step(self, now):
        def arrives():
            return now >= self.silent_until and self.draw.random() > LOSS

        for topic, text in self.sent:
            prefix, _, kind = topic.rpartition("/")
            if prefix == self.agv.prefix and arrives():
                self.agv.receive(kind, json.loads(text))
        self.sent.clear()
        for kind, message in self.agv.messages(DT):
            if arrives():
                self.inbox.read(
                    f"{self.agv.prefix}/{kind}", json.dumps(message).encode(), False, now
                )
        report = self.vehicle.report(self.number, now)
        self.vehicle.act(now)
        return [report] if report else []

    def body(self):
        turned = affinity.rotate(Polygon(OUTLINE), self.agv.heading, (0, 0), use_radians=True)
        return affinity.translate(turned, *self.agv.at)


class Shift:
    def __init__(self, folder, seed, kind):
        (folder / "fleet.yaml").write_text(FLEET)
        entries, self.draw = load_fleet(folder / "fleet.yaml"), random.Random(seed)
        versions = self.draw.sample(["2.0.0", "2.1.0", "3.0.0"], 3)
        self.fleet = [Forklift(n, entries[n], versions[n], self.draw, kind) for n in range(3)]
        self.floor, self.path = Floor(MAP, [entry.spec for entry in entries]), folder / "journal"
        self.journal, self.done = None, set()
        self.restart_controller()

    def restart_controller(self):
        self.close()
        self.journal = Journal(self.path, self.floor)
        self.controller = Controller(self.floor, journal=self.journal)

    def strike(self, now):
        """One random fault, or the end of an earlier pause or closure."""
        forklift, kind = self.draw.choice(self.fleet), self.draw.randrange(6)
        self.controller.pause(kind == 0)
        self.controller.set_lane("v3", "v4", kind == 1)
        if kind == 2:
            forklift.silent_until = now + self.draw.uniform(1, 8)
        elif kind == 3:
            self.restart_controller()
        elif kind > 3:
            forklift.restart_bridge()

    def step(self, now, replan):
        controller = self.controller
        controller.observe(padded([row for f in self.fleet for row in f.step(now)], REPORT), now)
        controller.plan(now)
        for authority in controller.grant(now):
            self.fleet[authority.vehicle].vehicle.receive(authority)
        if replan:
            for n, plan in planned_points(self.floor, controller.snapshot(now), range(3)).items():
                self.fleet[n].vehicle.driver.plan = plan
        self.done |= {s.task.id for s in controller.task_changes() if s.phase == Phase.DONE}
        for a, b in itertools.combinations(self.fleet, 2):
            assert math.dist(a.agv.at, b.agv.at) > 3 or a.body().distance(b.body()) >= 0.2, now
        assert not controller.counts["alarms"], (now, controller.status(now))

    def close(self):
        if self.journal:
            self.journal.close()


@pytest.mark.parametrize("seed", range(int(os.environ.get("AGV_COORD_SEEDS", "2"))))
@pytest.mark.parametrize("sheet", SHEETS)
def test_each_load_is_picked_and_dropped_once_with_no_contact_and_no_alarm(tmp_path, seed, sheet):
    kind = partial(Pedant, **SHEETS[sheet]) if SHEETS[sheet] else StrictAgv
    with closing(Shift(tmp_path, seed, kind)) as shift:
        for number in range(4):
            here, there = shift.draw.sample(MAP.vertices[3:], 2)
            stops = Stop(here.name, 2, "pick"), Stop(there.name, 2, "drop")
            shift.controller.submit(Task(str(number), stops), 0.0)
        for tick in range(round(900 / DT)):
            if tick % 30 == 29 and tick < 900:
                shift.strike(tick * DT)
            elif tick == 900:
                shift.controller.pause(False)
                shift.controller.set_lane("v3", "v4", False)
            shift.step(tick * DT, tick % 10 == 0)
            if len(shift.done) == 4:
                break
        problems = [list(forklift.vehicle.problems()) for forklift in shift.fleet]
        assert len(shift.done) == 4, (shift.controller.status(tick * DT), problems)
    assert Counter(name for f in shift.fleet for name in f.agv.begun) == {"pick": 4, "drop": 4}
    assert not [offence for f in shift.fleet for offence in getattr(f.agv, "offences", ())]
