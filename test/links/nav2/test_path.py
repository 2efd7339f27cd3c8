import math

import numpy as np
import pytest

from agv_coord.links.nav2.path import filled_in, locate, same_way, turn_goal
from agv_coord.links.pose.path import turn_path

LOOP = np.array([(x, y, 0, 1) for x, y in [(0, 0), (4, 0), (4, 2), (2, 2), (2, -2)]], float)


def test_where_a_path_crosses_itself_the_robot_is_on_the_first_pass():
    rows, off, along = locate(LOOP, (2.0, 0.2), near=0.3)
    assert (len(rows), off, along) == (5, 0.2, 2.0)


def test_a_robot_that_is_off_the_path_loses_none_of_it():
    rows, off, _ = locate(LOOP, (9.0, 9.0), near=0.3)
    assert len(rows) == 5 and off > 0.3


def test_a_path_is_new_if_it_reaches_the_same_end_by_another_way():
    assert same_way(LOOP, LOOP[2:]) and same_way(LOOP[2:], LOOP)
    assert not same_way(LOOP, LOOP[[0, 1, 4]]) and not same_way(LOOP, LOOP[:0])


def test_filling_in_begins_at_the_robot_and_keeps_every_corner():
    poses = filled_in(LOOP, along=3.0)[:, :2]
    assert poses[0].tolist() == [3, 0]
    assert np.hypot(*np.diff(poses, axis=0).T).max() <= 0.05 + 1e-9
    assert all(corner in poses.tolist() for corner in LOOP[1:, :2].tolist())


def test_a_robot_at_the_very_end_still_gets_a_goal():
    assert filled_in(LOOP[-2:], along=4.0).tolist() == [[2, -2, 0]]


@pytest.mark.parametrize(("heading", "asked"), [(0, -0.5), (-0.5, -1), (-1, -1.5), (0.5, -1.5)])
def test_a_long_turn_is_asked_for_in_parts(heading, asked):
    goal = turn_goal(turn_path((1, 2), 0.0, -1.5 * math.pi), (1.2, 2), heading * math.pi)
    assert goal[:, :2].tolist() == [[1.2, 2]] * 2
    assert math.remainder(goal[-1, 2] - asked * math.pi, math.tau) == pytest.approx(0)
