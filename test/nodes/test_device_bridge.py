import json

from map_files import FOLDER
from std_msgs.msg import String

from agv_coord.nodes.common import topics
from agv_coord.nodes.conversion.devices import device_commands_message, read_device_states
from agv_coord.nodes.device_bridge import DeviceBridge
from agv_coord.nodes.map_server import MapServer
from agv_coord.protocol.devices import DeviceCommand, DeviceState


def test_a_lift_on_plain_topics_is_asked_and_heard(ros):
    ros.add(MapServer, scenario=FOLDER / "work.yaml")
    ros.add(DeviceBridge)
    commands, states = ros.probe.publisher(topics.DEVICE_COMMANDS), ros.listen(topics.DEVICE_STATES)
    lift = ros.probe.create_publisher(String, "devices/main/state", 1)

    def obey(message):
        keys = json.loads(message.data)
        lift.publish(String(data=json.dumps({"state": keys["wanted"], "request": keys["request"]})))

    ros.probe.create_subscription(String, "devices/main/command", obey, 1)
    ask = device_commands_message([DeviceCommand("main", "C", 7, "1")], 0.0)
    ros.probe.create_timer(0.1, lambda: commands.publish(ask))
    assert read_device_states(ros.spin_until(lambda: states)[0]) == [DeviceState("main", "C", 7)]
