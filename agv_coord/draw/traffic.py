"""A quick estimate of what a demand costs on some lanes, which thousands of layouts can be given.

An *arc* is a lane in one direction: arc 2i is lane i from its start, and 2i + 1 the way back. Trips
take the cheapest way in a few portions, so that later ones avoid the traffic of earlier ones.
"""

import math
from itertools import permutations

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial import cKDTree

from agv_coord.draw.work import Work
from agv_coord.lanes.check.troubles import lane_lengths
from agv_coord.lanes.geometry import CORNER, wrap
from agv_coord.lanes.graph import LaneKind, LaneMap
from agv_coord.lanes.ragged import incidence

_PORTIONS = 3
_MOST_ORIGINS, _MOST_TRIPS = 32, 600
_EMPTY = 0.4  # empty trips for each loaded one; a vehicle mostly finds its next load near by
_ANY = 0.1  # the share of trips between any two places, since a demand is only a forecast
_LEAST_TURN = 0.6  # m of driving that a right angle is worth, even to a vehicle that turns at once
_MEETING = 6.0  # s that two vehicles lose when they meet head on, besides waiting for the lane


class Traffic:
    def __init__(self, lane_map: LaneMap, work: Work, places: list[str]) -> None:
        """`places` must all stay joined, also those with no demand."""
        self._map, self._work, self._spec = lane_map, work, work.fleet[0]
        self._places = np.array([lane_map.index[name] for name in places])
        lanes, speed = lane_map.lanes, self._spec.speed
        rides = [ride for lift in lane_map.lifts for ride in permutations(lift.cabins, 2)]
        ends = np.array([(ln.start, ln.end) for ln in lanes] + [r for r in rides if r[0] < r[1]])
        self.tail, self.head = ends.ravel(), ends[:, ::-1].ravel()
        self.lengths = np.array(lane_lengths(lane_map))
        speeds = [min(speed * lane.speed_share, lane.speed_limit) for lane in lanes]
        times = np.maximum(self.lengths, 1e-3) / speeds
        self.time = np.repeat(np.r_[times, np.full(len(ends) - len(lanes), 20.0)], 2)
        allowed = np.ones((len(ends), 2), bool)  # as the map has it
        allowed[: len(lanes)] = [
            (not ln.closed, not ln.closed and ln.kind is not LaneKind.ONE_WAY) for ln in lanes
        ]
        self.allowed = allowed.ravel()
        self._single = np.ones(len(self.tail), bool)
        self._single[: 2 * len(lanes)] = np.repeat(
            [ln.kind is not LaneKind.DUAL for ln in lanes], 2
        )
        self.chains = self._chains()
        self._chain_time = (np.bincount(self.chains, self.time[::2])[self.chains]).repeat(2)
        self._draw_trips(places)
        self._build_turns()
        self.effort = 0  # arcs searched so far, which is what an estimate's time goes by
        self.head_on = 1.0  # how much meeting head on counts
        self._rate = 1.0
        self._blocked = np.zeros(len(self.tail))
        flow = self._route(np.where(self.allowed, self.time, np.inf))[0]
        self._rate = len(work.fleet) / (1.2 * flow @ self.time + 2 * work.handling / (1 + _EMPTY))
        self._blocked = self._blocking()

    def estimate(
        self, allowed: np.ndarray, extra: np.ndarray | float = 0.0
    ) -> tuple[float, np.ndarray]:
        """The seconds of a mean trip on the `allowed` arcs, and the share of trips on each arc.

        `extra` seconds on each arc steer the trips, and are not counted.
        """
        base, flow, turning = np.where(allowed, self.time + self._blocked, np.inf), 0.0, 0.0
        mean, portions = np.zeros(len(base)), 1 if self._work.routing == "fixed" else _PORTIONS
        for portion in range(1, portions + 1):
            more, turns = self._route(base + extra + 2 * self._delays(mean))
            flow, turning = flow + more, turning + turns
            mean = flow / portion
        return float(mean @ self.costs(mean) + turning / portions), mean

    def costs(self, flow: np.ndarray) -> np.ndarray:
        return self.time + self._blocked + self._delays(flow)

    def parts(self, allowed: np.ndarray) -> int:
        """Into how many sets the vertices of the `allowed` arcs fall, if each set's members can all
        reach each other. A place with no lane is a set too."""
        size = len(self._map.vertices)
        graph = incidence(self.tail[allowed], self.head[allowed], (size, size))
        labels = connected_components(graph, connection="strong")[1]
        return len(np.unique(labels[np.r_[self._places, self.tail[allowed], self.head[allowed]]]))

    def routes(self, costs: np.ndarray) -> list[tuple[float, np.ndarray]]:
        """Each trip's share, and its arcs in order."""
        steps = np.array(self._steps(costs)[0])[::-1].T
        arcs = (row[(row >= 0) & (row < len(self.tail))] for row in steps)
        return list(zip(self._share.tolist(), arcs, strict=True))

    def _delays(self, flow: np.ndarray) -> np.ndarray:
        rate = flow * self._rate
        oncoming = rate.reshape(-1, 2)[:, ::-1].ravel() * self._single
        crossing = np.bincount(self.head, rate, len(self._map.vertices))[self.head] - rate
        passing = 3 * self._spec.reach / self._spec.speed  # s for which a vehicle takes a junction
        meeting = self.head_on * oncoming * self.time * (self._chain_time + _MEETING)
        return meeting + (crossing + rate / 4) * passing**2

    def _blocking(self) -> np.ndarray:
        """The seconds that work at the places costs whoever comes by."""
        vertices, spec = self._map.vertices, self._spec
        levels = {name: 1e7 * i for i, name in enumerate(self._map.levels)}
        at = np.array([(v.x, v.y, levels[v.level]) for v in vertices])
        stay = self._work.handling + 4 * spec.reach / spec.speed
        loss = self._visits * self._rate * stay**2 + 0.5 * stay * (self._visits > 0) / 8
        near = cKDTree(at).query_ball_point(at[self._places], 2 * spec.reach - 1e-3)
        lost = np.zeros(len(vertices))
        for seconds, blocked in zip(loss, near, strict=True):
            lost[blocked] += seconds / len(blocked)
        return lost[self.head]

    def _chains(self) -> np.ndarray:
        """A number for each lane, shared by those between the same two junctions or places."""
        through = np.bincount(self.tail, minlength=len(self._map.vertices)) == 2
        through[self._places] = False
        arcs = np.flatnonzero(through[self.tail])
        pairs = (arcs[np.argsort(self.tail[arcs], kind="stable")] // 2).reshape(-1, 2)
        return connected_components(
            incidence(pairs[:, 0], pairs[:, 1], (len(self.tail) // 2,) * 2)
        )[1]

    def _draw_trips(self, places: list[str]) -> None:
        """All of them on a small site. Else a sample in which each place is some trip's end."""
        number = {name: i for i, name in enumerate(places)}
        loads = np.zeros((len(places),) * 2)
        for (start, end), rate in self._work.flows.items():
            loads[number[start], number[end]] += rate
        loads /= loads.sum()
        trips = loads + _EMPTY * np.outer(loads.sum(axis=0), loads.sum(axis=1)) + _ANY / loads.size
        np.fill_diagonal(trips, 0)
        self._visits = (loads.sum(axis=0) + loads.sum(axis=1)) / (1 + _EMPTY)
        rng = np.random.default_rng(0)
        origins, weights = _sample(trips.sum(axis=1), _MOST_ORIGINS, rng)
        trips = trips[origins] * (weights / trips[origins].sum(axis=1))[:, None]
        chosen, weights = _sample(trips.ravel(), _MOST_TRIPS, rng)
        origin, target = np.divmod(chosen, len(places))
        missed = np.setdiff1d(np.arange(len(places)), target)
        self._origins, self._target = origins, np.r_[target, missed]
        self._origin = np.r_[origin, trips[:, missed].argmax(axis=0)]
        weights = np.r_[weights, trips[:, missed].sum(axis=0)]
        self._share = weights / weights.sum()

    def _build_turns(self) -> None:
        """A graph whose nodes are the arcs, then each place as a start, then each as an end."""
        arcs, size, count = np.arange(len(self.tail)), len(self._map.vertices), len(self._places)
        into = incidence(
            np.r_[arcs, len(arcs) + np.arange(count)],
            np.r_[self.head, self._places],
            (len(arcs) + 2 * count, size),
        )
        out = incidence(
            np.r_[arcs, len(arcs) + count + np.arange(count)],
            np.r_[self.tail, self._places],
            (len(arcs) + 2 * count, size),
        )
        turns = (into @ out.T).tocoo()
        driven = (turns.row < len(arcs)) & (turns.col < len(arcs))
        leaving = np.zeros(len(arcs))
        for i, lane in enumerate(self._map.lanes):
            line = self._map.centre_line(lane)
            for arc, (a, b) in ((2 * i, line[:2]), (2 * i + 1, line[:-3:-1])):
                leaving[arc] = math.atan2(b[1] - a[1], b[0] - a[0])
        before, after, spec = turns.row * driven, turns.col * driven, self._spec
        bend = np.abs(wrap(leaving[after] - leaving[before ^ 1] + math.pi)) * driven
        stop = bend / spec.turn_rate + spec.speed / spec.acceleration * (spec.turn_rate < math.inf)
        seconds = np.maximum(
            stop * (bend > CORNER), bend * _LEAST_TURN / spec.speed / (math.pi / 2)
        )
        may_turn = np.array([vertex.spin for vertex in self._map.vertices])[self.head[before]]
        seconds += 1000.0 * ((bend > CORNER) & ~may_turn)
        kept = ~driven | (after != before ^ 1)
        self._graph = sparse.csr_matrix(
            (seconds[kept] + 1e-6, (turns.row[kept], turns.col[kept])), turns.shape
        )
        self._turning = self._graph.data.copy()

    def _steps(self, costs: np.ndarray) -> tuple[list[np.ndarray], np.ndarray]:
        """The node of each trip at each step back from its end, and each trip's cost."""
        arcs, count, graph = len(self.tail), len(self._places), self._graph
        graph.data = self._turning + np.r_[costs, np.zeros(2 * count)][graph.indices]
        spent, before = dijkstra(graph, indices=arcs + self._origins, return_predecessors=True)
        self.effort += len(self._origins) * arcs + 3000
        before = np.column_stack([before.clip(-1), np.full(len(before), -1)])
        steps = [arcs + count + self._target]
        while (node := before[self._origin, steps[-1]]).max() >= 0:
            steps.append(node)
        return steps, spent[self._origin, steps[0]]

    def _route(self, costs: np.ndarray) -> tuple[np.ndarray, float]:
        """The share of trips on each arc, and the seconds that a mean trip takes to turn."""
        steps, spent = self._steps(costs)
        nodes, shares = np.concatenate(steps) + 1, np.tile(self._share, len(steps))
        flow = np.bincount(nodes, shares)[1 : len(self.tail) + 1]
        done, used = np.isfinite(spent), flow > 0
        return flow, float(self._share[done] @ spent[done] - flow[used] @ costs[used])


def _sample(
    weights: np.ndarray, most: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """At most so many of the items that have any weight, and the weight that each stands for."""
    if np.count_nonzero(weights) <= most:
        return np.flatnonzero(weights), weights[weights > 0]
    order = rng.permutation(len(weights))
    marks = (np.arange(most) + 0.5) / most * weights.sum()
    chosen, times = np.unique(
        order[np.searchsorted(weights[order].cumsum(), marks)], return_counts=True
    )
    return chosen, times / most * weights.sum()
