from dataclasses import replace

import numpy as np
import pytest
from bodies import two_levels
from schedules import check_spots, planned, standing, steps_of

from agv_coord.decide.conflicts import CONFLICT
from agv_coord.decide.refine import refine
from agv_coord.decide.settings import Settings
from agv_coord.lanes.graph import Lane, Vertex
from agv_coord.plan.schedule import Schedule


def rides(schedule):
    """When each vehicle sets off on its ride, and when it has come out."""
    found = []
    for v in range(len(schedule.plans)):
        steps = steps_of(schedule, v)
        (k,) = np.flatnonzero(schedule.floor.moves["gate"][steps["move"][:-1]])
        found.append((steps["depart"][k], steps["arrive"][k + 1]))
    return found


def test_a_second_ride_the_same_way_waits_for_the_lift_to_come_back():
    schedule = planned(two_levels(), "W1 W2", "E1 E2")
    (_, out), (second, _) = rides(schedule)
    assert second == pytest.approx(out + 10, abs=1.5)
    schedule.retime(0.0, np.zeros(2))
    assert rides(schedule)[1][0] == pytest.approx(second)


def test_refinement_lets_the_rides_alternate():
    floor = two_levels()
    north = tuple(Vertex(f"N{n}", 0, 12, str(n)) for n in (1, 2))
    floor = replace(
        floor, vertices=floor.vertices + north, lanes=(*floor.lanes, Lane(1, 8), Lane(5, 9))
    )
    schedule = planned(floor, "W1 N2", "E1 W2", "W2 N1", "E2 W1")
    refine(schedule.state, np.zeros(0, CONFLICT), Settings(), 0)
    check_spots(schedule)
    up = [v < 2 for v in np.argsort([start for start, _ in rides(schedule)])]
    assert up in ([True, False] * 2, [False, True] * 2)


@pytest.mark.parametrize(("level", "departs"), [(0, 0), (1, 0), (2, 10)])
def test_the_first_ride_waits_for_a_lift_that_stands_elsewhere(level, departs):
    schedule = standing(two_levels(lobby=2.0), "L1 W2")
    schedule.set_lifts([level])
    copy = Schedule(schedule.floor)
    copy.load(schedule.snapshot(0, 0.0))
    copy.aim(0, int(schedule.plans[0]["goal"]))
    assert copy.replan([0]) and rides(copy)[0][0] == pytest.approx(departs)
