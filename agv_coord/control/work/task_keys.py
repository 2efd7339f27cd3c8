"""A task's keys, as scenarios, the HTTP API and the command line have them.

A new optional key needs a field in `Task`, a line in `KEYS`, and a field in `Task.msg`.
"""

import json
from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any

from agv_coord.control.tasks import (
    LONGEST_PARAMETERS,
    MOST_AFTER,
    MOST_LABELS,
    MOST_STOPS,
    Stop,
    Task,
)
from agv_coord.files import schema
from agv_coord.files.field import Field
from agv_coord.files.schema import NAME, TEXT, Schema, described
from agv_coord.lanes.graph import LaneMap
from agv_coord.lanes.vehicle import VehicleSpec

SECONDS = schema.number(0)
PRIORITY = schema.integer(-(2**31), 2**31 - 1)
STOP_KEYS = {
    "vertex": described(NAME, "where to stop; or a station"),
    "station": described(NAME, "any vertex of this station that suits, in place of `vertex`"),
    "dwell": described(SECONDS, "seconds to stand; with an action, how long that should take"),
    "action": described(NAME, "pick, drop, wait_for_release, or any other name"),
    "parameters": described(schema.ANY_OBJECT, "passed on with the action"),
}
KEYS = {
    "id": described(NAME, "the task's id: sending it twice makes one task (a new one)"),
    "vehicle": described(NAME, "the id of the vehicle that must go (whichever suits best)"),
    "type": described(NAME, "the type of vehicle that must go (any)"),
    "priority": described(PRIORITY, "higher goes first (0)"),
    "due": described(SECONDS, "when it should have ended, on the fleet's clock (never)"),
    "after": described(schema.array(NAME, 0, MOST_AFTER), "a task that must be done first"),
    "labels": described(schema.mapping(TEXT, MOST_LABELS), "your own notes, which are searched"),
}


def stop_schema(more: Mapping[str, Schema] = {}) -> Schema:
    return schema.name_or(schema.record({**STOP_KEYS, **more}))


def task_schema(
    more: Mapping[str, Schema] = {}, more_of_stops: Mapping[str, Schema] = {}
) -> Schema:
    stops = schema.array(stop_schema(more_of_stops), 1, MOST_STOPS)
    dwell = described(SECONDS, "seconds at each stop that gives none")
    return schema.record({"stops": stops, "dwell": dwell, **KEYS, **more}, "stops")


def task_of(keys: Mapping[str, Any], stops: Sequence[Stop]) -> Task:
    """From the values of those of `KEYS` that are given."""
    given = {key: keys[key] for key in KEYS if key in keys}
    pairs = {key: tuple(value.items()) for key, value in given.items() if isinstance(value, dict)}
    lists = {key: tuple(value) for key, value in given.items() if isinstance(value, list)}
    return Task(stops=tuple(stops), **{**given, **pairs, **lists})


def keys_of(task: Task) -> dict[str, Any]:
    """The values of all `KEYS`, as JSON has them."""
    plain = {"object": dict, "array": list}
    return {
        key: plain.get(kind["type"][0], lambda value: value)(getattr(task, key))
        for key, kind in KEYS.items()
    }


def given_keys(task: Task) -> dict[str, Any]:
    """Those that differ from their defaults."""
    usual = {field.name: field.default for field in fields(Task)}
    return {key: value for key, value in keys_of(task).items() if getattr(task, key) != usual[key]}


class TaskReader:
    """Reads by the schema, and checks the names against a map and a fleet.

    `more` and `more_of_stops` are further keys, which the caller takes up itself.
    """

    def __init__(
        self,
        lane_map: LaneMap,
        specs: Sequence[VehicleSpec],
        more: Mapping[str, Schema] = {},
        more_of_stops: Mapping[str, Schema] = {},
        strict: bool = True,
    ) -> None:
        self._stations = dict.fromkeys(station.name for station in lane_map.stations)
        self._places = lane_map.index | self._stations if self._stations else lane_map.index
        self._names = {
            "vehicle": ("vehicle", dict.fromkeys(spec.id for spec in specs)),
            "type": ("vehicle type", dict.fromkeys(spec.type for spec in specs if spec.type)),
        }
        self._task, self._stop = task_schema(more, more_of_stops), stop_schema(more_of_stops)
        self._strict = strict

    def task(self, field: Field, default_id: str = "") -> Task:
        """With no `default_id`, the task must have an id of its own."""
        keys = schema.read(field, self._task, self._strict)
        keys["id"] = field.read("id", Field.name, default_id) or field["id"].name()
        for key, (what, known) in self._names.items():
            if key in keys:
                field[key].among(known, what)
        pairs = zip(field["stops"].items(), keys["stops"], strict=True)
        return task_of(keys, [self._checked(*pair, keys.get("dwell", 0.0)) for pair in pairs])

    def stop(self, field: Field, dwell: float = 0.0) -> Stop:
        """A name alone, or a mapping. `dwell` is for a stop that gives none."""
        return self._checked(field, schema.read(field, self._stop, self._strict), dwell)

    def _checked(self, field: Field, keys: str | dict[str, Any], dwell: float) -> Stop:
        if isinstance(keys, str):
            return Stop(field.among(self._places, "vertex"), dwell)
        if "parameters" in keys and "action" not in keys:
            raise field["parameters"].error("only a stop with an `action` takes parameters")
        if "station" in keys and "vertex" in keys:
            raise field.error("a stop has a `vertex` or a `station`, not both")
        key, known = ("station", self._stations) if "station" in keys else ("vertex", self._places)
        parameters = json.dumps(keys.get("parameters", {}), sort_keys=True)
        if len(parameters) > LONGEST_PARAMETERS:
            limit = f"the limit of {LONGEST_PARAMETERS:,} characters as JSON"
            raise field["parameters"].error(f"is longer than {limit}")
        place = field[key].among(known, key)
        return Stop(place, keys.get("dwell", dwell), keys.get("action", ""), parameters)
