import math

import numpy as np
import pytest
from grants import authority

from agv_coord.lanes.vehicle import VehicleSpec
from agv_coord.links.pose_link import PoseLink

SPEC = VehicleSpec("r", tolerance=0.15, gives_back=False)


class Bridge:
    def __init__(self, start=True):
        self.paths, self.now = [], 0.0
        self.link = PoseLink({0: SPEC}, lambda _, path: self.paths.append(path.round(6).tolist()))
        if start:
            self.send(1)
            assert self.stand((0, 0))["epoch"] == 1

    def send(self, epoch, *places, **options):
        self.link.send([authority(1, epoch, *places, **options)], self.now)
        assert not len(self.link.poll(self.now))

    def hear(self, at, after=0.1):
        self.now += after
        self.link.hear(0, "map", at, 0.0, self.now)
        (report,) = self.link.poll(self.now)
        return report

    def stand(self, at):
        return [self.hear(at) for _ in range(9)][-1]


def test_a_point_on_the_way_is_reached_only_once_the_pose_cannot_be_before_it():
    bridge = Bridge()
    bridge.send(1, (1, 0), (2, 0), (3, 0))
    reached = [bridge.hear((x, 0.0), after=1)["reached"] for x in (0.9, 1.1, 1.2, 1.0, 2.2)]
    assert reached == [0, 0, 1, 1, 2]
    assert bridge.paths[-1] == [[2, 0], [3, 0]]


def test_a_pose_off_the_course_frees_nothing():
    bridge = Bridge()
    bridge.send(1, (1, 0), (2, 0), (3, 0))
    report = bridge.hear((2.5, 0.2), after=5)
    assert (report["reached"], report["x"], report["y"]) == (0, 2.5, 0.2)


def test_a_loop_that_ends_where_it_starts_is_not_done_at_its_start():
    bridge = Bridge()
    bridge.send(1, (2, 0), (2, 2), (0, 2), (0, 0))
    assert bridge.stand((0, 0))["reached"] == 0


def test_a_stray_pose_where_the_course_crosses_itself_does_not_skip_the_loop():
    bridge = Bridge()
    bridge.send(1, (4, 0), (4, 2), (2, 2), (2, -2))
    bridge.hear((1.9, 0.0), after=2)
    assert bridge.hear((2.0, 0.2))["reached"] == 0


@pytest.mark.parametrize(("short", "reached"), [(0.14, 1), (0.16, 0)])
def test_arrival_has_a_tolerance(short, reached):
    bridge = Bridge()
    bridge.send(1, (1, 0))
    assert bridge.hear((1 - short, 0))["reached"] == 0, "it is still moving"
    assert bridge.stand((1 - short, 0))["reached"] == reached


def test_a_robot_within_tolerance_of_its_end_is_left_to_finish():
    bridge = Bridge()
    bridge.send(1, (1, 0))
    bridge.stand((0.9, 0))
    bridge.send(1, first=2, origin=(1, 0))
    bridge.stand((0.9, 0))
    assert bridge.paths[-1] == [[0, 0], [1, 0]]


def test_a_path_starts_at_or_behind_the_robot():
    bridge = Bridge()
    bridge.send(1, (1, 0))
    bridge.stand((0.9, 0))
    bridge.send(1, (2, 0), first=2, origin=(1, 0))
    assert bridge.paths[-1] == [[0.9, 0], [1, 0], [2, 0]]


def test_point_0_is_where_the_controller_puts_it_once_the_robot_stands():
    bridge = Bridge()
    bridge.send(2)
    bridge.stand((5, 0))
    bridge.send(2, (6, 0), origin=(5, 0))
    assert bridge.paths[-1] == [[5, 0], [6, 0]]


def test_a_path_that_turns_back_leaves_out_the_way_there():
    bridge = Bridge()
    bridge.send(1, (1, 0))
    bridge.stand((0.9, 0))
    bridge.send(1, (0, 0), first=2, origin=(1, 0))
    assert bridge.paths[-1] == [[1, 0], [0, 0]]


@pytest.mark.parametrize("epoch", [0, 1, 2])
def test_a_removed_robot_gets_an_empty_path(epoch):
    bridge = Bridge()
    bridge.send(1, (1, 0), (2, 0))
    bridge.send(epoch, hold=True)
    bridge.stand((0.5, 0))
    assert bridge.paths[-1] == []


def test_a_path_is_repeated_while_the_robot_does_not_start():
    bridge = Bridge()
    bridge.send(1, (1, 0))
    for _ in range(3):
        bridge.stand((0, 0))
    assert bridge.paths.count([[0, 0], [1, 0]]) == 3


def test_a_restarted_bridge_leaves_the_robot_alone_until_it_learns_the_epoch():
    before = Bridge().hear((0, 0))
    bridge = Bridge(start=False)
    report = bridge.hear((5.5, 0))
    assert (report["boot"], report["epoch"], bridge.paths) == (before["boot"], 0, [])
    assert report["counter"] > before["counter"]
    bridge.send(7, (5, 0), (6, 0), first=5, origin=(4, 0))
    report = bridge.hear((5.6, 0))
    assert (report["epoch"], report["reached"], report["received"]) == (7, 5, 6)


def test_a_noisy_robot_is_seen_to_stand_and_a_slow_one_is_not():
    random = np.random.default_rng(0)
    for speed, epoch in ((0.0, 1), (0.3, 0)):
        bridge = Bridge(start=False)
        bridge.send(1)
        for step in range(30):
            report = bridge.hear(tuple(random.uniform(-0.04, 0.04, 2) + (speed * step / 10, 0)))
        assert report["epoch"] == epoch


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
