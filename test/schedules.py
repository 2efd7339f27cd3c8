"""Schedules made with no controller, and a check of them that does not read the table."""

import random
from collections import Counter, defaultdict
from concurrent.futures import Executor, Future
from dataclasses import replace
from itertools import pairwise

import numpy as np

from agv_coord.lanes.floor import Floor
from agv_coord.lanes.vehicle import VehicleSpec
from agv_coord.plan.background import Background
from agv_coord.plan.crowd.guide import new_guides, renew
from agv_coord.plan.planner import Planner
from agv_coord.plan.schedule import Schedule


def standing(lane_map, *trips, spec=None, headings=(), free=False):
    """Each trip is a vehicle's start and perhaps its goal, as "A B". Nothing is planned yet."""
    starts = [lane_map.vertices[lane_map.index[trip.split()[0]]] for trip in trips]
    spec = spec or VehicleSpec("")
    floor = Floor(lane_map, [replace(spec, id=str(n), level=s.level) for n, s in enumerate(starts)])
    schedule = Schedule(floor)
    for v, (start, trip) in enumerate(zip(starts, trips, strict=True)):
        heading = headings[v] if headings else 0.0
        cell = floor.cells_near(v, np.array([start.x, start.y]), 0.01, heading=heading)[0]
        assert schedule.enter(v, cell, heading, 0.0)
        for goal in trip.split()[1:]:
            schedule.aim(v, floor.cell_of(v, lane_map.index[goal]), free=free)
    schedule.set_clock(0.0)
    return schedule


def serve(schedule, times=(0.0,)):
    """At each time, give each vehicle that lacks a plan one try of every fallback."""
    counts = Counter()
    planner = Planner(schedule, counts)
    for now in times:
        schedule.set_clock(now)
        if left := planner.start(schedule.lacking().tolist(), now):
            job = planner.pose(left, patient=False)
            assert planner.finish(job, Background(schedule.floor).run(job), now) == left
    check_spots(schedule)
    return counts


def planned(*arguments, **options):
    schedule = standing(*arguments, **options)
    serve(schedule)
    assert not len(schedule.lacking())
    return schedule


def steps_of(schedule, v):
    return schedule.export(np.array([v]))[1]


def moves_of(schedule, v):
    return schedule.floor.moves[steps_of(schedule, v)["move"][:-1]]


def rest_of(schedule, v):
    return schedule.floor.place(steps_of(schedule, v)["cell"][-1])


def check_spots(schedule):
    """Every plan can be driven, and no two vehicles need one spot at the same time."""
    floor, needs = schedule.floor, defaultdict(list)
    for v in np.flatnonzero(schedule.plans["present"]).tolist():
        steps, speed = steps_of(schedule, v), floor.specs[v].speed
        for step in steps:
            for spot in floor.spots(floor.cells[step["cell"]]).tolist():
                needs[spot].append((step["arrive"], step["depart"], v))
        for step, after in pairwise(steps):
            move = floor.moves[step["move"]]
            assert (move["source"], move["target"]) == (step["cell"], after["cell"])
            drive = move["length"] / min(speed, move["limit"]) + move["time"]
            assert step["arrive"] - 1e-4 <= step["depart"] <= after["arrive"] - drive + 1e-4
            claims = floor.net.claims[move["first_claim"] : move["end_claim"]]
            for spot, share in claims[["spot", "share"]].tolist():
                needs[spot].append((step["depart"], after["arrive"] - (1 - share) * drive, v))
    for spot, spans in needs.items():
        until, owner = -np.inf, -1
        for start, end, v in sorted(spans):
            assert v == owner or start >= until - 1e-4, f"{owner} and {v} share spot {spot}"
            until, owner = max((until, owner), (end, v))


def queue_at(schedule, vertex):
    """A vertex's entries in the reservation table, as (vehicle, start, end)."""
    floor, table = schedule.floor, schedule.state.table
    row = table.spots[floor.spots(floor.cells[floor.cell_of(0, floor.lane_map.index[vertex])])[0]]
    entries = table.entries[row["first"] : row["first"] + row["count"]]
    return entries[["owner", "start", "end"]].tolist()


def random_trips(floor, vehicles, goals=1, seed=0):
    draw, names = random.Random(seed), [vertex.name for vertex in floor.vertices]
    return [" ".join([start, *draw.sample(names, goals)]) for start in draw.sample(names, vehicles)]


def guided(*arguments, **options):
    """A schedule on adaptive routes with nothing planned yet, and each vehicle's guide."""
    schedule = standing(*arguments, free=True, **options)
    guides = new_guides(schedule.floor.net, len(schedule.plans))
    renew(schedule.state, guides, np.flatnonzero(schedule.plans["goal"] >= 0), 1.0)
    return schedule, guides


def places_of(schedule, v):
    return [schedule.floor.place(cell) for cell in steps_of(schedule, v)["cell"]]


class LatePlanner(Executor):
    """Stands in for the planner's thread. A job ends only when the test calls `work`."""

    def __init__(self):
        self.waiting = []

    def submit(self, function, /, *arguments):
        self.waiting.append((Future(), function, arguments))
        return self.waiting[-1][0]

    def work(self):
        while self.waiting:
            future, function, arguments = self.waiting.pop()
            future.set_result(function(*arguments))
