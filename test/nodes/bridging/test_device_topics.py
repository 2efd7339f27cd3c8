import importlib.util

import pytest
from map_files import FOLDER
from rclpy.qos import DurabilityPolicy, QoSProfile

from agv_coord.errors import InputError
from agv_coord.links.devices.device_file import DeviceEntry
from agv_coord.links.devices.rmf import RmfDriver
from agv_coord.nodes.bridging.device_topics import RmfTopics
from agv_coord.nodes.common.topics import Topic
from agv_coord.nodes.device_bridge import DeviceBridge
from agv_coord.nodes.map_server import MapServer
from agv_coord.protocol.devices import DeviceCommand
from nodes.interfaces import provide


@pytest.mark.skipif(importlib.util.find_spec("rmf_door_msgs") is not None, reason="it is there")
def test_missing_open_rmf_messages_are_explained(ros, tmp_path):
    (tmp_path / "d").write_text("format: 1\ndevice: {driver: rmf}")
    ros.add(MapServer, scenario=FOLDER / "work.yaml")
    ros.add(DeviceBridge, devices=tmp_path / "d")
    with pytest.raises(InputError, match="rmf_door_msgs is missing"):
        ros.spin_until(lambda: False)


def test_a_supervisor_that_starts_late_gets_only_each_lifts_last_request(ros, request):
    provide(request, "rmf_lift_msgs")
    from rmf_lift_msgs.msg import LiftRequest

    lifts = [DeviceEntry(name, floors={"c1": "1", "c2": "2"}, name=name) for name in "ab"]
    driver = RmfDriver(lifts, RmfTopics(ros.probe))
    for number, (lift, cabin) in enumerate([("a", "c1"), ("a", "c2"), ("b", "c2"), ("b", "c1")]):
        driver.send(DeviceCommand(lift, cabin, number))
    qos = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    heard = ros.listen(Topic("/adapter_lift_requests", LiftRequest, qos))
    ros.spin_until(lambda: len(heard) >= 2)
    assert {(each.lift_name, each.destination_floor) for each in heard} == {("a", "2"), ("b", "1")}
