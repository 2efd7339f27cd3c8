"""Reorders delayed agents on fixed routes with the product's planner and refinement.

    python benchmarks/reschedule.py PLAN SITUATION --budget SECONDS
    python benchmarks/reschedule.py --summary [--budget SECONDS] [--peer BINARY]

The summary reads the instances, the peer's results and the referee from $AGV_COORD_SAMPLES.
"""

import argparse
import csv
import json
import math
import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import numpy as np

from agv_coord.decide.conflicts import CONFLICT
from agv_coord.decide.refine import refine
from agv_coord.decide.settings import Settings
from agv_coord.errors import InputError
from agv_coord.lanes.network import ARC, CELL, CLAIM, MOVE, WAYPOINT, Network
from agv_coord.plan.change import set_clock
from agv_coord.plan.order import retime
from agv_coord.plan.snapshot import enter_plans
from agv_coord.plan.state import PLAN, STEP, State, empty_state

# With no side lanes there is nothing that courtesy could gain.
SETTINGS = Settings(rounds=10**12, work=10**15, courtesy=0.0)
PEER_SECONDS = 16


class Instance(NamedTuple):
    routes: list[list[int]]  # each agent's remaining cells, numbered
    planned: list[list[int]]  # the step at which the original plan reaches each
    delays: list[int]


def read_instance(plan: Path, situation: Path) -> Instance:
    try:
        lines = [re.findall(r"\(\d+,\d+\)", line) for line in plan.read_text().splitlines()]
    except (OSError, ValueError) as error:
        raise InputError(f"{plan}: {error}") from error
    numbers: dict[str, int] = {}
    try:
        given, paths = json.loads(situation.read_text()), [line for line in lines if line]
        instance = Instance([], [], [int(delay) for delay in given["delay_steps"]])
        for path, done, _ in zip(paths, given["states"], instance.delays, strict=True):
            steps = [t for t, cell in enumerate(path) if t == 0 or cell != path[t - 1]][done:]
            if done < 0 or not steps:
                raise ValueError(f"state {done} is not on its agent's path")
            instance.routes.append([numbers.setdefault(path[t], len(numbers)) for t in steps])
            instance.planned.append(steps)
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"{situation}: not a situation for {plan}: {error!r}") from error
    return instance


def build_network(routes: list[list[int]]) -> Network:
    """Each agent gets a one-way chain of cells of its own, and each cell claims its grid square."""
    squares = np.concatenate(routes)
    left = np.concatenate([np.arange(len(route))[::-1] for route in routes])
    sources = np.flatnonzero(left)
    cells, moves = np.zeros(len(squares), CELL), np.zeros(len(sources), MOVE)
    cells["end_move"] = np.cumsum(left > 0)
    cells["first_move"] = cells["end_move"] - (left > 0)
    cells["ahead_length"], cells["behind_length"] = left, math.inf
    cells["ahead_limit"] = cells["behind_limit"] = moves["limit"] = math.inf
    cells["first_claim"] = np.arange(len(cells))
    cells["end_claim"] = cells["first_claim"] + 1
    moves["source"], moves["target"], moves["length"], moves["back"] = sources, sources + 1, 1, -1
    moves["first_claim"] = len(cells) + 2 * np.arange(len(moves))
    moves["end_claim"] = moves["first_claim"] + 2
    claims = np.zeros(len(cells) + 2 * len(moves), CLAIM)
    claims["spot"] = np.r_[squares, squares[np.column_stack([sources, sources + 1])].ravel()]
    claims["at_source"][len(cells) :: 2] = claims["at_target"][len(cells) + 1 :: 2] = True
    cells["serves"], claims["share"], claims["passed"] = -1, 1, 1
    points = np.zeros((0, 2)), np.zeros(0, WAYPOINT)
    tables = np.zeros(0, np.int32), np.zeros(0, ARC), np.zeros((2, 1), np.int64)
    return Network(cells, moves, claims, *points, *tables)


def load(instance: Instance) -> State:
    """A schedule in the plan's own passing order. Its times are not yet valid."""
    net, sizes = build_network(instance.routes), np.array([len(r) for r in instance.routes])
    ring = 1 << int(sizes.max()).bit_length()
    state = empty_state(net, net.claims["spot"].max() + 1, 1, len(sizes), ring)
    plans, steps = np.zeros(len(sizes), PLAN), np.zeros(sizes.sum(), STEP)
    ends = np.cumsum(sizes) - 1
    plans["vehicle"], plans["goal"] = np.arange(len(sizes)), ends
    plans["last"] = plans["goal_step"] = sizes - 1
    plans["speed"] = plans["weight"] = plans["present"] = plans["free"] = 1
    plans["acceleration"] = plans["turn_rate"] = plans["reserved_until"] = math.inf
    steps["cell"], steps["move"] = np.arange(len(steps)), net.cells["first_move"]
    steps["arrive"] = np.concatenate(instance.planned)
    steps["depart"] = np.roll(steps["arrive"], -1) - 1
    steps["move"][ends], steps["depart"][ends] = -1, math.inf
    steps["arrive"][ends - sizes + 1] = instance.delays
    enter_plans(state, plans, steps)
    return state


