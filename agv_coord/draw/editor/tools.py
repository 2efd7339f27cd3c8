"""What the editor's page asks to have worked out: findings, drawn lanes and a trial."""

import re
from collections.abc import Sequence
from dataclasses import asdict, replace
from functools import lru_cache
from itertools import count
from pathlib import Path
from typing import Any

from agv_coord.draw.bearings import bearings
from agv_coord.draw.drawing import draw_map
from agv_coord.draw.editor.entries import Entries, entries_of
from agv_coord.draw.improving import likely_places
from agv_coord.draw.trials import Score, backlog, trial_size
from agv_coord.draw.work import MOST_PLACES, Work
from agv_coord.errors import InputError
from agv_coord.files.field import quote
from agv_coord.lanes.check.parts import main_part
from agv_coord.lanes.check.troubles import check_map, narrowest
from agv_coord.lanes.fit import fit_findings
from agv_coord.lanes.graph import FloorPlan, LaneKind, LaneMap, Vertex
from agv_coord.lanes.occupancy import FREE, Occupancy
from agv_coord.lanes.plans import occupancy_of, picture_of
from agv_coord.lanes.tracks import tracks
from agv_coord.lanes.vehicle import VehicleSpec
from agv_coord.report.page_data import losses
from agv_coord.report.recording import Recorder
from agv_coord.report.site_data import plan_data
from agv_coord.sim.engine import simulate

DRAWN = r"^(v|park)[0-9]+$"  # the names of vertices that are no places of work
_MOST_FINDINGS = 500

Data = dict[str, Any]


def findings(lane_map: LaneMap, fleet: Sequence[VehicleSpec], typed: bool) -> list[Data]:
    """Those of `map check`, and for a `typed` fleet those of `--fleet`."""
    if not lane_map.vertices:
        return []
    found: list[Data] = [
        {"kind": p.kind.name.lower(), "title": p.kind.value, "text": p.text, "level": p.level}
        | {"at": p.at, "vertices": p.vertices, "lanes": p.lanes}
        for p in check_map(lane_map, narrowest(fleet), fleet)
        if lane_map.lanes or not p.vertices  # bare places are not yet expected to be joined
    ]
    for limit in fit_findings(lane_map, fleet) if typed and lane_map.lanes else ():
        ends = [*limit.vertices, *(lane_map.lanes[lane].start for lane in limit.lanes), 0]
        first = lane_map.vertices[ends[0]]
        found.append(
            {"kind": "fleet", "title": f"limits for {limit.type}", "text": limit.text}
            | {"level": first.level, "at": (first.x, first.y)}
            | {"vertices": limit.vertices, "lanes": limit.lanes}
        )
    return found[:_MOST_FINDINGS]


def dual_tracks(lane_map: LaneMap) -> list[tuple[int, Any]]:
    dual = ((i, ln) for i, ln in enumerate(lane_map.lanes) if ln.kind is LaneKind.DUAL)
    return [(i, tracks(lane_map, lane)) for i, lane in dual]


def plans(lane_map: LaneMap) -> list[Data]:
    """As the pages draw them, with the `bearing` of the walls for vertices to line up along."""
    found = []
    for plan in lane_map.plans:
        if picture := picture_of(lane_map, plan.level):
            floor = occupancy_of(plan)
            found.append(
                plan_data(plan.level, picture) | {"bearing": _bearing(floor) if floor else 0}
            )
    return found


@lru_cache(maxsize=4)
def _bearing(floor: Occupancy) -> float:
    return bearings(floor, free)[0] if (free := floor.cells == FREE).any() else 0.0


def places_on(lane_map: LaneMap, level: str) -> tuple[list[Vertex], FloorPlan]:
    """What Draw keeps of a level: all that is named by hand or that the map refers to."""
    plan = next((plan for plan in lane_map.plans if plan.level == level), None)
    if not (plan and occupancy_of(plan)):
        raise InputError("Draw needs an occupancy map as this level's plan")
    used = {i for lift in lane_map.lifts for i in lift.cabins}
    used |= {i for station in lane_map.stations for i in station.vertices}
    here = ((i, v) for i, v in enumerate(lane_map.vertices) if v.level == level)
    return [v for i, v in here if i in used or v.charger or not re.match(DRAWN, v.name)], plan


def drawn(
    entries: Entries, places: list[Vertex], plan: FloorPlan, work: Work, directions: str
) -> Entries:
    """The entries with new lanes on the plan's level. New ones have no id."""
    floor, level = occupancy_of(plan), {"level": plan.level} if plan.level else {}
    assert floor
    bare = [replace(place, level="", types=()) for place in places]
    new = entries_of(draw_map(floor, bare, work, directions)[0], Path())
    kept = {place.name for place in places}
    here = {v["name"] for v in entries["vertices"] if v["keys"].get("level", "") == plan.level}
    vertices = {v["name"]: v for v in entries["vertices"] if v["name"] not in here - kept}
    names, numbers = {name: name for name in kept}, {"v": count(1), "park": count(1)}
    for vertex in new["vertices"]:
        if (name := vertex["name"]) not in kept:
            stem = name.rstrip("0123456789")
            names[name] = next(n for i in numbers[stem] if (n := f"{stem}{i}") not in vertices)
            vertices[names[name]] = {"name": names[name], "keys": vertex["keys"] | level}
        elif "spin" in vertex["keys"]:
            vertices[name] = vertices[name] | {"keys": vertices[name]["keys"] | {"spin": False}}
    lanes = [lane for lane in entries["lanes"] if lane["keys"]["from"] not in here]
    for keys in (lane["keys"] for lane in new["lanes"]):
        lanes.append({"name": "", "keys": keys | {end: names[keys[end]] for end in ("from", "to")}})
    return entries | {"vertices": list(vertices.values()), "lanes": lanes}


def places_to_try(lane_map: LaneMap) -> list[Vertex]:
    """On a drawn map, those that it was drawn for."""
    named = [v for v in lane_map.vertices if not re.match(DRAWN, v.name)]
    if len(named) == len(lane_map.vertices) or not 2 <= len(named) <= MOST_PLACES:
        return likely_places(lane_map)
    joined = {lane_map.vertices[i] for i in main_part(lane_map)}
    for place in (place for place in named if place not in joined):
        raise InputError(f"no lane leads to {quote(place.name)} and back")
    return [place for place in named if place.halt]


def trial(lane_map: LaneMap, work: Work) -> Data:
    scenario = backlog(lane_map, work, *trial_size(lane_map, work), seed=0)
    run = Recorder(lane_map, scenario.vehicles)
    summary = simulate(scenario, routing=work.routing, watchers=[run])
    figures = {key: summary[key] for key in ("tasks_done", "tasks_total")}
    held = next(iter(summary["held"].values()), "")
    return asdict(Score.of(work, [summary])) | figures | losses(run) | {"held": held}
