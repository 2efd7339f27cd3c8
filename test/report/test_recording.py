from dataclasses import replace

import numpy as np
import pytest

from agv_coord.control.status import Activity
from agv_coord.control.tasks import Phase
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


def test_a_held_vehicles_new_reason_is_recorded(record_crossing):
    run = record_crossing()
    for now, reason in ((131, "shut"), (132, "shut"), (133, "blocked"), (134, "blocked")):
        doing = [Activity.HELD, Activity.IDLE]
        run.add(now, np.zeros((2, 3)), doing, [-1, -1], [], lambda _, r=reason: [r])
    assert [(span.start, span.reason) for span in run.spans[0][2:]] == [
        (31, "shut"),
        (33, "blocked"),
    ]


def test_a_list_of_tasks_adds_no_old_task_and_reopens_none(record_crossing):
    earlier = record_crossing()
    done, held = (state for _, state in earlier.task_log[-2:])
    run = earlier.sequel()
    run.catch_up([done, replace(held, phase=Phase.CANCELLED), held])
    assert [state.phase for _, state in run.task_log] == [Phase.HELD, Phase.CANCELLED]


def test_a_copy_stays_as_it_was(record_crossing):
    run = record_crossing()
    twin, figures = run.copy(), run.figures()
    for now in (131, 132):
        run.add(now, np.ones((2, 3)), [Activity.DRIVING] * 2, [-1, -1], [], list)
    run.note(replace(run.task_log[-1][1], phase=Phase.DONE))
    assert (twin.poses.of(0)[-1, 0], len(twin.spans[0]), len(twin.closures)) == (30, 2, 2)
    assert twin.figures() == figures != run.figures()
