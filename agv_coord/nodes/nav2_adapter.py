"""Runs on a robot with Nav2, and hands its authority to the controller server's `FollowPath`.

Nav2's planner and behaviour tree are left out: they would choose their own way.
"""

import math
from typing import Any

import numpy as np

from agv_coord.errors import InputError
from agv_coord.lanes.vehicle import Drive
from agv_coord.links.nav2 import path as nav2_path
from agv_coord.links.pose.path import STOP, TURNS, allowed_speed, read_leg
from agv_coord.nodes.bridging.nav2_client import Nav2Client
from agv_coord.nodes.bridging.robot_node import PERIOD, RobotNode
from agv_coord.nodes.bridging.robot_topics import path_message
from agv_coord.nodes.common.base import ERROR, OK
from agv_coord.nodes.common.spin import run

_PLUGINS = ("controller_id", "goal_checker_id", "progress_checker_id", "path_handler_id")
_SLOWEST = 0.001  # m/s, since Nav2 takes a limit of 0 for none
_REACTION = 0.3  # s for a limit to take effect
_IN_VAIN = 5  # times that Nav2 may call a path done before the bridge's repeats are a problem


class Nav2Adapter(RobotNode):
    def __init__(self, **options: Any) -> None:
        self._nav2: Nav2Client
        self._started = False
        super().__init__("nav2_adapter", pose_timeout=1.0, **options)
        try:
            from nav2_msgs.action import FollowPath
            from nav2_msgs.msg import SpeedLimit
        except ImportError:
            raise InputError(
                "nav2_adapter: nav2_msgs is missing: install and source Nav2"
            ) from None
        self._top_speed = self.parameter("speed", 0.5, "Top speed, m/s", minimum=0.01)
        self._braking = self.parameter("acceleration", 0.5, "For braking, m/s2", minimum=0.01)
        self._max_offset = self.parameter(
            "max_offset", 0.3, "It stops this far off its path, m", minimum=0.01
        )
        plugins = {name: self.parameter(name, "", "As in FollowPath's goal") for name in _PLUGINS}
        self._drive, self._rows = Drive.FORWARD, STOP
        self._halted = ""  # why it may not drive the path that it has
        self._repeats = 0  # of the present path, after Nav2 had called it done
        self._limit, self._limit_type = math.nan, SpeedLimit
        self._speed_limits = self.create_publisher(SpeedLimit, "speed_limit", 10)
        self._nav2 = Nav2Client(self, FollowPath, "follow_path", plugins, self.confirm_dropped)
        self._started = True
        self.create_timer(PERIOD, self._steer)
        self.create_timer(1.0, self._tell_health)

    def destroy_node(self) -> None:
        if self._started:  # not if a parameter was refused
            self._nav2.close()
        super().destroy_node()

    def follow(self, path: np.ndarray) -> None:
        drive, rows = read_leg(path)
        same = drive == self._drive and nav2_path.same_way(rows, self._rows)
        self._drive, self._rows = drive, rows
        self._repeats = self._repeats + self._nav2.succeeded if same else 0
        if not len(rows):
            self._halted = ""
            self._nav2.stop()
        elif not self._halted and (not same or self._nav2.succeeded):
            self._nav2.drive()

    def _steer(self) -> None:
        self._nav2.tick()
        if not len(self._rows):
            return
        if (pose := self.pose) is None:
            self._halt("the robot's pose is too old")
            return
        (at, heading), turns = pose, self._drive in TURNS
        if turns:
            off, along = math.dist(at, self._rows[0, :2]), 0.0
        else:
            self._rows, off, along = nav2_path.locate(self._rows, at, self._max_offset)
        if off > self._max_offset:  # Nav2 would make its own way back, over floor that is not ours
            self._halt("the robot is more than max_offset from its path")
            return
        if self._halted:
            self._halted = ""
            self._nav2.drive()
        if self._nav2.following:
            self.note_move()
        ahead = along + _REACTION * self._top_speed
        limit = min(allowed_speed(self._rows, ahead, self._braking), self._top_speed)
        sends = self._nav2.wants_goal
        if sends or limit != self._limit:
            self._publish_limit(limit)
        if sends:
            rows = self._rows
            goal = nav2_path.turn_goal(rows, heading) if turns else nav2_path.filled_in(rows, along)
            self._nav2.send(path_message(goal, self.get_clock().now().to_msg()))

    def _halt(self, reason: str) -> None:
        if not self._halted:
            self._nav2.stop()
        self._halted = reason

    def _publish_limit(self, limit: float) -> None:
        self._limit = limit
        message = self._limit_type(percentage=False, speed_limit=max(limit, _SLOWEST))
        message.header.stamp = self.get_clock().now().to_msg()
        self._speed_limits.publish(message)

    def _tell_health(self) -> None:
        self._limit = math.nan  # said again, for a server that has restarted
        problems = {
            "Nav2's follow_path server is not there": not self._nav2.ready,
            f"{self._halted}, so it stands": self._halted,
            "Nav2 stops too far from the path's end: set the goal checker's tolerances below "
            "the fleet file's": self._repeats >= _IN_VAIN,
        }
        own = [text for text, wrong in problems.items() if wrong]
        if own:
            self.warn("; ".join(own))
        text = "; ".join(filter(None, [*own, self._nav2.problem]))
        self.diagnose("nav2", ERROR if text else OK, text or "ready", {})


def main() -> int:
    return run(Nav2Adapter)
