from dataclasses import replace

import numpy as np
from deciding import SETTINGS, pose, waiting
from exact import least_waiting

from agv_coord.decide.swarm import fly
from agv_coord.sim.generate import standard_scenario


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
