import math

import pytest
from bodies import BOX, shaped
from runs import LINE

from agv_coord.control.fleet import Fleet, is_stalled
from agv_coord.lanes.floor import Floor
from agv_coord.lanes.vehicle import VehicleSpec


def test_a_listed_vehicle_could_be_anywhere_unless_it_is_said_to_be_absent():
    fleet = Fleet(Floor(LINE, [VehicleSpec("1"), VehicleSpec("2", absent=True)]))
    assert fleet.ledger.unplaced == [0] and not fleet.available.any()


def test_the_alarm_allows_the_tolerance_and_half_the_margin_and_any_heading_for_a_disc():
    specs = [VehicleSpec("1", tolerance=0.05, margin=0.3), shaped("2", BOX)]
    disc, truck = Fleet(Floor(LINE, specs)).reported
    assert (disc["allowed"], disc["askew"]) == (pytest.approx(0.2), math.inf)
    assert 0 < truck["askew"] < 0.3


@pytest.mark.parametrize(("limit", "after"), [(math.inf, 5.2), (0.02, 15.0)])
def test_a_stall_is_seen_later_where_a_vehicle_may_only_creep(limit, after):
    fleet = Fleet(Floor(LINE, [VehicleSpec("1")]))
    vehicle = fleet.reported[0], fleet.progress[0]
    assert [is_stalled(*vehicle, limit, after + off) for off in (-0.05, 0.05)] == [False, True]
