"""Collects another format's vertices and directed edges, and repairs them into a lane map."""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from dataclasses import replace
from typing import Any, TypeVar

import shapely

from agv_coord.files import limits
from agv_coord.files.field import Field, quote
from agv_coord.lanes.formats import joining
from agv_coord.lanes.formats.curves import same_course
from agv_coord.lanes.formats.reading import MapReading, check_vertex_count
from agv_coord.lanes.formats.unread import Known, unread
from agv_coord.lanes.graph import Door, Lane, LaneKind, LaneMap, Lift, Point, Station, Vertex, Zone

_Named = TypeVar("_Named", Vertex, Station, Lift, Zone)
_Typed = TypeVar("_Typed", Vertex, Lane)

_MOST_PARALLEL = 64  # different edges between one pair of vertices
_MOST_WARNINGS = 100


def edge(start: int, end: int, **rules: Any) -> Lane:
    """One direction of travel."""
    return Lane(start, end, LaneKind.ONE_WAY, **rules)


class Draft:
    def __init__(self, format_name: str) -> None:
        self.vertices: list[Vertex] = []
        self.lifts: list[Lift] = []
        self.stations: list[Station] = []
        self.types: frozenset[str] = frozenset()  # of the file; what all may use is open to any
        self._zones: list[Zone] = []
        self._format = format_name
        self._index: dict[Hashable, int] = {}
        self._between: defaultdict[tuple[int, int], list[Lane]] = defaultdict(list)
        self._edges = self._curve_points = 0
        self._notes: defaultdict[str, list[str]] = defaultdict(list)

    def warn(self, what: str, example: str = "") -> None:
        """Note one case of `what`. All its cases make one warning."""
        self._notes[what].append(example)

    def warn_of_key(self, key: str, owner: str = "") -> None:
        what = f"{quote(key)} is not read, so any rule in it is not obeyed"
        if what in self._notes or len(self._notes) < _MOST_WARNINGS:
            self.warn(what, owner)
        else:
            self.warn("more keys are not read", key)

    def warn_of_unread(self, value: Any, known: Known, owner: str = "") -> None:
        for key, name in unread(value, known, owner):
            self.warn_of_key(key, name)

    def add_vertex(self, key: Hashable, vertex: Vertex, place: Field) -> int:
        """`key` is what the file's edges call it."""
        if key in self._index:
            raise place.error(f"the id {quote(str(key))} is repeated")
        self._index[key] = self.insert_vertex(vertex, place)
        return self._index[key]

    def insert_vertex(self, vertex: Vertex, place: Field) -> int:
        """Add a vertex that the file does not have."""
        check_vertex_count(len(self.vertices) + 1, place.error)
        self.vertices.append(vertex)
        return len(self.vertices) - 1

    def add_alias(self, key: Hashable, vertex: int) -> None:
        """Let another vertex stand for one of the file's."""
        self._index[key] = vertex

    def __contains__(self, key: Hashable) -> bool:
        return key in self._index

    def find(self, key: Hashable, place: Field) -> int:
        if key not in self._index:
            raise place.error(f"unknown vertex {quote(str(place.value))}")
        return self._index[key]

    def point(self, vertex: int) -> Point:
        return self.vertices[vertex].x, self.vertices[vertex].y

    def add_edge(self, place: Field, *edges: Lane) -> None:
        """Add one directed edge of the file, which its rules may have made into none or several."""
        self._edges += 1
        for each in edges:
            self._curve_points += len(each.via)
            if self._curve_points > limits.CURVE_POINTS:
                cause = f"curves need more than the limit of {limits.CURVE_POINTS:,} points"
                raise place.error(cause)
            first, last = self.vertices[each.start], self.vertices[each.end]
            if each.start == each.end:
                self.warn("lanes from a vertex to itself are dropped", first.name)
            elif first.level != last.level:
                what = "lanes between levels are dropped, since only a lift joins levels"
                self.warn(what, f"{first.name} to {last.name}")
            else:
                self._keep(each, place)

    def add_zone(self, name: str, outline: list[Point], level: str = "") -> None:
        if 3 <= len(outline) <= limits.ZONE_CORNERS and shapely.Polygon(outline).is_valid:
            name = name.strip() or f"zone_{len(self._zones) + 1}"
            self._zones.append(Zone(name, tuple(dict.fromkeys(outline)), level))
        else:
            self.warn("zones that cross themselves, or have too many corners, are dropped", name)

    def finish(self) -> MapReading:
        lanes = tuple(
            lane
            for edges in self._between.values()
            for lane in joining.paired(map(self._opened, edges), self._coincide)
        )
        doors = dict.fromkeys(lane.door for lane in lanes if lane.door)
        vertices = self._uniquely_named("vertices", map(self._opened, self.vertices), ())
        lifts = self._uniquely_named("lifts", self.lifts, doors)
        own = {s.name for s in self.stations if _is_own(s, vertices)}
        taken = {vertex.name for vertex in vertices} - own
        own_first = sorted(self.stations, key=lambda s: not _is_own(s, vertices))
        stations = self._uniquely_named("stations", own_first, taken)
        zones = self._uniquely_named("zones", self._zones, ())
        lane_map = LaneMap(vertices, lanes, tuple(map(Door, doors)), lifts, stations, zones=zones)
        warnings = tuple(summary(what, cases) for what, cases in self._notes.items())
        return MapReading(lane_map, self._format, len(self._index), self._edges, warnings)

    def _keep(self, new: Lane, place: Field) -> None:
        others = self._between[min(new.start, new.end), max(new.start, new.end)]
        for i, other in enumerate(others):
            if joining.repeats(other, new) and self._coincide(other, new):
                if other.types == new.types:
                    ends = f"{self.vertices[new.start].name} to {self.vertices[new.end].name}"
                    self.warn("duplicate lanes are merged", ends)
                others[i] = joining.merged(other, new)
                return
        if len(others) >= _MOST_PARALLEL:
            raise place.error(f"more than {_MOST_PARALLEL} edges join the same two vertices")
        others.append(new)

    def _opened(self, item: _Typed) -> _Typed:
        return replace(item, types=()) if item.types and self.types <= set(item.types) else item

    def _coincide(self, lane: Lane, other: Lane) -> bool:
        if not lane.via and not other.via:
            return True
        start, end = self.point(lane.start), self.point(lane.end)
        via = other.via if other.start == lane.start else other.via[::-1]
        return same_course([start, *lane.via, end], [start, *via, end])

    def _uniquely_named(
        self, what: str, things: Iterable[_Named], reserved: Iterable[str]
    ) -> tuple[_Named, ...]:
        named: list[_Named] = list(things)
        uses: dict[str, int] = dict.fromkeys(reserved, 1)
        taken = {*uses, *(thing.name for thing in named)}
        for i, wanted in enumerate([thing.name for thing in named]):
            uses[wanted] = uses.get(wanted, 0) + 1
            if uses[wanted] > 1:
                while (name := f"{wanted[: limits.NAME_LENGTH - 8]}_{uses[wanted]}") in taken:
                    uses[wanted] += 1
                taken.add(name)
                self.warn(f"{what} with a repeated name are renamed", name)
                named[i] = replace(named[i], name=name)
        return tuple(named)


def _is_own(station: Station, vertices: tuple[Vertex, ...]) -> bool:
    """Only a station that is one vertex may have that vertex's name."""
    return [station.name] == [vertices[vertex].name for vertex in station.vertices]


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
