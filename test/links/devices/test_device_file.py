from dataclasses import replace

import pytest
from map_files import FOLDER, refusal

from agv_coord.lanes.graph import Door
from agv_coord.links.devices.device_file import DeviceEntry, load_devices
from agv_coord.sim.open_scenario import open_scenario

MAP = open_scenario(FOLDER / "work.yaml").lane_map


def load(folder, text):
    (folder / "d").write_text(f"format: 1\n{text}")
    return load_devices(folder / "d", MAP)


def test_with_no_file_each_device_has_ros_topics_of_its_own():
    doors = tuple(Door(name) for name in ("gate", "1st / left", "门"))
    topics = [device.topic for device in load_devices("", replace(MAP, doors=doors))]
    assert topics == ["devices/gate", "devices/n1st_left", "devices/u95e8", "devices/main"]
    twins = replace(MAP, doors=(Door("a b"), Door("a-b")))
    assert "would both be reached as devices/a_b" in refusal(lambda _: load_devices("", twins), "")


def test_a_device_overrides_the_defaults(tmp_path):
    text = "device: {driver: rmf, requester: hall}\n"
    text += "devices: {gate: {driver: mqtt}, main: {name: Lift1, floors: {high: 2}}}"
    assert load(tmp_path, text) == [
        DeviceEntry("gate", "mqtt", {}, "agv_coord/devices/gate", "gate", "hall"),
        DeviceEntry("main", "rmf", {"B": "low", "C": "2"}, "", "Lift1", "hall"),
    ]


@pytest.mark.parametrize(
    "devices, cause",
    [
        ("gaet: {}", "did you mean 'gate'?"),
        ("gate: {driver: can}", "unknown driver 'can'"),
        ("gate: {floors: {}}", "unknown key 'floors'"),
        ("gate: {driver: mqtt, topic: a/#}", "is no topic"),
        ("main: {driver: automatic}", "only a door can be automatic"),
        ("main: {floors: {roof: 3}}", "unknown level of this lift 'roof'"),
        ("main: {floors: {high: low}}", "two floors have the same name"),
        ("main: {floors: {high: moving}}", "cannot name a floor"),
    ],
)
def test_mistakes_are_explained(tmp_path, devices, cause):
    message = refusal(lambda text: load(tmp_path, text), f"devices: {{{devices}}}")
    assert ":2: devices." in message and cause in message
