import math

import numpy as np
import pytest

from agv_coord.lanes.vehicle import Drive
from agv_coord.links.pose.motion import Motion, Stamps
from links.pose.bridge import TRUCK, Bridge


def test_a_late_pose_that_a_standing_robot_keeps_repeating_is_believed_in_the_end():
    stamps = Stamps()
    stamps.lag(100.0, 0.0)
    lags = [stamps.lag(101.0, 4 + n / 10) for n in range(60)]
    assert lags[:40] == [3.0] * 40 and lags[-1] == 0


def test_a_clock_that_drifts_builds_up_no_lag():
    stamps = Stamps()
    assert max(stamps.lag(n * 0.0999, n * 0.1) for n in range(10_000)) < 0.01


def test_a_turn_through_the_half_circle_keeps_its_rate():
    motion = Motion()
    for n in range(10):
        motion.add((0.0, 0.0), math.remainder(3.0 + n / 50, math.tau), n / 10)
    motion.fit()
    assert motion.turn_rate == pytest.approx(0.2)
    assert motion.stands(turning_counts=False) and not motion.stands(turning_counts=True)


def test_a_noisy_robot_is_seen_to_stand_and_a_slow_one_is_not():
    random = np.random.default_rng(0)
    for speed, epoch in ((0.0, 1), (0.3, 0)):
        bridge = Bridge(start=False)
        bridge.send(1)
        for step in range(30):
            report = bridge.hear(tuple(random.uniform(-0.04, 0.04, 2) + (speed * step / 10, 0)))
        assert report["epoch"] == epoch


def test_a_body_that_is_still_turning_does_not_take_up_an_epoch():
    bridge = Bridge(spec=TRUCK)
    bridge.steer((0, 0, Drive.LEFT, 3.0))
    bridge.send(2)
    reports = [bridge.hear((0, 0), heading=step / 20) for step in range(20)]
    assert reports[-1]["epoch"] == 1 and reports[-1]["speed"] > 0
    assert bridge.stand((0, 0), 1.0)["epoch"] == 2


def test_a_localiser_that_has_hung_gives_no_grant_back():
    bridge = Bridge(confirms_paths=True)
    bridge.send(1, (5, 0))
    bridge.hear((0.1, 0), stamp=(hung := bridge.now + 0.1))
    bridge.send(2)
    bridge.confirm()
    assert {bridge.hear((0.1, 0), stamp=hung)["epoch"] for _ in range(100)} == {1}
    assert "repeats the stamp of its pose" in bridge.problems
    reports = [bridge.hear((4, 0), stamp=bridge.now + 0.1) for _ in range(9)]
    assert reports[-1][["epoch", "x"]].tolist() == (2, 4) and not bridge.problems


@pytest.mark.parametrize("clock", [0.0, 3600.0, 1.7e9])
def test_a_late_pose_carries_its_lag_and_an_overtaken_one_is_dropped(clock):
    bridge = Bridge(start=False)
    assert [bridge.hear((0, 0), stamp=clock + n / 10)["lag"] for n in range(1, 11)][-1] < 1e-5
    assert bridge.hear((3, 0), after=30, stamp=clock + 27)["lag"] == pytest.approx(4, abs=1e-5)
    assert bridge.hear((0, 0), stamp=clock + 26) is None
    assert bridge.hear((3, 0), stamp=clock + 31.2)["lag"] < 1e-5


def test_a_robot_whose_clock_is_set_back_is_believed_again_after_a_while():
    bridge = Bridge(start=False)
    bridge.hear((0, 0), stamp=9000.0)
    reports = [bridge.hear((0, 0), stamp=n / 10) for n in range(70)]
    assert reports[40] is None and reports[-1]["lag"] < 1e-5


def test_poses_from_before_the_stop_do_not_show_that_it_stands():
    bridge = Bridge(start=False)
    bridge.hear((0, 0), stamp=0.1)
    bridge.now = 4.0
    bridge.send(1)
    assert [bridge.hear((0, 0), stamp=n / 10)["epoch"] for n in range(2, 20)] == [0] * 18
