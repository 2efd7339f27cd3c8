import numpy as np
import pytest
from runs import LINE

from agv_coord.control.stretch import Pose
from agv_coord.control.unscheduled.apart import Drive, Neighbour, keeps_apart
from agv_coord.lanes.floor import Floor
from agv_coord.lanes.vehicle import VehicleSpec
from agv_coord.protocol.vehicles import POINT, padded

FLOOR = Floor(LINE, [VehicleSpec("1"), VehicleSpec("2")])  # whose centres must be 1.2 m apart


@pytest.mark.parametrize(
    ("other", "way", "moving", "allowed"),
    [
        ((5, 1.25), [(9, 0)], True, True),  # it passes clear
        ((5, 1.15), [(9, 0)], False, False),  # it would come too close
        ((-1.1, 0), [(3, 0)], False, True),  # too close already, it moves away
        ((-1.1, 0), [(3, 0)], True, False),  # but not while the other may move
        ((-0.6, 0), [(3, 0)], False, True),  # even from an overlap
        ((0.6, 0), [(3, 0)], False, False),  # but not through the other
        ((0.3, 1.1), [(3, 0)], False, False),  # nor nearer first
        ((-1.1, 0), [(2, 0), (2, 2), (-1, 1.1)], False, False),  # nor back
    ],
)
def test_a_drive_stays_clear_or_only_moves_away_from_one_that_stands(other, way, moving, allowed):
    drive = Drive(FLOOR, 0, False, Pose(0.0, 0.0, 0.0, 0), padded(way, POINT))
    neighbour = Neighbour([FLOOR.area(1, np.array([*other, 0.0]), 0)], moving)
    assert keeps_apart(drive, [neighbour]) == allowed
