"""Speed and memory from 30 to 1,000 vehicles. Prints each figure with its method.

    scripts/env python benchmarks/scale.py [--plot FILE] [PART ...]

The parts are decision, vertex_stops, fleets, nodes, warehouse and start; the default is all. Run it
on an idle machine. `nodes` needs ROS, and `warehouse` the map in $AGV_COORD_SAMPLES.
"""

import argparse
import multiprocessing
import os
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

from memory import peak_megabytes

from agv_coord.accounts.durations import Durations
from agv_coord.sim.engine import Simulation, simulate, warm_up
from agv_coord.sim.generate import standard_scenario
from agv_coord.sim.open_scenario import open_scenario
from agv_coord.sim.scenario import Scenario
from agv_coord.sim.script.operator import LocalConsole

ROOT = Path(__file__).resolve().parents[1]
SIZES = (100, 200, 500, 1000)
DENSITY = 0.3  # vehicles a vertex


def measure(scenario: Scenario, policy: str, routing: str = "fixed") -> dict[str, Any]:
    warm_up()
    began = time.perf_counter()
    simulation = Simulation(scenario, policy, routing)
    simulation.connect()
    simulation.world.play(LocalConsole(simulation.controller))
    connected = time.perf_counter()
    simulation.controller.plan(0.0)
    first = time.perf_counter() - connected
    while simulation.tick():
        pass
    took, peak = time.perf_counter() - began, peak_megabytes()
    figures = {"set_up": connected - began, "first": first, "took": took, "megabytes": peak}
    return simulation.summary() | figures


def alone(*arguments: Any) -> dict[str, Any]:
    """In a process of its own, so that its peak memory is its own."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(measure, arguments)


def outcome(run: dict[str, Any]) -> str:
    return f"{run['tasks_done']} of {run['tasks_total']} tasks, {run['contacts']} contacts"


def decision(args: argparse.Namespace) -> None:
    """Prediction and decision for 30 vehicles, at the default effort, over 200 standard trials."""
    warm_up()
    for policy in ("ipso", "refined"):
        timings = Durations()
        for seed in range(200):
            simulation = Simulation(standard_scenario(30, seed), policy, "fixed", seed)
            simulation.connect()
            while simulation.tick():
                pass
            timings.merge(simulation.decision_times)
        print(f"  {policy}: {timings.in_milliseconds()} ms")


def vertex_stops(args: argparse.Namespace) -> None:
    """Mean waiting in 50 standard trials of 30 vehicles that can stop only on vertices."""
    for routing in ("fixed", "adaptive"):
        runs = []
        for seed in range(50):
            scenario = standard_scenario(30, seed)
            specs = tuple(replace(spec, vertex_stops=True) for spec in scenario.vehicles)
            runs.append(simulate(replace(scenario, vehicles=specs), "refined", routing, seed))
        print(
            f"  {routing}: {statistics.mean(run['waiting'] for run in runs):.1f} s, "
            f"{sum(run['tasks_done'] for run in runs)} of {30 * len(runs)} tasks, "
            f"{sum(run['contacts'] for run in runs)} contacts"
        )


def fleets(args: argparse.Namespace) -> None:
    """One task each, on grids of 10 m lanes with 0.3 vehicles a vertex, at the default effort.

    `first` is from the tasks' arrival to a safe schedule for all. A tick is all that the controller
    does, adopting proposals included. `cost` is the whole run's wall time, set-up and simulator
    included, over vehicles times simulated seconds; in brackets, over only those spent on tasks.
    """
    costs: dict[str, list[float]] = {"priority": [], "refined": []}
    for size in SIZES:
        scenario = standard_scenario(size, 0, round((size / DENSITY) ** 0.5))
        runs = {policy: alone(scenario, policy) for policy in costs}
        for policy, run in runs.items():
            costs[policy].append(1e6 * run["took"] / (size * run["duration"]))
            print(
                f"  {size:4} {policy:8} set-up {run['set_up']:.2f} s, first {run['first']:.2f} s, "
                f"tick p99 {run['tick_ms']['p99']:.1f} ms, "
                f"decision p99 {run['decision_ms']['p99']:.0f} ms, "
                f"{run['duration'] / run['took']:.0f} x real time, {run['megabytes']:.0f} MB, "
                f"cost {costs[policy][-1]:.0f} us ({1e6 * run['took'] / run['task_time']:.0f}), "
                f"J {run['blocking_rate']:.2%}, "
                f"waiting {run['waiting'] / runs['priority']['waiting'] - 1:+.1%}, {outcome(run)}",
                flush=True,
            )
    ratio = costs["refined"][-1] / costs["refined"][0]
    print(f"  a vehicle-second costs {ratio:.2f} times as much at {SIZES[-1]} as at {SIZES[0]}")
    plot(args.plot, costs)


def plot(path: Path, costs: dict[str, list[float]]) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6, 3.6), layout="constrained")
    axes = figure.subplots()
    for (policy, cost), marker in zip(costs.items(), "xo", strict=True):
        axes.plot(SIZES, cost, marker=marker, label=policy)
    axes.set(xlabel="vehicles", ylabel="microseconds for a vehicle-second", ylim=(0, None))
    axes.set_xticks(SIZES)
    axes.legend(frameon=False)
    figure.savefig(path, dpi=110)
    print(f"  plotted in {path}")


def nodes(args: argparse.Namespace) -> None:
    """100 vehicles in real time, each node its own process: see node_processes.py."""
    script = ROOT / "benchmarks" / "node_processes.py"
    subprocess.run([ROOT / "scripts/env", ROOT / "scripts/isolate", "python", script], check=True)


def warehouse(args: argparse.Namespace) -> None:
    """300 vehicles and 3,000 random tasks on warehouse-10-20-10-2-1.map, default settings."""
    samples = os.environ.get("AGV_COORD_SAMPLES", "")
    path = Path(samples, "data/maps/movingai/warehouse-10-20-10-2-1.map")
    if not path.is_file():
        print("  skipped: AGV_COORD_SAMPLES does not name the folder of samples")
        return
    run = alone(open_scenario(path, 300, 3000, 0.5), "refined")
    print(
        f"  {outcome(run)}, J {run['blocking_rate']:.1%}, {run['duration']:.0f} s simulated in "
        f"{run['took']:.0f} s, tick {run['tick_ms']} ms, {run['counts']}"
    )


def start(args: argparse.Namespace) -> None:
    """CPU seconds of a first run with no kernels cached, and the median of five later runs."""
    for example in ("siding", "standard"):
        command = [sys.executable, "-m", "agv_coord.cli", "simulate", example]
        with tempfile.TemporaryDirectory() as cache:
            first, *later = (cpu_seconds(command, cache) for _ in range(6))
        usual = statistics.median(later)
        print(f"  simulate {example}: {first:.1f} s, then {usual:.2f} s ({first / usual:.1f} x)")


def cpu_seconds(command: list[str], cache: str) -> float:
    before = sum(os.times()[2:4])
    environment = os.environ | {"NUMBA_CACHE_DIR": cache}
    subprocess.run(command, check=True, env=environment, capture_output=True)
    return sum(os.times()[2:4]) - before


def main() -> None:
    parts = {p.__name__: p for p in (decision, vertex_stops, fleets, nodes, warehouse, start)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(parts))
    parser.add_argument("--plot", type=Path, default=Path("scale.png"), metavar="FILE")
    args = parser.parse_args()
    if unknown := set(args.parts) - set(parts):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    for name in args.parts or parts:
        print(f"{name}: {' '.join(str(parts[name].__doc__).split())}", flush=True)
        parts[name](args)


if __name__ == "__main__":
    main()
