from dataclasses import replace

import numpy as np
import pytest
from bodies import BOX, shaped
from runs import CROSS, LINE, Run, event, lane_map, scenario

from agv_coord.control.status import Activity
from agv_coord.control.tasks import Phase, Stop, Task
from agv_coord.lanes.vehicle import VehicleSpec
from agv_coord.sim.scenario import Radio


def altered(run, **fields):
    """From now on, the first vehicle's reports say this."""
    reports = type(run.world.fleet).reports

    def changed():
        batch = reports(run.world.fleet)
        for name, value in fields.items():
            batch[name][0] = value
        return batch

    run.world.fleet.reports = changed


def test_one_old_report_does_not_clear_the_place_of_a_vehicle_that_was_pushed():
    events = (event(3, "push", "2", point=(0.0, 0.0)), event(3.5, "silence", "2"))
    late = (9.0, Task("t", (Stop("E"),), "1"))
    run = Run(scenario(CROSS, "W", "N", tasks=[late], events=events)).until(2.9)
    old = run.world.fleet.reports()[1:]
    run.until(7)
    for counter in (old["counter"][0], 10**6):  # as sent, and as a link that counts for it would
        old["counter"] = counter
        run.controller.observe(old, run.world.now)
        run.until(run.world.now + 20)
        assert run.xy(1)[0] <= -1.2


def test_a_link_that_counts_anew_is_heard_again():
    run = Run(scenario(LINE, "A C", events=(event(2, "silence", "1", lasts=4),))).until(5)
    run.world.fleet._vehicles["counter"] = 0
    assert run.until(7.5).status(1).activity == Activity.DRIVING


def test_a_pose_with_an_old_stamp_is_no_sign_of_life():
    run = Run(scenario(LINE, "A C")).until(2)
    altered(run, lag=4.0)
    status = run.until(5).status(1)
    assert status.activity == Activity.SILENT and "4 s old" in status.reason


def test_a_vehicle_with_nothing_to_drive_may_keep_quiet_for_its_period():
    late = (20.0, Task("t", (Stop("C"),)))
    run = Run(scenario(LINE, "A", tasks=[late], events=(event(1, "silence", "1"),)))
    altered(run, period=30.0)
    assert run.until(19).status(1).activity == Activity.IDLE
    assert run.until(23).status(1).activity == Activity.SILENT


@pytest.mark.parametrize("by", [(3, 0), (-1, 0), (0.6, 0), (0, 0.3)])
def test_a_jump_along_or_across_the_lane_stops_the_vehicle_and_ends_no_task(by):
    run = Run(scenario(LINE, "A B", events=(event(7, "misplace", "1", point=by),)))
    assert run.finish()["tasks_done"] == 0
    assert run.status(1).needs_confirmation and run.xy(1)[0] < 7.5


@pytest.mark.parametrize("says", [{}, {"pose_time": 0.0}], ids=["timed", "untimed"])
def test_reports_that_bunch_up_are_no_jump(says):
    radio, spec = Radio(loss=0.5, delay=1.5), VehicleSpec("", speed=3.0)
    run = Run(scenario(LINE, "A C A C A C", spec=spec, radio=radio))
    altered(run, **says)
    summary = run.finish()
    assert (summary["tasks_undone"], summary["counts"]["alarms"]) == (0, 0)


@pytest.mark.parametrize("seed", range(4))
def test_on_an_irregular_link_a_small_jump_is_seen_by_the_poses_own_times(seed):
    spec, jump = VehicleSpec("", vertex_stops=True), event(5, "misplace", "1", point=(0.6, 0))
    run = Run(scenario(LINE, "A C", spec=spec, radio=Radio(delay=0.2), events=(jump,)), seed=seed)
    assert run.until(7).status(1).needs_confirmation


@pytest.mark.parametrize(("level", "reason"), [(2, "has jumped"), (-1, "this map lacks")])
def test_a_report_from_another_level_is_a_jump(level, reason):
    run = Run(scenario(LINE, "A C")).until(2)
    altered(run, level=level)
    assert reason in run.until(10).status(1).reason and run.xy(1)[0] < 2.5


def test_a_heading_that_leaves_the_grant_raises_the_alarm_for_an_outline_only():
    for spec, activity in ((shaped("", BOX), Activity.ALARM), (VehicleSpec(""), Activity.DRIVING)):
        run = Run(scenario(LINE, "A C", spec=spec)).until(2)
        altered(run, heading=0.5)
        assert run.until(2.5).status(1).activity == activity


def test_a_vehicle_that_refuses_its_authority_hands_its_task_on():
    run = Run(scenario(CROSS, "W", "N", tasks=[(0.0, Task("t", (Stop("X"),)))])).until(0.5)
    assert run.task("t").vehicle == "1"
    altered(run, refused=True)
    assert run.until(3).status(1).reason == "has refused its authority"
    run.finish()
    assert (run.task("t").vehicle, run.task("t").phase) == ("2", Phase.DONE)


def test_a_lane_of_a_millimetre_a_second_is_no_stall():
    floor = lane_map({"A": (0, 0), "B": (0.3, 0)}, [("A-B", {"speed_limit": 0.001})])
    run = Run(replace(scenario(floor, "A B"), time_limit=310.0))
    assert run.finish()["tasks_done"] == 1 and np.diff(run.path(1)[:, 0]).min() >= 0
