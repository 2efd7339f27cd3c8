"""The manual's lists of keys and flags are true to the code that reads them."""

import argparse
import re
from dataclasses import fields
from pathlib import Path

from agv_coord.cli.main import build_parser
from agv_coord.control.work.settings import WorkSettings
from agv_coord.files.bundled import config_path
from agv_coord.lanes.vehicle import VehicleSpec
from agv_coord.links.devices.device_file import DeviceEntry, load_devices
from agv_coord.links.fleet_file import FleetEntry, load_fleet
from agv_coord.sim.scenario import EventKind, Outcome, Radio, Stream
from agv_coord.sim.scenario_file import load_scenario

DOCS = Path(__file__).parents[2] / "docs"
PAGE = (DOCS / "reference/files.md").read_text(encoding="utf-8")


def test_the_examples_load(tmp_path):
    for n, example in enumerate(re.findall(r"```yaml\n(.*?)```", PAGE, re.DOTALL)):
        (tmp_path / str(n)).write_text(example)
    assert len(load_scenario(tmp_path / "0").tasks) == 3
    assert [entry.link for entry in load_fleet(tmp_path / "1")] == ["can", "ros", "vda5050"]


def test_every_key_is_described():
    records = VehicleSpec, FleetEntry, Radio, Stream, Outcome, WorkSettings
    keys = {field.name for record in records for field in fields(record)}
    keys |= {kind.value for kind in EventKind}
    links = ("can-setup", "ros-robots", "nav2", "vda5050")
    text = PAGE + "".join((DOCS / f"how-to/{n}.md").read_text(encoding="utf-8") for n in links)
    assert keys - set(re.findall(r"`(\w+)[`:]", text)) == {"spec"}


def test_every_bundled_example_is_listed():
    section = PAGE.split("### Bundled examples")[1].split("\n#")[0]
    listed = set(re.findall(r"^\| `(\w+)`", section, re.MULTILINE))
    assert listed == {path.stem for path in config_path("examples").glob("*.yaml")}


def commands_and_flags(parser):
    for action in parser._actions:
        yield from action.option_strings
        if isinstance(action, argparse._SubParsersAction):
            for name, command in action.choices.items():
                yield name
                yield from commands_and_flags(command)


def test_the_reference_lists_every_command_and_flag():
    page = (DOCS / "reference/surface.md").read_text(encoding="utf-8")
    fleet = (DOCS / "how-to/operating.md").read_text(encoding="utf-8")
    section = page.split("## Commands")[1].split("\n#")[0]
    section += fleet.split("## Commands")[1].split("## Reading the status")[0]
    spans = re.findall(r"`([^`\n]+)`", section)
    listed = set(re.findall(r"[\w-]+", " ".join(spans)))
    known = set(commands_and_flags(build_parser()))
    assert known - listed == {"-h"}
    assert {word for word in listed if word.startswith("--")} <= known


def test_the_examples_of_doors_and_lifts_load(tmp_path):
    page = (DOCS / "how-to/buildings.md").read_text(encoding="utf-8")
    for n, example in enumerate(re.findall(r"```yaml\n(.*?)```", page, re.DOTALL)):
        (tmp_path / str(n)).write_text(example)
    devices = load_devices(tmp_path / "1", load_scenario(tmp_path / "0").lane_map)
    assert [device.driver for device in devices] == ["mqtt", "rmf"]
    assert {field.name for field in fields(DeviceEntry)} - set(re.findall(r"`(\w+)`", page)) == {
        "id"
    }
