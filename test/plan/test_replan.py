import numpy as np
import pytest
from runs import CROSS, LINE, lane_map
from schedules import check_spots, planned, queue_at, rest_of, standing

from agv_coord.plan.replan import ONLY_REST


@pytest.mark.parametrize("group", [[0, 1], [1, 0]])
def test_a_group_passes_in_its_order(group):
    schedule = standing(CROSS, "W E", "S N")
    assert schedule.replan(group)
    assert [entry[0] for entry in queue_at(schedule, "X")] == group


def test_an_idle_vehicle_is_planned_out_of_the_way_at_no_cost_to_the_one_at_work():
    schedule = standing(CROSS, "W E", "X")
    assert schedule.replan([0]) and sorted(schedule.changed()) == [0, 1]
    assert schedule.plans[0]["finish"] == pytest.approx(20) and rest_of(schedule, 1) != "X"
    check_spots(schedule)


def test_a_swap_with_no_room_fails():
    schedule = standing(LINE, "A C", "C A")
    assert not schedule.replan([0, 1]) and schedule.lacking().tolist() == [0, 1]


def test_a_plan_can_give_up_its_goal_and_only_come_to_rest():
    schedule = planned(CROSS, "W E")
    assert schedule.replan([0], mode=ONLY_REST)
    assert schedule.lacking().tolist() == [0] and rest_of(schedule, 0) == "W"


def queue_for(dock, vehicles):
    """A yard of 12 by 12 places, and off one corner a dead end with three."""
    places = {f"{x}_{y}": (1.5 * x, 1.5 * y) for x in range(12) for y in range(12)}
    lanes = [f"{x}_{y}-{x + 1}_{y} {y}_{x}-{y}_{x + 1}" for x in range(11) for y in range(12)]
    places |= {f"d{n}": (-1.5 * n, 0) for n in (1, 2, 3)}
    floor = lane_map(places, " ".join([*lanes, "0_0-d1 d1-d2 d2-d3"]))
    schedule = standing(floor, *(f"11_{y}" for y in range(vehicles)))
    for v in range(vehicles):
        schedule.aim(v, schedule.floor.cell_of(v, floor.index[dock]), dwell=15.0, free=True)
    return schedule


def test_a_plan_leads_out_of_the_dead_end_in_which_it_works_and_the_next_waits_for_that():
    schedule = queue_for("d3", 2)
    assert schedule.replan([0]) and rest_of(schedule, 0) in ("0_1", "1_0")
    assert schedule.replan([1])
    assert [entry[0] for entry in queue_at(schedule, "d1")] == [0, 0, 1, 1]
    assert np.ptp(schedule.plans["finish"]) == pytest.approx(15 + 8 * 1.5, abs=1)
    check_spots(schedule)


@pytest.mark.parametrize("dock", ["d3", "0_5"])
def test_the_effort_of_a_plan_does_not_grow_with_the_queue_at_its_goal(dock):
    schedule, efforts = queue_for(dock, 8), []
    for v in range(8):
        before = schedule.work
        assert schedule.replan([v])
        efforts.append(schedule.work - before)
    assert max(efforts) < 3 * len(schedule.floor.cells)
    check_spots(schedule)
