"""Reads a scenario file."""

import math
from pathlib import Path

from agv_coord.control.tasks import Stop, Task
from agv_coord.files import limits
from agv_coord.files.field import Field, check_format, quote
from agv_coord.files.source import read_source
from agv_coord.lanes.formats.loading import logged, read_map_of
from agv_coord.lanes.formats.reading import MapOptions
from agv_coord.lanes.formats.recognise import parse
from agv_coord.lanes.graph import LaneMap
from agv_coord.lanes.vehicle import VehicleSpec
from agv_coord.links.vehicle_keys import SPEC_KEYS, vehicles_by_id
from agv_coord.sim.scenario import Event, EventKind, Radio, Scenario, Stream

_KEYS = ("format", "map", "vehicle", "vehicles", "tasks", "stream", "radio", "events")
_SPEC_KEYS = SPEC_KEYS | {"gives_back": Field.flag}
_RADIO_KEYS = {
    "loss": lambda field: field.number(0, 1),
    "repeat": lambda field: field.number(0, 1),
    "delay": lambda field: field.number(0, 3600),
    "noise": lambda field: field.number(0, 50),
}
_LASTING = (EventKind.STALL, EventKind.SILENCE, EventKind.CLOSE, EventKind.PAUSE)
_MOVING = (EventKind.PUSH, EventKind.JOIN)


def load_scenario(path: str | Path) -> Scenario:
    return read_scenario(parse(read_source(path)), MapOptions())


def read_scenario(document: Field, options: MapOptions) -> Scenario:
    check_format(document)
    document.only(*_KEYS, "time_limit", "solvable")
    document.read("solvable", Field.flag, True)
    lane_map = logged(read_map_of(document, options), document.source.name)
    for vehicle in document["vehicles"].items():
        vehicle.only("id", "start", "goals", "dwell", *_SPEC_KEYS)
    vehicles = vehicles_by_id(document["vehicles"])
    tasks = _tasks(document, vehicles, lane_map)
    stream = document.read("stream", lambda field: _stream(field, lane_map), None)
    events = tuple(
        _event(field, lane_map, vehicles, tasks) for field in document.optional("events").items()
    )
    joining = {event.names[0] for event in events if event.kind is EventKind.JOIN}
    starts = _starts(vehicles, lane_map, joining)
    defaults = document.optional("vehicle").only("dwell", *_SPEC_KEYS).settings(_SPEC_KEYS)
    specs = tuple(
        VehicleSpec(
            name,
            **defaults | vehicle.settings(_SPEC_KEYS),
            level=lane_map.vertices[lane_map.index[start]].level,
            absent=name in joining,
        )
        for (name, vehicle), start in zip(vehicles.items(), starts, strict=True)
    )
    radio = Radio(**document.optional("radio").only(*_RADIO_KEYS).settings(_RADIO_KEYS))
    time_limit = document.read("time_limit", Field.positive, math.inf)
    arrivals = tuple(tasks.values())
    return Scenario(lane_map, specs, starts, arrivals, events, stream, radio, time_limit)


def _starts(vehicles: dict[str, Field], lane_map: LaneMap, joining: set[str]) -> tuple[str, ...]:
    starts, taken = [], dict[str, str]()
    for name, vehicle in vehicles.items():
        starts.append(start := vehicle["start"].among(lane_map.index, "vertex"))
        if name not in joining and taken.setdefault(start, name) != name:
            both = f"vehicles {quote(taken[start])} and {quote(name)}"
            raise vehicle["start"].error(f"{both} both start on {quote(start)}")
    return tuple(starts)


def _tasks(
    document: Field, vehicles: dict[str, Field], lane_map: LaneMap
) -> dict[str, tuple[float, Task]]:
    tasks = {}
    usual_dwell = document.optional("vehicle").read("dwell", Field.non_negative, 0.0)
    for name, vehicle in vehicles.items():
        dwell = vehicle.read("dwell", Field.non_negative, usual_dwell)
        for n, goal in enumerate(vehicle.optional("goals").items(), 1):
            task = Task(f"{name}.{n}", (_stop(goal, dwell, lane_map),), name)
            tasks[task.id] = 0.0, task
    for n, field in enumerate(document.optional("tasks").items(), 1):
        field.only("id", "at", "vehicle", "stops", "dwell", "priority")
        dwell = field.read("dwell", Field.non_negative, 0.0)
        task = Task(
            field.read("id", Field.name, f"task{n}"),
            tuple(_stop(stop, dwell, lane_map) for stop in field["stops"].items(least=1)),
            field.read("vehicle", lambda name: name.among(vehicles, "vehicle"), ""),
            field.read("priority", lambda number: number.integer(-(2**31), 2**31 - 1), 0),
        )
        if task.id in tasks:
            raise field.error(f"two tasks have the id {quote(task.id)}")
        tasks[task.id] = field.read("at", Field.non_negative, 0.0), task
    return tasks


def _stop(field: Field, dwell: float, lane_map: LaneMap) -> Stop:
    if isinstance(field.value, dict):
        dwell = field.only("vertex", "dwell").read("dwell", Field.non_negative, dwell)
        field = field["vertex"]
    return Stop(field.among(lane_map.index, "vertex"), dwell)


def _stream(field: Field, lane_map: LaneMap) -> Stream:
    field.only("count", "interval", "dwell", "goals")
    return Stream(
        field["count"].integer(0, limits.TASKS),
        field.read("interval", Field.non_negative, 0.0),
        field.read("dwell", Field.non_negative, 0.0),
        tuple(goal.among(lane_map.index, "vertex") for goal in field.optional("goals").items()),
    )


def _event(
    field: Field,
    lane_map: LaneMap,
    vehicles: dict[str, Field],
    tasks: dict[str, tuple[float, Task]],
) -> Event:
    words = [kind.value for kind in EventKind]
    field.only("at", "for", "to", *words)
    kinds = [kind for kind in EventKind if kind.value in field]
    if len(kinds) != 1:
        raise field.error(f"an event needs exactly one of {', '.join(words)}")
    kind, subject = kinds[0], field[kinds[0].value]
    for key, allowed in (("for", _LASTING), ("to", _MOVING)):
        if key in field and kind not in allowed:
            raise field[key].error(f"a `{kind.value}` event takes no `{key}`")
    names: tuple[str, ...] = ()
    if kind is EventKind.CLOSE:
        names = _lane_ends(subject, lane_map)
    elif kind is EventKind.CANCEL:
        names = (subject.among(tasks, "task"),)
    elif kind is not EventKind.PAUSE:
        names = (subject.among(vehicles, "vehicle"),)
    elif not subject.flag():
        raise subject.error("write `pause: true`, and end the pause with `for`")
    point = field["to"].point() if "to" in field or kind is EventKind.PUSH else None
    duration = field.read("for", Field.non_negative, math.inf)
    return Event(field["at"].non_negative(), kind, names, duration, point)


def _lane_ends(field: Field, lane_map: LaneMap) -> tuple[str, str]:
    a, b = (end.among(lane_map.index, "vertex") for end in field.items(least=2, most=2))
    if not lane_map.lanes_between(lane_map.index[a], lane_map.index[b]):
        raise field.error(f"no lane joins {quote(a)} and {quote(b)}")
    return a, b
