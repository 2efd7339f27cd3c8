"""The one way by which a command reaches the controller, whichever interface it came from."""

import json
import math
from collections.abc import Mapping
from enum import Enum
from typing import TYPE_CHECKING, Any

from agv_coord.control.commands.command import Answer, Subject
from agv_coord.control.commands.table import COMMANDS
from agv_coord.errors import InputError, RequestError, StateChanged
from agv_coord.files import schema
from agv_coord.files.field import quote, suggest
from agv_coord.files.json_file import parse_json
from agv_coord.files.source import Source

if TYPE_CHECKING:
    from agv_coord.control.controller import Controller

_LIFTED_BY = {command.lifts: command for command in COMMANDS.values() if command.lifts}
_ROUNDING = 1e-6  # s, of a time that has been through a ROS message


def read_arguments(name: str, given: Mapping[str, Any] | str) -> dict[str, Any]:
    """Check a command's arguments, which may be JSON text, and fill in their defaults."""
    if name not in COMMANDS:
        raise RequestError(f"there is no command {quote(name)}{suggest(name, COMMANDS)}")
    text = given if isinstance(given, str) else json.dumps(given)
    try:
        return schema.read(parse_json(Source(name, text or "{}")), COMMANDS[name].body)
    except InputError as error:
        raise RequestError(str(error)) from None


def give(controller: "Controller", name: str, given: Mapping[str, Any] | str, now: float) -> Answer:
    """Raises RequestError if it is refused: StateChanged, if what it assumes is no longer so."""
    arguments = read_arguments(name, given)
    command = COMMANDS[name]
    if command.act is None:
        raise RequestError(f"the map server takes `{name}`, at its service `reload`")
    assumed, restrictions = arguments.pop("assume", None) or {}, controller.restrictions
    if "time" in assumed:
        seen = assumed.pop("time") + _ROUNDING
        if seen < restrictions.ordered_at.get(_order(command.lifts, arguments), -math.inf):
            raise StateChanged(
                f"nothing was done, since `{command.lifts}` was given after you looked"
            )
        if seen < restrictions.known_since:
            raise StateChanged("nothing was done, since the controller started after you looked")
    if assumed and (subject := command.subject):
        _check(controller, subject, arguments[subject.argument], assumed, now)
    answer = command.act(controller, now, **arguments)
    if command.lifts:
        restrictions.ordered_at.pop(_order(command.lifts, arguments), None)
    elif name in _LIFTED_BY:
        restrictions.ordered_at[_order(name, arguments)] = now
    return answer


def _order(name: str, arguments: Mapping[str, Any]) -> tuple[str, ...]:
    """A command that can be lifted, and what it is about. A lane's ends come in either order."""
    return name, *sorted(arguments[argument.name] for argument in _LIFTED_BY[name].arguments)


def _check(
    controller: "Controller", subject: Subject, name: str, assumed: Mapping[str, Any], now: float
) -> None:
    record, changes = subject.find(controller, name, now), []
    for key, seen in assumed.items():
        value, tolerance = getattr(record, key), subject.facts[key].tolerance
        value = value.name.lower() if isinstance(value, Enum) else value
        if not (abs(value - seen) <= tolerance if tolerance else value == seen):
            changes.append(f"`{key}` is {_shown(value)}, not {_shown(seen)}")
    if changes:
        raise StateChanged(
            f"nothing was done, since {subject.name} {name} has changed: {'; '.join(changes)}"
        )


def _shown(value: object) -> str:
    return f"{value:.2f}" if isinstance(value, float) else json.dumps(value, ensure_ascii=False)
