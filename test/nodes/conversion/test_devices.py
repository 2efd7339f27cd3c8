import pytest

from agv_coord.nodes.conversion import devices
from agv_coord.nodes.conversion.columns import Malformed
from agv_coord.protocol.devices import DeviceCommand, DeviceState
from nodes.conversion.wire import wire

STATES = [DeviceState("gate", "open", 3, False, 0.5), DeviceState("电梯", "moving", 4, True, 2.0)]
COMMANDS = [DeviceCommand("gate", "closed", 5, "tug"), DeviceCommand("电梯", "", 6)]


@pytest.mark.parametrize("count", [0, 2])
def test_states_and_commands_come_back_equal(count):
    states, commands = STATES[:count], COMMANDS[:count]
    assert devices.read_device_states(wire(devices.device_states_message(states, 1))) == states
    message = wire(devices.device_commands_message(commands, 1))
    assert devices.read_device_commands(message) == commands


def test_a_short_column_does_not_silently_drop_a_device():
    message = devices.device_states_message(STATES, 1)
    message.fault = [False]
    with pytest.raises(Malformed, match="differ in length"):
        devices.read_device_states(message)
