from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from bodies import ruled_floor, shaped
from runs import CROSS, lane_map, scenario

from agv_coord.decide.conflicts import predict
from agv_coord.decide.decider import Decider
from agv_coord.decide.settings import Settings
from agv_coord.lanes.floor import Floor
from agv_coord.lanes.vehicle import VehicleSpec
from agv_coord.plan.schedule import Schedule
from agv_coord.plan.snapshot import step_bounds
from agv_coord.sim.engine import opening
from agv_coord.sim.generate import standard_scenario


def loaded(floor, snapshot):
    schedule = Schedule(floor)
    schedule.load(snapshot)
    return schedule


def check_valid(floor, snapshot):
    """From the steps and the geometry alone: nobody is ever within 1.2 m of anybody."""
    times, tracks = np.arange(0, snapshot.steps["arrive"].max() + 1, 0.125), []
    for first, end in pairwise(step_bounds(snapshot.plans)):
        steps = snapshot.steps[first:end]
        cells = floor.cells[steps["cell"]]
        knots = np.column_stack([steps["arrive"], steps["depart"]]).ravel()[:-1]
        assert (np.diff(knots) >= -1e-6).all()
        tracks.append(np.interp(times, knots, np.repeat(cells["x"] + 1j * cells["y"], 2)[:-1]))
    for i, track in enumerate(tracks[:-1]):
        assert np.abs(np.array(tracks[i + 1 :]) - track).min() >= 1.2


@pytest.mark.parametrize("routing", ["fixed", "adaptive"])
def test_random_changes_leave_a_valid_schedule_and_failed_ones_leave_no_trace(routing):
    floor, snapshot = opening(standard_scenario(30, 3), routing)
    schedule, rng, failures = loaded(floor, snapshot), np.random.default_rng(0), 0
    for _ in range(150):
        before = schedule.snapshot(0, 0.0)
        if not schedule.replan(rng.permutation(30)[: rng.integers(1, 9)].tolist(), allowed=-1.0):
            failures += 1
            after = schedule.snapshot(0, 0.0)
            assert (after.steps == before.steps).all() and (after.plans == before.plans).all()
    assert 0 < failures < 150
    check_valid(floor, schedule.snapshot(0, 0.0))


def test_timing_anew_keeps_the_order_and_passes_on_a_delay():
    floor, snapshot = opening(scenario(CROSS, "W E", "S N"))
    assert snapshot.plans["finish"].tolist() == pytest.approx([20, 22.5])
    schedule = loaded(floor, snapshot)
    schedule.retime(0.0, np.array([7.0, 0.0]))
    assert schedule.plans["finish"].tolist() == pytest.approx([27, 29.5])


def test_plans_end_before_a_blocked_move_and_so_do_those_that_wait_for_them():
    floor, snapshot = opening(scenario(CROSS, "W E", "S N"))
    schedule = loaded(floor, snapshot)
    schedule.state.blocked[snapshot.steps["move"][3]] = 1
    schedule.retime(0.0, np.zeros(2))
    assert schedule.plans[["last", "goal_step"]].tolist() == [(3, -1), (7, -1)]
    check_valid(floor, schedule.snapshot(0, 0.0))


def test_a_fixed_route_is_kept_where_an_adaptive_one_goes_round():
    places = {"A": (0, 0), "B": (20, 0), "C": (10, 3), "P": (-5, 0), "Q": (25, 0)}
    swap = scenario(lane_map(places, "P-A A-B B-Q A-C C-B"), "P Q", "Q P")
    for routing, goes_round in (("fixed", False), ("adaptive", True)):
        _, snapshot = opening(swap, routing)
        assert (2 in snapshot.steps["cell"]) == goes_round


def test_a_route_longer_than_the_first_ring_is_planned():
    zigzag = {f"v{i}": (30 * (i % 2), 0.1 * i) for i in range(40)}
    lanes = [f"v{i}>v{i + 1}" for i in range(39)]
    _, snapshot = opening(scenario(lane_map(zigzag, lanes), "v0 v39"))
    assert snapshot.plans["finish"][0] == pytest.approx(39 * 30, abs=0.1)


@pytest.fixture(scope="module")
def proposed():
    floor, snapshot = opening(standard_scenario(30, 1))
    settings = Settings(iterations=3, rounds=50)
    decision = Decider(floor, settings=settings).decide(
        snapshot, predict(floor, snapshot, settings)
    )
    return floor, snapshot, decision


def test_a_sound_proposal_is_adopted_once(proposed):
    floor, snapshot, decision = proposed
    schedule = loaded(floor, snapshot)
    assert schedule.adopt(decision.plans, decision.steps, 0.2)
    saved = snapshot.plans["finish"].sum() - schedule.plans["finish"].sum()
    assert saved == pytest.approx(decision.gain)
    check_valid(floor, schedule.snapshot(0, 0.0))
    assert not schedule.adopt(decision.plans, decision.steps, 0.2)


def hurry(plans, steps):
    steps["arrive"] *= 0.5
    steps["depart"] *= 0.5


def never_wait(plans, steps):
    for first, end in pairwise(step_bounds(plans)):
        steps["arrive"][first:end] = steps["depart"][first:end] = 1.25 * np.arange(end - first)


def spoil(array, field, value):
    def change(plans, steps):
        {"plans": plans, "steps": steps}[array][field][1] = value

    return change


@pytest.mark.parametrize(
    "damage",
    [
        hurry,
        never_wait,
        spoil("steps", "cell", 0),
        spoil("steps", "move", 10**8),
        spoil("steps", "arrive", np.nan),
        spoil("plans", "vehicle", 99),
        spoil("plans", "goal", 0),
        spoil("plans", "goal_step", -1),
        spoil("plans", "goal_step", 1),
        spoil("plans", "last", 10**6),
    ],
)
def test_a_damaged_proposal_changes_nothing(proposed, damage):
    floor, snapshot, decision = proposed
    decision = replace(decision, plans=decision.plans.copy(), steps=decision.steps.copy())
    damage(decision.plans, decision.steps)
    schedule = loaded(floor, snapshot)
    assert not schedule.adopt(decision.plans, decision.steps, 0.2)
    assert (schedule.snapshot(0, 0.0).steps == snapshot.steps).all()


@pytest.mark.parametrize("seed", range(4))
def test_the_times_to_each_goal_stay_exact_as_lanes_close_and_open(seed):
    rng, specs = (
        np.random.default_rng(seed),
        [VehicleSpec("1"), shaped("2", speed=2.0, reverse=True)],
    )
    lanes = ruled_floor(seed) if seed % 2 else standard_scenario(2, seed, 4).lane_map
    schedule = Schedule(floor := Floor(lanes, specs * 3))
    for v in range(6):
        schedule.enter(v, floor.cell_of(v, v), 0.0, 0.0)
        schedule.aim(v, floor.cell_of(v, 8 - v))
    for _ in range(30):
        schedule.set_closed(schedule.closed ^ {int(rng.integers(len(lanes.lanes)))})
        for plan, togo in zip(schedule.plans, schedule.state.togo, strict=True):
            exact = floor.times_to(plan["goal"], plan["speed"], schedule.closed)
            assert np.allclose(togo, exact, 0, 1e-6)
