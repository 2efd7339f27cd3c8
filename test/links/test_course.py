import pytest
from grants import authority

from agv_coord.links.course import Course, is_late
from links.pose.bridge import SPEC, Bridge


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


def test_point_0_is_where_the_controller_puts_it_once_the_robot_stands():
    bridge = Bridge()
    bridge.send(2)
    bridge.stand((5, 0))
    bridge.send(2, (6, 0), origin=(5, 0))
    assert bridge.paths[-1] == [[5, 0], [6, 0]]


@pytest.mark.parametrize(
    ("first", "xs", "reached", "line"),
    [
        (1, [1], 0, [0, 1, 2]),
        (2, [2, 3], 0, [0, 1, 2, 3]),
        (3, [3], 0, [0, 1, 2, 3]),
        (4, [4], 3, [3, 4]),
    ],
    ids=["late", "overlapping", "adjoining", "beyond a gap"],
)
def test_an_authority_adds_only_what_is_new(first, xs, reached, line):
    course = Course(authority(1, 1, (1, 0), (2, 0)), SPEC)
    course.extend(authority(1, 1, *((x, 0) for x in xs), first=first, origin=(first - 1, 0)))
    assert (course.reached, course.line()[:, 0].tolist()) == (reached, line)


def test_an_authority_is_late_once_a_newer_epoch_is_coming():
    held = authority(1, 1, (1, 0))
    assert not is_late(held, Course(held, SPEC), None)
    assert is_late(held, Course(held, SPEC), authority(1, 2))
