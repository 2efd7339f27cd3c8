from agv_coord.control.devices import Devices
from agv_coord.links.devices.driver import Reading
from agv_coord.links.devices.link import DeviceLink
from agv_coord.protocol.devices import DeviceCommand
from links.devices.rig import GATE, MAP


def test_an_automatic_door_needs_no_driver():
    devices, link = Devices(MAP, ["1"]), DeviceLink({"gate": None})
    for now in (0.0, 0.1):
        devices.observe(link.poll(now), now)
        devices.update(now, [(0, GATE, 0.0, False)])
        link.send(devices.commands(now), now)
    assert devices.allows(0, GATE)


class Gate:
    """A driver whose door says what the test tells it to."""

    problems = ()

    def __init__(self):
        self.link, self.sent, self.readings = DeviceLink({"gate": self}), [], []
        self.send = self.sent.append

    def take(self):
        return self.readings

    def say(self, now, state, **more):
        """The request that the link then credits it with."""
        self.readings = [Reading("gate", state, **more)]
        return self.link.poll(now)[0].request


def test_a_device_that_echoes_nothing_has_a_command_after_two_seconds_in_touch():
    gate = Gate()
    gate.link.send([DeviceCommand("gate", "open", 7)], 0.0)
    assert [gate.say(now, "open") for now in (0, 1.9, 2)] == [0, 0, 7]
    assert gate.link.problems(5.5) == ["not heard: gate"]
    assert [gate.say(now, "open") for now in (6, 7.9, 8)] == [0, 0, 7]


def test_a_release_is_repeated_each_second_until_the_device_has_it_and_lets_go():
    gate, counts = Gate(), []
    gate.link.send([DeviceCommand("gate", "closed", 7), DeviceCommand("other", "open", 1)], 0.0)
    for now, request, held in [(0, 6, False), (0.9, 6, False), (1, 7, True), (2, 7, False)]:
        gate.say(now, "closed", request=request, held=held)
        counts.append(len(gate.sent))
    assert counts == [1, 1, 2, 2]
