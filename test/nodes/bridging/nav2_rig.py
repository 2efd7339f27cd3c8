"""The adapter and a real action server of Nav2's interface, with the test as the bridge."""

import itertools

import numpy as np
import pytest
from geometry_msgs.msg import PoseStamped

from agv_coord.msg import SpeedLimits
from agv_coord.nodes.bridging import robot_topics
from agv_coord.nodes.common import topics
from agv_coord.nodes.conversion.convert import stamp
from agv_coord.nodes.nav2_adapter import Nav2Adapter
from nodes.interfaces import provide
from nodes.robots.nav2_server import Nav2Server

DT = 0.05


def along_x(*xs, heading=0.0, limits=1.0):
    return np.array([(x, 0.0, heading, v) for x, v in np.broadcast(xs, limits)], float)


class Rig:
    """It runs on simulated time, which waits for the nodes."""

    def __init__(self, ros, action=None, **parameters):
        self.ros, self.action, self.track, self.sees = ros, action, [], True
        self.parameters = {"use_sim_time": True, "speed": 1.0, **parameters}
        self.server = Nav2Server(ros.probe, "", (0.0, 0.0, 0.0), 1.0, action)
        self.server.body.xy_tolerance = self.server.body.yaw_tolerance = 0.05
        self.adapter = ros.add(Nav2Adapter, **self.parameters)
        self.dropped = ros.listen(robot_topics.PATH_DROPPED)
        self._health, self._rounds = ros.listen(topics.DIAGNOSTICS), itertools.count()
        self._paths = ros.probe.publisher(robot_topics.AUTHORITY)
        self._limits = ros.probe.publisher(robot_topics.SPEED_LIMITS)
        self._poses = ros.probe.create_publisher(PoseStamped, "pose", 1)
        self._clock, self._stamps = ros.probe.publisher(topics.CLOCK), itertools.count(1)
        ros.probe.create_timer(0.001, self._tick)

    def _tick(self):
        if next(self._rounds) % 4:
            return
        self.server.step(DT)
        self.track.append((*self.server.pose, self.server.body.speed))
        self._clock.publish(topics.CLOCK.type(clock=stamp(len(self.track) * DT)))
        if self.sees:
            self._poses.publish(
                robot_topics.path_message(np.array([self.server.pose]), stamp(0)).poses[0]
            )

    def show(self, path):
        self.stamp = robot_topics.stamp_of(next(self._stamps))
        self._limits.publish(SpeedLimits(stamp=self.stamp, limits=path[:, 3].tolist()))
        self._paths.publish(robot_topics.path_message(path, self.stamp))

    def run(self, seconds):
        end = len(self.track) + seconds / DT
        self.ros.spin_until(lambda: len(self.track) >= end)

    def repeat(self, path, until):
        """As the bridge does while the robot stands."""
        for _ in range(100):
            self.show(path)
            self.run(1)
            if until():
                return
        pytest.fail(f"it is at {self.server.pose}: {self.health}")

    def passes(self, x):
        self.ros.spin_until(lambda: self.x >= x)

    def confirms(self):
        self.ros.spin_until(lambda: self.dropped and self.dropped[-1].stamp == self.stamp)

    def says(self, words):
        self.ros.spin_until(lambda: words in self.health)

    @property
    def x(self):
        return self.server.pose[0]

    @property
    def health(self):
        return self._health[-1].status[0].message if self._health else ""


@pytest.fixture
def make(ros, request):
    provide(request, "nav2_msgs")
    rigs = []
    yield lambda **options: rigs.append(Rig(ros, **options)) or rigs[-1]
    for rig in rigs:
        rig.server.close()
