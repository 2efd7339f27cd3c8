import math

import numpy as np
import pytest
from bodies import BOX, shaped

from agv_coord.grants.reports import new_tracks
from agv_coord.protocol.stretch import FORWARD, LEFT, Pose, locate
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
    (vehicle,) = new_tracks([shaped("1", BOX)], [0])
    vehicle["x"], vehicle["y"], vehicle["heading"] = pose
    assert locate(vehicle, START, CORNER) == index


def test_a_drive_ends_with_the_heading_of_its_last_point():
    assert START.after(CORNER) == (4, 3, math.pi / 2, 0)
