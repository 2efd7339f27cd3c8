import pytest
from jobs import journalled
from runs import CROSS, LINE, Run, event, scenario

from agv_coord.control.tasks import Stop, Task
from agv_coord.errors import RequestError
from agv_coord.lanes.vehicle import VehicleSpec
from grants.test_reports import altered

LONG_GRANTS = VehicleSpec("", vertex_stops=True)


def shifted(at, by, **more):
    return event(at, "misplace", "1", point=by, **more)


@pytest.mark.parametrize("gives_back", [True, False])
@pytest.mark.parametrize("by", [(0, 3), (2, 0), (-2, 0), (0, 0.25)])
@pytest.mark.parametrize("lasts", [0.1, 0.5, 6])
def test_a_vehicle_goes_on_by_itself_once_its_pose_is_back(gives_back, by, lasts):
    spec = VehicleSpec("", acceleration=1.0, gives_back=gives_back)
    glitch = event(5, "misplace", "1", lasts=lasts, point=by)
    summary = Run(scenario(LINE, "A C", spec=spec, events=(glitch,))).finish()
    assert (summary["tasks_done"], summary["counts"]["alarms"]) == (1, 1)


def test_a_second_jump_to_another_point_of_its_grant_is_no_return():
    jumps = (event(5, "misplace", "1", point=(0, 3)), event(7, "misplace", "1", point=(1, -3)))
    assert Run(scenario(LINE, "A C", events=jumps)).until(30).status(1).needs_confirmation


@pytest.mark.parametrize(
    "events",
    [
        (shifted(2, (-4, 0), lasts=3), event(4, "silence", "1", lasts=3), shifted(9, (4, 0))),
        (event(2, "silence", "1", lasts=3), shifted(3, (-3, 3), lasts=4), shifted(9, (-3, 0))),
    ],
    ids=["came back unheard", "jumped unheard"],
)
def test_a_jump_is_no_return_once_an_earlier_one_may_have_passed_for_driving(events):
    run = Run(scenario(LINE, "A C", spec=LONG_GRANTS, events=events))
    place = run.until(8.9).xy(1)
    assert run.until(20).xy(1) == place and run.status(1).needs_confirmation
    assert "comes back" not in run.status(1).reason


@pytest.mark.parametrize("restarts", [(5,), (5, 7)])
def test_a_jump_is_no_return_if_the_pose_came_back_during_a_restart(tmp_path, restarts):
    events = shifted(2, (-4, 0), lasts=3), shifted(9, (4, 0))
    run = Run(scenario(LINE, "A C", spec=LONG_GRANTS, events=events))
    for until in (*restarts, 20):
        with journalled(run, tmp_path / "fleet.db"):
            status = run.until(until).status(1)
    assert run.xy(1)[0] < 2.5 and status.needs_confirmation


def test_a_pose_that_jumped_unheard_may_still_come_back_by_itself():
    events = event(2, "silence", "1", lasts=3), shifted(3, (0, 3), lasts=4)
    assert Run(scenario(LINE, "A C", spec=LONG_GRANTS, events=events)).finish()["tasks_done"] == 1


def test_confirming_frees_the_old_place_and_keeps_the_new_one():
    task = (5.0, Task("t", (Stop("E"),), "1"))
    run = Run(scenario(CROSS, "W", "X", tasks=[task])).until(1)
    run.world.fleet.push(1, (0.0, 5.0))
    assert run.until(30).xy(1)[0] <= -1.2
    run.controller.confirm("2", run.world.now)
    assert run.until(60).xy(1) == (10, 0) and run.status(2).y == 5


def test_only_a_pose_that_is_in_doubt_and_still_reported_can_be_confirmed():
    events = (event(1, "misplace", "1", point=(0, 3)), event(2, "silence", "1"))
    run = Run(scenario(CROSS, "W", "N", events=events)).until(6)
    for name, cause in (("1", "does not report"), ("2", "not in doubt"), ("3", "no vehicle")):
        with pytest.raises(RequestError, match=cause):
            run.controller.confirm(name, 6.0)


def creep(run, steps, by, **says):
    """Its reported pose drifts by so much in each tick, while it truly stands."""
    altered(run, **says)
    for step in range(1, steps + 1):
        run.world.fleet.misplace(0, (by[0] * step, by[1] * step))
        run.until(run.world.now + 0.1)


@pytest.mark.parametrize("says", [{}, {"speed": 0.1}, {"fault": True}], ids=str)
@pytest.mark.parametrize("by", [(0, 0.01), (0.01, 0)])
def test_a_standing_vehicle_whose_pose_creeps_away_keeps_its_true_place(by, says):
    run = Run(scenario(CROSS, "X", "W", tasks=[(45.0, Task("t", (Stop("E"),), "2"))])).until(1)
    creep(run, 400, by, **says)
    assert run.until(90).status(1).needs_confirmation and run.xy(2)[0] <= -1.2


def test_one_that_is_told_to_stand_frees_nothing_by_creeping_along_its_grant():
    run = Run(scenario(LINE, "A C", spec=LONG_GRANTS, events=(event(2, "pause"),))).until(3)
    creep(run, 300, (0.01, 0))
    assert run.status(1).needs_confirmation
    run.controller.pause(False)
    assert run.until(40).xy(1) == (2, 0)


def test_a_pose_that_creeps_back_ends_the_doubt():
    run = Run(scenario(LINE, "B", tasks=[(9.0, Task("t", (Stop("C"),)))])).until(1)
    creep(run, 40, (0, 0.01))
    for step in range(39, -1, -1):
        assert step < 20 or run.status(1).needs_confirmation
        run.world.fleet.misplace(0, (0, 0.01 * step))
        run.until(run.world.now + 0.1)
    assert run.finish()["tasks_done"] == 1


def test_a_vehicle_that_is_driven_off_its_lane_by_hand_needs_no_confirmation():
    run = Run(scenario(LINE, "B", tasks=[(5.0, Task("t", (Stop("C"),)))])).until(0.5)
    altered(run, fault=True, speed=0.5)
    for step in range(1, 8):
        run.world.fleet.push(0, (10.0, 0.05 * step))
        run.until(run.world.now + 0.1)
    altered(run)
    summary = run.finish()
    assert (summary["tasks_done"], summary["counts"]["alarms"]) == (1, 1)


@pytest.mark.parametrize("back", [1.5, 4.0])
def test_a_pose_that_jumps_back_along_the_lane_during_a_reboot_is_doubted(back):
    events = event(1.7, "reboot", "1"), event(1.7, "misplace", "1", point=(-back, 0))
    spec = VehicleSpec("", speed=1.5, acceleration=1.0)
    run = Run(scenario(LINE, "B C", spec=spec, events=events)).until(6)
    assert run.status(1).needs_confirmation
