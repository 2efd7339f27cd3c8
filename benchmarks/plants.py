"""Whole plants, from $AGV_COORD_SAMPLES/plants, and a yardstick for the warehouse.

    python benchmarks/plants.py warehouse [--hours peak steady] [--aisles 3 2 1] [--policy refined]
    python benchmarks/plants.py factory [--seeds 0 1 2] [--policy refined] [--routing adaptive]
    python benchmarks/plants.py workshop

The warehouse has the layout and the busiest hour of WEPAStacks. Its other hours are made from the
same orders, and its narrower aisles by taking lanes out. The factory gets eight hours of Poisson
orders. The workshop runs with single lanes and with dual ones.

The yardstick is a greedy rule on a floor with no traffic: vehicles pass through each other, and a
place serves one at a time with 3 s between two. A free vehicle books the order that it can begin
soonest, less 8 s for each order, up to ten, that waits there. It is no bound, and can be beaten.
"""

import argparse
import bisect
import csv
import heapq
import math
import os
import random
import sys
import time
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import networkx as nx

from agv_coord.control.controller import ROUTINGS
from agv_coord.control.tasks import DROP, PICK, Stop, Task
from agv_coord.control.work.travel import Travel
from agv_coord.decide.settings import parse_settings
from agv_coord.lanes.floor import Floor
from agv_coord.lanes.formats.loading import load_map
from agv_coord.lanes.graph import LaneMap
from agv_coord.sim.engine import simulate, warm_up
from agv_coord.sim.open_scenario import open_scenario
from agv_coord.sim.scenario import Scenario

HOURS = ("peak", "steady", "shipping")
CHANGEOVER = 3.0  # s
AISLE = 35  # lanes in line, which is more than any row of storage places has


def plants() -> Path:
    samples = Path(os.environ.get("AGV_COORD_SAMPLES", ""))
    found = [each / "plants" for each in (samples, samples.parent) if (each / "plants").is_dir()]
    return found[0] if found else sys.exit("AGV_COORD_SAMPLES does not name the folder of samples")


