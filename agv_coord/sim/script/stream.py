"""Draws a scenario's random tasks."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from itertools import count

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from agv_coord.control.tasks import Stop, Task
from agv_coord.lanes.floor import Floor
from agv_coord.lanes.graph import Facing, Lane, LaneKind, LaneMap, Load, Turn
from agv_coord.lanes.vehicle import VehicleSpec
from agv_coord.sim.scenario import Outcome, Scenario, Stream

_MOST_DRAWS = 1000  # for one task


def draw_tasks(
    scenario: Scenario, stream: Stream, rng: np.random.Generator
) -> Iterator[tuple[Task, list[Outcome]]]:
    """Tasks without end, each with how its actions will go."""
    taken = {task.id for _, task in scenario.tasks}
    actions = ("pick", "drop") if stream.carry or stream.flows else ("",)
    ways = _by_flows(stream, rng) if stream.flows else _at_random(scenario, stream, rng)
    for name in (name for n in count(1) if (name := f"stream.{n}") not in taken):
        stops = tuple(Stop(at, stream.dwell, a) for at, a in zip(next(ways), actions, strict=True))
        outcomes = [
            Outcome(
                rng.exponential(stream.dwell) if stream.carry else stream.dwell,
                int(rng.random() < stream.failures),
            )
            for stop in stops
            if stop.action
        ]
        yield Task(name, stops), outcomes


def _by_flows(stream: Stream, rng: np.random.Generator) -> Iterator[Sequence[str]]:
    bounds = np.cumsum([flow.per_hour for flow in stream.flows])
    while True:
        yield stream.flows[int(np.searchsorted(bounds, rng.random() * bounds[-1]))][:2]


def _at_random(
    scenario: Scenario, stream: Stream, rng: np.random.Generator
) -> Iterator[Sequence[str]]:
    """If the goals allow no task at all, one is drawn all the same, and refused with the cause."""
    lane_map, fleet = scenario.lane_map, starts_by_kind(scenario)
    goals = stream.goals or _goals_in_reach(scenario)
    reaches = [(_reach(lane_map, kind), starts) for kind, starts in fleet.items()]

    @lru_cache(100_000)
    def can_be_done(first: int, *drop: int) -> bool:
        return any(
            any(reach(start, first, False) for start in starts)
            and all(reach(first, last, True) for last in drop)
            for reach, starts in reaches
        )

    while True:
        for _ in range(_MOST_DRAWS):
            places = [goals[rng.integers(len(goals))] for _ in range(1 + stream.carry)]
            if can_be_done(*(lane_map.index[place] for place in places)):
                break
        yield places


def _reach(lane_map: LaneMap, spec: VehicleSpec) -> Callable[[int, int, bool], bool]:
    """Tells whether a vehicle, loaded or not, gets from one vertex to a stop on another."""
    if _has_rules(lane_map, spec):
        return partial(_floor(lane_map, spec).can_reach, 0)
    parts = nx.condensation(_graph(lane_map, lane_map.lanes))
    part = parts.graph["mapping"]
    return lambda start, end, _: bool(nx.has_path(parts, part[start], part[end]))


def starts_by_kind(scenario: Scenario) -> dict[VehicleSpec, set[int]]:
    starts = defaultdict(set)
    for spec, start in zip(scenario.vehicles, scenario.starts, strict=True):
        starts[kind_of(spec)].add(scenario.lane_map.index[start])
    return starts


def kind_of(spec: VehicleSpec) -> VehicleSpec:
    """What vehicles that can go to the same places have in common."""
    return replace(spec, id="", level="", battery=None, post="", absent=False)


def stopping_places(lane_map: LaneMap, spec: VehicleSpec) -> list[dict[int, float]]:
    """The sets of vertices between which a vehicle can make stops for good, largest first.

    Each vertex comes with a heading in which it can stand there.
    """
    parts = _by_moves(lane_map, spec) if _has_rules(lane_map, spec) else _by_lanes(lane_map)
    return sorted((dict(sorted(part.items())) for part in parts), key=lambda p: (-len(p), min(p)))


def _has_rules(lane_map: LaneMap, spec: VehicleSpec) -> bool:
    """Whether the lanes alone may not tell where a vehicle can go."""
    limits = (min(vertex.max_length, vertex.max_width) < math.inf for vertex in lane_map.vertices)
    return (
        bool(lane_map.gates or any(limits) or not spec.spin)
        or any(
            v.types or not (v.halt and v.spin) or v.headings or v.heading is not None
            for v in lane_map.vertices
        )
        or any(_is_ruled(lane) for lane in lane_map.lanes)
    )


def _is_ruled(lane: Lane) -> bool:
    usual = Facing.FREE, None, Load.EITHER, Turn.BOTH, Turn.BOTH, ()
    return (
        lane.facing,
        lane.back_facing,
        lane.load,
        lane.start_turn,
        lane.end_turn,
        lane.types,
    ) != usual


def _graph(lane_map: LaneMap, lanes: Sequence[Lane]) -> "nx.DiGraph[int]":
    graph: nx.DiGraph[int] = nx.DiGraph()
    graph.add_nodes_from(range(len(lane_map.vertices)))
    graph.add_edges_from((lane.start, lane.end) for lane in lanes)
    graph.add_edges_from((ln.end, ln.start) for ln in lanes if ln.kind is not LaneKind.ONE_WAY)
    return graph


def _floor(lane_map: LaneMap, spec: VehicleSpec) -> Floor:
    return Floor(lane_map, [replace(spec, level=lane_map.levels[0])])


def _by_lanes(lane_map: LaneMap) -> Iterator[dict[int, float]]:
    graph = _graph(lane_map, [lane for lane in lane_map.lanes if not lane.closed])
    return (dict.fromkeys(part, 0.0) for part in nx.strongly_connected_components(graph))


def _by_moves(lane_map: LaneMap, spec: VehicleSpec) -> Iterable[dict[int, float]]:
    floor = _floor(lane_map, spec)
    cells, usable = floor.cells, ~floor.moves["back_out"]
    usable[floor.moves_entering(floor.closed)] = False
    ends = floor.moves["source"][usable], floor.moves["target"][usable]
    graph = sparse.coo_matrix((np.ones(len(ends[0])), ends), (len(cells),) * 2)
    _, part_of = connected_components(graph, connection="strong")
    parts: dict[int, dict[int, float]] = defaultdict(dict)
    stops = cells["halt"] & (cells["serves"] >= 0) & (cells["layer"] == floor.layer_of(0))
    for cell, part in zip(cells[stops], part_of[stops], strict=True):
        parts[part].setdefault(int(cell["vertex"]), float(np.nan_to_num(cell["heading"])))
    return parts.values()


def _goals_in_reach(scenario: Scenario) -> list[str]:
    lane_map, goals = scenario.lane_map, set[int]()
    for kind, own in starts_by_kind(scenario).items():
        goals.update(
            *(part for part in stopping_places(lane_map, kind) if not own.isdisjoint(part))
        )
    return [lane_map.vertices[i].name for i in sorted(goals)] or list(scenario.starts)
