"""A map and its fleet as the plain data that both pages draw."""

import base64
import io
from collections.abc import Sequence
from typing import Any

import numpy as np
from PIL import Image

from agv_coord.lanes.graph import Lane, LaneMap, Vertex
from agv_coord.lanes.plans import Picture, picture_of
from agv_coord.lanes.tracks import tracks
from agv_coord.lanes.vehicle import VehicleSpec

_PLAN_PIXELS = 2400


def site_data(lane_map: LaneMap, specs: Sequence[VehicleSpec]) -> dict[str, Any]:
    return {
        "fleet": [_vehicle(lane_map, spec) for spec in specs],
        "vertices": [_vertex(vertex) for vertex in lane_map.vertices],
        "lanes": [_lane(lane_map, lane) for lane in lane_map.lanes],
        "lifts": [{"name": lift.name, "cabins": lift.cabins} for lift in lane_map.lifts],
        "stations": [
            {"name": s.name, "vertices": s.vertices, "actions": [a.name for a in s.actions]}
            for s in lane_map.stations
        ],
        "zones": [{"name": z.name, "level": z.level, "outline": z.outline} for z in lane_map.zones],
        "plans": [
            plan_data(plan.level, picture)
            for plan in lane_map.plans
            if (picture := picture_of(lane_map, plan.level))
        ],
    }


def plan_data(level: str, picture: Picture) -> dict[str, Any]:
    """One grey that suits both colour schemes, as opaque as the ink is dark."""
    picture, png = picture.within(_PLAN_PIXELS), io.BytesIO()
    Image.fromarray(np.dstack([np.full_like(picture.ink, 120), picture.ink])).save(png, "PNG")
    return {
        "level": level,
        "image": "data:image/png;base64," + base64.b64encode(png.getvalue()).decode(),
        "size": picture.ink.shape[::-1],
        "origin": (picture.origin.real, picture.origin.imag),
        "step": (picture.step.real, picture.step.imag),
    }


def shown_level(lane_map: LaneMap, *names: str) -> str:
    """The first of these that is a level. Nobody need name it on a map that has only one."""
    return next((name for name in names if name in lane_map.levels), lane_map.vertices[0].level)


def _vehicle(lane_map: LaneMap, spec: VehicleSpec) -> dict[str, Any]:
    return {
        "id": spec.id,
        "radius": spec.radius,
        "level": shown_level(lane_map, spec.level),
        "outline": spec.footprint,
        "loadedOutline": spec.loaded_footprint,
    }


def _vertex(vertex: Vertex) -> dict[str, Any]:
    return {
        "name": vertex.name,
        "x": round(vertex.x, 3),
        "y": round(vertex.y, 3),
        "level": vertex.level,
        "use": "charger" if vertex.charger else "parking" if vertex.parking else "",
    }


def _lane(lane_map: LaneMap, lane: Lane) -> dict[str, Any]:
    data = {
        "kind": lane.kind.value,
        "ends": (lane.start, lane.end),
        "level": lane_map.vertices[lane.start].level,
        "tracks": [np.round(track, 3).tolist() for track in tracks(lane_map, lane)],
    }
    return data | {"door": lane.door, "doorAt": lane.door_at} if lane.door else data