def other_hour(scenario: Scenario, hour: str) -> Scenario:
    """`steady` is half of the orders at random times, and `shipping` all outbound ones at once."""
    draw, tasks = random.Random(0), [task for _, task in scenario.tasks]
    dock = Counter(task.stops[0].vertex for task in tasks).most_common(1)[0][0]
    if hour == "steady":
        timed = [(round(draw.uniform(0, 3600), 1), t) for t in draw.sample(tasks, len(tasks) // 2)]
    elif hour == "shipping":
        timed = [(0.0, task) for task in tasks if task.stops[0].vertex != dock]
    else:
        return scenario
    return replace(scenario, tasks=tuple(sorted(timed, key=lambda each: each[0])))


def narrowed(scenario: Scenario, width: int) -> Scenario:
    """Each aisle keeps so many of its lines, from the middle, and stubs to the places in use."""
    lane_map, lines = scenario.lane_map, defaultdict(list)
    for lane in lane_map.lanes:
        a, b = lane_map.vertices[lane.start], lane_map.vertices[lane.end]
        lines[("y", round(a.y / 1.4)) if a.y == b.y else ("x", round(a.x / 1.4))].append(lane)
    long = {key for key, lanes in lines.items() if len(lanes) > AISLE}
    beside = nx.Graph((key, (key[0], key[1] + 1)) for key in long if (key[0], key[1] + 1) in long)
    graph = nx.Graph((lane.start, lane.end) for lane in lane_map.lanes)
    for aisle in map(sorted, sorted(nx.connected_components(beside), key=min)):
        kept = aisle[-2:] + aisle[:-2][::-1] if len(aisle) > 2 else aisle
        for key in kept[width:]:
            nx.set_edge_attributes(graph, {(n.start, n.end): 2 for n in lines[key]}, "weight")
    needed = {frozenset(edge) for edge in nx.minimum_spanning_edges(graph, data=False)}
    spare = [(a, b) for a, b, weight in graph.edges(data="weight") if weight]
    graph.remove_edges_from(edge for edge in spare if frozenset(edge) not in needed)
    names = {stop.vertex for _, task in scenario.tasks for stop in task.stops}
    used = {lane_map.index[name] for name in names | set(scenario.starts)}
    while width < 3 and (ends := [v for v, n in graph.degree if n < 2 and v not in used]):
        graph.remove_nodes_from(ends)
    number = {v: i for i, v in enumerate(sorted(graph))}
    lanes = (
        replace(lane, start=number[lane.start], end=number[lane.end])
        for lane in lane_map.lanes
        if graph.has_edge(lane.start, lane.end)
    )
    narrow = LaneMap(tuple(lane_map.vertices[v] for v in number), tuple(lanes))
    return (
        replace(scenario, lane_map=narrow, time_limit=3 * scenario.time_limit)
        if width < 3
        else scenario
    )


def factory(seed: int, hours: float, vehicles: int = 12) -> Scenario:
    scenario, draw, orders = open_scenario(plants() / "factory.yaml"), random.Random(seed), []
    with (plants() / "factory_flows.csv").open(newline="") as file:
        for flow in csv.DictReader(file):
            at = 0.0
            while (at := at + draw.expovariate(float(flow["per_hour"]) / 3600)) < 3600 * hours:
                orders.append((round(at, 1), flow["from"], flow["to"]))
    tasks = tuple(
        (at, Task(f"job{n}", (Stop(a, 20.0, PICK), Stop(b, 20.0, DROP))))
        for n, (at, a, b) in enumerate(sorted(orders))
    )
    fleet = {"vehicles": scenario.vehicles[:vehicles], "starts": scenario.starts[:vehicles]}
    return replace(scenario, tasks=tasks, time_limit=3600 * (hours + 1), **fleet)


def yardstick(scenario: Scenario) -> float:
    """The mean seconds from order to delivery."""
    travel, index = Travel(Floor(scenario.lane_map, scenario.vehicles)), scenario.lane_map.index
    free = [(0.0, v, index[start]) for v, start in enumerate(scenario.starts)]
    left, booked, total = sorted(scenario.tasks, key=lambda each: each[0]), defaultdict(list), 0.0

    def slot(stop: Stop, earliest: float) -> float:
        for begins, ends in booked[stop.vertex]:
            if begins < earliest + stop.dwell + CHANGEOVER and earliest < ends:
                earliest = ends
        return earliest

    while left:
        now, v, here = heapq.heappop(free)
        ordered = bisect.bisect_right(left, now, key=lambda each: each[0])
        waiting = [each for each in left[:ordered] if travel.suits(v, each[1])]
        if not waiting:
            heapq.heappush(free, (left[ordered][0] if left[ordered:] else math.inf, v, here))
            continue
        firsts = {task.stops[0]: (at, task) for at, task in reversed(waiting)}
        orders = Counter(task.stops[0] for _, task in waiting)
        begins = {s: slot(s, now + travel.between(v, here, index[s.vertex], False)) for s in firsts}
        best = min(firsts, key=lambda stop: begins[stop] - 8 * min(10, orders[stop]))
        left.remove(chosen := firsts[best])
        for k, stop in enumerate(chosen[1].stops):
            now = slot(stop, now + travel.between(v, here, index[stop.vertex], bool(k)))
            bisect.insort(booked[stop.vertex], (now, now + stop.dwell + CHANGEOVER))
            now, here = now + stop.dwell, index[stop.vertex]
        total += now - chosen[0]
        heapq.heappush(free, (now, v, here))
    return total / len(scenario.tasks)


def cases(options: argparse.Namespace) -> Iterator[tuple[str, Scenario]]:
    if options.plant == "warehouse":
        peak = open_scenario(plants() / "warehouse_peak.yaml")
        for width in options.aisles:
            for hour in options.hours:
                yield f"{hour}, {width} wide", other_hour(narrowed(peak, width), hour)
    elif options.plant == "factory":
        yield from ((f"seed {seed}", factory(seed, options.shift)) for seed in options.seeds)
    else:
        single = open_scenario(plants() / "workshop.yaml")
        yield "single lanes", single
        yield "dual lanes", replace(single, lane_map=load_map(plants() / "workshop_dual_map.yaml"))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("plant", choices=("warehouse", "factory", "workshop"))
    parser.add_argument("--hours", choices=HOURS, nargs="+", default=["peak"])
    parser.add_argument("--aisles", type=int, choices=(1, 2, 3), nargs="+", default=[3])
    parser.add_argument("--seeds", type=int, nargs="+", default=[0, 1, 2])
    parser.add_argument("--shift", type=float, default=8.0, help="hours of the factory's orders")
    parser.add_argument("--policy", default="refined")
    parser.add_argument("--routing", choices=ROUTINGS, default="adaptive")
    parser.add_argument("--set", action="append", default=[], metavar="NAME=VALUE")
    options, failed = parser.parse_args(), False
    settings = parse_settings(["threads=1", *options.set])
    warm_up()
    print("case               done  to delivery  yardstick  queueing  waiting  x real time")
    for name, scenario in cases(options):
        began = time.process_time()
        summary = simulate(scenario, options.policy, options.routing, settings=settings)
        pace, done = summary["duration"] / (time.process_time() - began), summary["tasks_done"]
        lead_time = summary["lead_time"]["mean"]
        beside = f"{yardstick(scenario):8.0f} s" if options.plant == "warehouse" else f"{'-':>10}"
        print(
            f"{name:17} {done:5} {lead_time:10.1f} s {beside}"
            f" {summary['mean_queueing']:7.1f} s {summary['waiting'] / done:6.1f} s {pace:12.0f}",
            flush=True,
        )
        failed |= bool(summary["tasks_undone"] or summary["contacts"])
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
