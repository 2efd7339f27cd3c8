import math

import numpy as np
import pytest

from agv_coord.lanes.vehicle import Battery, Drive, VehicleSpec
from agv_coord.protocol.vehicles import POINT, Authorities, Authority, Power
from agv_coord.sim.vehicles import SimFleet


def fleet_with(*points, heading=0.0, **keys):
    """One vehicle on the first level, granted points that are (x, y, drive, heading, level)."""
    fleet = SimFleet([VehicleSpec("1", **keys)], [(0, 0)], [heading], [1])
    rows = [(x, y, 9, -1, -1, *(*more, 0, 0, 0)[:3], 0) for x, y, *more in points]
    fleet.receive(Authorities.pack([Authority(0, 1, 1, 1, np.array(rows, POINT))]))
    return fleet


def track(fleet, seconds):
    poses = []
    for _ in range(round(seconds * 10)):
        fleet.step(0.1)
        poses.append(fleet.poses[0].copy())
    return np.array(poses)


@pytest.mark.parametrize("acceleration", [math.inf, 1.0])
def test_it_backs_up_without_turning(acceleration):
    points = (2, 0, Drive.FORWARD), (-1, 0, Drive.BACKWARD)
    poses = track(fleet_with(*points, reverse=True, turn_rate=1, acceleration=acceleration), 9)
    assert poses[:, 0].max() == pytest.approx(2, abs=0.01) and poses[-1, 0] == -1
    assert np.abs(poses[:, 2]).max() < 1e-9
    assert np.abs(np.diff(poses[:, 0], 2)).max() <= acceleration * 0.1**2 * 1.5


@pytest.mark.parametrize(
    "drive, steers, turned",
    [(Drive.LEFT, True, 0.5), (Drive.RIGHT, True, -1.5), (Drive.RIGHT, False, 0.5)],
)
def test_it_turns_the_way_that_it_is_told_if_its_link_can_say(drive, steers, turned):
    fleet = fleet_with((0.0007, 0, drive, math.pi / 2), turn_rate=1, steers_turns=steers)
    poses = track(fleet, 6)
    assert np.unwrap(poses[:, 2])[-1] == pytest.approx(turned * math.pi)
    assert not poses[:, :2].any() and fleet.reports()["reached"] == 1


def test_a_turn_that_is_already_made_is_no_full_circle():
    poses = track(fleet_with((0, 0, Drive.LEFT, 1.0), heading=1.001, turn_rate=1), 1)
    assert poses[:, 2] == pytest.approx(1.0)


def test_a_correction_of_millimetres_does_not_swing_the_body():
    points = (0, 0.002, Drive.FORWARD), (3, 0.002, Drive.FORWARD)
    poses = track(fleet_with(*points, turn_rate=1), 4)
    assert poses[-1, 0] == 3 and np.abs(poses[:, 2]).max() < 1e-6


@pytest.mark.parametrize(
    "point, keys",
    [
        ((-2, 0, Drive.BACKWARD), {}),
        ((0, 0, Drive.LEFT, 1.0), {"spin": False}),
        ((0, 2, Drive.FORWARD), {"spin": False}),
    ],
)
def test_it_refuses_what_it_cannot_do(point, keys):
    fleet = fleet_with(point, **keys)
    assert not track(fleet, 1).any() and fleet.reports()["refused"]


def test_it_leaves_a_lift_only_on_the_level_that_is_named():
    fleet = fleet_with((0, 0, Drive.RIDE, 0, 2), (3, 0, Drive.FORWARD, 0, 2))
    assert not track(fleet, 2).any()
    fleet.carry(0, (0, 0), 2)
    assert track(fleet, 3.1)[-1, 0] == 3 and fleet.reports()["level"] == 2


def test_misplaced_reports_leave_the_driving_as_it_was():
    fleet = fleet_with((2, 0))
    fleet.misplace(0, (0, 3))
    assert track(fleet, 3)[-1].tolist() == [2, 0, 0]
    assert fleet.reports()[["x", "y", "reached"]].tolist() == [(2, 3, 1)]


def test_a_flat_battery_stops_it_and_standing_costs_nothing():
    fleet = fleet_with((2, 0), battery=Battery(10, 5, 0.5))
    track(fleet, 9)
    assert fleet.reports()["battery"] == pytest.approx(0.3, abs=0.011)
    fleet = fleet_with((20, 0), battery=Battery(10, 5, 0.5))
    assert track(fleet, 9)[-1, 0] == pytest.approx(5, abs=0.11)
    assert fleet.reports()[["fault", "power"]].tolist() == [(True, Power.DISCHARGING)]
