"""Other projects' message types, which only the sites that use them need to install."""

from importlib import import_module
from typing import Any

from agv_coord.errors import InputError


def foreign_type(name: str) -> Any:
    """A type such as `nav2_msgs.action.FollowPath`."""
    module, _, kind = name.rpartition(".")
    try:
        return getattr(import_module(module), kind)
    except ImportError:
        package = name.partition(".")[0]
        user = "Open-RMF" if package.startswith("rmf_") else "a Nav2 robot"
        raise InputError(
            f"{package} is missing, and is needed to talk to {user}: install "
            f"ros-$ROS_DISTRO-{package.replace('_', '-')}, and source its workspace"
        ) from None
