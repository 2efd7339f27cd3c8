"""The bridge to ROS and Nav2 robots: poses, goals and states in, paths and actions out."""

import uuid
from collections import deque
from dataclasses import asdict
from functools import partial
from typing import Any

import numpy as np

from agv_coord.control.tasks import Stop, Task
from agv_coord.lanes.graph import LaneMap, Point
from agv_coord.links.fleet_file import POSE_LINKS, FleetEntry
from agv_coord.links.link import Link
from agv_coord.links.pose.link import Outlets, PoseLink, pose_fault
from agv_coord.links.pose.robot import Robot
from agv_coord.nodes.bridging import robot_topics
from agv_coord.nodes.bridging.link_node import LinkNode
from agv_coord.nodes.bridging.nav2_robot import Nav2Robot
from agv_coord.nodes.bridging.robot_node import PERIOD
from agv_coord.nodes.common import topics
from agv_coord.nodes.common.spin import run
from agv_coord.nodes.conversion.convert import task_message
from agv_coord.nodes.conversion.site import Site
from agv_coord.protocol.vehicles import Action

_BACKLOG = 10_000  # goals kept while the controller does not answer
_RETRY = 1.0  # s
_PATH_OUTLETS = (robot_topics.AUTHORITY, robot_topics.SPEED_LIMITS)
_OTHER_OUTLETS = (robot_topics.ACTION_REQUEST, robot_topics.LEVEL_REQUEST)


