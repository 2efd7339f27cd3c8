"""Runs on a differential-drive robot, and turns its authority into `cmd_vel`."""

from dataclasses import fields
from typing import Any

import numpy as np
from geometry_msgs.msg import Twist, TwistStamped

from agv_coord.links.pose.follower import Follower, Limits
from agv_coord.nodes.bridging.robot_node import PERIOD, RobotNode
from agv_coord.nodes.common.spin import run


class FollowerNode(RobotNode):
    def __init__(self, **options: Any) -> None:
        self._commands: Any = None
        super().__init__("follower", pose_timeout=0.3, **options)
        limits = {
            limit.name: self.parameter(
                limit.name, getattr(Limits, limit.name), limit.metadata["help"], minimum=0.01
            )
            for limit in fields(Limits)
        }
        spin = self.parameter("spin", True, "Whether the robot can turn on the spot")
        self._follower = Follower(Limits(**limits), spin)
        self._stamped = self.parameter("stamped", False, "Send TwistStamped instead of Twist")
        self._commands = self.create_publisher(
            TwistStamped if self._stamped else Twist, "cmd_vel", 1
        )
        self.create_timer(PERIOD, self._steer)

    def destroy_node(self) -> None:
        if self._commands:  # not if a parameter was refused
            self._command(0.0, 0.0)
        super().destroy_node()

    def follow(self, path: np.ndarray) -> None:
        self._follower.follow(path)
        self.confirm_dropped()

    def _steer(self) -> None:
        if (pose := self.pose) is None:
            self._follower.halt()
            self._command(0.0, 0.0)
            return
        command = self._follower.command(*pose, PERIOD)
        self._command(*command)
        if any(command):
            self.note_move()
        if self._follower.lost:
            self.warn("the robot is more than max_offset from its path, so it stands")

    def _command(self, speed: float, turn: float) -> None:
        message = Twist()
        message.linear.x, message.angular.z = float(speed), float(turn)
        if self._stamped:
            message = TwistStamped(twist=message)
            message.header.stamp = self.get_clock().now().to_msg()
        self._commands.publish(message)


def main() -> int:
    return run(FollowerNode)
