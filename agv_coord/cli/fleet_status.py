"""A fleet's status as data, and that data as text."""

import math
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from agv_coord.cli.columns import columns, printable
from agv_coord.control.status import VehicleStatus
from agv_coord.control.tasks import TaskState


def status_data(
    vehicles: Sequence[VehicleStatus],
    closed_lanes: Sequence[tuple[str, str]],
    paused: bool,
    ready: bool,
    tasks: Sequence[TaskState],
) -> dict[str, Any]:
    return {
        "paused": paused,
        "ready": ready,
        "closed_lanes": list(closed_lanes),
        "vehicles": [_vehicle_data(vehicle) for vehicle in vehicles],
        "tasks": [task_data(state) for state in tasks if not state.phase.ended],
    }


def task_data(state: TaskState) -> dict[str, Any]:
    return {
        "id": state.task.id,
        "phase": state.phase.value,
        "vehicle": state.vehicle or state.task.vehicle,
        "stops": [stop.vertex for stop in state.task.stops],
        "stops_done": state.stops_done,
        "reason": state.reason,
    }


def status_text(data: dict[str, Any]) -> str:
    state = "paused" if data["paused"] else "running"
    state += "" if data["ready"] else ", but not every vehicle has a known place"
    head = f"The fleet is {state}. Open tasks: {len(data['tasks'])}."
    if data["closed_lanes"]:
        head += f" Closed lanes: {', '.join('-'.join(ends) for ends in data['closed_lanes'])}."
    by_id = {vehicle["id"]: vehicle for vehicle in data["vehicles"]}
    vehicles = [
        (v["id"], v["activity"], v["place"], v["task"], v["reason"] + _root_cause(v, by_id))
        for v in data["vehicles"]
    ]
    tasks = [
        (t["id"], t["phase"], t["vehicle"], " ".join(t["stops"][t["stops_done"] :]), t["reason"])
        for t in data["tasks"]
    ]
    parts = [printable(head), columns([("VEHICLE", "STATE", "PLACE", "TASK", "WHY"), *vehicles])]
    if tasks:
        parts.append(columns([("TASK", "PHASE", "VEHICLE", "STOPS LEFT", "WHY"), *tasks]))
    return "\n\n".join(parts)


def _vehicle_data(vehicle: VehicleStatus) -> dict[str, Any]:
    """A vehicle that was never heard has no finite age, and JSON has no such number."""
    data = asdict(vehicle) | {"activity": vehicle.activity.name.lower()}
    return {
        k: None if isinstance(v, float) and not math.isfinite(v) else v for k, v in data.items()
    }


def _root_cause(vehicle: dict[str, Any], by_id: dict[str, dict[str, Any]]) -> str:
    """Follow a queue to its head, and name that if it is not about to move on."""
    chain = [vehicle["id"]]
    while (other := by_id[chain[-1]]["waits_for"]) in by_id and other not in chain:
        chain.append(other)
    activity = by_id[chain[-1]]["activity"]
    stuck = len(chain) > 1 and activity in ("dwelling", "held", "stalled", "silent", "alarm")
    return f" (vehicle {chain[-1]}: {activity})" if stuck else ""
