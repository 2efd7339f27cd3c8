import pytest
from runs import LINE

from agv_coord.grants.book import TAKEN
from agv_coord.lanes.vehicle import VehicleSpec
from grants.desk import Desk

SPECS = [VehicleSpec("1"), VehicleSpec("2")]  # whose centres must be 1.2 m apart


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
        ((2, 9), [(0, 9), (4, 9)], False, False),  # far from any lane too
    ],
)
def test_a_drive_stays_clear_or_only_moves_away_from_one_that_stands(other, way, moving, allowed):
    desk = Desk(LINE, SPECS, (0, 0), other)
    if moving:
        desk.ledger.recall(1)
    assert desk.drive(0, *way) == (None if allowed else (TAKEN, 1))


def test_one_that_is_too_close_and_has_nothing_left_to_drive_is_not_moving_away():
    places = Desk(LINE, SPECS, (0, 0), (-1.1, 0)).ledger.places
    assert places.in_the_way(places.drive(0)) == 1
