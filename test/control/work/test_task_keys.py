import json
from dataclasses import fields, replace

import pytest
from jsonschema import Draft202012Validator
from runs import LINE

from agv_coord.control.tasks import Stop, Task
from agv_coord.control.work.task_keys import KEYS, TaskReader, given_keys, task_schema
from agv_coord.errors import InputError
from agv_coord.files.json_file import parse_json
from agv_coord.files.source import Source
from agv_coord.lanes.graph import Station
from agv_coord.lanes.vehicle import VehicleSpec

READER = TaskReader(replace(LINE, stations=(Station("dock", (1, 2)),)), [VehicleSpec("1")])


def read(text):
    return READER.task(parse_json(Source("task", text)), "t")


def test_stops_take_the_tasks_dwell_and_parameters_are_kept_in_one_spelling():
    pick = '{"station": "dock", "dwell": 0, "action": "pick", "parameters": {"z": 1, "a": 2}}'
    stops = Stop("A", 4.0), Stop("dock", 0.0, "pick", '{"a": 2, "z": 1}')
    assert read(f'{{"dwell": 4, "vehicle": 1, "stops": ["A", {pick}]}}') == Task("t", stops, "1")


@pytest.mark.parametrize(
    ("stop", "cause"),
    [
        ('{"vertex": "A", "station": "dock"}', "not both"),
        ('{"station": "A"}', "station"),
        ('{"vertex": "A", "parameters": {}}', "only a stop with an `action`"),
        (f'{{"vertex": "A", "action": "x", "parameters": {{"k": "{"v" * 4096}"}}}}', "limit"),
    ],
    ids=range(4),
)
def test_a_bad_stop_is_named_with_its_cause(stop, cause):
    with pytest.raises(InputError, match=rf"stops\[0\].*{cause}"):
        read(f'{{"stops": [{stop}]}}')


def test_a_task_comes_back_from_its_own_keys():
    task = read('{"stops": ["A"], "after": ["b", "a"], "labels": {"pallet": 17, "by": "me"}}')
    assert (task.after, task.labels) == (("a", "b"), (("by", "me"), ("pallet", "17")))
    assert read(json.dumps(given_keys(task) | {"stops": ["A"]})) == task


def test_the_keys_are_the_fields_of_a_task():
    assert {*KEYS, "stops"} == {field.name for field in fields(Task)}


@pytest.mark.parametrize(
    "keys",
    [
        *({"priority": value} for value in (1, 1.5, "1", None, 2**31)),
        *({"labels": value} for value in ({}, {"a": "b"}, {"": "b"}, {"a": []}, ["a"])),
        *({"after": value} for value in ([], ["a"], [""], "a", ["a"] * 101)),
        *({"stops": value} for value in ([], [{"vertex": "A", "dwell": -1}], [["A"]], [{"x": 1}])),
        {"colour": "red"},
    ],
)
def test_the_published_schema_takes_what_the_reader_takes(keys):
    document = {"stops": ["A"]} | keys
    try:
        taken = bool(read(json.dumps(document)))
    except InputError:
        taken = False
    assert Draft202012Validator(task_schema()).is_valid(document) == taken
