import json
import sys

from rclpy.node import Node

from nodes.interfaces import provide
from nodes.robots.vehicles import StockNav2Robot

MAP = "format: 1\nvertices: {A: [0, 0], B: [9, 0]}\nlanes: [{from: A, to: B}]"
FLEET = """format: 1
vehicle: {link: nav2}
vehicles:
  - {id: 1, namespace: good, frame: {rotation: 2, offset: [-7, 3]}}
  - {id: 2, namespace: astray}
  - {id: 3, namespace: missing}
"""


def test_the_check_finds_each_robot_and_what_it_lacks(ros, processes, request, tmp_path):
    provide(request, "nav2_msgs", "tf2_msgs")
    frame = {"rotation": 2.0, "offset": [-7, 3]}
    robots = [StockNav2Robot(ros, name, (4, 0, 0), frame) for name in ("good", "astray", "extra")]
    server = ros.add(lambda **_: Node("controller_server", namespace="astray"))
    server.declare_parameter("controller_plugins", ["FollowPath"])
    server.declare_parameter("FollowPath.max_vel_x", 0.26)
    timer = ros.probe.create_timer(0.05, lambda: [robot.step(0.05) for robot in robots])
    for name, text in (("map", MAP), ("fleet", FLEET)):
        (tmp_path / name).write_text(text)
    files = "--map", tmp_path / "map", "--fleet", tmp_path / "fleet"
    check = processes.start(
        sys.executable, "-m", "agv_coord.cli", "nav2", "check", "--json", *files
    )
    ros.spin_until(lambda: check.poll() is not None)
    timer.cancel()
    for robot in robots:
        robot.close()
    good, astray, missing, extra = json.loads(check.log.read_text())["vehicles"]
    assert not good["problems"] and round(good["position"]["x"], 3) == 4
    assert astray["settings"] == {"speed": 0.26} and "`frame`" in astray["problems"][-1]
    assert missing["problems"] == ["has no follow_path server", "publishes no transforms"]
    assert (extra["namespace"], extra["problems"][-1]) == ("/extra", "is not in the fleet file")
    assert check.returncode == 1 and not any(robot.server.goals for robot in robots)
