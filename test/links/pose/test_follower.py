import math
import random
from collections import deque

import numpy as np
import pytest
from grants import WheeledRobot

from agv_coord.links.course import project
from agv_coord.links.pose.follower import Follower, Limits
from agv_coord.links.pose.path import turn_path

DT = 0.05


def arc(radius):
    return [(2 + radius * math.sin(a), radius * (1 - math.cos(a))) for a in np.linspace(0, 3, 16)]


PATHS = {
    "straight": [(0, 0), (1.5, 0), (1.5, 0), (3, 0), (8, 0)],
    "corners": [(0, 0), (3, 0), (3, 2), (3.3, 2), (3.3, 4)],
    "sharp": [(0, 0), (3, 0), (1, 2)],
    "slight": [(0, 0), (3, 0), (6, 0.9), (9, 0.9)],
    "wide curve": [(0, 0), *arc(3)],
    "tight curve": [(0, 0), *arc(0.6)],
    "loop": [(0, 0), (3, 0), (3, 1), (2, 1), (2, -1), (0, -1), (0, 0)],
}


def rows(places, backwards=False, limits=math.inf):
    line = np.array(places, float).reshape(-1, 2)
    bearings = [math.atan2(dy, dx) + math.pi * backwards for dx, dy in np.diff(line, axis=0)]
    return np.column_stack([line, bearings + bearings[-1:], np.broadcast_to(limits, len(line))])


def drive(follower, robot, path, seconds):
    """The robot's true track, steered by poses that are one period old."""
    poses, track = deque([robot.pose()]), []
    follower.follow(path if np.shape(path)[1:] == (4,) else rows(path))
    for _ in range(round(seconds / DT)):
        poses.append(robot.pose())
        robot.command = follower.command(*poses.popleft(), DT)
        robot.step(DT)
        track.append(robot.at)
    return track


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", PATHS)
def test_it_keeps_well_within_tolerance_on_noisy_poses_and_stops_at_the_end(name, seed):
    path, draw = np.array(PATHS[name], float), random.Random(seed)
    robot = WheeledRobot((0.0, 0.0), draw.uniform(-3, 3), 0.04, draw)
    track = drive(Follower(Limits()), robot, path, 32)
    assert max(project(path, at)[0].min() for at in track) < 0.08
    assert all(min(math.dist(at, point) for at in track) < 0.08 for point in path)
    assert math.dist(track[-1], path[-1]) < 0.06
    assert track[-1] == track[-40]


def test_a_repeated_path_does_not_send_it_back_to_a_corner():
    robot, follower = WheeledRobot((0.0, 0.0), 0.0, 0.04, random.Random(0)), Follower(Limits())
    for _ in range(300):
        drive(follower, robot, PATHS["sharp"], 2 * DT)
    assert math.dist(robot.at, (1, 2)) < 0.06


def test_an_empty_path_stops_it_within_its_braking_distance():
    robot, follower = WheeledRobot((0.0, 0.0), 0.0, 0.0, random.Random(0)), Follower(Limits())
    x = drive(follower, robot, PATHS["straight"], 3)[-1][0]
    assert robot.command[0] == 1.0
    drive(follower, robot, [], 2)
    assert robot.command == (0.0, 0.0)
    assert robot.at[0] - x <= 0.5


def test_it_does_not_drive_to_a_path_that_is_far_away():
    robot, follower = WheeledRobot((1.0, 0.5), 0.0, 0.0, random.Random(0)), Follower(Limits())
    assert set(drive(follower, robot, PATHS["straight"], 1)) == {(1.0, 0.5)}
    assert follower.lost


def steps(follower, robot, path, seconds):
    """The robot after each period. The path is handed over once."""
    follower.follow(path)
    poses = deque([robot.pose()])
    for _ in range(round(seconds / DT)):
        poses.append(robot.pose())
        robot.command = follower.command(*poses.popleft(), DT)
        robot.step(DT)
        yield robot


@pytest.mark.parametrize("aside", [0.0, 0.03, -0.14])
def test_it_reverses_and_gets_back_to_its_path_without_swinging_out(aside):
    robot = WheeledRobot((aside, 0.0), 1.6, 0.04, random.Random(0))
    path = rows([(0, 0), (0, -2), (0, -5)], backwards=True)
    for _ in steps(Follower(Limits()), robot, path, 10):
        assert robot.command[0] <= 0 and abs(robot.heading - math.pi / 2) < 0.12
    assert math.dist(robot.at, (0, -5)) < 0.06


@pytest.mark.parametrize("turn", [0.2, 3.1, -3.2, 4.7, -5.9])
def test_it_turns_on_the_spot_the_way_that_it_is_told_and_then_stands(turn):
    robot = WheeledRobot((1.0, 1.0), 2.0, 0.04, random.Random(1))
    path = turn_path((1, 1), 2.0, turn)
    path[:, 2] = np.arctan2(np.sin(path[:, 2]), np.cos(path[:, 2]))  # as a quaternion has it
    assert all(r.command[1] * turn >= 0 for r in steps(Follower(Limits()), robot, path, 7))
    assert (robot.at, robot.command) == ((1, 1), (0, 0))
    assert robot.heading == pytest.approx(2 + turn, abs=0.07)


def test_it_has_slowed_down_before_a_limit_begins_and_speeds_up_after_it():
    robot = WheeledRobot((0.0, 0.0), 0.0, 0.02, random.Random(1))
    path = rows([(0, 0), (4, 0), (5, 0), (9, 0)], limits=[2, 2, 0.3, 2])
    track = [(r.at[0], r.command[0]) for r in steps(Follower(Limits()), robot, path, 16)]
    fastest = [max(v for x, v in track if a <= x <= b) for a, b in [(0, 4), (4, 4.95), (5, 9)]]
    assert fastest == pytest.approx([1, 0.3, 1], abs=0.001)


@pytest.mark.parametrize("name", ["slight", "wide curve"])
def test_a_robot_that_cannot_spin_turns_only_as_it_drives(name):
    path, robot = rows(PATHS[name]), WheeledRobot((0.0, 0.0), 0.0, 0.04, random.Random(1))
    for _ in steps(Follower(Limits(), spin=False), robot, path, 16):
        assert abs(robot.command[1]) <= 3 * robot.command[0] + 0.1
        assert project(path[:, :2], robot.at)[0].min() < 0.08
    assert math.dist(robot.at, path[-1, :2]) < 0.06