def solve(instance: Instance, budget: float, settings: Settings = SETTINGS) -> dict[str, object]:
    state = load(instance)
    began = time.monotonic()
    retime(state, 0.0, np.array(instance.delays, float))
    if (state.plans["goal_step"] < 0).any():
        raise InputError("the plan's own passing order has a cycle in this situation")
    set_clock(state, 0.0, 0.0)
    refine(state, np.zeros(0, CONFLICT), settings, 0, began + budget)
    seconds = time.monotonic() - began
    times = state.steps["arrive"].round().astype(int)
    arrivals = [[0, *times[a, 1 : len(r)].tolist()] for a, r in enumerate(instance.routes)]
    return {"arrivals": arrivals, "seconds": round(seconds, 4)}


def warm_up() -> None:
    """Compile or load the kernels, on two agents that cross."""
    crossing = Instance([[0, 1, 2], [3, 1, 4]], [[0, 1, 2], [0, 3, 4]], [5, 0])
    solve(crossing, math.inf, Settings(rounds=1))


def judge(samples: Path, plan: Path, situation: Path, result: dict[str, object]) -> int:
    """The waiting that the referee finds. A fault ends the benchmark."""
    with tempfile.NamedTemporaryFile("w", suffix=".json") as file:
        file.write(json.dumps(result))
        file.flush()
        command = [sys.executable, samples / "referee", "reschedule", plan, situation, file.name]
        verdict = json.loads(subprocess.run(command, capture_output=True, check=False).stdout)
    if verdict["faults"]:
        sys.exit(f"{plan.name}: {verdict['faults']}")
    return int(verdict["waiting"])


def summarise(samples: Path, budget: float, peer: Path | None) -> None:
    from peer import run_peer

    folder = samples / "data" / "reschedule"
    with open(folder / "PEER.tsv", newline="") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    print(f"{'instance':46} unchanged  peer status    peer s  ours  our s")
    totals = {"all": np.zeros(3, int), "with a known optimum": np.zeros(3, int)}
    for row in rows:
        plan, situation = folder / row["plan"], folder / row["situation"]
        instance, unchanged = read_instance(plan, situation), int(row["waiting_unchanged"])
        theirs = int(row["peer_waiting"]), row["peer_status"], float(row["peer_search_s"])
        if peer:
            theirs = run_peer(peer, plan, situation, unchanged, PEER_SECONDS)
        result = solve(instance, budget)
        ours = judge(samples, plan, situation, result)
        for name in list(totals)[: 1 + (theirs[1] == "optimal")]:
            totals[name] += (1, theirs[0], ours)
        figures = f"{theirs[0]:5} {theirs[1]:8} {theirs[2]:7.3f} {ours:5} {result['seconds']:6.3f}"
        print(f"{plan.stem:46} {unchanged:9} {figures}", flush=True)
    for name, (count, theirs_total, ours_total) in totals.items():
        share = ours_total / max(theirs_total, 1)
        print(f"{count} instances, {name}: peer {theirs_total}, ours {ours_total} ({share:.1%})")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("plan", nargs="?", type=Path)
    parser.add_argument("situation", nargs="?", type=Path)
    parser.add_argument("--budget", type=float, default=0.1, metavar="SECONDS")
    parser.add_argument("--summary", action="store_true", help="all instances, beside the peer")
    parser.add_argument("--peer", type=Path, metavar="BINARY", help="run Improved GSES now")
    args = parser.parse_args()
    samples = os.environ.get("AGV_COORD_SAMPLES")
    if not (samples if args.summary else args.situation) or not 0 <= args.budget < math.inf:
        parser.error("give PLAN and SITUATION, or --summary with $AGV_COORD_SAMPLES; and a budget")
    try:
        warm_up()
        if args.summary:
            summarise(Path(str(samples)), args.budget, args.peer)
        else:
            print(json.dumps(solve(read_instance(args.plan, args.situation), args.budget)))
    except InputError as error:
        parser.exit(2, f"error: {error}\n")


if __name__ == "__main__":
    main()
