"""Recordings as the plain data that `page/replay/model.js` reads."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from agv_coord.control.status import Activity
from agv_coord.report.losses import locate
from agv_coord.report.recording import Recorder
from agv_coord.report.site_data import site_data

_KEY_UNITS = np.array([1000, 100, 100, 50])  # to a second, a metre, a metre and a radian
_WORST_PLACES = 6


def page_data(title: str, runs: Sequence[Recorder]) -> dict[str, Any]:
    """The runs share one map and one fleet."""
    return {
        "title": title,
        "activities": [activity.name.lower() for activity in Activity],
        "keyUnits": _KEY_UNITS.tolist(),
        **site_data(runs[0].lane_map, runs[0].specs),
        "runs": [_run(run) for run in runs],
    }


def _run(run: Recorder) -> dict[str, Any]:
    return {
        "label": run.label,
        "duration": round(run.duration, 3),
        "figures": _figures(run),
        "keys": [_steps(run.poses.of(vehicle)) for vehicle in range(len(run.specs))],
        "spans": [[(round(s.start, 3), *s[1:]) for s in spans] for spans in run.spans],
        "closures": [(round(time, 3), sorted(lanes)) for time, lanes in run.closures],
        "bodies": run.bodies,
        "devices": list(run.devices.items()),
        "obstacles": [
            (time, [each._asdict() for each in marked]) for time, marked in run.obstacles
        ],
        "zones": [(time, [each._asdict() for each in orders]) for time, orders in run.zones],
        "tasks": _tasks(run),
        **losses(run),
    }


def losses(run: Recorder) -> dict[str, Any]:
    ranked = sorted(run.lost.items(), key=lambda item: -item[1])
    spots = locate(run.lane_map, run.lost)
    lost = [(place, round(seconds, 2)) for place, seconds in ranked if place in spots]
    return {
        "heat": [(*spots[place], seconds) for place, seconds in lost],
        "worst": [
            (place, spots[place]._asdict(), seconds) for place, seconds in lost[:_WORST_PLACES]
        ],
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
