"""Turns the description of the nodes into the processes of a launch file.

`ros2` runs under the system's Python, which lacks our packages. So this imports only the standard
library and ROS, and has the description made by a program under the Python of the build.
"""

import atexit
import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from ament_index_python import get_package_prefix
from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    OpaqueFunction,
    SetEnvironmentVariable,
    Shutdown,
)
from launch_ros.actions import Node

from agv_coord.nodes.common.spin import BAD_INPUT
from agv_coord.nodes.launching.arguments import ARGUMENTS
from launch import LaunchDescription

_RESPAWN_DELAY = 0.5  # s


def launch_description(kind: str) -> Any:
    declared = [
        DeclareLaunchArgument(name, default_value=argument.text, description=argument.help)
        for name, argument in ARGUMENTS[kind].items()
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=_Run(kind).start)])


class _Run:
    def __init__(self, kind: str) -> None:
        self._kind = kind
        self._status = 0

    def start(self, context: Any) -> list[Any]:
        folder = Path(tempfile.mkdtemp(prefix="agv_coord-"))
        atexit.register(self._leave, folder)
        given = [f"{name}:={context.launch_configurations[name]}" for name in ARGUMENTS[self._kind]]
        program = Path(get_package_prefix("agv_coord"), "lib/agv_coord/describe_launch")
        if status := subprocess.call([str(program), self._kind, str(folder), *given]):
            self._status = max(status, 1)
            return [Shutdown(reason="bad input")]
        run = json.loads((folder / "description.json").read_text())
        actions = [SetEnvironmentVariable(*pair) for pair in run["environment"].items()]
        actions += [self._node(run, *node) for node in run["nodes"]]
        if run["rviz"]:
            actions.append(ExecuteProcess(cmd=run["rviz"], output="log"))
        return actions

    def _node(
        self, run: dict, name: str, executable: str, respawn: bool, time_to_end: float
    ) -> Any:
        def on_exit(event: Any, context: Any) -> Any:
            # Bad input would be just as bad after a restart.
            if context.is_shutdown or (respawn and event.returncode != BAD_INPUT):
                return None
            self._status = event.returncode if event.returncode >= 0 else 1
            return Shutdown(reason=f"{name} has ended")

        return Node(
            package="agv_coord",
            executable=executable,
            name=name if name != executable else None,
            namespace=run["namespace"],
            parameters=[run["parameter_file"]],
            output="screen",
            respawn=respawn,
            respawn_delay=_RESPAWN_DELAY,
            sigterm_timeout=str(time_to_end),
            on_exit=on_exit,
        )

    def _leave(self, folder: Path) -> None:
        shutil.rmtree(folder, ignore_errors=True)
        if self._status:  # `ros2 launch` has no other way to pass a status on
            sys.stdout.flush()
            os._exit(self._status)
