"""A Nav2 robot as the bridge reaches it: poses from its transforms, and paths as its goals."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from agv_coord.links.fleet_file import NAV2_PLUGINS, FleetEntry
from agv_coord.links.nav2.pilot import Pilot, Settings
from agv_coord.links.nav2.transforms import Pose, Transform, Transforms
from agv_coord.links.pose.link import FRAME, PoseLink, pose_fault
from agv_coord.nodes.bridging.nav2_client import Nav2Client
from agv_coord.nodes.bridging.robot_topics import nanoseconds, within
from agv_coord.nodes.common.base import CoordNode
from agv_coord.nodes.common.foreign import foreign_type

_POSE_TIMEOUT = 1.0  # s
_BRAKING = 0.5  # m/s2, where the fleet file gives none
# Best effort, so that no backlog of old poses follows a gap in the network.
_MOVING = QoSProfile(depth=20, reliability=ReliabilityPolicy.BEST_EFFORT)
_STATIC = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def listen_to_transforms(
    node: CoordNode, entry: FleetEntry, on_pose: Callable[[Pose], None]
) -> Transforms:
    transforms = Transforms(entry.map_frame, entry.base_frame)

    def on_moving(message: Any) -> None:
        if pose := transforms.hear(_read(message), node.now()):
            on_pose(pose)

    kind, topic = foreign_type("tf2_msgs.msg.TFMessage"), within(entry.namespace, entry.tf_topic)
    node.create_subscription(kind, topic, on_moving, _MOVING)
    node.create_subscription(
        kind, f"{topic}_static", lambda message: transforms.hear_static(_read(message)), _STATIC
    )
    return transforms


def _read(message: Any) -> dict[str, Transform]:
    found = {}
    for each in message.transforms:
        v, q = each.transform.translation, each.transform.rotation
        parent, stamp = each.header.frame_id.lstrip("/"), nanoseconds(each.header.stamp) / 1e9
        child = each.child_frame_id.lstrip("/")
        found[child] = Transform(parent, (v.x, v.y, v.z), (q.x, q.y, q.z, q.w), stamp)
    return found


class Nav2Robot:
    """Does for vehicle `number` of the link what a `ros` robot does for itself."""

    def __init__(self, node: CoordNode, link: PoseLink, number: int, entry: FleetEntry) -> None:
        self._node, self._link, self._number, spec = node, link, number, entry.spec
        plugins = {name: getattr(entry, name) for name in NAV2_PLUGINS}
        self._client = Nav2Client(
            node, entry.namespace, plugins, spec.speed, self._on_stopped, entry.map_frame
        )
        braking = spec.acceleration if spec.acceleration < math.inf else _BRAKING
        self._pilot = Pilot(self._client, Settings(spec.speed, braking, spec.tolerance))
        self._transforms = listen_to_transforms(node, entry, self._on_pose)
        self._pose: Pose | None = None
        self._heard = -math.inf
        self._stamp = 0  # of the path

    def follow(self, path: np.ndarray, stamp: int) -> None:
        self._stamp = stamp
        self._pilot.follow(path)

    def steer(self) -> None:
        now = self._node.now()
        fresh = now - self._heard <= _POSE_TIMEOUT
        self._client.tick()
        self._pilot.steer(self._pose[:2] if self._pose and fresh else None, now)

    def problems(self, now: float) -> list[str]:
        return [*filter(None, [self._transforms.problem(now)]), *self._pilot.problems]

    def close(self) -> None:
        self._client.close()

    def _on_pose(self, pose: Pose) -> None:
        now = self._node.now()
        if not pose_fault(FRAME, *pose.at, pose.heading):
            self._pose, self._heard = pose, now
        if not self._pilot.may_return(pose.at):
            self._link.hear(self._number, FRAME, pose.at, pose.heading, now, pose.stamp)

    def _on_stopped(self) -> None:
        self._link.robots[self._number].confirm(self._stamp, self._node.now())
