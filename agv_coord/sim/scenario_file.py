"""Reads a scenario file."""

import math
from collections.abc import Callable, Iterator
from typing import Any

from agv_coord.control.tasks import Task
from agv_coord.control.work.settings import WorkSettings
from agv_coord.control.work.task_keys import SECONDS, TaskReader
from agv_coord.errors import InputError
from agv_coord.files import limits, schema
from agv_coord.files.field import Field, check_format, quote
from agv_coord.lanes.formats.loading import logged, read_map_of
from agv_coord.lanes.formats.reading import MapOptions
from agv_coord.lanes.graph import LaneMap
from agv_coord.lanes.vehicle import VehicleSpec
from agv_coord.links.vehicle_keys import SPEC_KEYS, spec_settings, vehicles_by_id
from agv_coord.sim.demand import Flows, listed_flows, places_of, read_flows
from agv_coord.sim.physics.separation import overlapping
from agv_coord.sim.scenario import EventKind, Outcome, Radio, Scenario, Stream
from agv_coord.sim.script.after import in_sending_order
from agv_coord.sim.script.event_keys import counted_vertex, read_event

_KEYS = ("format", "map", "vehicle", "vehicles", "tasks", "stream", "radio", "events", "work")
_SPEC_KEYS = SPEC_KEYS | {"gives_back": Field.flag, "steers_turns": Field.flag}
_RADIO_KEYS = {
    "loss": lambda field: field.number(0, 1),
    "repeat": lambda field: field.number(0, 1),
    "delay": lambda field: field.number(0, 3600),
    "noise": lambda field: field.number(0, 50),
}
_OUTCOME_KEYS = {"takes": SECONDS, "fails": schema.integer(0)}


def read_scenario(document: Field, options: MapOptions) -> Scenario:
    check_format(document)
    document.only(*_KEYS, "retry_after", "time_limit", "solvable", "stock")
    document.read("solvable", Field.flag, True)
    lane_map = logged(read_map_of(document, options), document.source.name)
    defaults = document.optional("vehicle").only("dwell", "heading", *_SPEC_KEYS)
    for vehicle in document["vehicles"].items():
        vehicle.only("id", "start", "goals", "dwell", "heading", *_SPEC_KEYS)
    vehicles, events = vehicles_by_id(document["vehicles"]), document.optional("events").items()
    joining = {event["join"].name() for event in events if EventKind.JOIN.value in event}
    starts = _starts(vehicles, lane_map, joining)
    specs, headings = [], dict[str, float]()
    for (name, vehicle), start in zip(vehicles.items(), starts, strict=True):
        specs.append(spec := _spec(defaults, vehicle, lane_map, name in joining))
        usual = defaults.read("heading", Field.angle, usual_heading(lane_map, spec, start))
        headings |= {name: angle} if (angle := vehicle.read("heading", Field.angle, usual)) else {}
    _check_room(vehicles, specs, headings, lane_map)
    reader = TaskReader(lane_map, specs, {"at": SECONDS}, _OUTCOME_KEYS, strict=False)
    tasks, outcomes = _tasks(document, vehicles, reader)
    return Scenario(
        lane_map,
        tuple(specs),
        starts,
        tuple(tasks.values()),
        tuple(read_event(event, lane_map, vehicles, tasks) for event in events),
        document.read("stream", lambda field: _stream(field, lane_map), None),
        Radio(**document.optional("radio").only(*_RADIO_KEYS).settings(_RADIO_KEYS)),
        document.read("time_limit", Field.positive, math.inf),
        headings,
        outcomes,
        document.read("retry_after", Field.non_negative, math.inf),
        _work(document.optional("work")),
        _stock(document.optional("stock"), lane_map),
    )


def usual_heading(lane_map: LaneMap, spec: VehicleSpec, start: str) -> float:
    """How a vehicle starts if nobody says: along x, unless it could not turn away from that."""
    vertex = lane_map.vertices[number := lane_map.index[start]]
    if (heading := dict(vertex.headings).get(spec.type, vertex.heading)) is not None:
        return heading
    if spec.spin and vertex.spin:
        return 0.0
    for step in (1, -1):  # a lane that leaves it, or else one that arrives
        for lane in lane_map.lanes:
            if (lane.start, lane.end)[::step][0] == number:
                far = lane_map.vertices[(lane.start, lane.end)[::step][1]]
                x, y = (*lane.via[::step], (far.x, far.y))[0]
                return math.atan2(y - vertex.y, x - vertex.x)
    return 0.0


def _spec(defaults: Field, vehicle: Field, lane_map: LaneMap, absent: bool) -> VehicleSpec:
    for holder in (defaults, vehicle):
        holder.read("post", lambda name: name.among(lane_map.index, "vertex"), "")
    level = lane_map.vertices[lane_map.index[vehicle["start"].name()]].level
    settings = spec_settings(defaults, vehicle, _SPEC_KEYS)
    return VehicleSpec(vehicle["id"].name(), **settings, level=level, absent=absent)


