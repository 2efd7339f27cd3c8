"""Looks for deadlocks on tight random sites, with outlines that mostly cannot reverse.

    python benchmarks/tight_sites.py [--sites 1000] [--first 0] [--routing adaptive]

Each site has a few junctions with short bays, vehicles in half of the bays, loads to carry between
them, and lanes that close for a while. On such a floor some tasks can never be done. So a task that
is left undone counts as a deadlock only if the fleet, from where it started, does it when it is
the only one. The exit status is 1 if there is a deadlock or a contact.
"""

import argparse
import math
import random
import sys
from dataclasses import replace

from agv_coord.control.controller import ROUTINGS
from agv_coord.control.tasks import DROP, PICK, Phase, Stop, Task
from agv_coord.control.work.settings import WorkSettings
from agv_coord.decide.settings import Settings
from agv_coord.lanes.graph import Lane, LaneMap, Vertex
from agv_coord.lanes.vehicle import VehicleSpec
from agv_coord.sim.engine import Simulation
from agv_coord.sim.scenario import Event, EventKind, Scenario

BOX = ((0.6, 0.4), (0.6, -0.4), (-0.6, -0.4), (-0.6, 0.4))
TRUCK = ((0.6, 0.5), (0.6, -0.5), (-1.4, -0.5), (-1.4, 0.5))
QUICK = Settings(particles=4, iterations=2, rounds=20, threads=1)


def floor_plan(draw: random.Random) -> tuple[LaneMap, dict[int, int]]:
    """The map, and the junction at which each bay begins."""
    points: list[complex] = []
    junctions = draw.randint(5, 8)
    while len(points) < junctions:
        point = complex(draw.uniform(0, 14), draw.uniform(0, 14))
        points += [point] * all(abs(point - other) > 3 for other in points)
    pairs = {
        (min(range(i), key=lambda j: abs(points[i] - points[j])), i) for i in range(1, junctions)
    }
    pairs |= {tuple(sorted(draw.sample(range(junctions), 2))) for _ in range(draw.randint(0, 2))}
    bays, wanted = dict[int, int](), draw.randint(6, 9)
    for _ in range(200):
        mouth, angle = draw.randrange(junctions), draw.uniform(-math.pi, math.pi)
        point = points[mouth] + draw.uniform(2.4, 3.4) * complex(math.cos(angle), math.sin(angle))
        clear = all(abs(point - points[i]) > 3.4 for i in bays)
        if len(bays) < wanted and clear and all(abs(point - other) > 2.3 for other in points):
            bays[len(points)] = mouth
            points.append(point)
    vertices = tuple(
        Vertex(f"v{i}", point.real, point.imag, parking=i in bays and draw.random() < 0.4)
        for i, point in enumerate(points)
    )
    ends = [*sorted(pairs), *((mouth, bay) for bay, mouth in bays.items())]
    return LaneMap(vertices, tuple(Lane(a, b) for a, b in ends)), bays


def vehicle(name: str, draw: random.Random) -> VehicleSpec:
    outline = draw.choice([BOX, TRUCK, TRUCK])
    loaded = tuple((1.2 * x, 1.3 * y) for x, y in outline) * draw.randint(0, 1)
    return VehicleSpec(
        name,
        max(math.hypot(*corner) for corner in loaded or outline),
        speed=draw.choice([1.0, 2.0]),
        turn_rate=1.0,
        footprint=outline,
        loaded_footprint=loaded,
        reverse=draw.random() < 0.1,
    )


def tight_site(seed: int) -> Scenario:
    draw = random.Random(seed)
    lane_map, bays = floor_plan(draw)
    names = [vertex.name for vertex in lane_map.vertices]
    starts = draw.sample(sorted(bays), draw.randint(2, len(bays) // 2 + 1))
    specs = tuple(vehicle(str(n), draw) for n in range(1, len(starts) + 1))
    headings = {}
    for spec, bay in zip(specs, starts, strict=True):
        here, mouth = lane_map.vertices[bay], lane_map.vertices[bays[bay]]
        headings[spec.id] = math.atan2(mouth.y - here.y, mouth.x - here.x)
    tasks, events = [], []
    for n in range(draw.randint(2, 5)):
        a, b = (names[bay] for bay in draw.sample(sorted(bays), 2))
        stops = Stop(a, 3.0, PICK), Stop(b, 3.0, DROP)
        tasks.append((round(draw.uniform(0, 80), 1), Task(f"t{n}", stops)))
    for lane in draw.sample(lane_map.lanes, draw.randint(0, 2)):
        ends = names[lane.start], names[lane.end]
        events.append(Event(draw.uniform(0, 60), EventKind.CLOSE, ends, draw.uniform(10, 45)))
    return Scenario(
        lane_map,
        specs,
        tuple(names[bay] for bay in starts),
        tuple(tasks),
        tuple(events),
        time_limit=1500.0,
        headings=headings,
        work=WorkSettings(idle=draw.choice(["stay", "park"])),
    )


def undone(scenario: Scenario, routing: str) -> tuple[list[Task], int]:
    """The tasks that a run leaves undone, and its contacts."""
    simulation = Simulation(scenario, "refined", routing, settings=QUICK)
    for _ in simulation.ticks(()):
        pass
    done = {s.task.id for s in simulation.controller.task_states() if s.phase == Phase.DONE}
    left = [task for _, task in scenario.tasks if task.id not in done]
    return left, simulation.summary()["contacts"]


def judge(scenario: Scenario, routing: str) -> tuple[list[str], int, int]:
    """The tasks that are lost to a deadlock, how many cannot be done at all, and the contacts."""
    left, contacts = undone(scenario, routing)
    alone = (replace(scenario, tasks=((0.0, task),), events=()) for task in left)
    lost = [each.tasks[0][1].id for each in alone if not undone(each, routing)[0]]
    return lost, len(left) - len(lost), contacts


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--sites", type=int, default=1000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--routing", choices=ROUTINGS, default="adaptive")
    options = parser.parse_args()
    deadlocks = tasks = impossible = contacts = 0
    for seed in range(options.first, options.first + options.sites):
        scenario = tight_site(seed)
        lost, never, touched = judge(scenario, options.routing)
        if lost or touched:
            print(f"seed {seed}: lost {lost}, {touched} contacts", flush=True)
        deadlocks, tasks = deadlocks + bool(lost), tasks + len(scenario.tasks)
        impossible, contacts = impossible + never, contacts + touched
    print(f"{options.sites} sites: {deadlocks} deadlocks, {contacts} contacts")
    print(f"{impossible} of {tasks} tasks could not be done even alone")
    return int(bool(deadlocks or contacts))


if __name__ == "__main__":
    sys.exit(main())
