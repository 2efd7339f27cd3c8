"""Writes tasks and vehicles as Open-RMF's JSON."""

import math
from typing import Any

from agv_coord.control.status import Activity, VehicleStatus
from agv_coord.control.tasks import Phase, TaskState

Json = dict[str, Any]

_BOOKED = (
    *("unix_millis_earliest_start_time", "unix_millis_request_time"),
    *("priority", "labels", "requester"),
)
_STATUS = {
    Phase.QUEUED: "queued",
    Phase.ACTIVE: "underway",
    Phase.HELD: "blocked",
    Phase.DONE: "completed",
    Phase.CANCELLED: "canceled",
}
# A robot's `status` in JSON, and its `RobotMode`.
_MODES = {
    Activity.ABSENT: ("shutdown", 0),
    Activity.UNKNOWN: ("uninitialized", 0),
    Activity.IDLE: ("idle", 0),
    Activity.CHARGING: ("charging", 1),
    Activity.PAUSED: ("working", 3),
    Activity.PARKED: ("idle", 3),
    Activity.STALLED: ("error", 8),
    Activity.ALARM: ("error", 8),
    Activity.SILENT: ("offline", 8),
    **dict.fromkeys((Activity.DRIVING, Activity.SIDE_STEP, Activity.MAKING_WAY), ("working", 2)),
}


def mode_of(vehicle: VehicleStatus) -> tuple[str, int]:
    return _MODES.get(vehicle.activity, ("working", 4))


def error(code: int, category: str, detail: object) -> Json:
    return {"code": code, "category": category, "detail": str(detail)}


def booked(rmf_id: str, request: Json, status: str) -> Json:
    booking = {key: request[key] for key in _BOOKED if key in request}
    kind = {"category": request["category"], "detail": request["description"]}
    return {"booking": {"id": rmf_id, **booking}, **kind, "status": status}


def task_state(fleet: str, rmf_id: str, request: Json, state: TaskState) -> Json:
    """Each stop is one of its phases, from 1."""
    status = "error" if state.needs_operator else _STATUS[state.phase]
    data = booked(rmf_id, request, status)
    phases: list[Json] = [
        {"id": n, "category": f"{stop.action or 'go'} at {stop.vertex}"}
        for n, stop in enumerate(state.task.stops, 1)
    ]
    data["phases"] = {str(phase["id"]): phase for phase in phases}
    data["completed"] = [phase["id"] for phase in phases[: state.stops_done]]
    pending = [] if state.phase.ended else phases[state.stops_done :]
    if pending and state.phase != Phase.QUEUED:
        active = pending.pop(0)
        data["active"], active["detail"] = active["id"], state.reason
    data["pending"] = [phase["id"] for phase in pending]
    if state.vehicle:
        data["assigned_to"] = {"group": fleet, "name": state.vehicle}
    times = {"unix_millis_start_time": state.started, "unix_millis_finish_time": state.ended}
    return data | {key: round(1000 * time) for key, time in times.items() if time}


def robot_state(vehicle: VehicleStatus, rmf_id: str, now: float) -> Json:
    status = mode_of(vehicle)[0]
    data: Json = {"name": vehicle.id, "status": status, "task_id": rmf_id}
    data["unix_millis_time"] = round(1000 * now)
    if is_placed(vehicle):
        place = {"x": vehicle.x, "y": vehicle.y, "yaw": vehicle.heading}
        data["location"] = {"map": vehicle.level, **place}
    if not math.isnan(vehicle.battery):
        data["battery"] = vehicle.battery
    issue = {"category": vehicle.activity.name.lower(), "detail": vehicle.reason}
    return data | {"issues": [issue] if status in ("error", "offline") else []}


def is_placed(vehicle: VehicleStatus) -> bool:
    return vehicle.activity not in (Activity.ABSENT, Activity.UNKNOWN)
