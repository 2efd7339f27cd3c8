"""Each scenario in `faults/` gives the outcome that is written at its head."""

from pathlib import Path

import pytest
from runs import Run

from agv_coord.control.tasks import Phase
from agv_coord.sim.open_scenario import open_scenario

FAULTS = Path(__file__).parents[1] / "faults"


@pytest.fixture(params=["fixed", "adaptive"])
def play(request):
    def finish(name):
        run = Run(open_scenario(FAULTS / f"{name}.yaml"), routing=request.param)
        return run, run.finish()

    return finish


@pytest.mark.parametrize("name", ["follow_at_vertices", "pose_glitch", "slow_lane"])
def test_all_work_ends_within_the_time_limit(play, name):
    run, summary = play(name)
    assert summary["tasks_undone"] == 0 and run.least_air >= 0.2


def test_forklifts_that_cannot_reverse_do_not_shut_each_other_in(play):
    assert play("forklifts_gridlock")[1]["tasks_undone"] == 0


def test_a_vehicle_a_little_off_the_line_keeps_its_mutex_group(play):
    run, summary = play("group_off_the_line")
    inside = [(run.path(v)[:, 0] > 10) & (run.path(v)[:, 0] < 20) for v in (1, 2)]
    assert summary["tasks_undone"] == 0 and not (inside[0] & inside[1]).any()


def test_a_held_task_does_not_keep_its_vehicle_from_urgent_work(play):
    run, summary = play("held_task_keeps_vehicle")
    assert run.task("urgent").ended <= 40 and run.task("far").phase == Phase.DONE


def test_a_vehicle_leaves_a_lane_with_a_marked_obstacle_the_way_it_came(play):
    run, summary = play("pallet_in_the_lane")
    x, y = run.path(1).T
    assert summary["tasks_undone"] == 0 and x[(y == 0) & (x < 20)].max() <= 14


def test_both_places_of_a_parked_vehicle_whose_pose_jumps_stay_blocked(play):
    run, summary = play("pose_jump_parked")
    assert run.driven(1) == 0 and "vehicle 1 (alarm) blocks" in summary["held"]["past"]
    assert [trouble.command for trouble in run.controller.troubles(run.world.now)] == ["confirm"]


def test_vehicles_in_the_wrong_frame_are_named_with_their_distance(play):
    run, summary = play("wrong_frame")
    assert run.driven(1) == run.driven(2) == 0
    for n, distance in (("1", 26), ("2", 25)):
        reason = summary["held"][f"{n}.1"]
        assert f"vehicle {n}" in reason and f"{distance} m from" in reason and "`offset`" in reason


def test_a_task_passes_from_a_vehicle_that_is_shut_in_to_one_that_is_not(play):
    run, _ = play("blocked_vehicle_gets_task")
    assert run.task("new").vehicle == "2" and run.task("new").ended < 78


def test_a_vehicle_that_backs_out_goes_ahead_of_one_that_would_end_in_its_way(play):
    _, summary = play("back_out_order")
    assert summary["tasks_undone"] == 0 and summary["duration"] < 75


def test_a_vehicle_takes_the_lift_that_stands_open():
    run = Run(open_scenario(FAULTS / "lift_standing_open.yaml"), routing="adaptive")
    assert run.finish()["tasks_undone"] == 0 and run.task("up").ended < 76
