"""The paper's experiments as a list of independent jobs."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, NamedTuple

from agv_coord.decide.conflicts import predict
from agv_coord.decide.decider import Decider
from agv_coord.decide.settings import Settings
from agv_coord.decide.swarm import fly
from agv_coord.sim.engine import opening, simulate
from agv_coord.sim.generate import standard_scenario
from agv_coord.sim.trials import TrialLog
from agv_coord.sim.uncoordinated import score_prediction

STANDARD = 30  # vehicles
SIZES = (1, 5, 10, 20, STANDARD, 40)
_FORMAT = 1

# The trials use seeds from 0. All constants were tuned on seeds from 1000, by benchmarks/tune.py.
_SETTINGS = Settings(threads=1)
# The plain swarm's own best constants, and its best if it may also split its effort otherwise.
_PLAIN_TUNED = replace(
    _SETTINGS, inertia=0.3, cognitive=1.6, social=1.0, upper_bound=0.7, lower_bound=-0.7
)
_PLAIN_WIDE = replace(_SETTINGS, inertia=1.0, cognitive=1.7, social=1.2, particles=64, iterations=6)
VARIANTS = {
    **{name: (name, "fixed", _SETTINGS) for name in ("priority", "fcfs", "greedy", "pso")},
    "pso tuned": ("pso", "fixed", _PLAIN_TUNED),
    "pso wide": ("pso", "fixed", _PLAIN_WIDE),
    **{name: (name, "fixed", _SETTINGS) for name in ("ipso", "refined")},
    "adaptive": ("refined", "adaptive", _SETTINGS),
}
# These run only at the standard size. They show what the swarm and the predictor add, and give
# adaptive routes a baseline of their own.
CONTROLS = {
    "random": ("pso", "fixed", replace(_SETTINGS, particles=448, iterations=0)),
    "no conflicts": ("refined", "fixed", replace(_SETTINGS, horizon=0.0)),
    "priority adaptive": ("priority", "adaptive", _SETTINGS),
}
_KEPT = ("tasks_done", "waiting", "task_time", "blocking_rate", "min_separation", "contacts")


class Job(NamedTuple):
    kind: str  # run, swarm or prediction
    variant: str  # for a prediction, the margin K
    vehicles: int
    seed: int


Results = dict[Job, dict[str, Any]]


def variants_at(size: int) -> dict[str, tuple[str, str, Settings]]:
    return VARIANTS | CONTROLS if size == STANDARD else VARIANTS


def jobs(quick: bool) -> list[Job]:
    standard, others, swarms = (12, 3, 2) if quick else (200, 50, 20)
    found = [Job("swarm", name, STANDARD, n) for n in range(swarms) for name in ("pso", "ipso")]
    for size in SIZES:
        trials = range(standard if size == STANDARD else others)
        found += [Job("run", name, size, seed) for seed in trials for name in variants_at(size)]
    margins = ("0", "20")  # the second is what this layout gives
    return found + [Job("prediction", k, STANDARD, n) for n in range(standard) for k in margins]


def perform(job: Job) -> dict[str, Any]:
    scenario = standard_scenario(job.vehicles, job.seed)
    if job.kind == "prediction":
        settings = replace(_SETTINGS, safe_margin=float(job.variant))
        return score_prediction(scenario, settings)._asdict()
    policy, routing, settings = variants_at(job.vehicles)[job.variant]
    if job.kind == "run":
        summary = simulate(scenario, policy, routing, job.seed, settings)
        return {name: summary[name] for name in _KEPT}
    settings = replace(settings, iterations=500, work=10**12)  # as in the paper's figure 4
    floor, snapshot = opening(scenario)
    problem = Decider(floor, policy, settings, job.seed).pose(
        snapshot, predict(floor, snapshot, settings)
    )
    return {"speed": [state.speed for state in fly(problem, improved=policy == "ipso")]}


def open_log(path: Path) -> TrialLog:
    variants = {name: [p, r, asdict(s)] for name, (p, r, s) in variants_at(STANDARD).items()}
    return TrialLog(path, {"format": _FORMAT, "variants": variants})
