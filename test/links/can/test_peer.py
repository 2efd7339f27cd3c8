"""One vehicle's exchange, against the example vehicle and released and simulated firmware."""

import ast
import json
import math
import random
import uuid
from pathlib import Path

import can
import numpy as np
import pytest

from agv_coord.lanes.vehicle import Drive
from agv_coord.links.can import frames
from agv_coord.links.can.link import CanLink
from agv_coord.links.can.stations import BusSettings, Station
from agv_coord.links.can.survey import survey
from agv_coord.protocol.vehicles import POINT, Action, ActionState, Authority, Cargo, Power, padded
from examples import can_vehicle
from links.can.released_vehicle import PageVehicle
from links.can.rig import along_x, drain, message, rigs  # noqa: F401

NORTH = math.pi / 2
DOCK = [
    (2, 0, Drive.FORWARD, 0, 1),
    (2, 0, Drive.RIGHT, NORTH, 1),
    (2, -3, Drive.BACKWARD, NORTH, 1),
]


class Example(can_vehicle.Vehicle):
    """Notes what it begins, and loses a share of the frames that come."""

    loss, begun, draw = 0.0, (), random.Random(0).random

    def on_frame(self, kind, data):
        before = self.action
        if self.draw() >= self.loss:
            super().on_frame(kind, data)
        if self.action != before:
            self.begun += (self.name,)


class Floor:
    def __init__(self, released=False, **station):
        settings = BusSettings("virtual", uuid.uuid4().hex)
        self.stations = [Station(0, "a", settings, 3, **station)]
        self.link = CanLink(self.stations)
        self.bus, self.tap = (can.Bus(settings.channel, interface="virtual") for _ in range(2))
        dbc = Path(__file__).with_name("released.dbc")
        self.vehicle = (
            PageVehicle(self.bus, dbc, 3, 7, 0.0, 0.0) if released else Example(self.bus, 3, 0, 0)
        )
        self.now, self.authority, self.traffic, self.headings = 0.0, None, [], []
        self.run(1)

    def grant(self, rows=(), action=None, hold=False, epoch=1):
        points = padded([(x, y, 1.0, -1, -1, *steer) for x, y, *steer in rows], POINT)
        self.authority = Authority(0, self.vehicle.boot, epoch, 1, points, hold, action=action)

    def run(self, seconds):
        for _ in range(round(seconds * 10)):
            self.now += 0.1
            self.vehicle.tick()
            self.headings.append(self.vehicle.heading)
            self.link.send([self.authority] if self.authority else [], self.now)
            for self.report in self.link.poll(self.now):  # noqa: B020
                pass
            for heard in iter(lambda: self.tap.recv(0), None):
                heard.timestamp = self.now
                self.traffic.append(heard)

    def restart_link(self):
        self.link.close()
        self.link = CanLink(self.stations)

    @property
    def problems(self):
        return " ".join(self.link.health(self.now).problems)

    @property
    def action(self):
        return self.report[["action", "action_state", "cargo"]].tolist()


@pytest.fixture
def make():
    floors = []
    yield lambda **options: floors.append(Floor(**options)) or floors[-1]
    for floor in floors:
        floor.link.close(), floor.bus.shutdown(), floor.tap.shutdown()


def test_the_example_imports_nothing_of_ours():
    nodes = list(ast.walk(ast.parse(Path(can_vehicle.__file__).read_text())))
    names = {alias.name for n in nodes if isinstance(n, ast.Import) for alias in n.names}
    names |= {n.module for n in nodes if isinstance(n, ast.ImportFrom)}
    assert not any(name.startswith("agv_coord") for name in names)


def test_it_turns_the_long_way_when_told_backs_in_picks_and_passes_the_audit(make):
    floor = make(round=False)
    floor.grant(DOCK, Action(1, "pick"))
    floor.run(16)
    assert (floor.vehicle.x, floor.vehicle.y) == (2, -3)
    assert floor.report["heading"] == pytest.approx(NORTH, abs=0.001)
    assert min(floor.headings) == pytest.approx(-3 * NORTH, abs=0.001)
    assert floor.action == (1, ActionState.FINISHED, Cargo.LOADED)
    assert survey(floor.traffic, 500_000)["vehicles"][0]["problems"] == {}


