"""What runs on a robot, whoever steers it: its pose, and its path joined with the speed limits."""

import math
from typing import Any

import numpy as np

from agv_coord.lanes.graph import Point
from agv_coord.links.pose.link import pose_fault
from agv_coord.links.pose.path import STOP
from agv_coord.nodes.bridging import robot_topics
from agv_coord.nodes.common.base import CoordNode

PERIOD = 0.05  # s between a robot's commands


class RobotNode(CoordNode):
    def __init__(self, name: str, pose_timeout: float, **options: Any) -> None:
        super().__init__(name, **options)
        topic = self.parameter("pose_topic", "pose", "The robot's pose in the map frame")
        kind = self.parameter(
            "pose_type", "pose_stamped", "Its type", choices=robot_topics.POSE_TYPES
        )
        self._timeout = self.parameter(
            "pose_timeout",
            pose_timeout,
            "It stops when its pose is older than this, s",
            minimum=PERIOD,
        )
        self._pose: tuple[Point, float] | None = None
        self._heard = -math.inf
        self._stamp = math.nan  # of the pose
        self._moves: int | None = None  # periods of moving since that stamp; None: it sets none
        self._path: Any = None
        self._limits: Any = None
        self._dropped = self.publisher(robot_topics.PATH_DROPPED)
        robot_topics.subscribe_pose(self, topic, kind, self._on_pose)
        self.subscribe(robot_topics.SPEED_LIMITS, self._on_limits)
        self.subscribe(robot_topics.AUTHORITY, self._on_path)

    def follow(self, path: np.ndarray) -> None:
        """Replace the path, given as in `pose.path`. An empty one means stop."""
        raise NotImplementedError

    @property
    def pose(self) -> tuple[Point, float] | None:
        """The position and the heading, unless they are too old to drive by."""
        age = self.now() - self._heard
        hung = (self._moves or 0) * PERIOD > self._timeout
        return self._pose if 0.0 <= age <= self._timeout and not hung else None

    def note_move(self) -> None:
        """Call it each period in which the robot should move: a repeated pose is old by then."""
        if self._moves is not None:
            self._moves += 1

    def confirm_dropped(self) -> None:
        """Promise to drive no path that came before the present one, if that is empty."""
        if self._path is not None and not self._path.poses:
            self._dropped.publish(self._path.header)

    def _on_pose(self, frame: str, at: Point, heading: float, stamp: float) -> None:
        if fault := pose_fault(frame, *at, heading):
            self.warn(f"the pose {fault}, so it is ignored")
            return
        if stamp != self._stamp and self._pose is not None:
            self._moves = 0
        self._pose, self._heard, self._stamp = (at, heading), self.now(), stamp

    def _on_limits(self, message: Any) -> None:
        self._limits = message
        if self._path is not None and self._path.header.stamp == message.stamp:
            self._on_path(self._path)

    def _on_path(self, message: Any) -> None:
        self._path, poses = message, robot_topics.read_path(message)
        if len(poses) and (fault := pose_fault(message.header.frame_id, *poses.flat)):
            self.warn(f"the path {fault}, so the robot stops")
            self.follow(STOP)
            return
        limits = list(self._limits.limits) if self._limits else []
        if len(limits) != len(poses) or (limits and self._limits.stamp != message.header.stamp):
            # Its own limits are on their way. Until then the lowest of the last ones holds.
            limits = [min(limits, default=math.inf)] * len(poses)
        self.follow(np.column_stack([poses, limits]))
