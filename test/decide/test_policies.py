import time
from dataclasses import replace

import numpy as np
import pytest
from runs import CROSS, lane_map, scenario

from agv_coord.control.tasks import Stop, Task
from agv_coord.decide.conflicts import predict
from agv_coord.decide.decider import Decider
from agv_coord.decide.exact import least_waiting
from agv_coord.decide.policies import find_policy, policy_names
from agv_coord.decide.settings import Settings, parse_settings
from agv_coord.decide.swarm import fly
from agv_coord.errors import InputError
from agv_coord.sim.engine import opening, simulate
from agv_coord.sim.generate import standard_scenario

SETTINGS = Settings()


def decide(case, policy, settings=SETTINGS, deadline=None):
    floor, snapshot = opening(case)
    conflicts = predict(floor, snapshot, settings)
    return Decider(floor, policy, settings).decide(snapshot, conflicts, deadline)


def pose(case, settings=SETTINGS):
    floor, snapshot = opening(case)
    return Decider(floor, "ipso", settings).pose(snapshot, predict(floor, snapshot, settings))


def waiting(case, policy):
    return decide(case, policy).yields["cost"].sum()


def test_a_bit_says_who_yields():
    places = {"W": (-11.25, 0), "X": (0, 0), "E": (10, 0), "S": (0, -10), "N": (0, 10)}
    problem = pose(scenario(lane_map(places, "W-X X-E S-X X-N"), "W E", "S N"))
    assert problem.costs(np.array([[0], [1]])).tolist() == pytest.approx([1.25, 3.75])
    chosen = {name: int(find_policy(name).choose(problem)[0]) for name in policy_names()}
    assert chosen == {"priority": 1, "fcfs": 0, "greedy": 0, "pso": 0, "ipso": 0, "refined": 0}


def test_the_decision_says_who_yields_to_whom_how_and_at_what_cost():
    fields = ["vehicle", "to", "side_step", "cost"]
    assert decide(scenario(CROSS, "W E", "S N"), "priority").yields[fields].tolist() == [
        (1, 0, False, 2.5)
    ]
    assert decide(scenario(CROSS, "W E", "X W"), "priority").yields[fields].tolist() == [
        (1, 0, True, 12.5)
    ]


def test_the_task_of_higher_priority_goes_first():
    urgent = ((0.0, Task("urgent", (Stop("N"),), "2", priority=2)),)
    for policy in ("priority", "refined"):
        assert decide(scenario(CROSS, "W E", "S", tasks=urgent), policy).yields[
            "vehicle"
        ].tolist() == [0]


def test_refinement_finds_what_no_order_does_when_both_must_give_a_little():
    places = {"P": (-20, 0), "W": (-10, 0), "X": (0, 0), "E": (10, 0), "Q": (20, 0)}
    places |= {f"{name}side": (places[name][0], 5) for name in "WXE"}
    floor = lane_map(places, "P-W W-X X-E E-Q W-Wside X-Xside E-Eside")
    swap = scenario(floor, "P Q", "Q P")
    assert least_waiting(pose(swap)) == pytest.approx(22.5)
    assert waiting(swap, "refined") == pytest.approx(7.5)


def test_the_swarm_is_near_the_best_order_and_the_baselines_are_not():
    cases = [standard_scenario(6, seed, side=3) for seed in range(8)]
    best = np.array([min(least_waiting(p := pose(case)), p.present_cost) for case in cases])
    found = {
        p: np.array([waiting(case, p) for case in cases]) for p in ("priority", "ipso", "refined")
    }
    assert (found["ipso"] >= best - 1e-6).all()
    assert found["refined"].sum() <= found["ipso"].sum() <= 1.03 * best.sum()
    assert found["priority"].sum() > 1.3 * best.sum()


def test_only_the_improved_swarm_keeps_moving():
    case, settings = standard_scenario(20, 0), replace(SETTINGS, iterations=60)
    plain, improved = ([s.speed for s in fly(pose(case, settings), kind)] for kind in (False, True))
    assert sum(plain[30:]) < 0.1 * sum(improved[30:])
    assert sum(improved[50:]) < 0.5 * sum(improved[1:12])


def test_without_its_two_additions_the_improved_swarm_dies_down_like_the_plain():
    settings = replace(SETTINGS, iterations=60, mutation=0.0, last_acceptance=1.0)
    assert [s.speed for s in fly(pose(standard_scenario(20, 0), settings), True)][-1] == 0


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


def test_another_package_can_add_a_policy(tmp_path, monkeypatch):
    (tmp_path / "polite.py").write_text(
        "from agv_coord.decide.policies import Policy\n"
        "POLICY = Policy(lambda problem: 0 * problem.current)\n"
    )
    (info := tmp_path / "polite-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: polite\nVersion: 1\n")
    (info / "entry_points.txt").write_text(
        "[agv_coord.policies]\npolite = polite:POLICY\nbroken = polite:MISSING\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    places = {"W": (-11.25, 0), "X": (0, 0), "E": (10, 0), "S": (0, -10), "N": (0, 10)}
    case = scenario(lane_map(places, "W-X X-E S-X X-N"), "W E", "S N")
    assert "polite" in policy_names()
    assert decide(case, "polite").yields["vehicle"].tolist() == [0]
    with pytest.raises(InputError, match="cannot load polite:MISSING"):
        find_policy("broken")


@pytest.mark.parametrize(
    ("word", "cause"),
    [
        ("particle=3", "not one of"),
        ("particles=x", "whole number"),
        ("horizon=nan", "not a number"),
    ],
)
def test_a_bad_setting_is_named(word, cause):
    with pytest.raises(InputError, match=cause):
        parse_settings([word])
