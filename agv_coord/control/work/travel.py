"""How long the legs of a task take on an empty floor, and which vehicles can drive them at all."""

import math
from collections import Counter
from collections.abc import Sequence
from functools import cached_property, lru_cache

import numpy as np

from agv_coord.control.tasks import Stop, Task, loads_along, room_for
from agv_coord.lanes.floor import Floor
from agv_coord.lanes.graph import LaneKind

ALL_OPEN: frozenset[int] = frozenset()


class Travel:
    """Vehicles of one kind share all their times, so each is worked out for the kind's first."""

    def __init__(self, floor: Floor) -> None:
        self._floor, lane_map = floor, floor.lane_map
        self.stations = {station.name: station for station in lane_map.stations}
        first: dict[tuple[int, float, str, int], int] = {}
        self.kind = [
            first.setdefault((floor.layer_of(v), spec.speed, spec.type, spec.capacity), v)
            for v, spec in enumerate(floor.specs)
        ]
        self.kinds = list(first.values())
        self._index = {spec.id: v for v, spec in enumerate(floor.specs)}
        self._between = lru_cache(50_000)(self._search_between)
        self._onward = lru_cache(10_000)(self._search_onward)
        self._is_open_to = lru_cache(10_000)(self._search_way_in)

    def vertices(self, place: str) -> tuple[int, ...]:
        """Those that serve a vertex's or a station's name. A locked station has none."""
        if station := self.stations.get(place):
            return () if station.locked else station.vertices
        index = self._floor.lane_map.index
        return (index[place],) if place in index else ()

    def times(
        self, v: int, cells: np.ndarray, vertex: int, loaded: bool, closed: frozenset[int]
    ) -> np.ndarray:
        """Seconds to a vertex from each of some CELL records of the layer for `loaded`."""
        speed = float(self._floor.specs[v].speed)
        togo = self._floor.times_to(self._floor.cell_of(v, vertex, loaded), speed, closed)
        ahead = cells["ahead_length"] / np.minimum(speed, cells["ahead_limit"])
        behind = cells["behind_length"] / np.minimum(speed, cells["behind_limit"])
        return np.minimum(togo[cells["ahead"]] + ahead, togo[cells["behind"]] + behind)

    def between(
        self, v: int, start: int, end: int, loaded: bool, closed: frozenset[int] = ALL_OPEN
    ) -> float:
        """Seconds from one vertex to another."""
        return self._between(self.kind[v], start, end, loaded, closed)

    def cells_at(self, v: int, vertex: int, loaded: bool) -> list[int]:
        """Those in which a vehicle can stand on a vertex."""
        order, vertices = self._by_vertex
        cells = order[slice(*np.searchsorted(vertices, [vertex, vertex + 1]))]
        return cells[self._floor.cells["layer"][cells] == self._floor.layer_of(v, loaded)].tolist()

    def suited(self, task: Task) -> list[int]:
        """One vehicle of each kind that may take a task."""
        kinds = [self._index[task.vehicle]] if task.vehicle else self.kinds
        return [v for v in kinds if self.suits(v, task)]

    def suits(self, v: int, task: Task) -> bool:
        """By its type and its capacity."""
        spec = self._floor.specs[v]
        fits = not spec.capacity or room_for(task.stops) <= spec.capacity
        return fits and task.type in ("", spec.type)

    def onward(
        self, v: int, stops: tuple[Stop, ...], loaded: int, timed: bool = True
    ) -> dict[int, float]:
        """The first stop's vertices from which all the rest can be made, with the driving time.

        Unless `timed`, only the vertices count, which seldom takes a search. `loaded` is how
        many loads are aboard at first.
        """
        return self._onward(self.kind[v], stops, int(loaded), timed)

    def misfit(self, task: Task, made: int = 0) -> str:
        """Why no vehicle can ever make a task's stops after the first `made`, or nothing."""
        specs, stops = self._floor.specs, task.stops[made:]
        if task.vehicle and task.vehicle not in self._index:
            return f"the fleet has no vehicle {task.vehicle!r}"
        if problem := next(filter(None, (self.unknown(stop.vertex) for stop in stops)), ""):
            return problem
        kinds = [self._index[task.vehicle]] if task.vehicle else self.kinds
        kinds = [v for v in kinds if task.type in ("", specs[v].type)]
        who = f"vehicle {task.vehicle}" if task.vehicle else "any vehicle"
        if task.type and not kinds:
            whose = f"{who} is not" if task.vehicle else "the fleet has no vehicle"
            return f"{whose} of type {task.type!r}"
        if kinds and not (kinds := self.suited(task)):
            most = "the `capacity` of " + who + f" of type {task.type!r}" * bool(task.type)
            return f"it has {room_for(task.stops)} loads aboard at once, which is more than {most}"
        loads = {loads_along(task.stops)[made], *[1] * bool(task.vehicle)}
        if any(self._can_drive(v, stops, loaded) for v in kinds for loaded in loads) or not kinds:
            return ""
        who += f" of type {task.type!r}" * bool(task.type and not task.vehicle)
        return f"the map's lanes and rules do not let {who} {self._first_gap(kinds, stops)}"

    def unknown(self, place: str) -> str:
        """Why a name stands for no vertex, or nothing."""
        if self.vertices(place):
            return ""
        if place in self.stations:
            return f"station {place!r} is locked"
        return f"the map has no vertex {place!r}"

    def _can_drive(self, v: int, stops: tuple[Stop, ...], loaded: int) -> bool:
        starts = self.onward(v, stops, loaded, timed=False)
        return any(self._is_open_to(self.kind[v], vertex, loaded > 0) for vertex in starts)

    def _first_gap(self, kinds: list[int], stops: tuple[Stop, ...]) -> str:
        lengths = range(1, len(stops) + 1)
        k = (
            next(n for n in lengths if not any(self._can_drive(v, stops[:n], False) for v in kinds))
            - 1
        )
        if not k:
            return f"stop at {stops[0].vertex!r}"
        load = " with a load" * (loads_along(stops[:k])[-1] > 0)
        return f"get from {stops[k - 1].vertex!r} to {stops[k].vertex!r}{load}"

    def _search_way_in(self, v: int, vertex: int, loaded: bool) -> bool:
        """A vertex that no lane leads to still serves a vehicle that stands on it."""
        cell = self._floor.cells[self._floor.cell_of(v, vertex, loaded)]
        part = int(cell["layer"]), int(cell["component"])
        if part in self._wide_components or vertex not in self._entered:
            return True
        return self._floor.can_reach(v, None, vertex, loaded)

    def _search_onward(
        self, v: int, stops: tuple[Stop, ...], loaded: int, timed: bool
    ) -> dict[int, float]:
        loads = [n > 0 for n in loads_along(stops, loaded)]
        leg, later = self.between if timed else self._link, dict[int, float]()
        for k in reversed(range(len(stops))):
            here = dict.fromkeys(self._stands(v, stops[k].vertex, loads[k : k + 2]), 0.0)
            if k < len(stops) - 1:
                for a in here:
                    ways = (leg(v, a, b, loads[k + 1]) + time for b, time in later.items())
                    here[a] = min(ways, default=math.inf)
            later = {vertex: time for vertex, time in here.items() if time < math.inf}
        return later

    def _stands(self, v: int, place: str, loads: Sequence[bool]) -> list[int]:
        floor = self._floor
        return [
            vertex
            for vertex in self.vertices(place)
            if all(floor.cells["halt"][floor.cell_of(v, vertex, loaded)] for loaded in loads)
        ]

    def _link(self, v: int, start: int, end: int, loaded: bool) -> float:
        floor = self._floor
        a, b = floor.cells["component"][[floor.cell_of(v, each, loaded) for each in (start, end)]]
        return 0.0 if a == b else self.between(v, start, end, loaded)

    def _search_between(
        self, v: int, start: int, end: int, loaded: bool, closed: frozenset[int]
    ) -> float:
        cells = self._floor.cells[self.cells_at(v, start, loaded)]
        return float(self.times(v, cells, end, loaded, closed).min(initial=math.inf))

    @cached_property
    def _by_vertex(self) -> tuple[np.ndarray, np.ndarray]:
        cells = self._floor.cells
        found = np.flatnonzero((cells["vertex"] >= 0) & cells["halt"])
        order = found[np.argsort(cells["vertex"][found])]
        return order, cells["vertex"][order]

    @cached_property
    def _wide_components(self) -> set[tuple[int, int]]:
        """The components that hold more than one vertex. Each layer numbers its own."""
        cells = self._floor.cells[self._by_vertex[0]]
        places = set(cells[["layer", "component", "vertex"]].tolist())
        sizes = Counter((layer, component) for layer, component, _ in places)
        return {part for part, size in sizes.items() if size > 1}

    @cached_property
    def _entered(self) -> set[int]:
        lanes = self._floor.lane_map.lanes
        starts = {lane.start for lane in lanes if lane.kind is not LaneKind.ONE_WAY}
        return starts | {lane.end for lane in lanes}
