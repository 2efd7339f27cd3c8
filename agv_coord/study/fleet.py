"""A scenario's fleet at any size."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import count

from agv_coord.errors import InputError
from agv_coord.lanes.graph import LaneMap
from agv_coord.lanes.vehicle import VehicleSpec
from agv_coord.sim.physics.separation import body_at
from agv_coord.sim.scenario import Scenario
from agv_coord.sim.scenario_file import usual_heading
from agv_coord.sim.script.stream import kind_of, stopping_places

# The events that a study keeps. The others are about one vehicle, task or load.
_OF_THE_SITE = {"close", "pause", "obstacle", "jam", "mute", "fire"}
_OF_THE_SITE |= {"close_zone", "slow_zone", "evacuate"}


def with_fleet(scenario: Scenario, size: int, keep_clear: Collection[str] = ()) -> Scenario:
    """The scenario with so many vehicles, no work, and the events of its site."""
    sized = up_to(scenario, size, keep_clear)
    if len(sized.vehicles) < size:
        raise InputError(f"the map has room for only {len(sized.vehicles)} vehicles to start")
    return sized


def up_to(scenario: Scenario, size: int, keep_clear: Collection[str] = ()) -> Scenario:
    """The same, with fewer vehicles if no more find room. A smaller fleet is its first vehicles.

    A fleet of several kinds keeps its mix. The scenario's own vehicles are used first. Copies of
    them start on parking places, then in dead ends, and last on the places to `keep_clear`.
    """
    own = defaultdict(list)
    for spec, start in zip(scenario.vehicles, scenario.starts, strict=True):
        if not spec.absent:
            own[kind_of(spec)].append((spec, start))
    if not own:
        raise InputError("the scenario has no vehicle on the floor at its start")
    starts = _Starts(scenario, keep_clear)
    fleet, used = [], Counter[VehicleSpec]()
    names = (name for n in count(1) if (name := f"new{n}") not in starts.ids)
    for _ in range(size):
        kind = min(own, key=lambda kind: used[kind] / len(own[kind]))
        spec, start = own[kind][used[kind] % len(own[kind])]
        if used[kind] >= len(own[kind]):
            if not (placed := starts.place(replace(spec, id=next(names), post=""), start)):
                break
            spec, start = placed
        used[kind] += 1
        fleet.append((spec, start))
    specs = tuple(spec for spec, _ in fleet)
    return replace(
        scenario,
        lane_map=_uncounted(scenario.lane_map),
        stock={},
        vehicles=specs,
        starts=tuple(start for _, start in fleet),
        headings={spec.id: starts.headings.get(spec.id, 0.0) for spec in specs},
        events=tuple(event for event in scenario.events if event.kind.value in _OF_THE_SITE),
        tasks=(),
        outcomes={},
        stream=None,
        time_limit=math.inf,
    )


def _uncounted(lane_map: LaneMap) -> LaneMap:
    """Nobody takes loads away in a study, so a place with counted room would stop the fleet."""
    vertices = (v if v.room is None else replace(v, room=None) for v in lane_map.vertices)
    return replace(lane_map, vertices=tuple(vertices))


class _Starts:
    """Finds places for more vehicles, clear of the scenario's own and of each other."""

    def __init__(self, scenario: Scenario, keep_clear: Collection[str]) -> None:
        self._map, self._keep_clear = scenario.lane_map, keep_clear
        self.ids, self.headings = {spec.id for spec in scenario.vehicles}, dict(scenario.headings)
        self._placed = list(zip(scenario.vehicles, scenario.starts, strict=True))
        self._lanes = Counter(end for lane in self._map.lanes for end in (lane.start, lane.end))
        self._left: dict[VehicleSpec, Iterator[tuple[int, float]]] = {}

    def place(self, spec: VehicleSpec, model_start: str) -> tuple[VehicleSpec, str] | None:
        if (kind := kind_of(spec)) not in self._left:
            self._left[kind] = self._candidates(kind, self._map.index[model_start])
        for number, heading in self._left[kind]:
            vertex = self._map.vertices[number]
            spec = replace(spec, level=vertex.level)
            if vertex.heading is not None or vertex.headings:
                heading = usual_heading(self._map, spec, vertex.name)
            self.headings[spec.id] = heading
            if not any(self._clash((spec, vertex.name), other) for other in self._placed):
                self._placed.append((spec, vertex.name))
                return self._placed[-1]
        return None

    def _candidates(self, kind: VehicleSpec, model_start: int) -> Iterator[tuple[int, float]]:
        parts = stopping_places(self._map, kind) or [{}]
        part = next((part for part in parts if model_start in part and len(part) > 1), parts[0])
        cabins = {cabin for lift in self._map.lifts for cabin in lift.cabins}

        def rank(number: int) -> tuple[float, ...]:
            vertex = self._map.vertices[number]
            needed = vertex.name in self._keep_clear or vertex.charger
            scatter = number * 0.618034 % 1  # or they would crowd one corner
            return needed, not vertex.parking, self._lanes[number] > 1, scatter

        return ((number, part[number]) for number in sorted(set(part) - cabins, key=rank))

    def _clash(self, *pair: tuple[VehicleSpec, str]) -> bool:
        a, b = (self._map.vertices[self._map.index[start]] for _, start in pair)
        if set(a.groups) & set(b.groups):
            return True
        reach = sum(spec.reach for spec, _ in pair)
        if a.level != b.level or math.hypot(a.x - b.x, a.y - b.y) > reach:
            return False
        (one, more), (other, still_more) = (
            body_at(spec, (at.x, at.y, self.headings.get(spec.id, 0.0)))
            for (spec, _), at in zip(pair, (a, b), strict=True)
        )
        air = sum(spec.reach - spec.radius for spec, _ in pair)
        return bool(one.distance(other) - more - still_more <= air)
