from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
from bodies import two_levels, with_vertices
from jobs import journalled
from runs import Run, event, lane_map, scenario

from agv_coord.control.controller import Controller
from agv_coord.control.journal import Journal
from agv_coord.lanes.floor import Floor
from agv_coord.lanes.graph import Door
from agv_coord.lanes.vehicle import VehicleSpec

PLACES = {"A": (0, 0), "B": (20, 0), "C": (26, 0), "D": (36, 0)}
HALL = replace(lane_map(PLACES, ["A-B", ("B-C", {"door": "d"}), "C-D"]), doors=(Door("d", 5.0),))


def test_a_vehicle_does_not_slow_for_a_door():
    run = Run(scenario(HALL, "A D"))
    assert run.finish()["trespasses"] == 0 and run.task("1.1").ended < 36.5


def test_one_that_waits_for_a_door_says_so_and_stands_clear_of_it():
    run = Run(scenario(HALL, "B D", events=(event(0, "jam", "d", lasts=8),))).until(7)
    assert run.status(1).reason == "waits, since door d is not open yet" and run.xy(1)[0] < 22.5
    assert run.finish()["trespasses"] == 0


def test_four_vehicles_share_a_lift_and_none_rests_in_it():
    specs = tuple(VehicleSpec(str(n), level=level) for n, level in enumerate("1122", 1))
    run = Run(scenario(two_levels(8.0), "W1 W2", "E1 E2", "W2 W1", "E2 E1", vehicles=specs))
    summary = run.finish()
    assert (summary["tasks_done"], summary["trespasses"]) == (4, 0)
    assert np.abs(run.world.fleet.poses[:, 1]).min() > 2, "somebody rests in a cabin"


def test_one_that_is_told_to_stand_before_a_door_stays_so_while_a_new_vehicle_is_unheard(tmp_path):
    robot, events = (
        VehicleSpec("1", gives_back=False, vertex_stops=True),
        (event(20.5, "fire", "d"),),
    )
    hall = replace(HALL, vertices=with_vertices(HALL, C={"x": 36.0}, D={"x": 46.0}).vertices)
    run = Run(scenario(hall, "A D", vehicles=(robot,), events=events))
    with journalled(run, tmp_path / "a.db"):
        assert 20 < (x := run.until(30).xy(1)[0]) < 27
    floor = Floor(hall, [robot, VehicleSpec("2")])
    with closing(Journal(tmp_path / "a.db", floor)) as journal:
        run.controller = Controller(floor, journal=journal)
        run.world.silent = np.zeros(2, bool)
        assert run.until(60).xy(1)[0] == x and not run.controller.ready


def test_nobody_waits_in_the_shaft_of_a_deep_cabin():
    size = {"max_length": 5.0, "max_width": 2.4}
    floor, spec = with_vertices(two_levels(6.0), K1=size, K2=size), VehicleSpec("", level="2")
    run = Run(scenario(floor, "L2 E1", spec=spec, events=(event(0, "jam", "main", lasts=30),)))
    assert run.until(25).xy(1)[1] >= 3.0 and run.finish()["tasks_done"] == 1


@pytest.mark.parametrize("gives_back", [True, False])
@pytest.mark.parametrize("at", [10.5, 11.2, 11.9])
def test_a_vehicle_leaves_a_lift_that_goes_out_of_use_with_its_doors_open(at, gives_back):
    spec = VehicleSpec("", level="1", gives_back=gives_back)
    run = Run(scenario(two_levels(), "W1 W2", spec=spec, events=(event(at, "fire", "main"),)))
    run.until(60)
    assert not run.world.devices.trespasses
    assert run.xy(1)[1] > 1.02 and run.status(1).level == "1"


@pytest.mark.parametrize("gives_back", [True, False])
def test_a_rider_does_not_enter_a_lane_that_has_closed_during_the_ride(gives_back):
    spec = VehicleSpec("", level="1", gives_back=gives_back)
    events = (event(14, "close", "K2", "L2", lasts=60),)
    run = Run(scenario(two_levels(), "W1 W2", spec=spec, events=events))
    for second in range(14, 74):
        assert run.until(second).status(1).level == "1" or run.xy(1) == (0, 0)
    assert run.finish()["tasks_done"] == 1
