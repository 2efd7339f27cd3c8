"""What arithmetic says before any run: the vehicles that the work takes with no traffic."""

import math
from collections import defaultdict
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from agv_coord.control.tasks import Task
from agv_coord.control.work.travel import Travel
from agv_coord.errors import InputError
from agv_coord.lanes.floor import Floor
from agv_coord.sim.demand import Rates
from agv_coord.sim.scenario import Scenario
from agv_coord.study.shift import carry

_MOST_PAIRS = 20_000  # of places, between which empty trips are shared out


@dataclass(frozen=True)
class Bound:
    vehicles: float  # that would be busy all the time
    stops: dict[str, float]  # picks and drops an hour, by place
    most_stops: dict[str, float]  # that handling alone allows there
    picks: dict[str, float]  # an hour

    @property
    def overloaded(self) -> list[str]:
        """The places that cannot handle their loads with any fleet. Most pile up at the first."""
        places = [place for place, stops in self.stops.items() if stops >= self.most_stops[place]]
        return sorted(places, key=lambda p: -(self.stops[p] + self.picks[p]) / self.most_stops[p])


def bound(scenario: Scenario, rates: Rates, handling: float) -> Bound:
    """It refuses a flow that no vehicle can carry."""
    travel, loaded = Travel(Floor(scenario.lane_map, scenario.vehicles)), 0.0
    stops, surplus = defaultdict[str, float](float), defaultdict[str, float](float)
    for (origin, destination), rate in sorted(rates.items(), key=lambda item: item[0][::-1]):
        if problem := travel.misfit(Task("", carry(origin, destination, handling))):
            raise InputError(f"no load can go from {origin!r} to {destination!r}: {problem}")
        loaded += rate * _seconds(travel, origin, destination, True)
        for place, arriving in ((origin, -rate), (destination, rate)):
            stops[place] += rate
            surplus[place] += arriving
    batteries = [spec.battery for spec in scenario.vehicles]
    charging = min(each.charge / each.drive if each else 0.0 for each in batteries)
    driving = (loaded + _least_empty_driving(travel, surplus)) * (1 + charging)
    most = {p: len(travel.vertices(p)) * 3600 / handling if handling else math.inf for p in stops}
    picks = {place: (stops[place] - surplus[place]) / 2 for place in stops}
    return Bound((driving + handling * sum(stops.values())) / 3600, dict(stops), most, picks)


def _seconds(travel: Travel, start: str, end: str, loaded: bool) -> float:
    ways = product(travel.kinds, travel.vertices(start), travel.vertices(end))
    return min(travel.between(*way, loaded) for way in ways)


def _least_empty_driving(travel: Travel, surplus: dict[str, float]) -> float:
    """Seconds an hour to take vehicles from where they pile up to where they are lacking.

    It is a transportation problem.
    """
    sources = [place for place, rate in surplus.items() if rate > 1e-9]
    sinks = [place for place, rate in surplus.items() if rate < -1e-9]
    if not 0 < len(sources) * len(sinks) <= _MOST_PAIRS:
        return 0.0
    costs = np.array([_seconds(travel, a, b, False) for b in sinks for a in sources])
    each_source = sparse.kron(np.ones((1, len(sinks))), sparse.eye(len(sources)))
    each_sink = sparse.kron(sparse.eye(len(sinks)), np.ones((1, len(sources))))
    possible = np.isfinite(costs)
    best = linprog(
        np.where(possible, costs, 0.0),
        A_eq=sparse.vstack([each_source, each_sink]),
        b_eq=[abs(surplus[place]) for place in sources + sinks],
        bounds=[(0, None if way else 0) for way in possible],
    )
    return float(best.fun) if best.success else 0.0
