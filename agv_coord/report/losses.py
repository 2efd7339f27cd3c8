"""Where on a map the causes of lost time lie."""

from collections.abc import Collection
from typing import NamedTuple

from agv_coord.lanes.graph import LaneMap


class Spot(NamedTuple):
    level: str
    x: float
    y: float


def locate(lane_map: LaneMap, places: Collection[str]) -> dict[str, Spot]:
    """Of those that are vertices, stations, lanes, doors or lifts."""
    vertices, found = lane_map.vertices, {}
    for lane in lane_map.lanes:
        name = f"lane {vertices[lane.start].name}-{vertices[lane.end].name}"
        for place, share in ((name, 0.5), (lane.door, lane.door_at)):
            if place and place in places:
                found[place] = Spot(vertices[lane.start].level, *lane_map.along(lane, share)[0])
    firsts = {station.name: station.vertices[:1] for station in lane_map.stations}
    firsts |= {lift.name: lift.cabins[:1] for lift in lane_map.lifts}
    firsts |= {place: (lane_map.index[place],) for place in places if place in lane_map.index}
    for place in firsts.keys() & set(places):
        for vertex in (vertices[i] for i in firsts[place]):
            found[place] = Spot(vertex.level, vertex.x, vertex.y)
    return found
