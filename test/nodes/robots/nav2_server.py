"""What a robot with Nav2 offers, written from its source: `follow_path`, `speed_limit` and `tf`."""

import cmath
import math

from geometry_msgs.msg import TransformStamped
from rclpy.action import ActionServer, CancelResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.duration import Duration
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.task import Future

from nodes.robots.nav2_pursuit import Pursuit

INVALID_PATH, PATIENCE_EXCEEDED = 103, 104
PATIENCE = 0.3  # s


def yaw(pose):
    return 2 * math.atan2(pose.orientation.z, pose.orientation.w)


class Network(ReentrantCallbackGroup):
    """While it is down, requests wait in the middleware, and come late."""

    up = True

    def can_execute(self, entity):
        return self.up


class Nav2Server:
    """Call `step`. `goals` has each goal that came, and `pose` is the true one, in its own map.

    Of its controllers, only "Reverse" drives backwards.
    """

    def __init__(self, node, namespace, pose, speed=0.5, action=None):
        from nav2_msgs.action import FollowPath
        from nav2_msgs.msg import SpeedLimit

        self.body, self.network = Pursuit(pose, speed), Network()
        self.goals, self.limits, self.blocked, self.refuses_cancel = [], [], False, False
        self._action, self._running, self._waited = action or FollowPath, None, 0.0
        prefix = f"{namespace}/" if namespace else ""
        node.create_subscription(SpeedLimit, f"{prefix}speed_limit", self._on_limit, 10)
        self._server = ActionServer(
            node,
            self._action,
            f"{prefix}follow_path",
            self._execute,
            callback_group=self.network,
            cancel_callback=self._on_cancel,
        )

    @property
    def pose(self):
        return self.body.at.real, self.body.at.imag, self.body.heading

    @property
    def active(self):
        return self._running is not None

    def close(self):
        self._running = None
        if self._server:
            self._server.destroy()
        self._server = None

    def step(self, dt):
        command = (self._control(dt) if self.active else None) or (0.0, 0.0)
        self.body.move(command, dt)
        if self.active and self.network.up:
            self._running[0].publish_feedback(self._action.Feedback(speed=abs(float(command[0]))))

    def _control(self, dt):
        handle = self._running[0]
        self._waited = self._waited + dt if self.blocked else 0.0
        if handle.is_cancel_requested:
            self._end(handle.canceled)
        elif self.body.is_done():
            self._end(handle.succeed)
        elif self._waited > PATIENCE:
            self._end(handle.abort, PATIENCE_EXCEEDED)
        elif not self.blocked:
            return self.body.command()

    def _on_limit(self, message):
        share = self.body.top_speed / 100 if message.percentage else 1
        self.body.limit = message.speed_limit * share
        self.limits.append(self.body.limit)

    def _on_cancel(self, _):
        return CancelResponse.REJECT if self.refuses_cancel else CancelResponse.ACCEPT

    async def _execute(self, handle):
        if self.active:
            self._end(self._running[0].abort)  # as Nav2 ends a goal that is replaced
        self.goals.append(goal := handle.request)
        self._running = running = handle, Future()
        self._waited = 0.0
        poses = [(p.pose.position.x, p.pose.position.y, yaw(p.pose)) for p in goal.path.poses]
        if poses:
            self.body.set_plan(poses, goal.controller_id == "Reverse")
        else:
            self._end(handle.abort, INVALID_PATH)
        return await running[1]

    def _end(self, how, code=0):
        (_, ended), self._running = self._running, None
        result = self._action.Result()
        if hasattr(result, "error_code"):
            result.error_code = code
        how()
        ended.set_result(result)


class Localiser:
    """Odometry that begins at `pose`, and more seldom the correction, dated ahead as by AMCL."""

    def __init__(self, node, namespace, pose):
        from tf2_msgs.msg import TFMessage

        self._node, self._type, self._start, self._count = node, TFMessage, pose, 0
        self._moving = node.create_publisher(TFMessage, f"{namespace}/tf", 100)
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        static = node.create_publisher(TFMessage, f"{namespace}/tf_static", latched)
        static.publish(self._message("base_footprint", "base_link", (0.0, 0.0, 0.0)))

    def restart(self, pose):
        self._start, self._count = pose, 0

    def publish(self, pose):
        x, y, heading = self._start
        way = complex(pose[0] - x, pose[1] - y) * cmath.rect(1, -heading)
        odometry = way.real, way.imag, pose[2] - heading
        self._moving.publish(self._message("odom", "base_footprint", odometry))
        self._count += 1
        if self._count % 4 == 0:
            self._moving.publish(self._message("map", "odom", self._start, ahead=1))

    def _message(self, parent, child, pose, ahead=0):
        each = TransformStamped(child_frame_id=child)
        each.header.frame_id = parent
        each.header.stamp = (self._node.get_clock().now() + Duration(seconds=ahead)).to_msg()
        move, turn = each.transform.translation, each.transform.rotation
        move.x, move.y = float(pose[0]), float(pose[1])
        turn.z, turn.w = math.sin(pose[2] / 2), math.cos(pose[2] / 2)
        return self._type(transforms=[each])
