"""A run in which nobody yields, to hold conflict prediction against."""

import math
from typing import NamedTuple

import numpy as np

from agv_coord.decide.conflicts import predict, scope
from agv_coord.decide.settings import Settings
from agv_coord.lanes.floor import Floor
from agv_coord.plan.snapshot import Snapshot
from agv_coord.protocol.stretch import points_of
from agv_coord.protocol.vehicles import Authorities, Authority
from agv_coord.sim.engine import TICK, opening
from agv_coord.sim.scenario import Scenario
from agv_coord.sim.vehicles import SimFleet


class Score(NamedTuple):
    contacts: int  # times that two vehicles came to touch, within the horizon
    foreseen: int  # those that a conflict of the same pair had announced
    conflicts: int
    fulfilled: int  # conflicts whose pair did touch


def score_prediction(scenario: Scenario, settings: Settings) -> Score:
    floor, snapshot = opening(scenario)
    conflicts = predict(floor, snapshot, settings)[["first", "second", "time"]].tolist()
    touches = contacts(floor, snapshot, scope(floor, settings)[0])
    foreseen = sum(
        any((a, b) == (first, second) and begins <= time for first, second, begins in conflicts)
        for a, b, time in touches
    )
    pairs = {(a, b) for a, b, _ in touches}
    fulfilled = sum((first, second) in pairs for first, second, _ in conflicts)
    return Score(len(touches), foreseen, len(conflicts), fulfilled)


def contacts(floor: Floor, snapshot: Snapshot, horizon: float) -> list[tuple[int, int, float]]:
    """Each vehicle is granted its whole route. Returns who comes to touch whom, and when."""
    routes = []
    for v, origin, goal in snapshot.plans[["vehicle", "origin", "goal"]].tolist():
        moves = floor.route(v, origin, goal, floor.closed).tolist() if goal >= 0 else []
        routes.append(Authority(v, 1, 1, 1, points_of(floor, v, moves)))
    granted = Authorities.pack(routes)
    fleet = SimFleet(floor.specs, floor.cells[["x", "y"]][snapshot.plans["origin"]].tolist())
    radius, level = np.array([spec.radius for spec in floor.specs]), np.array(floor.levels)
    touch = np.triu((radius + radius[:, None]) * (level == level[:, None]), 1)
    found, touching = [], np.zeros(touch.shape, bool)
    for tick in range(1, math.floor(horizon / TICK) + 1):
        fleet.receive(granted)
        fleet.step(TICK)
        xy = fleet.poses[:, 0] + 1j * fleet.poses[:, 1]
        before, touching = touching, np.abs(xy - xy[:, None]) < touch
        found += [(a, b, tick * TICK) for a, b in np.argwhere(touching & ~before).tolist()]
    return found
