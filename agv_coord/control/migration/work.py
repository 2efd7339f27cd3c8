"""Converts tasks and duties from format 2, which knew of a load only that one was aboard.

It did not keep where or when a stop was made. Such a visit has the vertex that was asked for, and
nobody who vouches for it.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from agv_coord.control.storage.rows import Row, make_row
from agv_coord.control.tasks import Load, Phase, Stop, Task, TaskState, Visit
from agv_coord.control.work import stored
from agv_coord.control.work.loads import LOADS, load_key
from agv_coord.control.work.stages import Cause, Record, Stage, redirected
from agv_coord.control.work.vehicles import VEHICLES, VehicleRecord
from agv_coord.lanes.graph import LaneMap

_KEPT = ("action", "boot", "held", "out_of_service", "removed")


def convert(old: dict[str, dict[str, Any]], lane_map: LaneMap) -> Iterator[Row]:
    duties = {duty["task"]: (name, duty) for name, duty in old["duties"].items()}
    carrying = set()
    for name, row in old["tasks"].items():
        state = _state(row, lane_map)
        entry = state if state.phase.ended else _record(state, *duties.get(name, ("", {})))
        yield make_row(stored.TASKS, name, stored.to_stored(entry), **stored.search_keys(entry))
        for key, load in (
            _loads(state, lane_map) if name in duties and not state.phase.ended else ()
        ):
            carrying.add(state.vehicle)
            yield make_row(LOADS, key, load)
    for name, duty in old["duties"].items():
        record = VehicleRecord(awaited=duty["task"] * duty["awaited"])
        yield make_row(VEHICLES, name, vars(record) | {key: duty[key] for key in _KEPT})
        if duty["loaded"] and name not in carrying:
            yield make_row(LOADS, f"by hand {name}", Load("", vehicle=name))


def _state(row: dict[str, Any], lane_map: LaneMap) -> TaskState:
    """Format 2 kept the tasks of format 1 as they were, without the later fields."""
    task = Task(**{**row["task"], "stops": tuple(Stop(**stop) for stop in row["task"]["stops"])})
    state = TaskState(**{**row, "task": task, "phase": Phase(row["phase"])})
    made = enumerate(task.stops[: state.stops_done], 1)
    visits = tuple(Visit(n, _vertex(stop, lane_map), 0.0, 0.0, "made", "") for n, stop in made)
    return replace(state, visits=visits, stage=state.phase.value)


def _record(state: TaskState, vehicle: str, duty: dict[str, Any]) -> Record:
    task = state.task
    record = Record(task, task, accepted=state.accepted)
    if not vehicle:
        return record
    times: dict[str, Any] = {"started": state.started, "free_time": state.free_time}
    record = replace(record, vehicle=vehicle, done=state.stops_done, visits=state.visits, **times)
    if duty["redirected"] and state.cancelling and state.loaded:
        record = replace(record, unload_at=state.place)
    elif duty["redirected"]:
        record = replace(record, task=redirected(task, state.stops_done + 1, state.place))
    record = replace(record, stage=_stage(state, duty, bool(record.unload_at)), place=state.place)
    said = Cause("migrated", "", state.reason.rpartition(": ")[0] or state.reason)
    fault, ending = said if state.needs_operator else None, Cause("cancelled")
    return replace(record, fault=fault, ending=ending if state.cancelling else None)


def _stage(state: TaskState, duty: dict[str, Any], unloads: bool) -> Stage:
    if state.needs_operator:
        return Stage.STRANDED if state.cancelling else Stage.FAILED
    if unloads:
        return Stage.UNLOADING if duty["awaited"] else Stage.RETURNING
    if duty["awaited"]:
        return Stage.CANCELLING if state.cancelling else Stage.ACTING
    if state.stop_begun:
        return Stage.ARRIVED
    return Stage.DRIVING if state.stops_done or duty["redirected"] else Stage.ASSIGNED


def _loads(state: TaskState, lane_map: LaneMap) -> Iterator[tuple[str, Load]]:
    """Those of the picks that no drop has followed."""
    task, picks = state.task, list[int]()
    for number, stop in enumerate(task.stops[: state.stops_done], 1):
        picks = [*picks, number] if stop.lifts > 0 else picks[-stop.lifts :]
    # Any drop made it empty, even with a second load aboard. Otherwise a pick was skipped.
    dropped = [stop.lifts for stop in task.stops[: state.stops_done] if stop.lifts][-1:] == [-1]
    for number in (picks or [_last_pick(state)]) if state.loaded else picks * dropped:
        origin = _vertex(task.stops[number - 1], lane_map)
        yield load_key(task.id, number), Load(task.id, origin, state.vehicle)


def _last_pick(state: TaskState) -> int:
    """Either the next stop's has failed with its load, or a drop was skipped with one aboard."""
    stops, done = state.task.stops, state.stops_done
    made = [number for number, stop in enumerate(stops[:done], 1) if stop.lifts > 0]
    failed = stops[done].lifts > 0 and state.needs_operator
    return made[-1] if made and not failed else done + 1


def _vertex(stop: Stop, lane_map: LaneMap) -> str:
    return "" if any(stop.vertex == each.name for each in lane_map.stations) else stop.vertex
