from contextlib import closing
from dataclasses import replace

import pytest
from bodies import two_levels
from jobs import journalled
from runs import CROSS, Run, event, scenario

from agv_coord.control.controller import Controller
from agv_coord.control.journal import Journal
from agv_coord.control.status import Activity
from agv_coord.control.tasks import Stop, Task
from agv_coord.lanes.floor import Floor
from agv_coord.lanes.vehicle import VehicleSpec
from agv_coord.sim.scenario import Radio


def send(run, name, vehicle, goal):
    run.controller.submit(Task(name, (Stop(goal),), vehicle), run.world.now)


def test_a_journal_that_missed_a_run_is_not_trusted_for_a_vehicle_that_is_switched_off(tmp_path):
    run = Run(scenario(CROSS, "W", "N"))
    with journalled(run, tmp_path / "a.db"):
        run.until(2)
    with journalled(run, tmp_path / "b.db"):
        send(run, "there", "2", "X")
        run.until(20).world.silent[1] = True
    for until in (50, 80):  # the second start sees no strange epoch any more
        with journalled(run, tmp_path / "a.db") as controller:
            send(run, "through", "1", "E")
            assert run.until(until).driven(1) == 0
            assert run.status(1).reason == "waits until the place of vehicle 2 is known"
            assert until == 80 or "has had a grant that is not in" in controller.notices[0]
    with journalled(run, tmp_path / "a.db"):
        run.world.silent[1] = False
        assert run.until(130).xy(1) == (10, 0)


def test_doubt_and_both_places_outlast_a_restart(tmp_path):
    events = (event(2, "misplace", "2", point=(-5, -10), lasts=60),)
    run = Run(scenario(CROSS, "W", "N", events=events))
    with journalled(run, tmp_path / "a.db"):
        run.until(5)
    with journalled(run, tmp_path / "a.db"):
        run.world.silent[1] = True
        send(run, "t", "1", "E")
        assert run.until(40).xy(1)[0] <= -6.2 and run.status(2).needs_confirmation
        run.world.silent[1] = False
        assert run.until(100).xy(1) == (10, 0)


def test_a_vehicle_that_was_moved_while_no_controller_ran_must_be_confirmed(tmp_path):
    run = Run(scenario(CROSS, "W", "N"))
    with journalled(run, tmp_path / "a.db"):
        run.until(2)
    run.world.fleet.push(1, (0.0, 5.0))
    with journalled(run, tmp_path / "a.db"):
        assert run.until(5).controller.awaiting_confirmation == [1]


def test_a_vehicle_that_has_left_the_fleet_file_blocks_its_place_until_it_is_removed(tmp_path):
    with journalled(before := Run(scenario(CROSS, "W", "X")), tmp_path / "a.db"):
        before.until(2)
    run = Run(scenario(CROSS, "W E"))
    with journalled(run, tmp_path / "a.db") as controller:
        assert run.until(20).task("1.1").reason.endswith("vehicle 2 is in the way")
        assert [(t.name, t.command) for t in controller.troubles(20.0)] == [("2", "remove")]
        controller.remove("2", 20.0)
        assert run.finish()["tasks_done"] == 1
    with closing(Journal(tmp_path / "a.db", floor := Floor(CROSS, [VehicleSpec("1")]))) as journal:
        assert [t.name for t in Controller(floor, journal=journal).troubles(0.0)] == [
            "1"
        ]  # not yet heard


@pytest.mark.parametrize("reboots", [False, True])
@pytest.mark.parametrize("at", range(9, 32, 3))
def test_a_restart_at_any_moment_of_a_ride_loses_nothing(tmp_path, at, reboots):
    events = (event(at, "reboot", "1"),) * reboots
    case = scenario(two_levels(), "W1 E2", spec=VehicleSpec("", level="1"), events=events)
    run = Run(replace(case, time_limit=120.0))
    with journalled(run, tmp_path / "a.db"):
        run.until(at)
    with journalled(run, tmp_path / "a.db"):
        summary = run.finish()
        assert run.status(1).activity == Activity.IDLE and run.status(1).level == "2"
    assert (summary["tasks_done"], summary["trespasses"], summary["counts"]["alarms"]) == (1, 0, 0)


@pytest.mark.parametrize("seed", range(8))
def test_late_reports_just_after_a_restart_are_no_jump(tmp_path, seed):
    spec, radio = VehicleSpec("", speed=2.0), Radio(loss=0.2, delay=0.4)
    run = Run(scenario(CROSS, "W E W E", spec=spec, radio=radio), seed=seed)
    for until in (5, 9, 13, 17, 21):
        with journalled(run, tmp_path / "fleet.db") as controller:
            run.until(until)
            assert not controller.counts["alarms"]
