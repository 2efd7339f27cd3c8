"""The ROS topics behind the drivers of doors and lifts."""

from collections.abc import Callable, Iterable
from functools import partial, reduce
from typing import Any

from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from std_msgs.msg import String

from agv_coord.nodes.common.foreign import foreign_type
from agv_coord.nodes.common.topics import LATCHED

# Best effort hears any publisher, and a state that is lost is soon followed by the next.
_STATES = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)


class TextTopics:
    """`std_msgs/String` topics, for `PlainDriver`."""

    problem = ""

    def __init__(self, node: Node, states: Iterable[str], commands: Iterable[str]) -> None:
        self._inbox: list[tuple[str, bytes, bool]] = []
        self._publishers = {topic: node.create_publisher(String, topic, 1) for topic in commands}
        for topic in states:
            node.create_subscription(String, topic, partial(self._receive, topic), _STATES)

    def take(self) -> list[tuple[str, bytes, bool]]:
        messages, self._inbox = self._inbox, []
        return messages

    def publish(self, topic: str, payload: str) -> None:
        self._publishers[topic].publish(String(data=payload))

    def close(self) -> None:
        """The topics go with their node."""

    def _receive(self, topic: str, message: Any) -> None:
        self._inbox.append((topic, message.data.encode(errors="replace"), False))


class RmfTopics:
    """Open-RMF's topics, for `RmfDriver`. Its message packages are needed only once it is used."""

    def __init__(self, node: Node) -> None:
        self._node = node

    def subscribe(self, kind: str, topic: str, callback: Callable[[Any], None]) -> None:
        self._node.create_subscription(_message_type(kind), f"/{topic}", callback, _STATES)

    def publisher(self, kind: str, topic: str, latched: bool) -> Callable[[dict[str, Any]], None]:
        qos, message_type = LATCHED if latched else QoSProfile(depth=100), _message_type(kind)
        publisher = self._node.create_publisher(message_type, f"/{topic}", qos)

        def publish(fields: dict[str, Any]) -> None:
            message = message_type()
            for path, value in fields.items():
                *outer, name = path.split(".")
                setattr(reduce(getattr, outer, message), name, value)
            publisher.publish(message)

        return publish

    def stamp(self) -> Any:
        return self._node.get_clock().now().to_msg()


def _message_type(kind: str) -> Any:
    return foreign_type(kind.replace("/", ".msg."))
