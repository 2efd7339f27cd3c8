import math

import numpy as np
import pytest

from agv_coord.lanes.vehicle import Drive
from agv_coord.links.pose.path import ramps, read_leg, still_to_turn, turn_left, turn_path
from links.pose.bridge import DOCK, NORTH, TRUCK, Bridge


@pytest.mark.parametrize(
    ("drive", "heading", "rest"),
    [(Drive.LEFT, 0, 1), (Drive.RIGHT, 0, 1 - math.tau), (Drive.LEFT, 1.2, -0.2)],
)
def test_a_turn_goes_the_granted_way_unless_it_has_just_overshot(drive, heading, rest):
    assert turn_left(drive, heading, 1.0, slack=0.3) == pytest.approx(rest)


@pytest.mark.parametrize("turn", [0.1, -3.1, 3.2, -5.5])
def test_a_turn_is_read_back_from_headings_that_wrap(turn):
    path = turn_path((1, 2), 3.0, turn)
    path[:, 2] = [math.remainder(heading, math.tau) for heading in path[:, 2]]
    drive, rows = read_leg(path)
    assert drive == (Drive.LEFT if turn > 0 else Drive.RIGHT)
    assert still_to_turn(rows, 3.0 + turn / 4) == pytest.approx(0.75 * turn)


def test_a_path_of_one_pose_is_a_stop():
    assert not len(read_leg(np.zeros((1, 4)))[1])


@pytest.mark.parametrize(("along", "speed"), [(0, 2), (3.5, 1.25**0.5), (4, 0.5)])
def test_it_may_drive_as_fast_as_lets_it_brake_for_the_next_limit(along, speed):
    rows = np.array([(0, 0, 0, 2), (4, 0, 0, 2), (5, 0, 0, 0.5)])
    assert ramps(rows, along, braking=1.0).min() == pytest.approx(speed)


def test_a_path_starts_at_or_behind_the_robot():
    bridge = Bridge()
    bridge.send(1, (1, 0))
    bridge.stand((0.9, 0))
    bridge.send(1, (2, 0), first=2, origin=(1, 0))
    assert bridge.paths[-1] == [[0.9, 0], [1, 0], [2, 0]]


def test_a_path_that_turns_back_leaves_out_the_way_there():
    bridge = Bridge()
    bridge.send(1, (1, 0))
    bridge.stand((0.9, 0))
    bridge.send(1, (0, 0), first=2, origin=(1, 0))
    assert bridge.paths[-1] == [[1, 0], [0, 0]]


def test_a_dock_is_given_one_leg_at_a_time_and_the_turn_goes_the_granted_way():
    bridge = Bridge(spec=TRUCK)
    bridge.steer(*DOCK)
    assert bridge.paths[-1] == [[0, 0], [2, 0]]
    assert bridge.stand((1.95, 0))["reached"] == 1
    assert bridge.paths[-1] == [[2, 0]] * 7
    assert bridge.rows[:, 2] == pytest.approx(np.linspace(0, -3 * NORTH, 7))
    assert bridge.stand((1.95, 0), NORTH + 0.12)["reached"] == 1
    assert bridge.stand((1.95, 0), NORTH + 0.08)["reached"] == 2
    assert bridge.rows == pytest.approx(np.array([[2, 0, NORTH, 1], [2, -3, NORTH, 1]]))
    assert bridge.stand((2, -2.9), NORTH)["reached"] == 3


@pytest.mark.parametrize(("heading", "rest"), [(-3.0, 3 - 3 * NORTH), (NORTH - 0.3, 0.3)])
def test_a_turn_that_was_broken_off_goes_on_and_one_that_overshot_comes_back(heading, rest):
    bridge = Bridge(start=False, spec=TRUCK)
    bridge.steer(*DOCK)
    assert bridge.hear((2, 0), heading=heading)["reached"] == 1
    assert bridge.rows[-1, 2] - bridge.rows[0, 2] == pytest.approx(rest)


def test_a_step_sideways_onto_the_lane_does_not_turn_the_body():
    bridge = Bridge(spec=TRUCK)
    bridge.steer((0, 0.1, Drive.FORWARD, 0), (2, 0.1, Drive.FORWARD, 0))
    assert bridge.rows[:, :3].tolist() == [[0, 0.1, 0], [2, 0.1, 0]]