def test_a_ride_changes_its_level_in_the_report_that_reaches_the_point(make):
    floor = make(levels=(2, 3))
    floor.grant([(0.5, 4, Drive.RIDE, 0, 3), (0.5, 6)])
    while not floor.report["reached"]:
        assert floor.report["level"] == 0
        floor.run(0.1)
    assert floor.report[["x", "y", "level"]].tolist() == (0.5, 4, 3)
    floor.run(3)
    assert (floor.vehicle.level, floor.report["level"], floor.vehicle.y) == (2, 3, 6)


def test_it_is_not_sent_to_a_level_that_it_has_no_number_for(make):
    floor = make(levels=(2, 3))
    floor.grant([(1, 0), (1, 0, Drive.RIDE, 0, 1)])
    floor.run(3)
    assert floor.vehicle.x == 0 and floor.report["refused"] and "can_levels" in floor.problems


def test_each_action_is_made_once_through_losses_restarts_and_replays(make):
    floor = make()
    floor.vehicle.loss = 0.3
    for number, name in enumerate(["pick", "drop", "pick", "klinge\u00df"], 7):
        floor.grant(action=Action(number, name, json.dumps({"side": "x" * 40 * (number % 2)})))
        for _ in range(4):
            floor.run(2.5)
            floor.restart_link()
        for heard in [m for m in floor.traffic if m.arbitration_id >= frames.ACTION]:
            floor.tap.send(heard)
        floor.run(1)
        assert floor.action[:2] == (number, ActionState.FINISHED)
    assert floor.vehicle.begun == ("pick", "drop", "pick", "klinge\u00df")


def test_an_action_that_comes_late_is_not_made_somewhere_else(make):
    floor = make()
    floor.grant()
    floor.run(1)
    floor.vehicle.loss = 1.0
    floor.grant(action=Action(1, "pick"))
    floor.run(1)
    floor.grant([(1, 0)])
    floor.run(0.2)
    floor.vehicle.loss = 0.0
    floor.run(3)
    late = [m for m in floor.traffic if m.arbitration_id >= frames.ACTION]
    for heard in late:
        floor.tap.send(heard)
    floor.run(1)
    assert late and floor.vehicle.x == 1 and floor.vehicle.begun == ()


def test_a_charge_runs_until_it_is_no_longer_named(make):
    floor = make()
    floor.vehicle.battery = 0.3
    floor.grant(action=Action(1, "charge"))
    floor.run(15)
    assert floor.report[["action_state", "power", "battery"]].tolist() == (1, Power.CHARGING, 0.32)
    floor.restart_link()
    floor.grant([(1, 0)])
    floor.run(3)
    assert floor.report[["action_state", "power", "x"]].tolist() == (2, Power.DISCHARGING, 1)


def test_a_held_vehicle_begins_nothing(make):
    floor = make()
    floor.grant(action=Action(1, "pick"), hold=True)
    floor.run(2)
    assert floor.vehicle.begun == ()


def test_an_action_too_long_for_its_frames_fails_with_the_reason(make):
    floor = make()
    floor.grant(action=Action(1, "pick", json.dumps({"note": "x" * 874})))
    floor.run(4)
    assert floor.action[:2] == (1, ActionState.FINISHED)
    floor.grant(action=Action(2, "drop", json.dumps({"note": "x" * 876})))
    floor.run(1)
    assert floor.action == (2, ActionState.FAILED, Cargo.LOADED) and "896 bytes" in floor.problems


def test_released_firmware_drives_a_round_vehicles_turns_and_sees_no_new_frame(make):
    floor = make(released=True)
    floor.grant([*DOCK[:2], (2, 3, Drive.FORWARD, NORTH, 1)], Action(1, "pick"))
    floor.run(8)
    assert floor.report[["x", "y", "reached", "refused", "action"]].tolist() == (2, 3, 3, False, 0)
    assert all(m.arbitration_id in frames.BASIC_IDENTIFIERS for m in floor.traffic)
    assert "fleet release" in floor.problems


