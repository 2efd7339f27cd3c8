"""Recordings as the plain data that `page/model.js` reads."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from agv_coord.control.status import Activity
from agv_coord.lanes.graph import LaneMap
from agv_coord.lanes.tracks import tracks
from agv_coord.report.losses import lost_time, worst_vertices
from agv_coord.report.recording import Recorder

_KEY_UNITS = np.array([1000, 100, 100, 50])  # to a second, a metre, a metre and a radian
_WORST_PLACES = 6


def page_data(title: str, runs: Sequence[Recorder]) -> dict[str, Any]:
    """The runs share one map and one fleet."""
    return {
        "title": title,
        "activities": [activity.name.lower() for activity in Activity],
        "keyUnits": _KEY_UNITS.tolist(),
        "fleet": [{"id": s.id, "radius": s.radius, "level": s.level} for s in runs[0].specs],
        **_floor(runs[0].lane_map),
        "runs": [_run(run) for run in runs],
    }


def _floor(lane_map: LaneMap) -> dict[str, Any]:
    vertices = [
        {
            "name": vertex.name,
            "x": round(vertex.x, 3),
            "y": round(vertex.y, 3),
            "level": vertex.level,
            "use": "charger" if vertex.charger else "parking" if vertex.parking else "",
        }
        for vertex in lane_map.vertices
    ]
    lanes = [
        {
            "kind": lane.kind.value,
            "level": lane_map.vertices[lane.start].level,
            "tracks": [np.round(track, 3).tolist() for track in tracks(lane_map, lane)],
        }
        for lane in lane_map.lanes
    ]
    return {"vertices": vertices, "lanes": lanes}


def _run(run: Recorder) -> dict[str, Any]:
    lost = lost_time(run)
    return {
        "label": run.label,
        "duration": round(run.duration, 3),
        "figures": _figures(run),
        "keys": [_steps(run.poses.of(vehicle)) for vehicle in range(len(run.specs))],
        "spans": [[(round(s.start, 3), *s[1:]) for s in spans] for spans in run.spans],
        "closures": [(round(time, 3), sorted(lanes)) for time, lanes in run.closures],
        "tasks": _tasks(run),
        "heat": [(*spot, round(seconds, 2)) for spot, seconds in lost.items()],
        "worst": worst_vertices(run.lane_map, lost, _WORST_PLACES),
    }


def _steps(keys: np.ndarray) -> list[list[int]]:
    """One list for each column, of differences in whole units, which compress well."""
    return list(np.diff(np.rint(keys * _KEY_UNITS).astype(np.int64), axis=0, prepend=0).T.tolist())


def _tasks(run: Recorder) -> list[tuple[float, str, str, str, str, str]]:
    rows = []
    for time, state in run.task_log:
        stops = state.task.stops
        goal = stops[min(state.stops_done, len(stops) - 1)].vertex if stops else ""
        vehicle = state.vehicle or state.task.vehicle
        rows.append((round(time, 3), state.task.id, state.phase.value, vehicle, goal, state.reason))
    return rows


def _figures(run: Recorder) -> dict[str, float]:
    """The figures that are finite numbers: JSON has no others."""
    figures = run.figures()
    figures["decision_p99"] = (figures.get("decision_ms") or {}).get("p99")
    return {
        name: float(value)
        for name, value in figures.items()
        if isinstance(value, int | float) and math.isfinite(value)
    }
