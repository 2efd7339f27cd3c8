"""Suggests which lanes of an existing map to make one-way, and measures the gain."""

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from agv_coord.draw.directions import Directions
from agv_coord.draw.trials import Score, best, score_layouts
from agv_coord.draw.work import MOST_PLACES, Work
from agv_coord.errors import InputError
from agv_coord.files.field import quote
from agv_coord.lanes.check.parts import main_part
from agv_coord.lanes.graph import LaneMap, Vertex

_HEAD_ON = 0.5, 2.0  # weights of a meeting, for a few one-way lanes and for many
_CHOOSING, _MEASURING = (0, 1), (2, 3, 4)  # seeds; the winner's own would flatter it
_MOST_LANES = 20_000

Flows = Mapping[tuple[str, str], float]


@dataclass(frozen=True)
class Suggestion:
    lane_map: LaneMap  # as it was, if no change gains
    before: Score
    after: Score


def suggest(
    lane_map: LaneMap, work: Work, tell: Callable[[str], object] = lambda _: None
) -> Suggestion:
    if len(lane_map.lanes) > _MOST_LANES:
        raise InputError(f"the map has more than the {_MOST_LANES:,} lanes that can be improved")
    joined = set(main_part(lane_map))
    for name in (name for name in work.places if lane_map.index[name] not in joined):
        raise InputError(f"place {quote(name)} cannot be reached or left: see `map check`")
    tell("choosing directions")
    choices = Directions(lane_map, work, work.places)
    layouts = list(dict.fromkeys([lane_map, *map(choices.by_demand, _HEAD_ON), choices.by_rule()]))
    tell("simulating")
    scores = score_layouts(layouts, work, _CHOOSING)
    if not any(score.throughput for score in scores):
        raise InputError("the fleet cannot do all this work on the map: see `map check --fleet`")
    if not (chosen := best(scores)):
        return Suggestion(lane_map, scores[0], scores[0])
    tell("measuring the gain")
    before, after = score_layouts([lane_map, layouts[chosen]], work, _MEASURING)
    if not best([before, after]):
        return Suggestion(lane_map, before, before)
    return Suggestion(layouts[chosen], before, after)


def likely_places(lane_map: LaneMap) -> list[Vertex]:
    """Where work is done, if nobody says: on stations, or else in dead ends, or else anywhere."""
    lanes = Counter(end for lane in lane_map.lanes for end in (lane.start, lane.end))
    cabins = {cabin for lift in lane_map.lifts for cabin in lift.cabins}
    usable = {i: lane_map.vertices[i] for i in main_part(lane_map) if i not in cabins}
    usable = {i: v for i, v in usable.items() if v.halt and not (v.parking or v.charger)}
    stations = {i for station in lane_map.stations for i in station.vertices if not station.locked}
    for wanted in (stations, {i for i in usable if lanes[i] == 1}):
        if len(found := [v for i, v in usable.items() if i in wanted]) > 3:
            break
    else:
        found = list(usable.values())
    return found[:: 1 + len(found) // MOST_PLACES]


def between_vertices(lane_map: LaneMap, flows: Flows) -> Flows:
    """A station's loads are shared among its vertices."""
    served = {s.name: [lane_map.vertices[i].name for i in s.vertices] for s in lane_map.stations}
    shared: dict[tuple[str, str], float] = defaultdict(float)
    for (start, end), rate in flows.items():
        pairs = [(a, b) for a in served.get(start, [start]) for b in served.get(end, [end])]
        for pair in pairs:
            shared[pair] += rate / len(pairs)
    return shared