class RosBridge(LinkNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("ros_bridge", **options)
        self._outlets: dict[tuple[int, str], Any] = {}  # publishers, by vehicle and topic
        self._nav2: dict[int, Nav2Robot] = {}
        self._stamp = 0  # ns, of the last path
        self._tasks: deque[Task] = deque()  # only the first is asked for, which keeps their order
        self._submit = self.client(topics.SUBMIT_TASK)
        self._requests: deque[Any] = deque()

    def open(self, site: Site) -> Link:
        robots = {v: entry for v, entry in enumerate(site.fleet) if entry.link in POSE_LINKS}
        outlets = Outlets(self._show_path, self._show_action, self._show_ride, self._problems_of)
        link = PoseLink(robots, outlets, site.lane_map.levels)
        for number, entry in robots.items():
            if entry.link == "nav2":
                self._nav2[number] = Nav2Robot(self, link, number, entry)
            for topic in _OTHER_OUTLETS + _PATH_OUTLETS * (entry.link == "ros"):
                self._outlets[number, topic.name] = self.publisher(_within(entry.namespace, topic))
            self._listen(link, number, entry)
            on_goal = partial(self._on_goal, site.lane_map, link.robots[number])
            self.subscribe(_within(entry.namespace, robot_topics.GOAL), on_goal)
        self.create_timer(_RETRY, self._ask)
        if self._nav2:
            self.create_timer(PERIOD, self._steer)
        return link

    def destroy_node(self) -> None:
        for robot in self._nav2.values():
            robot.close()
        super().destroy_node()

    def _steer(self) -> None:
        for robot in self._nav2.values():
            robot.steer()

    def _problems_of(self, number: int, now: float) -> list[str]:
        return self._nav2[number].problems(now) if number in self._nav2 else []

    def _listen(self, link: PoseLink, number: int, entry: FleetEntry) -> None:
        robot, work = link.robots[number], link.work[number]

        def on_pose(frame: str, at: Point, heading: float, stamp: float) -> None:
            link.hear(number, frame, at, heading, self.now(), stamp)

        def on_status(status: Any) -> None:
            work.hear_action(status.number, status.state, status.cargo)

        def on_battery(state: Any) -> None:
            docked = state.POWER_SUPPLY_STATUS_CHARGING, state.POWER_SUPPLY_STATUS_FULL
            work.hear_battery(state.percentage, state.power_supply_status in docked, self.now())

        def on_dropped(header: Any) -> None:
            robot.confirm(robot_topics.nanoseconds(header.stamp), self.now())

        def on_level(level: Any) -> None:
            robot.level = level.data

        if entry.link == "ros":
            pose = robot_topics.within(entry.namespace, entry.pose_topic)
            robot_topics.subscribe_pose(self, pose, entry.pose_type, on_pose)
        for topic, callback, wanted in (
            (robot_topics.ACTION_STATUS, on_status, True),
            (robot_topics.BATTERY, on_battery, True),
            (robot_topics.PATH_DROPPED, on_dropped, entry.confirms_paths and entry.link == "ros"),
            (robot_topics.LEVEL, on_level, entry.reports_level),
        ):
            if wanted:
                self.subscribe(_within(entry.namespace, topic), callback)

    def _show_path(self, number: int, path: np.ndarray) -> int:
        # The stamp names the path, so it must rise even while a simulated clock stands.
        self._stamp = max(self._stamp + 1, self.get_clock().now().nanoseconds)
        if number in self._nav2:
            self._nav2[number].follow(path, self._stamp)
            return self._stamp
        stamp = robot_topics.stamp_of(self._stamp)
        if len(path):
            self._tell(number, robot_topics.SPEED_LIMITS, stamp=stamp, limits=path[:, 3].tolist())
        message = robot_topics.path_message(path, stamp)
        self._outlets[number, robot_topics.AUTHORITY.name].publish(message)
        return self._stamp

    def _show_action(self, number: int, action: Action | None) -> None:
        self._tell(number, robot_topics.ACTION_REQUEST, **(asdict(action) if action else {}))

    def _show_ride(self, number: int, level: str) -> None:
        self._tell(number, robot_topics.LEVEL_REQUEST, data=level)

    def _tell(self, vehicle: int, topic: topics.Topic, /, **fields: Any) -> None:
        self._outlets[vehicle, topic.name].publish(topic.type(**fields))

    def _on_goal(self, lane_map: LaneMap, robot: Robot, goal: Any) -> None:
        spec = robot.spec
        x, y = robot.frame.point((goal.pose.position.x, goal.pose.position.y))
        fault = pose_fault(goal.header.frame_id, x, y)
        if len(self._tasks) >= _BACKLOG:
            fault = f"comes after {_BACKLOG} that the controller has not taken"
        if fault:
            text = f"a task_goal of vehicle {spec.id} {fault}, so it is refused"
            self.get_logger().error(text, throttle_duration_sec=1.0)
            return
        level = robot.level or robot.granted_level or spec.level
        vertex = lane_map.nearest(x, y, level if level in lane_map.levels else None)
        self._tasks.append(Task(f"goal-{uuid.uuid4().hex[:12]}", (Stop(vertex.name),), spec.id))
        if len(self._tasks) == 1:
            self._ask()

    def _ask(self) -> None:
        """Submit the first task. Its id makes a repeat harmless, should an answer be lost."""
        if not self._tasks or not self._submit.service_is_ready():
            return
        task = self._tasks[0]
        request = self._submit.call_async(topics.SUBMIT_TASK.type.Request(task=task_message(task)))
        request.add_done_callback(partial(self._on_answer, task))
        self._requests.append(request)
        if len(self._requests) > 10:  # the client would keep unanswered ones for ever
            self._submit.remove_pending_request(self._requests.popleft())

    def _on_answer(self, task: Task, request: Any) -> None:
        answer = request.result()
        if answer is None or not self._tasks or self._tasks[0] is not task:
            return
        if not answer.success:
            text = f"a task_goal of vehicle {task.vehicle} was refused: {answer.message}"
            self.get_logger().error(text)
        self._tasks.popleft()
        self._ask()


def _within(namespace: str, topic: topics.Topic) -> topics.Topic:
    return topic._replace(name=robot_topics.within(namespace, topic.name))


def main() -> int:
    return run(RosBridge)
