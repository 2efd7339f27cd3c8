"""The manual's lists of keys are true to the code that reads them."""

import re
from dataclasses import fields
from pathlib import Path

from agv_coord.control.work.settings import WorkSettings
from agv_coord.lanes.vehicle import VehicleSpec
from agv_coord.links.devices.device_file import DeviceEntry, load_devices
from agv_coord.links.fleet_file import FleetEntry, load_fleet
from agv_coord.sim.open_scenario import open_scenario
from agv_coord.sim.scenario import EventKind, Outcome, Radio, Stream

DOCS = Path(__file__).parents[2] / "docs"
PAGE = (DOCS / "reference/files.md").read_text(encoding="utf-8")


def test_the_example_loads(tmp_path):
    (fleet := tmp_path / "fleet.yaml").write_text(re.search(r"```yaml\n(.*?)```", PAGE, re.S)[1])
    assert [entry.link for entry in load_fleet(fleet)] == ["can", "ros", "vda5050"]


def test_every_key_is_described():
    records = VehicleSpec, FleetEntry, Radio, Stream, Outcome, WorkSettings
    keys = {field.name for record in records for field in fields(record)}
    keys |= {kind.value for kind in EventKind}
    links = ("can-setup", "ros-robots", "nav2", "vda5050")
    text = PAGE + "".join((DOCS / f"how-to/{n}.md").read_text(encoding="utf-8") for n in links)
    assert keys - set(re.findall(r"`(\w+)[`:]", text)) == {"spec"}


def test_the_examples_of_doors_and_lifts_load(tmp_path):
    page = (DOCS / "how-to/buildings.md").read_text(encoding="utf-8")
    for n, example in enumerate(re.findall(r"```yaml\n(.*?)```", page, re.DOTALL)):
        (tmp_path / str(n)).write_text(example)
    devices = load_devices(tmp_path / "1", open_scenario(tmp_path / "0").lane_map)
    assert [device.driver for device in devices] == ["mqtt", "rmf"]
    assert {field.name for field in fields(DeviceEntry)} - set(re.findall(r"`(\w+)`", page)) == {
        "id"
    }
