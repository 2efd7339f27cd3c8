"""A long shift with faults: no contact, no deadlock, no lost task, and flat memory.

    python benchmarks/soak.py [--tasks 100000]

Thirty vehicles on the standard layout always have a task. The optimiser has a low effort, one
message in ten is lost in each direction, and about once a minute a random vehicle stalls for 1 to
20 s. The exit status is 1 if any of the four claims fails.
"""

import argparse
import math
import random
import sys
import time
from dataclasses import replace

from memory import peak_megabytes

from agv_coord.control.tasks import TaskState
from agv_coord.decide.settings import Settings
from agv_coord.sim.engine import Simulation, warm_up
from agv_coord.sim.generate import standard_scenario
from agv_coord.sim.scenario import Radio, Stream
from agv_coord.sim.world import World

LOW_EFFORT = Settings(horizon=30.0, particles=2, iterations=0, rounds=5, threads=1)
LONGEST_LULL = 600.0  # simulated s with no task ending, after which the fleet counts as stuck
MOST_GROWTH = 0.05  # of memory, after the first fifth of the run


class Shift:
    """Causes the stalls, and counts how often each task ends."""

    def __init__(self, tasks: int) -> None:
        self.ends = bytearray(tasks)
        self.ended, self.last_end, self.longest, self.stalls = 0, 0.0, 0.0, 0
        self._rng, self._next_stall = random.Random(0), 0.0
        self._stalled: dict[int, float] = {}

    def sample(self, world: World, controller: object) -> None:
        if world.now >= self._next_stall:
            self._next_stall += self._rng.expovariate(1 / 60)
            vehicle, self.stalls = self._rng.randrange(len(world.present)), self.stalls + 1
            self._stalled[vehicle] = world.now + self._rng.uniform(1, 20)
            world.fleet.stall(vehicle, True)
        for vehicle in [v for v, until in self._stalled.items() if world.now >= until]:
            del self._stalled[vehicle]
            world.fleet.stall(vehicle, False)

    def note(self, state: TaskState) -> None:
        if state.phase.ended:
            self.ends[int(state.task.id.partition(".")[2]) - 1] += 1
            self.ended, self.last_end = self.ended + 1, state.ended
            self.longest = max(self.longest, state.ended - state.accepted)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--tasks", type=int, default=100_000)
    tasks = parser.parse_args().tasks
    warm_up()
    scenario = replace(standard_scenario(), tasks=(), stream=Stream(tasks), radio=Radio(loss=0.1))
    simulation, shift = Simulation(scenario, settings=LOW_EFFORT), Shift(tasks)
    simulation.connect()
    began, memory = time.monotonic(), []
    while simulation.tick([shift]) and simulation.world.now - shift.last_end < LONGEST_LULL:
        if shift.ended >= (len(memory) + 1) * math.ceil(tasks / 10):
            memory.append(peak_megabytes())
            print(
                f"{shift.ended:7} tasks {time.monotonic() - began:6.0f} s {memory[-1]:5.0f} MB",
                flush=True,
            )
    summary, once = simulation.summary(), shift.ends.count(1)
    growth = peak_megabytes() / memory[1] - 1 if len(memory) > 1 else math.inf
    print(
        f"{once:,} of {tasks:,} tasks ended exactly once, in {summary['duration'] / 3600:.1f} "
        f"simulated hours and {(time.monotonic() - began) / 60:.1f} minutes\n"
        f"{shift.stalls} stalls, longest task {shift.longest:.0f} s, "
        f"J {summary['blocking_rate']:.1%}\n"
        f"{summary['contacts']} contacts, at least {summary['min_separation']} m between centres\n"
        f"peak memory {peak_megabytes():.0f} MB, {growth:+.1%} since the first fifth\n"
        f"{summary['counts']}"
    )
    return int(once < tasks or summary["contacts"] > 0 or growth > MOST_GROWTH)


if __name__ == "__main__":
    sys.exit(main())
