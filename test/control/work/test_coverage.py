import numpy as np
import pytest
from jobs import tables
from runs import lane_map

from agv_coord.lanes.floor import Floor
from agv_coord.lanes.vehicle import VehicleSpec

ROAD = lane_map({name: (10 * i, 0) for i, name in enumerate("ABCD")}, "A-B B-C C-D")
NOBODY = np.array([-1, -1])


def coverage(demand, second=None):
    """Vehicle 0 has begun a task every 10 s, at each of these places in turn."""
    found = tables(Floor(ROAD, (VehicleSpec("1"), second or VehicleSpec("2")))).coverage
    for n, place in enumerate(demand):
        found.note(0, place, 10.0 * n)
    return found


def test_a_few_tasks_say_nothing_about_the_next():
    few = coverage("A" * 19)
    assert not few.worth(0, range(4), NOBODY, 200.0).any()
    assert not (few.expected(0, 0, 60.0, 200.0) or few.changed)


def test_a_place_is_worth_the_mean_time_that_the_next_task_gains():
    worth = coverage("AAAD" * 5).worth(0, range(4), NOBODY, 200.0)
    assert worth[0] - worth == pytest.approx([0, 5, 10, 15])


def test_what_another_vehicle_covers_is_worth_nothing():
    worth = coverage("AAAD" * 5).worth(0, range(4), np.array([-1, 0]), 200.0)
    assert worth == pytest.approx([0, 2.5, 5, 7.5])


def test_each_type_has_its_own_demand_and_covers_no_other():
    found = coverage("AAAD" * 5, VehicleSpec("2", type="tugger"))
    assert found.worth(0, range(4), np.array([-1, 0]), 200.0).argmax() == 0
    assert not found.worth(1, range(4), NOBODY, 200.0).any()


def test_the_demand_is_that_of_the_latest_tasks():
    assert coverage("A" * 300 + "D" * 150).worth(0, range(4), NOBODY, 4500.0).argmax() == 3
    assert coverage("AAAD" * 5).expected(0, 3, 80.0, 200.0) == pytest.approx(2)
