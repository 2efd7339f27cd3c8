"""Who gave a command, and its entry in the log of commands."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from agv_coord.files import limits


class Sender(NamedTuple):
    who: str = ""  # a token's name, or the user that a ROS client says it runs as
    via: str = ""  # the interface; empty for ROS


def log_entry(
    name: str, arguments: Mapping[str, Any], sender: Sender, done: bool, message: str
) -> dict[str, Any]:
    """All but its time and number, which it gets when it is stored."""
    via = sender.via[: limits.NAME_LENGTH] or "ROS"
    return {
        "name": name[: limits.NAME_LENGTH],
        "arguments": dict(arguments),
        "who": sender.who[: limits.NAME_LENGTH] or "unnamed",
        "via": via,
        "result": "done" if done else "refused",
        "message": message,
    }
