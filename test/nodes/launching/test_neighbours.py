import rclpy

from agv_coord.nodes.common import topics
from agv_coord.nodes.launching.neighbours import LISTEN, first_heard


def test_a_launch_that_sees_a_fleets_node_waits_for_a_map_that_is_slow_to_come(ros):
    publisher, node = ros.probe.publisher(topics.SITE), rclpy.create_node("launch_check")
    node.create_timer(LISTEN + 0.3, lambda: publisher.publish(topics.SITE.type()))
    try:
        assert first_heard(node, simulated=False) == topics.SITE.name
    finally:
        node.destroy_node()
