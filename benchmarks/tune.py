"""Tunes a swarm's constants by random search, on seeds that the experiments do not use.

    python benchmarks/tune.py POLICY [--candidates N] [--trials N] [--reshape] [NAME=VALUE ...]

Each candidate makes the first decision of the same standard trials, and is scored by the planned
waiting. The first candidate is the defaults. All have the same number of particles and of
iterations, unless --reshape also varies how that effort is split between the two.
"""

import argparse
import random
from dataclasses import replace

from agv_coord.decide.conflicts import predict
from agv_coord.decide.decider import Decider
from agv_coord.decide.settings import Settings, parse_settings
from agv_coord.sim.engine import opening
from agv_coord.sim.generate import standard_scenario

FIRST_SEED = 1000


def draw(base: Settings, policy: str, reshape: bool, rng: random.Random) -> dict[str, float]:
    bound = rng.choice([0.2, 0.35, 0.5, 0.7, 0.9])
    drawn = {name: round(rng.uniform(0.2, 2.0), 1) for name in ("cognitive", "social")}
    drawn |= {"inertia": round(rng.uniform(0, 1), 1), "upper_bound": bound, "lower_bound": -bound}
    if policy != "pso":
        drawn |= {"mutation": rng.randint(4, 24), "last_acceptance": rng.choice([0.4, 0.7, 0.9])}
    if reshape:
        particles = rng.choice([4, 8, 16, 32, 64, 112])
        effort = base.particles * (base.iterations + 1)
        drawn |= {"particles": particles, "iterations": effort // particles - 1}
    return drawn


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("policy", choices=("pso", "ipso"))
    parser.add_argument("settings", nargs="*", metavar="NAME=VALUE")
    parser.add_argument("--candidates", type=int, default=30)
    parser.add_argument("--trials", type=int, default=60)
    parser.add_argument("--reshape", action="store_true")
    args = parser.parse_intermixed_args()
    base, rng = parse_settings(args.settings), random.Random(0)
    trials = [opening(standard_scenario(30, FIRST_SEED + n)) for n in range(args.trials)]
    floor = trials[0][0]
    posed = [(snapshot, predict(floor, snapshot, base)) for _, snapshot in trials]
    scores = []
    for n in range(args.candidates):
        changes = draw(base, args.policy, args.reshape, rng) if n else {}
        decider = Decider(floor, args.policy, replace(base, **changes))
        waiting = sum(decider.decide(*each).yields["cost"].sum() for each in posed) / len(posed)
        scores.append((waiting, n, changes))
        print(f"{waiting:7.1f} s  {changes}", flush=True)
    print("best: {0:.1f} s  {2}".format(*min(scores)))


if __name__ == "__main__":
    main()
