"""All that earlier releases offered is still there. The nodes' tests check the ROS names."""

import argparse
import inspect
import re
from dataclasses import replace
from importlib import import_module
from pathlib import Path

import pytest
import yaml
from runs import RING, Run, scenario

from agv_coord.api.app import Api
from agv_coord.api.data import FleetState, status_data, task_data
from agv_coord.api.metrics import Metrics
from agv_coord.api.picture import Picture
from agv_coord.cli.main import build_parser
from agv_coord.control.commands.giving import give
from agv_coord.nodes.launching.arguments import ARGUMENTS

ROOT = Path(__file__).parents[2]
SURFACE = yaml.safe_load(Path(__file__).with_name("surface.yaml").read_text())


def halves(lines):
    """The fields and constants of a message, or of a request and of its response."""
    return [{*half.splitlines()} - {""} for half in "\n".join(lines).split("---")]


@pytest.mark.parametrize("file", SURFACE["interfaces"])
def test_a_message_has_only_gained_fields(file):
    lines = (ROOT / file).read_text().splitlines()
    now = halves(" ".join(line.partition("#")[0].split()) for line in lines)
    for old, new in zip(halves(SURFACE["interfaces"][file]), now, strict=True):
        assert old <= new


def test_commands_keep_their_flags():
    for command, flags in SURFACE["commands"].items():
        parser = build_parser()
        for word in command.split():
            (choice,) = (a for a in parser._actions if isinstance(a, argparse._SubParsersAction))
            parser = choice.choices[word]
        assert set(flags) <= parser._option_string_actions.keys(), command


@pytest.mark.parametrize("name", SURFACE["python"])
def test_python_takes_the_same_arguments(name):
    module, _, attribute = f"agv_coord.{name}".rpartition(".")
    found, old = getattr(import_module(module), attribute), SURFACE["python"][name]
    if old:
        now = list(inspect.signature(found).parameters)
        by_keyword = attribute == "Settings"
        assert set(old) <= set(now) if by_keyword else now[: len(old)] == old


def test_executables_and_launch_arguments_keep_their_names_and_defaults():
    assert {*SURFACE["executables"]} <= {path.stem for path in ROOT.glob("agv_coord/nodes/*.py")}
    for kind, defaults in SURFACE["launch"].items():
        assert {name: ARGUMENTS[kind][name].text for name in defaults} == defaults


def test_http_routes_take_what_they_took_and_need_nothing_more():
    described = Api(None, Picture()).app.openapi()["paths"]
    for route, names in SURFACE["routes"].items():
        method, path = route.split()
        operation = described[path][method.lower()]
        content = operation.get("requestBody", {}).get("content", {})
        body = content.get("application/json", {}).get("schema", {})
        query = [each for each in operation.get("parameters", ()) if each["in"] == "query"]
        needed = {*body.get("required", ()), *(each["name"] for each in query if each["required"])}
        taken = {*body.get("properties", ()), *(each["name"] for each in query)}
        assert needed <= set(names) <= taken, route


def test_answers_keep_their_keys():
    run = Run(scenario(RING, "A C"), "priority").until(1)
    controller, now = run.controller, run.world.now
    state = FleetState(now, tuple(controller.status(now)))
    status = status_data(state, map(task_data, controller.task_states()), 1)
    found = {"status": status, "vehicle": status["vehicles"][0], "task": status["tasks"][0]}
    found["summary"] = run.summary()
    values = {"vehicle": "1", "start": "D", "end": "E", "name": "pallet", "x": 0, "y": 10}
    for name in SURFACE["answers"]:
        takes = SURFACE["routes"][f"POST /api/v1/commands/{name}"]
        found[name] = give(controller, name, {k: values[k] for k in takes if k in values}, now).data
    for name, keys in (SURFACE["keys"] | SURFACE["answers"]).items():
        assert set(keys) <= found[name].keys(), name


def test_metrics_keep_their_names():
    picture, vehicle = Picture(), Run(scenario(RING, "A"), "priority").status(1)
    picture.listed = True
    picture.note_state(FleetState(1.0, (replace(vehicle, battery=0.5),)))
    picture.note_state(FleetState(2.0, picture.state.vehicles))
    names = re.findall(r"^agv_coord_(\w+)", Metrics(picture).text().decode(), re.MULTILINE)
    assert set(SURFACE["metrics"]) <= set(names)
