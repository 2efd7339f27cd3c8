"""The messages that a ROS robot speaks, for the bridge and the robot's own nodes alike."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import Odometry, Path
from rclpy.qos import QoSProfile, qos_profile_sensor_data
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Header, String

from agv_coord.lanes.graph import Point
from agv_coord.links.pose.link import FRAME
from agv_coord.msg import ActionRequest, ActionStatus, SpeedLimits
from agv_coord.nodes.common.base import CoordNode
from agv_coord.nodes.common.topics import LATCHED, Topic

POSE_TYPES = {
    "pose_stamped": PoseStamped,
    "odometry": Odometry,
    "pose_with_covariance_stamped": PoseWithCovarianceStamped,
}
# A best-effort reader matches both reliable and best-effort writers.
POSE = Topic("pose", PoseStamped, qos_profile_sensor_data, "From the robot: where it is")
GOAL = Topic("task_goal", PoseStamped, QoSProfile(depth=100), "From anyone: a task to go there")
AUTHORITY = Topic("authority", Path, LATCHED, "To the robot: the path to follow")
SPEED_LIMITS = Topic("authority_limits", SpeedLimits, LATCHED, "To it: the path's limits")
PATH_DROPPED = Topic("path_dropped", Header, LATCHED, "From it: the empty path that it obeys")
ACTION_REQUEST = Topic("action_request", ActionRequest, LATCHED, "To it: what to do now")
ACTION_STATUS = Topic("action_status", ActionStatus, LATCHED, "From it: its action and load")
BATTERY = Topic("battery_state", BatteryState, qos_profile_sensor_data, "From it: its battery")
LEVEL_REQUEST = Topic("level_request", String, LATCHED, "To it: where its lift has arrived")
LEVEL = Topic("level", String, LATCHED, "From it: the level that it is on")


def within(namespace: str, name: str) -> str:
    """A name in a robot's namespace, unless it is absolute."""
    return name if name.startswith("/") or not namespace else f"{namespace.rstrip('/')}/{name}"


def nanoseconds(stamp: Any) -> int:
    return int(stamp.sec * 10**9 + stamp.nanosec)


def stamp_of(nanoseconds: int) -> Any:
    return Time(sec=nanoseconds // 10**9, nanosec=nanoseconds % 10**9)


def subscribe_pose(
    node: CoordNode, name: str, pose_type: str, callback: Callable[[str, Point, float, float], None]
) -> None:
    """Calls back with the frame, the position, the heading, and the stamp in seconds."""

    def read(message: Any) -> None:
        x, y, heading = _read_pose(
            message.pose if pose_type == "pose_stamped" else message.pose.pose
        )
        callback(message.header.frame_id, (x, y), heading, nanoseconds(message.header.stamp) / 1e9)

    node.subscribe(POSE._replace(name=name, type=POSE_TYPES[pose_type]), read)


def path_message(rows: np.ndarray, stamp: Any, frame: str = FRAME) -> Any:
    """From rows that begin with x, y and the body's heading."""
    path = Path()
    path.header.stamp, path.header.frame_id = stamp, frame
    for x, y, heading, *_ in rows.tolist():
        stamped, half = PoseStamped(header=path.header), math.remainder(heading, math.tau) / 2
        stamped.pose.position.x, stamped.pose.position.y = x, y
        stamped.pose.orientation.z, stamped.pose.orientation.w = math.sin(half), math.cos(half)
        path.poses.append(stamped)
    return path


def read_path(message: Any) -> np.ndarray:
    """Rows of x, y and the body's heading."""
    return np.array([_read_pose(stamped.pose) for stamped in message.poses]).reshape(-1, 3)


def _read_pose(pose: Any) -> tuple[float, float, float]:
    q = pose.orientation
    heading = math.atan2(2 * (q.w * q.z + q.x * q.y), q.w * q.w + q.x * q.x - q.y * q.y - q.z * q.z)
    return pose.position.x, pose.position.y, heading
