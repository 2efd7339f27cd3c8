import math

import pytest

from links.pose.bridge import LIFT, Bridge


@pytest.mark.parametrize(
    ("frame", "x", "words"),
    [("odom", 0, "in the frame 'odom', not 'map'"), ("", 0, "''"), ("map", math.nan, "finite")],
)
def test_a_bad_pose_is_an_error_that_says_so_and_makes_no_report(frame, x, words):
    link = Bridge(start=False).link
    link.hear(0, frame, (x, 0), 0.0, 0.0)
    assert not len(link.poll(0.0))
    (problem,) = link.health(0.0).problems
    assert "vehicle r" in problem and words in problem
    link.hear(0, "/map", (0, 0), 0.0, 0.1)
    assert len(link.poll(0.1)) == 1 and not link.health(0.1).problems


@pytest.mark.parametrize("first", ["level", "pose"])
def test_a_ride_ends_when_level_and_pose_have_both_changed_and_no_report_mixes_them(first):
    bridge = Bridge(reports_level=True)
    bridge.steer(*LIFT)
    assert bridge.rides == [""] and bridge.paths[-1] == [[0, 0], [1, 0]]
    assert bridge.stand((1, 0))[["reached", "level"]].tolist() == (1, 1)
    assert bridge.rides[-1] == "L2" and bridge.paths[-1] == []
    bridge.robot.level = "L2" if first == "level" else "L1"
    assert bridge.stand((1, 0) if first == "level" else (5, 5)) is None
    bridge.robot.level = "L2"
    assert bridge.hear((5, 5))[["reached", "level"]].tolist() == (2, 2)
    assert bridge.rides[-1] == "" and bridge.paths[-1] == [[5, 5], [5, 7]]


def test_a_report_has_the_poses_own_time_unless_that_is_repeated():
    bridge = Bridge()
    times = [bridge.hear((0, 0), stamp=stamp)["pose_time"] for stamp in (50.0, 50.1, 50.1, 50.3)]
    assert times == [50.0, 50.1, 0, 50.3]
