"""Keeps a launch from disturbing a fleet that already runs in its ROS domain."""

import multiprocessing
import os
import time
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import rclpy
from rclpy.executors import SingleThreadedExecutor

from agv_coord.errors import InputError
from agv_coord.nodes.common import topics
from agv_coord.nodes.common.spin import start_ros

LISTEN = 3.5  # s. A node that misses our greeting is found by its own, which comes every 3 s
_DISCOVERY = 7.0  # s to listen once any node of a fleet is seen: its map can take 3 s more


def check_alone(namespace: str, simulated: bool, environment: dict[str, str]) -> None:
    """A second map would end the other fleet's nodes, and a second clock upset a simulation."""
    # In a child, since this process may go on to fork the nodes, and so must never start ROS.
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as child:
        heard = child.submit(_listen, namespace, simulated, environment).result()
    if heard == topics.SITE.name:
        raise InputError(
            f"a fleet already runs in namespace {namespace}. Stop that one, or give this one its "
            "own namespace:= or ROS_DOMAIN_ID"
        )
    if heard:
        raise InputError("another simulation publishes /clock: give this one its own ROS_DOMAIN_ID")


def _listen(namespace: str, simulated: bool, environment: dict[str, str]) -> str:
    os.environ.update(environment)
    start_ros([])
    heard = first_heard(rclpy.create_node("launch_check", namespace=namespace), simulated)
    rclpy.shutdown()
    return heard


def first_heard(node: Any, simulated: bool) -> str:
    """A topic's name, or nothing. What a dead process has latched is delivered to nobody."""
    heard: list[str] = []
    for name, kind, qos, _ in (topics.SITE, topics.CLOCK) if simulated else (topics.SITE,):
        node.create_subscription(kind, name, lambda _, name=name: heard.append(name), qos)
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    began, patience = time.monotonic(), LISTEN
    while not heard and time.monotonic() < began + patience:
        executor.spin_once(timeout_sec=0.1)
        clocks = simulated and node.count_publishers(topics.CLOCK.name)
        maps = node.count_publishers(topics.SITE.name)
        if clocks or maps or node.count_subscribers(topics.SITE.name) > 1:
            patience = _DISCOVERY
    return heard[0] if heard else ""
