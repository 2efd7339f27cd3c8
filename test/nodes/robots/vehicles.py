"""Vehicles for runs through the nodes. They know only what the pages tell their makers.

Each has `entry` for the fleet file, `step(dt)`, its true `pose` as x, y and heading, and `begun`,
the names of the actions that it has begun. An action ends after `work_time` seconds of steps.
"""

import cmath
import math
import random

from geometry_msgs.msg import PoseStamped, Twist
from grants import WheeledRobot
from rclpy.qos import DurabilityPolicy, QoSProfile
from sensor_msgs.msg import BatteryState

from agv_coord.links.can.local_bus import LocalBus
from agv_coord.msg import ActionRequest, ActionStatus
from agv_coord.nodes.follower import FollowerNode
from agv_coord.nodes.nav2_adapter import Nav2Adapter
from examples import can_vehicle
from nodes.robots.nav2_server import Localiser, Nav2Server

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class CanTruck(can_vehicle.Vehicle):
    """The example's firmware, on the local bus in `folder`."""

    def __init__(self, name, pose, folder, address=1, speed=1.0):
        super().__init__(LocalBus(folder), address, *pose)
        self.speed_limit, self.turn_rate, self.work_time = speed, 2.0, 0.5
        self.entry = {"id": name, "link": "can", "can_address": address, "speed": speed}
        self.entry |= {"can_interface": "local", "can_channel": str(folder), "tolerance": 0.01}
        self.begun, self._owed = [], 0.0

    @property
    def pose(self):
        return self.x, self.y, self.heading

    def step(self, dt):
        self._owed += dt
        if self._owed >= can_vehicle.PERIOD - 1e-9:
            self._owed -= can_vehicle.PERIOD
            self.tick()

    def on_action(self, data):
        before = self.action
        super().on_action(data)
        self.begun += [self.name] if self.action != before else []

    def close(self):
        self.bus.shutdown()


class RosVehicle:
    """What a ROS robot's own software does besides driving."""

    def __init__(self, ros, name, speed):
        self.entry = {"id": name, "link": "ros", "namespace": name, "speed": speed}
        self.entry["confirms_paths"] = True
        self.begun, self.work_time, self.battery = [], 0.5, 1.0
        self._node, self._worked, self._name, self._time = ros.probe, 0.0, "", 0.0
        self._status = ActionStatus(cargo=ActionStatus.EMPTY)
        self._poses = ros.probe.create_publisher(PoseStamped, f"{name}/pose", 1)
        self._statuses = ros.probe.create_publisher(ActionStatus, f"{name}/action_status", LATCHED)
        self._batteries = ros.probe.create_publisher(BatteryState, f"{name}/battery_state", 1)
        ros.probe.create_subscription(ActionRequest, f"{name}/action_request", self._ask, LATCHED)
        self._statuses.publish(self._status)

    def step(self, dt):
        x, y, heading = self.move(dt)
        message = PoseStamped()
        message.header.frame_id, message.header.stamp = "map", self._node.get_clock().now().to_msg()
        message.pose.position.x, message.pose.position.y = float(x), float(y)
        message.pose.orientation.z = math.sin(heading / 2)
        message.pose.orientation.w = math.cos(heading / 2)
        self._poses.publish(message)
        self._time += dt
        if self._time % 1 < dt:
            self._batteries.publish(BatteryState(percentage=self.battery))
        if self._status.state == ActionStatus.RUNNING and self._name != "charge":
            self._worked += dt
            if self._worked >= self.work_time:
                self._finish()

    def close(self):
        pass

    def _ask(self, request):
        status = self._status
        if request.number != status.number and (self._name, status.state) == (
            "charge",
            status.RUNNING,
        ):
            self._finish()
        if request.number > status.number:
            self.begun.append(request.name)
            self._name, self._worked = request.name, 0.0
            status.number, status.state = request.number, status.RUNNING
            self._statuses.publish(status)

    def _finish(self):
        status = self._status
        status.cargo = {"pick": status.LOADED, "drop": status.EMPTY}.get(self._name, status.cargo)
        status.state = status.FINISHED
        self._statuses.publish(status)


class FollowerRobot(RosVehicle):
    """Wheels and a noisy pose under the bundled follower. `shared` are its node's parameters."""

    def __init__(self, ros, name, pose, speed=1.0, **shared):
        super().__init__(ros, name, speed)
        self._body = WheeledRobot(pose[:2], pose[2], 0.02, random.Random(name))
        ros.probe.create_subscription(Twist, f"{name}/cmd_vel", self._on_command, 1)
        self.node = ros.add(
            lambda **rest: FollowerNode(namespace=name, **rest), speed=speed, **shared
        )

    @property
    def pose(self):
        return (*self._body.at, self._body.heading)

    def move(self, dt):
        self._body.step(dt)
        at, heading = self._body.pose()
        return (*at, heading)

    def _on_command(self, twist):
        self._body.command = twist.linear.x, twist.angular.z


class Nav2Robot(RosVehicle):
    """A tuned Nav2 under the adapter. Provide `nav2_msgs` first."""

    def __init__(self, ros, name, pose, speed=1.0, **shared):
        super().__init__(ros, name, speed)
        self.server = Nav2Server(ros.probe, name, pose, speed)
        self.server.body.xy_tolerance = self.server.body.yaw_tolerance = 0.05
        shared |= {"speed": speed, "reverse_controller_id": "Reverse"}
        self.node = ros.add(lambda **rest: Nav2Adapter(namespace=name, **rest), **shared)

    @property
    def pose(self):
        return self.server.pose

    def move(self, dt):
        self.server.step(dt)
        return self.pose

    def close(self):
        self.server.close()


class StockNav2Robot:
    """Nav2 with its sample settings, and nothing else. Provide `nav2_msgs` and `tf2_msgs` first."""

    def __init__(self, ros, name, pose, frame=None):
        self.entry = {"id": name, "link": "nav2", "namespace": name}
        self.entry |= {"frame": frame} if frame else {}
        self._rotation = frame["rotation"] if frame else 0.0
        self._offset = complex(*frame["offset"]) if frame else 0j
        at = (complex(*pose[:2]) - self._offset) * cmath.rect(1, -self._rotation)
        self._node, self._name, self._on, self._owed = ros.probe, name, True, 0.0
        self.server = Nav2Server(ros.probe, name, (at.real, at.imag, pose[2] - self._rotation))
        self._localiser = Localiser(ros.probe, name, self.server.pose)

    @property
    def pose(self):
        at = self.server.body.at * cmath.rect(1, self._rotation) + self._offset
        return at.real, at.imag, self.server.body.heading + self._rotation

    def step(self, dt):
        self._owed += dt
        if self._owed >= 0.05:
            self._owed -= 0.05
            self.server.step(0.05)
            if self._on and self.server.network.up:
                self._localiser.publish(self.server.pose)

    def switch_off(self):
        self._on = False
        self.server.close()

    def switch_on(self):
        self._on, self.server = True, Nav2Server(self._node, self._name, self.server.pose)
        self._localiser.restart(self.server.pose)

    def close(self):
        self.server.close()