def _starts(vehicles: dict[str, Field], lane_map: LaneMap, joining: set[str]) -> tuple[str, ...]:
    starts, taken = [], dict[str, str]()
    for name, vehicle in vehicles.items():
        starts.append(start := vehicle["start"].among(lane_map.index, "vertex"))
        if name not in joining and taken.setdefault(start, name) != name:
            both = f"vehicles {quote(taken[start])} and {quote(name)}"
            raise vehicle["start"].error(f"{both} both start on {quote(start)}")
    return tuple(starts)


def _check_room(
    vehicles: dict[str, Field],
    specs: list[VehicleSpec],
    headings: dict[str, float],
    lane_map: LaneMap,
) -> None:
    specs = [spec for spec in specs if not spec.absent]
    starts = [lane_map.vertices[lane_map.index[vehicles[s.id]["start"].name()]] for s in specs]
    poses = [(at.x, at.y, headings.get(s.id, 0.0)) for s, at in zip(specs, starts, strict=True)]
    for a, b in overlapping(specs, poses):
        both = f"vehicles {quote(specs[a].id)} and {quote(specs[b].id)}"
        places = f"{quote(starts[a].name)} and {quote(starts[b].name)}"
        raise vehicles[specs[b].id]["start"].error(f"{both} overlap on their starts, {places}")


def _tasks(
    document: Field, vehicles: dict[str, Field], reader: TaskReader
) -> tuple[dict[str, tuple[float, Task]], dict[tuple[str, int], Outcome]]:
    tasks, fields, outcomes = {}, {}, dict[tuple[str, int], Outcome]()
    usual_dwell = document.optional("vehicle").read("dwell", Field.non_negative, 0.0)
    for name, vehicle in vehicles.items():
        dwell = vehicle.read("dwell", Field.non_negative, usual_dwell)
        for n, goal in enumerate(vehicle.optional("goals").items(), 1):
            task = Task(f"{name}.{n}", (reader.stop(goal, dwell),), name)
            tasks[task.id] = 0.0, task
            outcomes.update(_outcomes(task, [goal]))
    for n, field in enumerate(document.optional("tasks").items(), 1):
        if (task := reader.task(field, f"task{n}")).id in tasks:
            raise field.error(f"two tasks have the id {quote(task.id)}")
        tasks[task.id] = field.read("at", Field.non_negative, 0.0), task
        fields[task.id] = field
        outcomes.update(_outcomes(task, field["stops"].items()))
    return in_sending_order(tasks, fields), outcomes


def _outcomes(task: Task, fields: list[Field]) -> Iterator[tuple[tuple[str, int], Outcome]]:
    for n, (stop, field) in enumerate(zip(task.stops, fields, strict=True), 1):
        given = [key for key in _OUTCOME_KEYS if isinstance(field.value, dict) and key in field]
        if given and not stop.action:
            raise field[given[0]].error("is for a stop with an `action`; any other lasts its dwell")
        if given:
            fails = field.read("fails", lambda count: count.integer(0), 0)
            yield (task.id, n), Outcome(field.read("takes", Field.non_negative, stop.dwell), fails)


def _stream(field: Field, lane_map: LaneMap) -> Stream:
    field.only("count", "interval", "dwell", "goals", "carry", "failures", "flows")
    for key in ("interval", "goals"):
        if key in field and "flows" in field:
            raise field[key].error("cannot go with `flows`, which say where and how often")
    if "failures" in field and not ("flows" in field or field.read("carry", Field.flag, False)):
        raise field["failures"].error("needs `carry: true` or `flows`, since only actions fail")
    return Stream(
        field["count"].integer(0, limits.TASKS),
        field.read("interval", Field.non_negative, 0.0),
        field.read("dwell", Field.non_negative, 0.0),
        tuple(goal.among(lane_map.index, "vertex") for goal in field.optional("goals").items()),
        field.read("carry", Field.flag, False),
        field.read("failures", lambda share: share.number(0, 1), 0.0),
        field.read("flows", lambda flows: _flows(flows, lane_map).flows, ()),
    )


def _flows(field: Field, lane_map: LaneMap) -> Flows:
    if isinstance(field.value, list):
        return listed_flows(field, places_of(lane_map))
    return read_flows(field.existing_path(), places_of(lane_map))


def _stock(field: Field, lane_map: LaneMap) -> dict[str, int]:
    stock = {}
    for name, count in field.entries():
        vertex = counted_vertex(name, lane_map)
        stock[vertex.name] = loads = count.integer(0)
        if loads > (vertex.room or 0):
            raise count.error(f"{loads} loads are more than its `room`, which is {vertex.room}")
    return stock


def _work(field: Field) -> WorkSettings:
    readers: dict[str, Callable[[Field], Any]] = {
        key: Field.name if isinstance(default, str) else Field.number
        for key, default in vars(WorkSettings()).items()
    }
    settings = field.only(*readers).settings(readers)
    try:
        return WorkSettings(**settings)
    except InputError as error:
        raise field.error(str(error)) from None
