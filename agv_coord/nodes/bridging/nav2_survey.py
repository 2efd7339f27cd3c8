"""Finds the Nav2 robots on the network, and listens to them. It moves none."""

import time
from collections.abc import Callable, Sequence
from typing import Any

import rclpy
from rcl_interfaces.srv import GetParameters, ListParameters
from rclpy.context import Context
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import parameter_value_to_python
from rclpy.signals import SignalHandlerOptions

from agv_coord.links.fleet_file import FleetEntry, default_entry
from agv_coord.links.nav2.audit import Sighting
from agv_coord.nodes.bridging.nav2_robot import listen_to_transforms
from agv_coord.nodes.bridging.robot_topics import within
from agv_coord.nodes.common.base import CoordNode
from agv_coord.nodes.common.foreign import foreign_type

_SERVER = "/follow_path/_action/send_goal"
_LOOK = 0.5  # s between looks at the graph, and between repeats of a question


def survey(fleet: Sequence[FleetEntry], namespace: str, seconds: float) -> list[Sighting]:
    """The fleet's `nav2` robots, and then any other that has a `follow_path` server."""
    for name in ("nav2_msgs.action.FollowPath", "tf2_msgs.msg.TFMessage"):
        foreign_type(name)
    context = Context()
    rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
    node = CoordNode("nav2_check", namespace=namespace, context=context)
    executor = SingleThreadedExecutor(context=context)
    executor.add_node(node)
    try:
        robots = {
            within(namespace, entry.namespace).rstrip("/"): _Robot(node, entry, True)
            for entry in fleet
            if entry.link == "nav2"
        }
        node.create_timer(_LOOK, lambda: _look(node, robots))
        end = time.monotonic() + seconds
        while time.monotonic() < end:
            executor.spin_once(timeout_sec=0.1)
        return [robot.conclude() for robot in robots.values()]
    finally:
        node.destroy_node()
        context.try_shutdown()


def _look(node: CoordNode, robots: dict[str, "_Robot"]) -> None:
    names = (name for name, _ in node.get_service_names_and_types())
    for found in {name.removesuffix(_SERVER) for name in names if name.endswith(_SERVER)}:
        if found not in robots:
            robots[found] = _Robot(node, default_entry("", "nav2", namespace=found or "/"), False)
    for robot in robots.values():
        robot.ask()


class _Robot:
    def __init__(self, node: CoordNode, entry: FleetEntry, listed: bool) -> None:
        self._node, self._seen = node, Sighting(entry, listed)
        self._transforms = listen_to_transforms(node, entry, self._seen.poses.append)
        server = within(entry.namespace, "controller_server")
        self._list = node.create_client(ListParameters, f"{server}/list_parameters")
        self._get = node.create_client(GetParameters, f"{server}/get_parameters")
        # The graph also lists a service that has only clients, such as a running bridge's.
        goals = foreign_type("nav2_msgs.action.FollowPath").Impl.SendGoalService
        self._goals = node.create_client(goals, within(entry.namespace, _SERVER[1:]))

    def ask(self) -> None:
        if not self._seen.parameters:
            _call(self._list, ListParameters.Request(), self._on_names)

    def conclude(self) -> Sighting:
        self._seen.no_pose = self._transforms.problem(self._node.now())
        self._seen.has_server = self._goals.service_is_ready()
        return self._seen

    def _on_names(self, answer: Any) -> None:
        def on_values(values: Any) -> None:
            pairs = zip(names, map(parameter_value_to_python, values.values), strict=False)
            self._seen.parameters = {name: value for name, value in pairs if value is not None}

        names = answer.result.names
        _call(self._get, GetParameters.Request(names=names), on_values)


def _call(client: Any, request: Any, callback: Callable[[Any], None]) -> None:
    if client.service_is_ready():
        client.call_async(request).add_done_callback(lambda future: callback(future.result()))
