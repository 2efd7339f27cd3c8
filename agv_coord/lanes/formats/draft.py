"""Collects another format's vertices and directed edges, and repairs them into a lane map."""

import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace

from agv_coord.files import limits
from agv_coord.files.field import Field, quote
from agv_coord.lanes.formats.curves import same_course
from agv_coord.lanes.formats.reading import MapReading, check_vertex_count
from agv_coord.lanes.graph import Lane, LaneKind, LaneMap, Point, Vertex

_MOST_PARALLEL = 16  # different lanes between one pair of vertices


class Draft:
    def __init__(self, format_name: str) -> None:
        self.vertices: list[Vertex] = []
        self._format = format_name
        self._index: dict[Hashable, int] = {}
        self._lanes: list[Lane] = []
        self._between: defaultdict[tuple[int, int], list[int]] = defaultdict(list)
        self._edges = self._curve_points = 0
        self._notes: defaultdict[str, list[str]] = defaultdict(list)

    def warn(self, what: str, example: str = "") -> None:
        """Note one case of `what`. All its cases make one warning."""
        self._notes[what].append(example)

    def add_vertex(self, key: Hashable, vertex: Vertex, place: Field) -> int:
        """`key` is what the file's edges call it."""
        if key in self._index:
            raise place.error(f"the id {quote(str(key))} is repeated")
        check_vertex_count(len(self.vertices) + 1, place.error)
        self._index[key] = len(self.vertices)
        self.vertices.append(vertex)
        return self._index[key]

    def __contains__(self, key: Hashable) -> bool:
        return key in self._index

    def find(self, key: Hashable, place: Field) -> int:
        if key not in self._index:
            raise place.error(f"unknown vertex {quote(str(place.value))}")
        return self._index[key]

    def point(self, vertex: int) -> Point:
        return self.vertices[vertex].x, self.vertices[vertex].y

    def add_edge(
        self,
        start: int,
        end: int,
        place: Field,
        *,
        via: Sequence[Point] = (),
        speed_limit: float = math.inf,
        closed: bool = False,
        groups: tuple[str, ...] = (),
        name: str = "",
    ) -> None:
        """Add one direction of travel. Opposed edges on one course become a two-way lane."""
        self._edges += 1
        self._curve_points += len(via)
        if self._curve_points > limits.CURVE_POINTS:
            raise place.error(f"curves need more than the limit of {limits.CURVE_POINTS:,} points")
        first, last = self.vertices[start], self.vertices[end]
        if start == end:
            return self.warn("lanes from a vertex to itself are dropped", first.name)
        if first.level != last.level:
            return self.warn("lanes between levels are dropped", f"{first.name} to {last.name}")
        edge = Lane(
            start, end, LaneKind.ONE_WAY, 0.0, tuple(via), speed_limit, None, closed, groups, name
        )
        others = self._between[min(start, end), max(start, end)]
        for i in others:
            if self._lanes[i].closed == closed and self._coincide(self._lanes[i], edge):
                self._lanes[i] = self._merge(self._lanes[i], edge)
                return None
        if len(others) >= _MOST_PARALLEL:
            raise place.error(f"more than {_MOST_PARALLEL} lanes join the same two vertices")
        others.append(len(self._lanes))
        return self._lanes.append(edge)

    def finish(self) -> MapReading:
        lane_map = LaneMap(self._uniquely_named(), tuple(self._lanes))
        warnings = tuple(summary(what, cases) for what, cases in self._notes.items())
        return MapReading(lane_map, self._format, len(self.vertices), self._edges, warnings)

    def _coincide(self, lane: Lane, edge: Lane) -> bool:
        if not lane.via and not edge.via:
            return True
        start, end = self.point(lane.start), self.point(lane.end)
        via = edge.via if edge.start == lane.start else edge.via[::-1]
        return same_course([start, *lane.via, end], [start, *via, end])

    def _merge(self, lane: Lane, edge: Lane) -> Lane:
        """Where both give one direction, the lower speed limit holds."""
        ahead, back, kind = lane.speed_limit, lane.back_speed_limit, lane.kind
        back = ahead if back is None and kind is LaneKind.TWO_WAY else back
        if edge.start == lane.start or back is not None:
            ends = f"{self.vertices[edge.start].name} to {self.vertices[edge.end].name}"
            self.warn("duplicate lanes are merged", ends)
        if edge.start == lane.start:
            ahead = min(ahead, edge.speed_limit)
        else:
            back, kind = min(back or math.inf, edge.speed_limit), LaneKind.TWO_WAY
        groups = tuple(dict.fromkeys(lane.groups + edge.groups))
        back = None if back == ahead else back
        return Lane(
            lane.start, lane.end, kind, 0.0, lane.via, ahead, back, lane.closed, groups, lane.name
        )

    def _uniquely_named(self) -> tuple[Vertex, ...]:
        taken = {vertex.name for vertex in self.vertices}
        uses: Counter[str] = Counter()
        vertices = []
        for vertex in self.vertices:
            name = wanted = vertex.name
            uses[wanted] += 1
            if uses[wanted] > 1:
                while (name := f"{wanted[: limits.NAME_LENGTH - 8]}_{uses[wanted]}") in taken:
                    uses[wanted] += 1
                taken.add(name)
                self.warn("vertices with a repeated name are renamed", name)
                vertex = replace(vertex, name=name)
            vertices.append(vertex)
        return tuple(vertices)


def summary(what: str, cases: Iterable[str]) -> str:
    """One warning for all the cases of a kind, with the first few as examples."""
    examples = [case for case in dict.fromkeys(cases) if case]
    shown = ", ".join(
        case if case.isprintable() and len(case) < 200 else quote(case) for case in examples[:3]
    )
    if not examples:
        return what
    more = f" and {len(examples) - 3:,} more" if len(examples) > 3 else ""
    return f"{what}: {shown}{more}"
