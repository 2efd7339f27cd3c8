"""The longest tick of a fleet of 500 when much happens at once, in CPU time.

    scripts/env python benchmarks/bursts.py [--vehicles N]

A tick is `observe`, `plan` and `grant`, with the command that came before it. It leaves out the
planner's background jobs, which a node runs on a thread. `grants` is `observe` and `grant` alone,
in an ordinary tick. Each case runs for 20 s, from the 10th second of one standard trial.
"""

import argparse
import gc
import statistics
import time
from collections.abc import Callable

import numpy as np

from agv_coord.plan.background import Background
from agv_coord.sim.engine import TICK, Simulation
from agv_coord.sim.generate import standard_scenario
from agv_coord.sim.script.operator import LocalConsole
from agv_coord.warm_up.rehearsal import warm_up, warm_up_crowd

DENSITY = 0.3  # vehicles a vertex


def reboot(run: Simulation, count: int) -> None:
    for v in range(count):
        run.world.fleet.reboot(v)


def close(run: Simulation, count: int) -> None:
    lane_map = run.floor.lane_map
    middle = len(lane_map.lanes) // 2
    for lane in lane_map.lanes[middle : middle + count]:
        ends = (lane_map.vertices[end].name for end in (lane.start, lane.end))
        run.controller.set_lane(*ends, True)


def mark(run: Simulation, radius: float) -> None:
    x, y = run.world.fleet.poses[:, :2].mean(axis=0).tolist()
    run.controller.mark_obstacle("spill", x, y, radius, "", run.world.now)


CASES: dict[str, Callable[[Simulation], object]] = {
    "nothing": lambda run: None,
    "a fifth reboots": lambda run: reboot(run, len(run.floor.specs) // 5),
    "all reboot": lambda run: reboot(run, len(run.floor.specs)),
    "all fall silent": lambda run: run.world.silent.fill(True),
    "a lane closes": lambda run: close(run, 1),
    "an obstacle of 30 m radius": lambda run: mark(run, 30.0),
    "a pause": lambda run: run.controller.pause(True),
}


class Clock:
    """CPU seconds, less those of background jobs."""

    def __init__(self) -> None:
        self._jobs, run = 0.0, Background.run

        def timed(*arguments: object) -> object:
            began = time.thread_time()
            try:
                return run(*arguments)
            finally:
                self._jobs += time.thread_time() - began

        Background.run = timed

    def __call__(self) -> float:
        return time.thread_time() - self._jobs


def measure(size: int, case: Callable[[Simulation], object], clock: Clock) -> tuple[list, list]:
    run = Simulation(standard_scenario(size, 0, round((size / DENSITY) ** 0.5)), None)
    run.connect()
    while run.world.now < 10:
        run.tick()
    world, controller, ticks, grants = run.world, run.controller, [], []
    gc.collect()
    for tick in range(200):
        world.play(LocalConsole(controller))
        times = [clock()]
        if not tick:
            case(run)
        times.append(clock())
        reports = world.fleet.reports()[~world.silent]
        times.append(clock())
        controller.observe(reports, world.now)
        times.append(clock())
        controller.plan(world.now)
        times.append(clock())
        authorities = controller.grant(world.now)
        command, _, observe, plan, grant = np.diff([*times, clock()])
        ticks.append(1000 * (command + observe + plan + grant))
        grants.append(1000 * (observe + grant))
        if not world.silent.any():
            world.fleet.receive(authorities)
        world.step(TICK)
    assert not world.separation.contacts
    return ticks, grants


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--vehicles", type=int, default=500)
    size, clock = parser.parse_args().vehicles, Clock()
    warm_up()
    warm_up_crowd()
    for name, case in CASES.items():
        ticks, grants = measure(size, case, clock)
        print(
            f"{name:28} longest tick {max(ticks):5.1f} ms, median {statistics.median(ticks):5.2f} "
            f"ms, grants {statistics.median(grants):.2f} ms",
            flush=True,
        )


if __name__ == "__main__":
    main()