@pytest.mark.parametrize(
    ("is_round", "rows"),
    [(True, DOCK), (False, DOCK[:2]), (True, [(1, 0), (1, 0, Drive.RIDE, 0, 2)])],
    ids=["reversing", "an outline", "a ride"],
)
def test_released_firmware_is_given_no_path_that_it_would_drive_wrongly(make, is_round, rows):
    floor = make(released=True, round=is_round)
    floor.grant(rows)
    floor.run(3)
    assert floor.vehicle.x == 0 and floor.report["refused"] and "no STATUS" in floor.problems
    floor.grant([(1, 0)], epoch=2)
    floor.run(3)
    assert floor.vehicle.x == 1 and not floor.report["refused"] and not floor.problems


def test_released_firmware_shares_a_bus_with_devices_on_the_optional_identifiers(make):
    floor = make(released=True)
    floor.grant([(2, 0)])
    for step in range(30):
        data = bytes([step] * (step % 9))
        floor.tap.send(can.Message(arbitration_id=0x383, is_extended_id=False, data=data))
        floor.run(0.1)
    assert floor.report[["x", "action", "level"]].tolist() == (2, 0, 0) and not floor.problems


def test_nothing_is_sent_once_all_is_acknowledged(make_rig):
    rig = make_rig().meet()
    tap = rig.tap()
    for _ in range(30):
        rig.grant(along_x(1, 2))
        rig.step()
    assert len(drain(tap, (frames.POINT, frames.GRANT))) == 3


def test_a_claim_to_points_that_were_never_granted_frees_nothing(make_rig):
    rig = make_rig().meet()
    rig.grant(along_x(1, 2))
    rig.run(0.5)
    rig.silent[0] = True
    claim = frames.Report(int(rig.latest[0]["boot"]), 99, 1, 3, 0, 3.0, 0.0, 0.0, 0.0, False, False)
    tap = rig.tap()
    tap.send_all([message(frame) for frame in frames.pack_report(1, claim)])
    rig.step()
    assert rig.latest[0]["reached"] == 0
    assert "v0 (CAN address 1) is held: it reports points that it was never" in rig.problems()
    (grant,) = drain(tap, (frames.GRANT,))
    assert frames.unpack_grant(grant.data).hold


def test_a_removed_vehicle_is_stopped_and_still_heard_by_a_restarted_link(make_rig):
    rig = make_rig().meet()
    rig.grant(along_x(1, 9))
    rig.run(2)
    rig.restart_link()
    rig.reports.clear()
    rig.grant(along_x(), hold=True)
    rig.run(10)
    assert rig.x < 3 and len(rig.reports) > 90


def test_epochs_wrap_and_survive_a_restart_of_the_link(make_rig):
    rig = make_rig().meet()
    for goal, epoch in enumerate([4094, 4095, 4096, 4097, 6000, 8000, 8190, 8191], 1):
        rig.grant(along_x(), epoch=epoch)
        rig.until(lambda epoch=epoch: rig.latest[0]["epoch"] == epoch, 1)
        rig.restart_link()
        rig.reports.clear()
        rig.run(1)
        rig.grant(along_x(goal), epoch=epoch)
        rig.until(lambda goal=goal: rig.x == goal)
        assert {int(report["epoch"]) for report in rig.reports} == {epoch}


def test_a_fresh_controller_carries_on_from_the_short_epoch_that_it_hears(make_rig):
    rig = make_rig().meet()
    rig.grant(along_x(1), epoch=2 * 4095)
    rig.until(lambda: rig.x == 1)
    rig.restart_link()
    rig.latest.clear()
    rig.meet()
    assert rig.latest[0]["epoch"] == 4095
    rig.grant(along_x(), epoch=4096)
    rig.until(lambda: rig.latest[0]["epoch"] == 4096)
    rig.grant(along_x(0), epoch=4096)
    rig.until(lambda: rig.x == 0)


def test_point_numbers_wrap_and_survive_a_restart_of_the_link(make_rig):
    rig = make_rig(speed=10.0).meet()
    points = along_x(*(np.arange(1, 66_001) / 1000))
    restarted = False
    while (reached := int(rig.latest[0]["reached"])) < 66_000:
        if reached > 65_600 and not restarted:
            rig.restart_link()
            rig.run(1)
            restarted = True
        rig.grant(points[reached : reached + 100], first=reached + 1)
        rig.step()
        assert rig.now < 1000
    assert restarted and rig.x == 66
    assert all(report["reached"] == int(report["x"] * 1000 + 0.5) for report in rig.reports)
    assert np.all(np.diff([report["counter"] for report in rig.reports]) > 0)
