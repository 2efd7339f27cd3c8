"""Writes a scenario file. One that needs nothing more is written with `goals` and no extra keys."""

import math
from dataclasses import asdict, fields
from typing import Any

from agv_coord.control.tasks import Stop, Task
from agv_coord.files.yaml_file import flow
from agv_coord.lanes.formats import native
from agv_coord.lanes.vehicle import VehicleSpec
from agv_coord.sim.scenario import Event, EventKind, Radio, Scenario

_DERIVED = ("id", "level", "absent")  # these follow from the start and the events


def dumps(scenario: Scenario) -> str:
    shared = _shared_settings(scenario.vehicles)
    goals, others = _split_tasks(scenario)
    vehicles = [
        {"id": spec.id, "start": start}
        | _goals(goals[spec.id])
        | {k: v for k, v in _settings(spec).items() if k not in shared}
        for spec, start in zip(scenario.vehicles, scenario.starts, strict=True)
    ]
    lines = ["format: 1", "map:", *(f"  {line}" for line in native.body(scenario.lane_map))]
    lines.append(f"vehicle: {flow(shared)}")
    lines += _listing("vehicles", vehicles)
    lines += _listing("tasks", [_task(at, task) for at, task in others])
    lines += _listing("events", [_event(event) for event in scenario.events])
    if scenario.stream:
        lines.append(f"stream: {flow({'count': 0} | _set(asdict(scenario.stream)))}")
    if scenario.radio != Radio():
        lines.append(f"radio: {flow(_set(asdict(scenario.radio)))}")
    if math.isfinite(scenario.time_limit):
        lines.append(f"time_limit: {flow(scenario.time_limit)}")
    return "\n".join([*lines, ""])


def _settings(spec: VehicleSpec) -> dict[str, Any]:
    return {
        field.name: getattr(spec, field.name)
        for field in fields(spec)
        if field.name in ("radius", "speed")
        or (field.name not in _DERIVED and getattr(spec, field.name) != field.default)
    }


def _shared_settings(specs: tuple[VehicleSpec, ...]) -> dict[str, Any]:
    each = [_settings(spec) for spec in specs]
    return {k: v for k, v in each[0].items() if all(other.get(k) == v for other in each)}


def _split_tasks(scenario: Scenario) -> tuple[dict[str, list[Stop]], list[tuple[float, Task]]]:
    """The leading tasks that vehicles' `goals` read back as, and the rest."""
    goals: dict[str, list[Stop]] = {spec.id: [] for spec in scenario.vehicles}
    for i, (at, task) in enumerate(scenario.tasks):
        stops = goals.get(task.vehicle)
        name = f"{task.vehicle}.{len(stops or ()) + 1}"
        if stops is None or at or task != Task(name, task.stops[:1], task.vehicle):
            return goals, list(scenario.tasks[i:])
        stops.append(task.stops[0])
    return goals, []


def _goals(stops: list[Stop], key: str = "goals") -> dict[str, Any]:
    dwells = {stop.dwell for stop in stops}
    if len(dwells) > 1:
        return {key: [asdict(stop) for stop in stops]}
    return {key: [stop.vertex for stop in stops]} | _set({"dwell": max(dwells, default=0)})


def _task(at: float, task: Task) -> dict[str, Any]:
    head = _set({"id": task.id, "at": at, "vehicle": task.vehicle, "priority": task.priority})
    return head | _goals(list(task.stops), "stops")


def _event(event: Event) -> dict[str, Any]:
    subject: object = event.names if event.kind is EventKind.CLOSE else (*event.names, True)[0]
    lasting = {"for": event.duration} if math.isfinite(event.duration) else {}
    return {"at": event.at, event.kind.value: subject} | lasting | _set({"to": event.point})


def _listing(key: str, items: list[dict[str, Any]]) -> list[str]:
    return [f"{key}:", *(f"  - {flow(item)}" for item in items)] if items else []


def _set(values: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value}
