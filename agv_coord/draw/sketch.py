"""Straight lanes while they are being drawn. They meet only in vertices."""

import cmath
import math
from collections.abc import Iterable, Sequence
from copy import copy
from dataclasses import replace
from itertools import count, pairwise

import networkx as nx
import numpy as np

from agv_coord.lanes.graph import Facing, Lane, LaneKind, LaneMap, Vertex
from agv_coord.lanes.occupancy import Occupancy
from agv_coord.lanes.size import Size

FORK = math.radians(30)  # between two lanes of a vertex, at least

_LANE = np.dtype(
    [("start", "i4"), ("end", "i4"), ("a", "c16"), ("b", "c16"), ("paired", "?"), ("live", "?")]
)


class Sketch:
    """Vertices and lanes are numbers that never change. The first vertices are the places."""

    def __init__(self, floor: Occupancy, size: Size, places: Sequence[Vertex]) -> None:
        self.floor, self.size, self.names = floor, size, [place.name for place in places]
        self._given, self.at = places, [complex(place.x, place.y) for place in places]
        self.places = np.array(self.at)
        self.graph: nx.Graph[int] = nx.empty_graph(len(places))
        self.parking: list[int] = []
        self.angles = [0.0]  # in which the walls run
        self.lanes = np.zeros(0, _LANE)  # with those that have been removed

    @property
    def live(self) -> np.ndarray:
        return np.flatnonzero(self.lanes["live"])

    @property
    def vertices(self) -> list[int]:
        return [v for v, lanes in self.graph.degree if lanes or self.is_place(v)]

    def lane_map(self, directed: bool = False) -> LaneMap:
        """`vertices` and `live`, in their order. If `directed`, the paired lanes are one-way."""
        taken, vertices, anywhere = set(self.names), [], not self.size.overhang
        names = {
            parks: map(f"{key}{{}}".format, count(1))
            for parks, key in ((False, "v"), (True, "park"))
        }
        for v in self.vertices:
            at, parks = self.at[v], v in self.parking
            if self.is_place(v):
                vertex = self._given[v]
            else:
                name = next(name for name in names[parks] if name not in taken)
                vertex = Vertex(name, round(at.real, 3), round(at.imag, 3), parking=parks)
            roomy = anywhere or self.floor.room_at(at) >= self.size.swing
            vertices.append(vertex if roomy else replace(vertex, spin=False))
        index, lanes = {v: i for i, v in enumerate(self.vertices)}, []
        for start, end, a, b, paired, _ in self.lanes[self.live].tolist():
            kind = LaneKind.ONE_WAY if directed and paired else LaneKind.TWO_WAY
            spin = anywhere or self.floor.room_along(a, b) >= self.size.swing
            facing = self._facing(a, b) or Facing.FREE
            lanes.append(Lane(index[start], index[end], kind, facing=facing, spin=spin))
        return LaneMap(tuple(vertices), tuple(lanes))

    def directed_as(self, lane_map: LaneMap) -> "Sketch":
        """A copy whose paired lanes are the one-way lanes of a map that was made from this."""
        other, vertices = self.copy(), self.vertices
        other.remove(self.live)
        for lane in lane_map.lanes:
            other.join(vertices[lane.start], vertices[lane.end], lane.kind is LaneKind.ONE_WAY)
        return other

    def drop_unfit(self) -> list[str]:
        """Drop lanes that the body overhangs, and all islands. Returns the places on those."""
        self.remove([i for i in self.live if self._facing(*self.lanes[["a", "b"]][i]) is None])
        parts = nx.connected_components(self.graph)
        main = max(parts, key=lambda part: sum(map(self.is_place, part)))
        self.remove([lane for lane in self.live if self.ends(lane)[0] not in main])
        return [name for place, name in enumerate(self.names) if place not in main]

    def is_place(self, vertex: int) -> bool:
        return vertex < len(self.names)

    def is_joined(self) -> bool:
        return len(nx.node_connected_component(self.graph, 0)) == len(self.vertices)

    def ends(self, lane: int) -> tuple[int, int]:
        return int(self.lanes["start"][lane]), int(self.lanes["end"][lane])

    def add_vertex(self, at: complex) -> int:
        self.at.append(complex(at))
        self.graph.add_node(len(self.at) - 1)
        return len(self.at) - 1

    def join(self, start: int, end: int, paired: bool = False) -> None:
        """A `paired` lane has another beside it for the way back."""
        if start != end and not self.graph.has_edge(start, end):
            a, b = self.at[start], self.at[end]
            self.graph.add_edge(start, end, lane=len(self.lanes), weight=abs(b - a))
            self.lanes = np.append(self.lanes, np.array((start, end, a, b, paired, True), _LANE))

    def remove(self, lanes: Iterable[int]) -> None:
        for lane in lanes:
            self.lanes["live"][lane] = False
            self.graph.remove_edge(*self.ends(lane))

    def split(self, lane: int, *points: complex) -> list[int]:
        """Lead a lane through new vertices, which are given from its start on."""
        return self.divert(lane, [self.add_vertex(point) for point in points])

    def divert(self, lane: int, vertices: list[int]) -> list[int]:
        start, end = self.ends(lane)
        self.remove([lane])
        for a, b in pairwise([start, *vertices, end]):
            self.join(a, b, self.lanes["paired"][lane])
        return vertices

    def replace(self, old: int, new: int) -> None:
        """Give one vertex the lanes of another."""
        for lane in self.lanes_at(old):
            self.remove([lane])
            start, end = (new if v == old else v for v in self.ends(lane))
            self.join(start, end, self.lanes["paired"][lane])

    def nearest(self, point: complex) -> tuple[np.ndarray, np.ndarray]:
        """The lanes, nearest first, and the nearest point of each."""
        live = self.live
        feet = foot(point, self.lanes["a"][live], self.lanes["b"][live])
        order = np.argsort(np.abs(feet - point), kind="stable")
        return live[order], feet[order]

    def crossings(self, a: complex, b: complex) -> list[tuple[int, complex]]:
        """The lanes that a line crosses between its ends, and where, in its order."""
        live = self.live
        tail, head = ((self.lanes[end][live] - a) / (b - a) for end in "ab")
        across = (tail.imag * head.imag <= 0) & (np.abs(head.imag - tail.imag) > 1e-9)
        live, tail, head = live[across], tail[across], head[across]
        share = tail.real + (head - tail).real * tail.imag / (tail - head).imag
        order = [i for i in np.argsort(share) if 1e-6 < share[i] < 1 - 1e-6]
        return [(int(live[i]), a + share[i] * (b - a)) for i in order]

    def is_clear(self, a: complex, b: complex, ample: bool = False) -> bool:
        """Whether a vehicle can drive a line. An `ample` one is no tighter than its ends need."""
        points = self.floor.samples(a, b)
        room = self.floor.room_at(points)
        wanted = min(self.size.ample, room[0], room[-1]) - self.floor.pixel if ample else 0
        # A place may be half a pixel short of room, which is within what a pixel can tell.
        own = (np.abs(points - a) < self.floor.pixel * 1.5) & (room >= room[0])
        own |= (np.abs(points - b) < self.floor.pixel * 1.5) & (room >= room[-1])
        least = self.size.side - own * self.floor.pixel / 2
        fits = (room >= np.maximum(wanted, least) - 1e-6).all()
        return bool(fits) and self._facing(a, b) is not None

    def _facing(self, a: complex, b: complex) -> Facing | None:
        """How a body fits at both ends of a line. A place may have room only for its short end."""
        if not self.size.overhang:
            return Facing.FREE
        ways = Facing if a in self.places or b in self.places else [Facing.FREE]
        return next(
            (way for way in ways if not self.floor.touches(self.size.ends(a, b, way))), None
        )

    def forks_well(self, vertex: int, towards: complex) -> bool:
        """Whether a new lane would leave a vertex at a fair angle to its others."""
        way = towards - self.at[vertex]
        others = (self.at[other] - self.at[vertex] for other in self.graph[vertex])
        return all(abs(cmath.phase(way * other.conjugate())) >= FORK for other in others)

    def passes_a_place(self, a: complex, b: complex) -> bool:
        """Whether work at a place would block a line that neither begins nor ends near it."""
        off = np.abs(foot(self.places, a, b) - self.places)
        to_ends = np.minimum(np.abs(self.places - a), np.abs(self.places - b))
        return bool((off < np.minimum(self.size.spacing, to_ends - 0.05)).any())

    def crowded(self, a: complex, b: complex) -> set[int]:
        """The lanes that a line would run beside, too near for two vehicles to pass."""
        live = self.live
        tail, head = ((self.lanes[end][live] - a) / (b - a) for end in "ab")
        way = np.where(np.abs((head - tail).real) > 1e-9, head - tail, 1e-9 + 1j)
        low, high = (pick(tail.real, head.real).clip(0, 1) for pick in (np.minimum, np.maximum))
        beside = (np.abs(way.imag / way.real) < math.tan(FORK)) & (high - low > 1e-3)
        first, last = (tail.imag + (x - tail.real) * way.imag / way.real for x in (low, high))
        off = np.minimum(np.abs(first), np.abs(last)) * (first * last > 0) * abs(b - a)
        return set(live[beside & (off < self.size.gap - 0.015)].tolist())

    def copy(self) -> "Sketch":
        other = copy(self)
        other.at, other.graph, other.lanes = self.at.copy(), self.graph.copy(), self.lanes.copy()
        return other

    def lanes_at(self, vertex: int) -> list[int]:
        return [keys["lane"] for keys in self.graph[vertex].values()]

    def subdivide(self, spacings: float) -> None:
        """Put vertices along the lanes, at which others can begin."""
        for lane in self.live:
            a, b = self.lanes["a"][lane], self.lanes["b"][lane]
            if (parts := int(abs(b - a) / (spacings * self.size.spacing))) > 1:
                self.split(lane, *np.linspace(a, b, parts + 1)[1:-1])

    def lay(self, vertices: list[int], paired: bool = False) -> None:
        """Join vertices in turn, with a junction wherever that crosses a lane."""
        for start, end in pairwise(vertices):
            stops = [start]
            for lane, point in self.crossings(self.at[start], self.at[end]):
                junctions = [v for v in self.ends(lane) if self.graph.degree[v] > 1]
                near = min(junctions, key=lambda v: abs(self.at[v] - point), default=None)
                if (
                    near is not None
                    and abs(self.at[near] - point) < 0.6 * self.size.gap
                    and all(self.is_clear(self.at[near], self.at[v]) for v in (stops[-1], end))
                ):
                    stops.append(near)
                else:
                    stops += self.split(lane, point)
            for a, b in pairwise([*stops, end]):
                if self.is_clear(self.at[a], self.at[b]):
                    self.join(a, b, paired)

    def tidy(self, keep: Iterable[int] = ()) -> None:
        """Drop dead ends that lead to nothing, and vertices that only lie on the way."""
        graph, kept = self.graph, {*range(len(self.names)), *self.parking, *keep}
        waiting = [v for v in graph if v not in kept]
        while waiting:
            vertex = waiting.pop()
            if vertex in kept or vertex not in graph or graph.degree[vertex] > 2:
                continue
            others, lanes = list(graph[vertex]), self.lanes_at(vertex)
            if len(others) == 2 and not self._is_needless(vertex, *others):
                continue
            self.remove(lanes)
            graph.remove_node(vertex)
            waiting += others
            if len(others) == 2:
                longer = max(lanes, key=lambda i: abs(self.lanes["a"][i] - self.lanes["b"][i]))
                start, end = self.ends(longer)
                (far,) = set(others) - {start, end}
                start, end = (far, end) if start == vertex else (start, far)
                self.join(start, end, self.lanes["paired"][longer])

    def _is_needless(self, vertex: int, before: int, after: int) -> bool:
        """Whether it lies on a straight line, or on a bend that a straight lane can cut."""
        at, a, b = (self.at[v] for v in (vertex, before, after))
        off = abs(foot(at, a, b) - at)
        if self.graph.has_edge(before, after) or abs(b - a) < 1e-3:
            return False
        if off < 1e-3:
            return self.is_clear(a, b)
        spur = self.is_place(before) or self.is_place(after)
        if spur and off > self.size.gap / 3 and self.floor.room_at(at) < 2 * self.size.gap:
            return False  # a lane runs along its aisle, and not aslant to the place
        others = np.array([self.at[v] for v in self.graph if v not in (vertex, before, after)])
        was = np.minimum(*(np.abs(foot(others, end, at) - others) for end in (a, b)))
        now = np.abs(foot(others, a, b) - others)
        squeezed = (now < np.minimum(self.size.gap, was) - 0.01).any()
        if squeezed or self.crowded(a, b).difference(self.lanes_at(vertex)):
            return False
        return self.is_clear(a, b, ample=True) and not self.crossings(a, b)


def foot(
    point: np.ndarray | complex, a: np.ndarray | complex, b: np.ndarray | complex
) -> np.ndarray:
    """The point of the line from `a` to `b` that is nearest to `point`."""
    way = np.asarray(b - a)
    share = ((point - a) * way.conjugate()).real / np.maximum(np.abs(way) ** 2, 1e-18)
    return a + share.clip(0, 1) * way
