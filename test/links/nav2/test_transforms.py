import math

import pytest

from agv_coord.links.nav2.transforms import Transform, Transforms


def planar(parent, x=0.0, y=0.0, yaw=0.0, stamp=0.0):
    return Transform(parent, (x, y, 0.0), (0.0, 0.0, math.sin(yaw / 2), math.cos(yaw / 2)), stamp)


@pytest.fixture
def robot():
    transforms = Transforms("map", "base_link")
    transforms.hear_static({"base_link": planar("base_footprint", 0.5)})
    assert transforms.hear({"base_footprint": planar("odom", 4, stamp=100)}, 0.0) is None
    assert "from 'map' to 'odom'" in transforms.problem(0.0)
    assert transforms.hear({"odom": planar("map", 10, 0, math.pi / 2, stamp=101)}, 0.0) is None
    return transforms


def test_the_pose_is_the_whole_chain_at_the_odometrys_time(robot):
    at, heading, stamp = robot.hear({"base_footprint": planar("odom", 4, 0, 0.1, 100.1)}, 0.1)
    assert at == pytest.approx((10 - 0.5 * math.sin(0.1), 4 + 0.5 * math.cos(0.1)))
    assert (heading, stamp) == pytest.approx((math.pi / 2 + 0.1, 100.1))
    assert robot.hear({"wheel": planar("base_link")}, 0.2) is None


@pytest.mark.parametrize(("x", "after"), [(0.0, 0.05), (3.5, 2.0)])
def test_odometry_that_starts_anew_waits_for_a_new_correction(robot, x, after):
    def odometry(now):
        return robot.hear({"base_footprint": planar("odom", x, stamp=100 + now)}, now)

    assert odometry(after) is None and odometry(after + 0.05) is None
    robot.hear({"odom": planar("map", 10, 4 - x, math.pi / 2)}, after + 0.05)
    assert odometry(after + 0.1).at == pytest.approx((10, 4.5))


def test_odometry_alone_is_not_believed_for_long(robot):
    poses = [
        robot.hear({"base_footprint": planar("odom", 4, stamp=100 + t / 2)}, t / 2)
        for t in range(9)
    ]
    assert poses[5] and not poses[8]
    assert "no recent transform from 'map' to 'odom'" in robot.problem(4.0)


def test_a_static_correction_lasts_and_may_be_tilted():
    transforms = Transforms("map", "base")
    transforms.hear_static({"odom": Transform("map", (0, 0, 0), (1, 0, 0, 0), 0)})  # upside down
    for now in (0, 100):
        pose = transforms.hear({"base": planar("odom", 1, 2, 0.5, now)}, now)
        assert (*pose.at, pose.heading) == pytest.approx((1, -2, -0.5))


def test_a_wrong_name_and_a_loop_are_explained():
    transforms = Transforms("map", "base_link")
    transforms.hear({"r1/base": planar("odom")}, 0.0)
    assert "but 'r1/base': set `base_frame`" in transforms.problem(0.0)
    assert transforms.hear({"base_link": planar("odom"), "odom": planar("base_link")}, 0.0) is None
