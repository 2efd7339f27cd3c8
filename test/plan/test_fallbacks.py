from collections import Counter

from runs import CROSS, LINE, RING
from schedules import check_spots, places_of, standing

from agv_coord.plan.fallbacks import Fallbacks
from agv_coord.plan.ways import find_way


def fallbacks_for(*arguments):
    schedule = standing(*arguments)
    return schedule, Fallbacks(schedule, Counter())


def test_moving_an_idle_vehicle_is_counted():
    _, fallbacks = fallbacks_for(CROSS, "W E", "X")
    assert fallbacks.plan([0]) and fallbacks.counts["moved_idle"] == 1


def test_a_vehicle_that_has_no_way_does_not_hold_up_the_other_half_of_its_group():
    schedule, fallbacks = fallbacks_for(RING, "A B", "C D", "D E")
    schedule.state.blocked[schedule.floor.moves["target"] == schedule.plans[0]["goal"]] = 1
    fallbacks.plan_together([0, 1, 2])
    assert schedule.lacking().tolist() == [0]


def test_a_vehicle_leaves_a_route_that_is_blocked():
    schedule, fallbacks = fallbacks_for(RING, "A C")
    schedule.state.blocked[schedule.floor.moves["target"] == RING.index["B"]] = 1
    assert not fallbacks.plan([0]) and fallbacks.leave_route(0)
    assert "D" in places_of(schedule, 0) and fallbacks.detoured == {0}


def test_a_vehicle_that_gains_nothing_by_leaving_its_route_keeps_it():
    schedule, fallbacks = fallbacks_for(LINE, "A C", "C")
    assert not fallbacks.leave_route(0) and not schedule.plans[0]["free"]


def test_the_joint_search_leaves_a_valid_schedule():
    schedule, fallbacks = fallbacks_for(CROSS, "W E", "E", "X")
    assert fallbacks.join(0, find_way(schedule, 0), 2000, 0) and not len(schedule.lacking())
    check_spots(schedule)
