"""Runs on a `ros` robot with Nav2, and hands its authority to the controller server."""

from typing import Any

import numpy as np

from agv_coord.links.fleet_file import NAV2_PLUGINS
from agv_coord.links.nav2.pilot import Pilot, Settings
from agv_coord.nodes.bridging.nav2_client import Nav2Client
from agv_coord.nodes.bridging.robot_node import PERIOD, RobotNode
from agv_coord.nodes.common.base import ERROR, OK
from agv_coord.nodes.common.spin import run


class Nav2Adapter(RobotNode):
    def __init__(self, **options: Any) -> None:
        self._started = False
        super().__init__("nav2_adapter", pose_timeout=1.0, **options)
        settings = Settings(
            self.parameter("speed", 0.5, "Top speed, m/s", minimum=0.01),
            self.parameter("acceleration", 0.5, "For braking, m/s2", minimum=0.01),
            self.parameter("max_offset", 0.3, "It stops this far off its path, m", minimum=0.01),
        )
        plugins = {name: self.parameter(name, "", "For FollowPath") for name in NAV2_PLUGINS}
        self._nav2 = Nav2Client(self, "", plugins, settings.speed, self.confirm_dropped)
        self._pilot = Pilot(self._nav2, settings)
        self._started = True
        self.create_timer(PERIOD, self._steer)
        self.create_timer(1.0, self._tell_health)

    def destroy_node(self) -> None:
        if self._started:  # not if a parameter was refused
            self._nav2.close()
        super().destroy_node()

    def follow(self, path: np.ndarray) -> None:
        self._pilot.follow(path)

    def _steer(self) -> None:
        self._nav2.tick()
        self._pilot.steer(self.pose, self.now())
        if self._nav2.following:
            self.note_move()

    def _tell_health(self) -> None:
        if text := "; ".join(f"the robot {problem}" for problem in self._pilot.problems):
            self.warn(text)
        self.diagnose("nav2", ERROR if text else OK, text or "ready", {})


def main() -> int:
    return run(Nav2Adapter)
