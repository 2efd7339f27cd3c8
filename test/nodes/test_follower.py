import pytest
from geometry_msgs.msg import Twist, TwistStamped
from grants import authority
from nav_msgs.msg import Path

from agv_coord.nodes.common import topics
from agv_coord.nodes.common.topics import LATCHED, Topic
from agv_coord.nodes.conversion.convert import authorities_message
from agv_coord.nodes.follower import FollowerNode
from agv_coord.protocol.vehicles import Authorities
from nodes.bridging.ros_robot import RELIABLE, pose, repeat, start


@pytest.mark.parametrize("stamped", [False, True])
def test_the_follower_stops_when_its_poses_do(ros, stamped):
    ros.add(FollowerNode, stamped=stamped)
    commands = ros.listen(Topic("cmd_vel", TwistStamped if stamped else Twist, RELIABLE))
    path = Path(header=pose().header, poses=[pose(), pose(x=5.0)])
    ros.probe.publisher(Topic("authority", Path, LATCHED)).publish(path)
    poses = repeat(ros, "pose", pose())

    def speed():
        return (commands[-1].twist if stamped else commands[-1]).linear.x

    ros.spin_until(lambda: commands and speed() > 0)
    poses.cancel()
    ros.spin_until(lambda: speed() == 0)


def test_the_follower_gets_the_limits_and_its_confirmation_gives_a_grant_back(ros, tmp_path):
    start(ros, tmp_path, confirms_paths=True)
    reports, publisher = ros.listen(topics.REPORTS), ros.probe.publisher(topics.AUTHORITIES)
    commands = ros.listen(Topic("r/cmd_vel", Twist, RELIABLE))
    repeat(ros, "r/pose", pose())
    granted = [authority(1, 1, (5, 0), vehicle=1)]
    granted[0].points["speed"] = 0.2
    ros.probe.create_timer(
        0.05, lambda: publisher.publish(authorities_message(Authorities.pack(granted), 0.0))
    )
    ros.add(lambda **options: FollowerNode(namespace="r", **options), acceleration=100)
    ros.spin_until(lambda: commands and commands[-1].linear.x == pytest.approx(0.2))
    granted[0] = authority(1, 2, vehicle=1)
    ros.spin_until(lambda: reports[-1].epoch[0] == 2 and commands[-1].linear.x == 0)
