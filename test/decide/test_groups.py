import numpy as np
import pytest
from runs import lane_map
from schedules import check_spots, planned, random_trips, steps_of

from agv_coord.decide.conflicts import CONFLICT, ConflictKind, predict
from agv_coord.decide.groups import new_groups
from agv_coord.decide.refine import refine
from agv_coord.decide.settings import Settings
from agv_coord.sim.generate import grid_map


def test_each_vehicle_is_given_its_own_conflicts_with_vehicles_that_move():
    floor = grid_map(3)
    conflicts = np.zeros(3, CONFLICT)
    conflicts[["first", "second", "time"]] = [(0, 2, 5.0), (1, 2, 7.0), (0, 3, 9.0)]
    conflicts["kind"][2] = ConflictKind.STANDING
    groups = new_groups(planned(floor, *random_trips(floor, 4)).state, conflicts, 6, 0)
    bounds = groups.vehicles[["first_conflict", "end_conflict"]].tolist()
    own = [groups.conflicts[first:end].tolist() for first, end in bounds]
    assert own == [[(2, 5.0)], [(2, 7.0)], [(0, 5.0), (1, 7.0)], []]


@pytest.mark.parametrize("lead", [0.0, 3.0])
def test_groups_gain_and_leave_alone_what_may_be_granted_meanwhile(lead):
    floor = grid_map(8)
    schedule = planned(floor, *random_trips(floor, 20))
    schedule.set_clock(0.0, lead)
    before, plans = [steps_of(schedule, v) for v in range(20)], schedule.plans.copy()
    conflicts = predict(schedule.floor, schedule.snapshot(0, 0.0), Settings())
    refine(schedule.state, conflicts, Settings(), 0)
    check_spots(schedule)
    assert schedule.plans["finish"].sum() < plans["finish"].sum() - 10
    assert (schedule.plans["keep"] == plans["keep"]).all()
    for v, keep in enumerate(plans["keep"]):
        assert (steps_of(schedule, v)[:keep] == before[v][:keep]).all()


def test_a_meeting_at_the_end_of_long_routes_is_settled_there():
    places = {"W": (-201.25, 0), "X": (0, 0), "E": (10, 0), "S": (0, -200), "N": (0, 10)}
    schedule = planned(lane_map(places, "W-X X-E S-X X-N"), "W E", "S N")
    refine(schedule.state, np.zeros(0, CONFLICT), Settings(rounds=10), 0)
    assert schedule.plans["finish"].sum() - 211.25 - 210 == pytest.approx(1.25, abs=0.2)


def test_a_wait_that_cannot_be_helped_is_not_tried_for_all_rounds():
    places = {"W": (-10, 0), "X": (0, 0), "E": (10, 0), "S": (0, -10), "N": (0, 10)}
    work = []
    for rounds in (12, 300):
        schedule = planned(lane_map(places, "W-X X-E S-X X-N"), "W E", "S N")
        began = schedule.work
        refine(schedule.state, np.zeros(0, CONFLICT), Settings(rounds=rounds), 0)
        work.append(schedule.work - began)
    assert 0 < work[1] < 2 * work[0]
