"""Every driver behaves alike, between `Devices` and the simulated door and lift."""

import json
from contextlib import ExitStack, closing
from types import SimpleNamespace

import pytest
from mqtt_broker import Client, Mosquitto
from waiting import wait_for

from agv_coord.links.devices.plain import PlainDriver
from agv_coord.links.mqtt.broker import Broker
from agv_coord.links.mqtt.connection import Connection
from agv_coord.protocol.devices import DeviceCommand
from links.devices.rig import C1, C2, CABINS, ENTRIES, GATE, Rig, Rmf

STATES, COMMANDS = ([f"{e.topic}/{end}" for e in ENTRIES] for end in ("state", "command"))


class Plain(Rig):
    """The devices of the manual. It stands between the driver and its topics, to count."""

    problem, sent, echoes = "", 0, True

    def driver(self):
        self.inbox = []
        return PlainDriver(ENTRIES, self)

    def publish(self, topic, payload):
        self.sent += 1
        self.topics.publish(topic, payload)

    def take(self):
        messages, self.inbox = self.inbox, []
        return messages

    def exchange(self):
        self.wait(lambda: len(self.heard) >= self.sent)
        for topic, keys in self.heard:
            wanted = CABINS.get(keys["wanted"], keys["wanted"])
            self.world.devices.receive(
                [DeviceCommand(topic.split("/")[1], wanted, keys["request"])]
            )
        self.heard.clear()
        self.sent, states = 0, self.world.devices.states()
        for state in states:
            word = state.state.removeprefix("c") if state.name == "main" else state.state
            keys = {"state": word, "request": state.request, "fault": state.fault}
            text = json.dumps(keys) if self.echoes else "fault" if state.fault else word
            self.say(f"plant/{state.name}/state", text)
        self.wait(lambda: self.inbox.extend(self.topics.take()) or len(self.inbox) >= len(states))


class Mqtt(Plain):
    wait = staticmethod(wait_for)

    def connect(self, request):
        port = Mosquitto(request.getfixturevalue("processes")).port
        client = self.stack.enter_context(Client(port, *COMMANDS))
        self.heard, self.say = client.inbox, client.mqtt.publish
        self.say("ready", "1", retain=True)
        topics = dict.fromkeys([*STATES, "ready"], 0)
        self.topics = self.stack.enter_context(
            closing(Connection(Broker("127.0.0.1", port), topics))
        )
        wait_for(lambda: list(self.topics.take()))


class Words(Plain):
    """Devices that say only one word, with nothing in between."""

    echoes, wait = False, staticmethod(wait_for)

    def connect(self, request):
        self.heard = []
        self.topics = SimpleNamespace(
            publish=lambda topic, text: self.heard.append((topic, json.loads(text))), take=list
        )
        self.say = lambda topic, text: self.inbox.append((topic, text.encode(), False))


class Ros(Plain):
    def connect(self, request):
        ros = request.getfixturevalue("ros")
        from std_msgs.msg import String

        from agv_coord.nodes.bridging.device_topics import TextTopics

        self.wait, self.heard, node = ros.spin_until, [], ros.probe
        self.topics = TextTopics(node, STATES, COMMANDS)
        publishers = {topic: node.create_publisher(String, topic, 9) for topic in STATES}
        self.say = lambda topic, text: publishers[topic].publish(String(data=text))
        for topic in COMMANDS:
            node.create_subscription(
                String, topic, lambda m, t=topic: self.heard.append((t, json.loads(m.data))), 9
            )
        self.wait(lambda: all(p.get_subscription_count() for p in publishers.values()))


@pytest.fixture(params=[Rmf, Mqtt, Words, Ros])
def rig(request):
    if request.param is Ros:
        request.getfixturevalue("ros")
    with ExitStack() as stack:
        yield request.param(request, stack)


def test_a_door_opens_stays_open_and_closes_when_released(rig):
    assert not rig.run(2, GATE) and rig.run(4, GATE) and rig.run(8, GATE)
    assert not rig.run(0.5) and not rig.run(0.5, GATE) and rig.run(9, GATE)
    rig.run(6)
    assert rig.door.state == "closed" and rig.link.problems(rig.world.now) == []


def test_a_ride_goes_on_through_a_restart_of_the_bridge(rig):
    assert rig.run(4, C1, C2) and rig.lift.state == "c1"
    assert not rig.run(2, C2) and rig.lift.state == "moving"
    rig.restart()
    assert rig.run(6, C2) and rig.lift.state == "c2"


@pytest.mark.parametrize("trouble", ["silent", "fault"])
def test_a_device_in_trouble_fails_and_comes_back(rig, trouble):
    assert rig.run(7, GATE, C2)
    for machine in (rig.door, rig.lift):
        setattr(machine, trouble, True)
    assert not rig.run(11, GATE, C2) and rig.devices.failed == {GATE, C1, C2}
    for machine in (rig.door, rig.lift):
        setattr(machine, trouble, False)
    assert rig.run(5, GATE, C2) and rig.devices.allows(0, C2) and not rig.devices.failed
