"""Chooses which lanes to make one-way."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import combinations

import networkx as nx
import numpy as np

from agv_coord.draw.traffic import Traffic
from agv_coord.draw.work import Work
from agv_coord.lanes.geometry import wrap
from agv_coord.lanes.graph import Lane, LaneKind, LaneMap

_EFFORT = 30_000_000  # arcs that one search may visit: a few seconds
_STRAIGHT = 0.3  # rad by which a street bends at most
_LEAST_GAIN = 1e-3
_RULE_LOSS, _PAIR_LOSS = 0.08, 0.004  # by which one stretch may lengthen the trips for order's sake
_AISLE, _NEXT_AISLE = 10.0, 16.0  # an aisle's least length and its neighbour's distance, in reaches


class Directions:
    """Each choice leaves every vertex in reach of all that could reach it.

    The `paired` lanes have another beside them, and had better run from their start to their end.
    """

    def __init__(
        self, lane_map: LaneMap, work: Work, places: list[str], paired: Iterable[int] = ()
    ) -> None:
        self._map, self._reach = lane_map, work.fleet[0].reach
        self._traffic = traffic = Traffic(lane_map, work, places)
        self._right, self._parts = 2 * np.fromiter(paired, int), traffic.parts(traffic.allowed)
        self._free = np.zeros(len(traffic.chains), bool)
        self._free[: len(lane_map.lanes)] = [_may_turn_one_way(lane) for lane in lane_map.lanes]
        self._at = np.array([complex(vertex.x, vertex.y) for vertex in lane_map.vertices])
        streets, chains = _stretches(traffic, self._at)
        self._streets = [own for arcs in streets if len(own := arcs[self._free[arcs // 2]])]
        found = (arcs for arcs in [*self._streets, *chains] if self._free[arcs // 2].all())
        self._stretches = list({frozenset(arcs // 2): arcs for arcs in found}.values())

    def by_rule(self) -> LaneMap:
        """Vehicles keep right, and single lanes that run side by side take turns."""
        self._begin(1.0)
        self._follow(np.r_[self._right, self._alternating()], _RULE_LOSS)
        return self._result()

    def by_demand(self, head_on: float) -> LaneMap:
        """Whatever shortens the estimated trips. `head_on` weighs meetings against detours."""
        self._begin(head_on)
        self._follow(self._right, _PAIR_LOSS)
        before = np.inf
        while self._seconds < before:
            before = self._seconds
            for arcs in self._stretches:
                for forth, back in ((True, False), (False, True), (True, True)):
                    if self._traffic.effort < _EFFORT:
                        self._try(arcs, forth, back, -_LEAST_GAIN)
        return self._result()

    def _begin(self, head_on: float) -> None:
        self._traffic.head_on, self._traffic.effort = head_on, 0
        self._allowed = self._traffic.allowed
        self._seconds = self._traffic.estimate(self._allowed)[0]

    def _follow(self, wanted: np.ndarray, loss: float) -> None:
        for arcs in (way for one in self._stretches for way in (one, one ^ 1)):
            if self._traffic.effort < _EFFORT:
                self._try(arcs[np.isin(arcs, wanted)], True, False, loss)

    def _try(self, arcs: np.ndarray, forth: bool, back: bool, loss: float) -> None:
        allowed = self._allowed.copy()
        allowed[arcs], allowed[arcs ^ 1] = forth, back
        if (allowed != self._allowed).any() and self._traffic.parts(allowed) == self._parts:
            seconds = self._traffic.estimate(allowed)[0]
            if seconds < self._seconds * (1 + loss):
                self._allowed, self._seconds = allowed, seconds

    def _alternating(self) -> np.ndarray:
        """The arcs of long single streets, each against the nearest that runs beside it."""
        traffic, at = self._traffic, self._at
        lines = []
        for street in self._streets:
            arcs = street[~np.isin(street // 2, self._right // 2)]
            way = (at[traffic.head[arcs]] - at[traffic.tail[arcs]]).sum()
            if abs(way) >= _AISLE * self._reach:
                ends = at[np.r_[traffic.tail[arcs], traffic.head[arcs]]]
                lines.append((arcs, ends.mean(), way))
        beside = nx.Graph()
        for (i, (_, here, way)), (j, (_, there, other)) in combinations(enumerate(lines), 2):
            off = (there - here) * abs(way) / way
            parallel = abs((other / way).imag) < 0.1 * abs(other / way)
            if (
                parallel
                and abs(off.real) < abs(way) / 2
                and abs(off.imag) < _NEXT_AISLE * self._reach
            ):
                beside.add_edge(i, j, weight=abs(off.imag), same=(other / way).real > 0)
        turned: dict[int, bool] = {}
        for i, j in nx.dfs_edges(nx.minimum_spanning_tree(beside)):
            turned[j] = turned.setdefault(i, False) != beside[i][j]["same"]
        return np.array([arc ^ back for i, back in turned.items() for arc in lines[i][0]], int)

    def _result(self) -> LaneMap:
        ways, lanes = self._allowed.reshape(-1, 2).tolist(), enumerate(self._map.lanes)
        directed = (_directed(lane, *ways[i]) if self._free[i] else lane for i, lane in lanes)
        return replace(self._map, lanes=tuple(directed))


def _may_turn_one_way(lane: Lane) -> bool:
    """A lane with rules that depend on its direction or its users stays as it is."""
    same = ["via", "speed_limit", "speed_share", "groups", "name", "back_name"]
    same += ["spin", "door", "door_at"]
    return lane == Lane(lane.start, lane.end, **{key: getattr(lane, key) for key in same})


def _directed(lane: Lane, forth: bool, back: bool) -> Lane:
    if forth and back:
        return lane
    if back:
        lane = replace(lane, start=lane.end, end=lane.start, via=lane.via[::-1])
        lane = replace(lane, name=lane.back_name or lane.name, door_at=1 - lane.door_at)
    return replace(lane, kind=LaneKind.ONE_WAY, back_name="")


def _stretches(traffic: Traffic, at: np.ndarray) -> tuple[list[np.ndarray], list[np.ndarray]]:
    """Arcs that had better have one direction: straight streets, and chains between junctions."""
    heading = np.angle(at[traffic.head] - at[traffic.tail])
    leaving: dict[int, list[int]] = {}
    for arc, tail in enumerate(traffic.tail.tolist()):
        leaving.setdefault(tail, []).append(arc)
    turns = [(a ^ 1, b) for arcs in leaving.values() for a in arcs for b in arcs if a != b]
    straight = [(a, b) for a, b in turns if abs(wrap(heading[a] - heading[b])) < _STRAIGHT]
    chained = [(a, b) for a, b in turns if traffic.chains[a // 2] == traffic.chains[b // 2]]
    return _runs(traffic, straight), _runs(traffic, chained)


def _runs(traffic: Traffic, links: list[tuple[int, int]]) -> list[np.ndarray]:
    """The sets of arcs that follow each other, each in one of its directions, longest first."""
    graph = nx.empty_graph(len(traffic.tail))
    graph.add_edges_from(links)
    parts = (np.array(sorted(part)) for part in nx.connected_components(graph))
    runs = (arcs for arcs in parts if arcs[0] % 2 == 0 and np.diff(arcs // 2).all())
    return sorted(runs, key=lambda arcs: -traffic.time[arcs].sum())
