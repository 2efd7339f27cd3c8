"""Writes a scenario file. One that needs nothing more is written with `goals` and no extra keys."""

import json
import math
from dataclasses import asdict, fields
from typing import Any

from agv_coord.control.tasks import Task
from agv_coord.control.work.task_keys import given_keys
from agv_coord.files.yaml_file import flow, typed_flow
from agv_coord.lanes.formats import native
from agv_coord.lanes.vehicle import VehicleSpec
from agv_coord.sim.scenario import Scenario, Stream
from agv_coord.sim.scenario_file import usual_heading
from agv_coord.sim.script.event_keys import event_keys

_DERIVED = ("id", "level", "absent")  # these follow from the start and the events
Keys = dict[str, Any]


def dumps(scenario: Scenario) -> str:
    shared = _shared_settings(scenario.vehicles)
    goals, others = _split_tasks(scenario)
    vehicles = [
        {"id": spec.id, "start": start}
        | _heading(scenario, spec, start)
        | _listed("goals", goals[spec.id])
        | {k: v for k, v in _settings(spec).items() if k not in shared}
        for spec, start in zip(scenario.vehicles, scenario.starts, strict=True)
    ]
    lines = ["format: 1", "map:", *(f"  {line}" for line in native.body(scenario.lane_map))]
    lines.append(f"vehicle: {flow(shared)}")
    lines += _listing("vehicles", vehicles)
    lines += _listing("tasks", [_task(scenario, at, task) for at, task in others])
    lines += _listing("events", [event_keys(event) for event in scenario.events])
    rest: Keys = {
        "stream": scenario.stream and _stream(scenario.stream),
        "stock": dict(scenario.stock),
        "radio": _changed(scenario.radio),
        "work": _changed(scenario.work),
    }
    times = {"retry_after": scenario.retry_after, "time_limit": scenario.time_limit}
    rest = _set(rest) | {key: time for key, time in times.items() if math.isfinite(time)}
    return "\n".join([*lines, *(f"{key}: {flow(value)}" for key, value in rest.items()), ""])


def _stream(stream: Stream) -> Keys:
    flows = [{"from": start, "to": end, "per_hour": rate} for start, end, rate in stream.flows]
    return {"count": 0} | _changed(stream) | _set({"flows": flows})


def _changed(record: Any) -> Keys:
    """The fields that differ from their defaults."""
    usual = {field.name: field.default for field in fields(record)}
    return {key: value for key, value in asdict(record).items() if value != usual[key]}


def _settings(spec: VehicleSpec) -> Keys:
    settings = {"radius": spec.radius, "speed": spec.speed} | _changed(spec)
    derived = _DERIVED + ("radius",) * bool(spec.footprint)
    return {key: value for key, value in settings.items() if key not in derived}


def _shared_settings(specs: tuple[VehicleSpec, ...]) -> Keys:
    each = [_settings(spec) for spec in specs]
    return {k: v for k, v in each[0].items() if all(other.get(k) == v for other in each)}


def _heading(scenario: Scenario, spec: VehicleSpec, start: str) -> Keys:
    heading = scenario.headings.get(spec.id, 0.0)
    return {"heading": heading} if heading or usual_heading(scenario.lane_map, spec, start) else {}


def _split_tasks(scenario: Scenario) -> tuple[dict[str, list[Keys]], list[tuple[float, Task]]]:
    """The stops of the leading tasks that vehicles' `goals` read back as, and the other tasks."""
    goals: dict[str, list[Keys]] = {spec.id: [] for spec in scenario.vehicles}
    for i, (at, task) in enumerate(scenario.tasks):
        stops = goals.get(task.vehicle)
        name = f"{task.vehicle}.{len(stops or ()) + 1}"
        if stops is None or at or task != Task(name, task.stops[:1], task.vehicle):
            return goals, list(scenario.tasks[i:])
        stops += _stops(scenario, task)
    return goals, []


def _stops(scenario: Scenario, task: Task) -> list[Keys]:
    stops = []
    for n, stop in enumerate(task.stops, 1):
        stops.append(keys := _changed(stop))
        if "parameters" in keys:
            keys["parameters"] = typed_flow(json.loads(stop.parameters))
        if outcome := scenario.outcomes.get((task.id, n)):
            keys |= _changed(outcome)
    return stops


def _listed(key: str, stops: list[Keys]) -> Keys:
    """Names alone, with their common dwell, where that says all."""
    dwells = {stop.get("dwell", 0) for stop in stops}
    if len(dwells) > 1 or any("action" in stop for stop in stops):
        return {key: stops}
    return {key: [stop["vertex"] for stop in stops]} | _set({"dwell": max(dwells, default=0)})


def _task(scenario: Scenario, at: float, task: Task) -> Keys:
    head = {"id": task.id} | _set({"at": at}) | given_keys(task)
    return head | _listed("stops", _stops(scenario, task))


def _listing(key: str, items: list[Keys]) -> list[str]:
    return [f"{key}:", *(f"  - {flow(item)}" for item in items)] if items else []


def _set(values: Keys) -> Keys:
    return {key: value for key, value in values.items() if value}
