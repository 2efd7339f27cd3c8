"""Doors' and lifts' states and commands, to and from their messages."""

from collections.abc import Sequence
from dataclasses import fields
from typing import Any

from agv_coord.msg import DeviceCommands, DeviceStates
from agv_coord.nodes.conversion.columns import Malformed
from agv_coord.nodes.conversion.convert import stamp
from agv_coord.protocol.devices import DeviceCommand, DeviceState


def device_states_message(states: Sequence[DeviceState], now: float) -> Any:
    return DeviceStates(stamp=stamp(now), **_columns(states, DeviceState))


def read_device_states(message: Any) -> list[DeviceState]:
    return _rows(message, DeviceState)


def device_commands_message(commands: Sequence[DeviceCommand], now: float) -> Any:
    return DeviceCommands(stamp=stamp(now), **_columns(commands, DeviceCommand))


def read_device_commands(message: Any) -> list[DeviceCommand]:
    return _rows(message, DeviceCommand)


def _columns(rows: Sequence[Any], kind: type) -> dict[str, list[Any]]:
    return {field.name: [getattr(row, field.name) for row in rows] for field in fields(kind)}


def _rows(message: Any, kind: type) -> list[Any]:
    columns = [getattr(message, field.name) for field in fields(kind)]
    if len(set(map(len, columns))) > 1:
        raise Malformed("its columns differ in length")
    return list(map(kind, *columns))
