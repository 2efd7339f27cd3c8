"""Judges layouts of one site by the loads that a simulated fleet moves on each."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np

from agv_coord.control.tasks import DROP, PICK, Stop, Task
from agv_coord.draw.traffic import Traffic
from agv_coord.draw.work import Work
from agv_coord.lanes.graph import LaneMap
from agv_coord.sim.engine import simulate
from agv_coord.sim.generate import random_scenario
from agv_coord.sim.scenario import Scenario
from agv_coord.sim.trials import Runner

_VEHICLE_SECONDS = 7000  # of one trial, about
_CLEARLY = 1.025  # how much better a layout must be than one before it


@dataclass(frozen=True)
class Score:
    vehicles: int
    throughput: float  # loads an hour while every vehicle has work; 0 if some are left undone
    blocking_rate: float

    @classmethod
    def of(cls, work: Work, summaries: Sequence[dict[str, Any]]) -> "Score":
        keys = "tasks_done", "tasks_total", "task_time", "waiting"
        done, total, busy, waiting = (sum(each[key] for each in summaries) for key in keys)
        if done < total:
            return cls(len(work.fleet), 0.0, 1.0)
        return cls(len(work.fleet), 3600 * len(work.fleet) * done / busy, waiting / busy)


def score_layouts(layouts: Sequence[LaneMap], work: Work, seeds: Sequence[int]) -> list[Score]:
    """Each layout gets the same loads. The layouts differ only in directions and bays."""
    loads, limit = trial_size(layouts[0], work)
    scenarios = {seed: backlog(layouts[0], work, loads, limit, seed) for seed in seeds}

    def trial(job: tuple[int, int]) -> dict[str, Any]:
        scenario = replace(scenarios[job[1]], lane_map=layouts[job[0]])
        return simulate(scenario, routing=work.routing, seed=job[1])

    with Runner(1) as runner:  # starting more processes would take as long as the trials
        runs = dict(runner.map(trial, product(range(len(layouts)), seeds)))
    return [Score.of(work, [runs[n, seed] for seed in seeds]) for n in range(len(layouts))]


def best(scores: Sequence[Score]) -> int:
    """The first, unless a later one is clearly better."""
    chosen = 0
    for n, score in enumerate(scores):
        if score.throughput > _CLEARLY * scores[chosen].throughput:
            chosen = n
    return chosen


def trial_size(lane_map: LaneMap, work: Work) -> tuple[int, float]:
    """Loads that take a few seconds to simulate, and a time by which they must long be moved."""
    traffic = Traffic(lane_map, work, work.places)
    seconds = 1.2 * traffic.estimate(traffic.allowed)[0] + 2 * work.handling
    loads = int(np.clip(_VEHICLE_SECONDS / seconds, 4 * len(work.fleet), 40 * len(work.fleet)))
    return loads, 20 * loads * seconds / len(work.fleet)


def backlog(lane_map: LaneMap, work: Work, loads: int, time_limit: float, seed: int) -> Scenario:
    """The fleet, with so many loads of the demand waiting from the start."""
    largest = max(work.fleet, key=lambda spec: spec.reach)
    if len({spec.type for spec in work.fleet}) > 1:
        largest = replace(largest, type="")  # so that each type of the map gets its starts
    scenario, vehicles = random_scenario(lane_map, len(work.fleet), 0, largest, seed), []
    for n, placed in enumerate(scenario.vehicles):
        alike = [spec for spec in work.fleet if placed.type in ("", spec.type)] or [placed]
        vehicles.append(replace(alike[n % len(alike)], id=placed.id, level=placed.level))
    scenario = replace(scenario, vehicles=tuple(vehicles))
    ends, rates = list(work.flows), np.array(list(work.flows.values()))
    drawn = np.random.default_rng(seed).choice(len(ends), loads, p=rates / rates.sum())
    stops = (zip(ends[i], (work.handling,) * 2, (PICK, DROP), strict=True) for i in drawn)
    tasks = ((0.0, Task(str(n), tuple(Stop(*s) for s in pair))) for n, pair in enumerate(stops))
    return replace(scenario, tasks=tuple(tasks), stream=None, time_limit=time_limit)
