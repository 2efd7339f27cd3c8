import math
import sys

import numpy as np
import pytest
from builtin_interfaces.msg import Time

from agv_coord.errors import InputError
from agv_coord.links.pose.path import STOP, turn_path
from agv_coord.nodes.nav2_adapter import Nav2Adapter
from nodes.bridging import nav2_rig
from nodes.bridging.nav2_rig import along_x

make = nav2_rig.make  # the fixture


def test_a_path_that_grows_replaces_the_goal_and_one_that_is_trimmed_does_not(make):
    rig = make(controller_id="Lane", goal_checker_id="Tight")
    rig.show(along_x(0, 2, 20))
    rig.passes(2.5)
    sent = len(rig.server.goals)
    rig.show(along_x(2, 20))
    rig.run(1)
    assert len(rig.server.goals) == sent
    rig.show(along_x(2, 20, 21))
    rig.passes(20.9)
    goal = rig.server.goals[-1]
    xs = [pose.pose.position.x for pose in goal.path.poses]
    assert (goal.controller_id, goal.goal_checker_id, goal.path.header.frame_id) == (
        "Lane",
        "Tight",
        "map",
    )
    assert xs[0] > 3 and xs[-1] == 21 and max(np.diff(xs)) <= 0.05 + 1e-9
    assert goal.path.poses[-1].header.stamp == Time(), "or Nav2 would use an old transform"
    assert all(speed for x, *_, speed in rig.track if 0 < x < 20.9), "it never stopped"
    assert rig.health == "ready"


def test_speed_limits_reach_nav2_in_time_and_never_raise_its_speed(make):
    rig = make(speed=0.8)
    rig.show(along_x(0, 3, 4, 6, limits=[5, 5, 0.3, 5]))
    rig.passes(5.9)
    assert max(speed for x, *_, speed in rig.track if 3 <= x <= 3.9) == 0.3
    assert max(speed for x, *_, speed in rig.track if x > 5) == 0.8
    assert max(speed for *_, speed in rig.track) == 0.8


def test_the_robots_own_slow_zone_outlasts_a_lanes_limit(make):
    from nav2_msgs.msg import SpeedLimit

    rig = make()
    own = rig.ros.probe.create_publisher(SpeedLimit, "speed_limit", 10)
    rig.ros.spin_until(lambda: own.get_subscription_count() == 2)
    own.publish(SpeedLimit(percentage=True, speed_limit=50.0))
    rig.ros.spin_until(lambda: rig.server.limits)
    rig.show(along_x(0, 3, 4, 5, 8, limits=[5, 5, 0.3, 0.8, 5]))
    rig.passes(7.9)
    assert max(speed for *_, speed in rig.track) == 0.5
    assert max(speed for x, *_, speed in rig.track if 3 <= x <= 3.7) == 0.3
    assert max(speed for x, *_, speed in rig.track if x > 6) == 0.5


def test_a_controller_that_turns_round_instead_of_reversing_is_stopped_for_good(make):
    rig = make()
    rig.repeat(along_x(0, -2), lambda: "reverse_controller_id" in rig.health)
    rig.show(STOP)
    rig.confirms()
    rig.show(along_x(0, -3))
    rig.run(5)
    assert max(abs(heading) for _, _, heading, _ in rig.track) < 0.35 and abs(rig.x) < 0.01


def test_it_reverses_and_takes_a_long_turn_the_granted_way(make):
    rig = make(reverse_controller_id="Reverse")
    rig.show(along_x(0, -2))
    rig.ros.spin_until(lambda: rig.x <= -1.94)
    assert max(abs(heading) for _, _, heading, _ in rig.track) < 1e-6
    turn = turn_path((-2, 0), 0.0, -1.5 * math.pi)
    rig.repeat(turn, lambda: rig.server.pose[2] < -1.5 * math.pi + 0.06)
    assert max(heading for _, _, heading, _ in rig.track) < 1e-6


@pytest.mark.parametrize("trouble", ["from its path", "too old"])
def test_it_stops_nav2_when_it_cannot_tell_that_the_robot_is_on_its_path(make, trouble):
    rig = make()
    rig.show(along_x(0, 60))
    rig.passes(1)
    rig.sees = trouble != "too old"
    rig.show(along_x(0, 60) + (0, rig.sees, 0, 0))
    rig.says(trouble)
    rig.ros.spin_until(lambda: not rig.server.active)
    assert rig.server.pose[1] == 0 and not rig.dropped
    rig.sees = True
    rig.show(along_x(0, 60))
    rig.passes(rig.x + 1)


def test_a_goal_tolerance_that_is_too_wide_is_named(make):
    rig = make()
    rig.server.body.xy_tolerance = 0.25
    rig.repeat(along_x(0, 1), lambda: "goal checker" in rig.health)


def test_without_nav2_it_says_what_is_missing(ros, monkeypatch):
    monkeypatch.setitem(sys.modules, "nav2_msgs.action", None)
    with pytest.raises(InputError, match="nav2_msgs is missing"):
        ros.add(Nav2Adapter)
