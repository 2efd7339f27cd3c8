import numpy as np
import pytest

from agv_coord.control.status import Activity
from agv_coord.lanes.graph import LaneMap, Vertex
from agv_coord.lanes.vehicle import VehicleSpec
from agv_coord.report.recording import Recorder, Span


def test_only_changes_are_kept_and_time_starts_at_zero(record_crossing):
    run = record_crossing()
    assert run.duration == 30
    assert run.spans[1] == [
        Span(0, Activity.DRIVING, -1, ""),
        Span(8, Activity.WAITING, 0, "junction is taken"),
        Span(12, Activity.DRIVING, -1, ""),
        Span(24, Activity.IDLE, -1, ""),
    ]
    assert run.closures == [(0, set()), (25, {0})]
    assert run.poses.count < 10


def test_figures_come_from_the_tasks_unless_a_simulator_gives_its_own(record_crossing):
    run = record_crossing()
    expected = {"tasks_done": 2, "tasks_total": 3, "waiting": 4, "blocking_rate": 4 / 44}
    assert run.figures() == pytest.approx(expected)
    run.summary = {"waiting": 3.9}
    assert run.figures() == pytest.approx(expected | run.summary)


def test_a_task_state_that_comes_again_is_kept_once(record_crossing):
    run = record_crossing()
    before = list(run.task_log)
    run.note(before[-1][1])
    assert run.task_log == before


@pytest.mark.parametrize("now", [130.0, 50.0])
def test_a_moment_that_is_not_later_is_left_out(record_crossing, now):
    run = record_crossing()
    run.add(now, np.zeros((2, 3)), [Activity.DRIVING] * 2, [-1, -1], [], list)
    assert (run.duration, run.poses.of(0)[-1, 1], len(run.spans[0])) == (30, 10, 2)


def test_a_vehicle_that_names_no_level_is_on_the_only_one():
    lane_map = LaneMap((Vertex("A", 0, 0, "L1"),), ())
    assert Recorder(lane_map, [VehicleSpec("1")]).specs[0].level == "L1"
