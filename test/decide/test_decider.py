import time
from dataclasses import replace

import pytest
from deciding import SETTINGS, decide, pose
from runs import CROSS, lane_map, scenario

from agv_coord.control.tasks import Stop, Task
from agv_coord.decide.policies import Policy
from agv_coord.decide.settings import Settings
from agv_coord.sim.engine import simulate
from agv_coord.sim.generate import standard_scenario


def test_the_result_is_the_same_on_any_number_of_threads():
    case = standard_scenario(30, 2)
    one, three = (decide(case, "refined", replace(SETTINGS, threads=n)) for n in (1, 3))
    assert one.gain == three.gain > 0
    assert (one.steps == three.steps).all()


def test_a_deadline_that_has_passed_still_gives_a_decision():
    endless = replace(SETTINGS, iterations=10**9, rounds=10**9, work=10**15)
    assert decide(standard_scenario(30, 0), "refined", endless, time.monotonic()).gain >= 0


def test_a_conflict_beyond_the_horizon_is_settled_in_a_later_period():
    places = {"W": (-61.25, 0), "X": (0, 0), "E": (10, 0), "S": (0, -60), "N": (0, 10)}
    case = scenario(lane_map(places, "W-X X-E S-X X-N"), "W E", "S N")
    rolling, once = (
        simulate(case, "fcfs", settings=Settings(horizon=30.0, period=period))["waiting"]
        for period in (20.0, 1000.0)
    )
    assert (rolling, once) == pytest.approx((1.25, 3.75), abs=0.3)


def test_no_decision_is_asked_for_while_nobody_works():
    late = ((200.0, Task("late", (Stop("X"),), "1")),)
    assert simulate(scenario(CROSS, "W", "S", tasks=late))["decision_ms"]["count"] <= 2


def test_a_large_fleet_is_ordered_one_cluster_at_a_time():
    settings = replace(SETTINGS, cluster=8)
    problem = pose(standard_scenario(30, 0), settings)
    assert 2 <= len(problem.vehicles) <= 8 and len(problem.conflicts) >= len(problem.vehicles) - 1


@pytest.mark.parametrize("choose", [lambda problem: 1 / 0, lambda problem: [2]])
def test_a_policy_that_fails_costs_only_time_and_is_told_of_once(choose, caplog):
    summary = simulate(standard_scenario(30, 0), Policy(choose), "fixed")
    assert (summary["tasks_undone"], summary["contacts"]) == (0, 0)
    assert caplog.text.count("the policy has failed") == 1
