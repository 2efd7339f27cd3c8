import math
import random
from collections import deque

import numpy as np
import pytest
from grants import WheeledRobot

from agv_coord.links.pose_course import project
from agv_coord.links.pose_follower import Follower, Limits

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


def drive(follower, robot, path, seconds):
    """The robot's true track, steered by poses that are one period old."""
    poses, track = deque([robot.pose()]), []
    follower.follow(np.array(path, float).reshape(-1, 2))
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
    assert math.dist(track[-1], track[-40]) < 0.01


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
