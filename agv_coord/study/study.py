"""A whole study: its runs, and its findings."""

import hashlib
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest
from pathlib import Path
from typing import NamedTuple

from agv_coord.accounts.totals import Data
from agv_coord.errors import InputError
from agv_coord.files import limits
from agv_coord.sim.demand import Demand
from agv_coord.sim.scenario import Scenario
from agv_coord.sim.trials import Runner
from agv_coord.study.answer import answer
from agv_coord.study.assumptions import assumptions
from agv_coord.study.bound import Bound, bound
from agv_coord.study.fleet import up_to, with_fleet
from agv_coord.study.question import Question
from agv_coord.study.search import Run, Search
from agv_coord.study.shift import Conditions, run_shift


class Job(NamedTuple):
    scenario: int
    vehicles: int
    seed: int


@dataclass(frozen=True)
class _Trials:
    """All that a run's result depends on."""

    scenarios: tuple[Scenario, ...]  # each with its largest fleet
    demand: Demand
    scale: float
    conditions: Conditions
    replay_seed: int | None

    def perform(self, job: Job) -> Data:
        scenario = _first_vehicles(self.scenarios[job.scenario], job.vehicles)
        demand, replay = self.demand.scaled(self.scale, job.seed), job.seed == self.replay_seed
        return run_shift(scenario, demand, self.conditions, job.seed, replay)


class _Case:
    """One scenario of a study."""

    def __init__(self, name: str, scenario: Scenario, question: Question) -> None:
        places = {place for ends in question.rates for place in ends}
        try:
            self.bound: Bound = bound(scenario, question.rates, question.conditions.handling)
            if sizes := question.sizes:
                with_fleet(scenario, sizes[-1] if question.every else sizes[0], places)
            else:
                sizes = range(1, min(limits.VEHICLES, math.ceil(3 * self.bound.vehicles) + 5) + 1)
            self.name, self.scenario = name, up_to(scenario, sizes[-1], places)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
        sizes = range(sizes[0], len(self.scenario.vehicles) + 1)
        self.search, self.results = Search(question, sizes, self.bound.vehicles), dict[Run, Data]()


class Study:
    """Making one checks the question, and runs nothing."""

    def __init__(self, scenarios: Sequence[tuple[str, Scenario]], question: Question) -> None:
        self._question = question
        self._cases = [_Case(name, scenario, question) for name, scenario in scenarios]
        self.scenarios = tuple(case.scenario for case in self._cases)
        replay = question.seeds[0] if question.replay else None
        self._trials = _Trials(
            self.scenarios, question.demand, question.scale, question.conditions, replay
        )

    def fingerprint(self) -> str:
        """Runs of studies with the same one are the same. It covers the code too."""
        digest = hashlib.sha256(repr(self._trials).encode(errors="replace"))
        for path in sorted(Path(__file__).parents[1].rglob("*.py")):
            digest.update(path.read_bytes())
        return digest.hexdigest()[:32]

    def run(self, runner: Runner, told: Callable[[Job, Data], object] = lambda *_: None) -> None:
        for job, result in runner.follow(self._trials.perform, self._wanted):
            self._cases[job.scenario].results[job.vehicles, job.seed] = result
            told(job, result)

    def findings(self) -> list[Data]:
        """One for each scenario, as `study --json` prints it."""
        return [self._finding(case) for case in self._cases]

    def first_run(self, scenario: int, vehicles: int) -> Data:
        """It has the timeline and the replay."""
        return self._cases[scenario].results[vehicles, self._question.seeds[0]]

    def _finding(self, case: _Case) -> Data:
        fleets, question = case.search.outcome(case.results).fleets, self._question
        found = {"scenario": case.name, **answer(fleets, case.bound, question)}
        return found | {
            "demand": round(question.per_hour, 2),
            "target": question.target and vars(question.target),
            "lower_bound": round(case.bound.vehicles, 2),
            "fleets": fleets,
            "assumptions": assumptions(_first_vehicles(case.scenario, found["shown"]), question),
        }

    def _wanted(self) -> list[Job]:
        each = [
            [Job(n, *run) for run in case.search.outcome(case.results).wanted]
            for n, case in enumerate(self._cases)
        ]
        return [job for jobs in zip_longest(*each) for job in jobs if job]


def _first_vehicles(scenario: Scenario, count: int) -> Scenario:
    return replace(scenario, vehicles=scenario.vehicles[:count], starts=scenario.starts[:count])
