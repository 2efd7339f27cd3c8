"""The bridge on real topics, with the test in the controller's place."""

import math

from geometry_msgs.msg import PoseStamped
from grants import authority
from nav_msgs.msg import Path
from sensor_msgs.msg import BatteryState
from std_msgs.msg import String

from agv_coord.msg import ActionStatus
from agv_coord.nodes.common import topics
from agv_coord.nodes.common.topics import LATCHED, Topic
from agv_coord.nodes.conversion.convert import authorities_message, read_reports
from agv_coord.protocol.vehicles import ActionState, Authorities, Cargo, Power
from nodes.bridging.ros_robot import RELIABLE, pose, repeat, start


def test_a_robot_that_subscribes_late_gets_its_path_and_an_empty_one_when_removed(ros, tmp_path):
    start(ros, tmp_path)
    reports, publisher = ros.listen(topics.REPORTS), ros.probe.publisher(topics.AUTHORITIES)
    poses = repeat(ros, "r/pose", pose())
    ros.spin_until(lambda: reports)
    granted = [authority(1, 1, (2, 0), (2, 2), vehicle=1)]
    ros.probe.create_timer(
        0.05, lambda: publisher.publish(authorities_message(Authorities.pack(granted), 0.0))
    )
    ros.spin_until(lambda: reports[-1].received[0] == 2)
    poses.cancel()
    paths = ros.listen(Topic("r/authority", Path, LATCHED))
    path = ros.spin_until(lambda: paths)[0]
    assert path.header.frame_id == "map"
    assert [(p.pose.position.x, p.pose.position.y) for p in path.poses] == [(0, 0), (2, 0), (2, 2)]
    assert [round(p.pose.orientation.z, 2) for p in path.poses] == [0, 0.71, 0.71]
    granted[0] = authority(1, 1, hold=True, vehicle=1)
    ros.spin_until(lambda: not paths[-1].poses)


def test_goals_wait_for_the_controller_and_keep_their_order(ros, tmp_path):
    start(ros, tmp_path)
    publisher = ros.probe.create_publisher(PoseStamped, "r/task_goal", RELIABLE)
    ros.spin_until(publisher.get_subscription_count)
    for x, frame in ((4.0, "map"), (4.0, "odom"), (math.nan, "map"), (1.0, "map"), (9.0, "map")):
        publisher.publish(pose(x=x, frame=frame))
    tasks = {}

    def submit(request, answer):
        answer.success = bool(tasks)  # a refusal does not hold up the rest
        tasks[request.task.id] = (request.task.vehicle, *request.task.stops)
        return answer

    ros.probe.create_service(topics.SUBMIT_TASK.type, topics.SUBMIT_TASK.name, submit)
    ros.spin_until(lambda: len(tasks) == 3)
    assert list(tasks.values()) == [("r", "B"), ("r", "A"), ("r", "B")]


def test_level_battery_and_action_status_reach_the_report(ros, tmp_path):
    start(ros, tmp_path, reports_level=True)
    messages = ros.listen(topics.REPORTS)
    repeat(ros, "r/pose", pose())
    repeat(ros, "r/level", String(data=""), LATCHED)
    repeat(ros, "r/battery_state", BatteryState(percentage=0.25, power_supply_status=1))
    repeat(ros, "r/action_status", ActionStatus(number=7, state=3, cargo=2), LATCHED)
    said = ["level", "power", "battery", "action", "action_state", "cargo"]
    expected = [(1, Power.CHARGING, 0.25, 7, ActionState.FAILED, Cargo.LOADED)]
    ros.spin_until(lambda: messages and read_reports(messages[-1])[said].tolist() == expected)


def test_a_late_pose_is_reported_with_its_lag(ros, tmp_path):
    start(ros, tmp_path)
    messages, message = ros.listen(topics.REPORTS), pose()
    message.header.stamp.sec = 1000
    repeat(ros, "r/pose", message)
    ros.spin_until(lambda: len(messages) > 10)
    message.header.stamp.nanosec = 1  # taken just after the last, and heard much later
    ros.spin_until(lambda: read_reports(messages[-1])["lag"][0] > 0.1)
