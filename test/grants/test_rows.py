from contextlib import closing
from dataclasses import replace

import pytest
from bodies import two_levels
from jobs import journalled
from runs import CROSS, Run, event, lane_map, scenario

from agv_coord.control.controller import Controller
from agv_coord.control.journal import Journal
from agv_coord.control.status import Activity
from agv_coord.control.tasks import Stop, Task
from agv_coord.lanes.floor import Floor
from agv_coord.lanes.graph import Door
from agv_coord.lanes.vehicle import VehicleSpec
from agv_coord.sim.physics.devices import SimDevices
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


@pytest.mark.parametrize("off", [0.0, 0.25])
def test_a_vehicle_that_has_left_the_fleet_file_keeps_its_mutex_group(tmp_path, off):
    places = {"A": (0, 0), "B": (10, 0), "P": (0, 5), "Q": (10, 5)}
    floor = lane_map(places, [(lane, {"groups": ("bridge",)}) for lane in ("A>B", "P>Q")])
    events = (
        event(4, "stall", "2"),
        event(4, "misplace", "2", point=(0, off)),
        event(5, "reboot", "2"),
    )
    before = Run(scenario(floor, "A", "P Q", spec=VehicleSpec("", tolerance=0.3), events=events))
    with journalled(before, tmp_path / "a.db"):
        before.until(6).controller.cancel("2.1", 6.0)
    run = Run(scenario(floor, "A B"))
    with journalled(run, tmp_path / "a.db") as controller:
        assert run.until(30).driven(1) == 0
        controller.remove("2", 30.0)
        assert run.finish()["tasks_done"] == 1


def test_a_vehicle_that_has_left_the_fleet_file_keeps_its_lift(tmp_path):
    specs = VehicleSpec("1", level="2"), VehicleSpec("2", level="1")
    before = Run(scenario(two_levels(), "W2", "W1 E2", vehicles=specs))
    with journalled(before, tmp_path / "a.db"):
        before.until(11)
    floor = Floor(two_levels(), specs[:1])
    with closing(Journal(tmp_path / "a.db", floor)) as journal:
        ledger = Controller(floor, journal=journal)._ledger
        assert floor.group_spots[0] in ledger.spots("vehicle 2")


def test_one_that_was_never_heard_may_leave_the_fleet_file(tmp_path):
    before = Run(
        scenario(CROSS, "W", "N", vehicles=(VehicleSpec("1"), VehicleSpec("2", absent=True)))
    )
    with journalled(before, tmp_path / "a.db") as controller:
        controller.remove("2", 0.0)
    run = Run(scenario(CROSS, "W E"))
    with journalled(run, tmp_path / "a.db") as controller:
        assert run.finish()["tasks_done"] == 1 and not controller.troubles(run.world.now)


def go_on(run, floor):
    """The site has another map from now on. Its devices do as that map calls them."""
    run.floor, run._decider = Floor(floor, run.floor.specs), None
    old, world = run.world.devices.machines, run.world
    world.devices = SimDevices(floor, world.fleet, world.bodies, lambda *_: None)
    for new, machine in zip(world.devices.machines.values(), old.values(), strict=False):
        vars(new).update(vars(machine), name=new.name, request=0)


@pytest.mark.parametrize("gives_back", [True, False])
@pytest.mark.parametrize("at", [9, 11, 14, 23])
def test_a_lift_may_be_renamed_while_a_grant_through_it_is_out(tmp_path, at, gives_back):
    floor, spec = two_levels(), VehicleSpec("", level="1", gives_back=gives_back)
    run = Run(scenario(floor, "W1 E2", spec=spec))
    with journalled(run, tmp_path / "a.db"):
        run.until(at)
    go_on(run, replace(floor, lifts=(replace(floor.lifts[0], name="goods"),)))
    with journalled(run, tmp_path / "a.db"):
        summary = run.finish()
    assert (summary["tasks_done"], summary["trespasses"]) == (1, 0)


def test_a_door_that_is_drawn_across_a_stored_grant_is_waited_for(tmp_path):
    places = {"A": (0, 0), "B": (20, 0)}
    spec = VehicleSpec("", gives_back=False, vertex_stops=True)
    run = Run(scenario(lane_map(places, "A-B"), "A B", spec=spec))
    with journalled(run, tmp_path / "a.db"):
        run.until(3)
    go_on(run, replace(lane_map(places, [("A-B", {"door": "d"})]), doors=(Door("d", 20.0),)))
    with journalled(run, tmp_path / "a.db"):
        summary = run.finish()
    assert (summary["tasks_done"], summary["trespasses"]) == (1, 0)


def test_a_robot_whose_stored_grant_is_off_the_new_map_stands_until_it_is_confirmed(tmp_path):
    spec = VehicleSpec("", gives_back=False, vertex_stops=True)
    places = {"A": (0, 0), "B": (10, 0), "C": (20, 0)}
    run = Run(scenario(lane_map(places, "A-B B-C"), "A C", spec=spec))
    with journalled(run, tmp_path / "a.db"):
        run.until(9)
    go_on(run, lane_map(places | {"D": (15, 8)}, "A-B B-D D-C"))
    with journalled(run, tmp_path / "a.db") as controller:
        assert run.until(30).xy(1)[0] <= 10 and controller.awaiting_confirmation == [0]
        controller.confirm("1", 30.0)
        assert run.finish()["tasks_done"] == 1 and run.path(1)[:, 1].max() > 7.9


def test_a_door_stays_open_for_a_vehicle_that_has_left_the_fleet_file(tmp_path):
    hall = lane_map(
        {"A": (0, 0), "B": (20, 0), "P": (0, 5), "Q": (9, 5)}, [("A-B", {"door": "d"}), "P-Q"]
    )
    run = Run(
        scenario(
            replace(hall, doors=(Door("d", 1.0),)),
            "P",
            "A B",
            spec=VehicleSpec("", vertex_stops=True),
        )
    )
    with journalled(run, tmp_path / "a.db"):
        run.until(4)
    run.floor, run._decider = Floor(run.floor.lane_map, run.floor.specs[:1]), None
    with journalled(run, tmp_path / "a.db") as controller:
        assert run.until(30).xy(2) == (20, 0) and not run.world.devices.trespasses
        controller.remove("2", 30.0)
        assert run.until(35).world.devices.machines["d"].state == "closed"
