import math

import numpy as np
import pytest
from bodies import BOX, shaped

from agv_coord.control.fleet import new_fleet
from agv_coord.control.stretch import FORWARD, LEFT, RIDE, Pose, before_ride, length_of, locate
from agv_coord.protocol.vehicles import POINT

START = Pose(0.0, 0.0, 0.0, 0)


def points(*rows):
    found = np.zeros(len(rows), POINT)
    found["x"], found["y"], found["heading"], found["drive"] = zip(*rows, strict=True)
    return found


CORNER = points((4, 0, 0, FORWARD), (4, 0, math.pi / 2, LEFT), (4, 3, math.pi / 2, FORWARD))


@pytest.mark.parametrize(
    ("pose", "index"),
    [
        ((2, 0.05, 0), 0),
        ((4, 0, 0.8), 1),
        ((4, 2, math.pi / 2), 2),
        ((2, 0.2, 0), -1),
        ((2, 0, 0.5), -1),
        ((4, 0, -0.8), -1),
        ((4, 3.2, math.pi / 2), -1),
    ],
)
def test_a_pose_is_on_a_stretch_only_with_its_place_and_its_heading(pose, index):
    (vehicle,) = new_fleet([shaped("1", BOX)], [0])
    vehicle["x"], vehicle["y"], vehicle["heading"] = pose
    assert locate(vehicle, START, CORNER) == index


def test_a_turn_adds_no_length():
    assert length_of(START, CORNER) == 7 and START.after(CORNER) == (4, 3, math.pi / 2, 0)


def test_the_points_after_a_ride_wait_for_the_lift():
    way = points((4, 0, 0, FORWARD), (4, 0, 0, RIDE), (8, 0, 0, FORWARD))
    assert (before_ride(way), before_ride(way[1:])) == (1, 2)
