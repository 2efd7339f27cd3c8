import math
from contextlib import closing

import numpy as np
import pytest
from runs import CROSS, LINE, RING, Run, event, lane_map, scenario

from agv_coord.control.controller import Controller
from agv_coord.control.journal import Journal
from agv_coord.errors import RequestError
from agv_coord.lanes.floor import Floor
from agv_coord.lanes.vehicle import VehicleSpec

SPECS = [VehicleSpec("1")]


def test_a_grant_through_a_new_obstacle_is_called_back():
    run = Run(scenario(RING, "A C", events=(event(4, "obstacle", point=(6.5, 0), radius=0.5),)))
    assert run.finish()["tasks_done"] == 1
    assert np.hypot(*(run.path(1) - (6.5, 0)).T).min() >= 1.0


def test_a_task_behind_an_obstacle_names_it_and_goes_on_when_it_is_cleared():
    run = Run(scenario(LINE, "A C"))
    run.controller.mark_obstacle("pallet", 15, 0.6, 0.4, "", 0.0)
    assert run.until(20).task("1.1").reason.endswith("obstacle pallet is in the way")
    run.controller.clear_obstacle("pallet")
    assert run.finish()["tasks_done"] == 1


def test_a_vehicle_inside_a_new_obstacle_only_drives_out_of_it():
    run = Run(scenario(RING, "B C", events=(event(0, "obstacle", point=(10.6, 0), radius=0.5),)))
    assert run.finish()["tasks_done"] == 1
    assert run.path(1)[1, 0] <= 10 and run.path(1)[:, 1].max() == 10


@pytest.mark.parametrize(
    ("mark", "cause"),
    [
        (("", 1, 1, 1, ""), "needs a name"),
        (("a", math.nan, 1, 1, ""), "place in metres"),
        (("a", 1, 1, 0, ""), "radius"),
        (("a", 1, 1, 1, "roof"), "level of obstacle"),
    ],
)
def test_a_senseless_obstacle_is_refused(mark, cause):
    controller = Controller(Floor(LINE, SPECS))
    with pytest.raises(RequestError, match=cause):
        controller.mark_obstacle(*mark, 0.0)
    assert not controller.obstacles


def test_orders_outlast_a_change_of_map_and_those_that_do_not_fit_are_reported(tmp_path):
    def opened(floor):
        with closing(Journal(tmp_path / "j.db", floor := Floor(floor, SPECS))) as journal:
            yield Controller(floor, journal=journal)

    for controller in opened(CROSS):
        controller.set_lane("X", "N", True)
        controller.set_lane("X", "E", True)
        controller.mark_obstacle("pallet", 1, 2, 0.5, "", 0.0)
    for controller in opened(lane_map({"N": (0, 10), "Q": (5, 5), "X": (0, 0)}, "Q-N N-X")):
        assert controller.closed_lanes == {1}
        assert controller.obstacles == {"pallet": (1, 2, 0.5, "")}
        assert any("lane E-X was closed" in notice for notice in controller.notices)
    for controller in opened(CROSS):
        assert controller.closed_lanes == {1, 3}


@pytest.mark.parametrize("ending", ["opens", "confirmed"])
def test_a_robot_that_cannot_give_a_grant_back_stands_before_a_lane_that_closes(ending):
    run = Run(scenario(RING, "A C", spec=VehicleSpec("", gives_back=False))).until(9.2)
    run.controller.set_lane("B", "C", True)
    assert run.until(40).xy(1) == (9.2, 0) and run.status(1).needs_confirmation
    assert "confirm" in [trouble.command for trouble in run.controller.troubles(40.0)]
    if ending == "opens":
        run.controller.set_lane("B", "C", False)
    else:
        run.controller.confirm("1", 40.0)
    assert run.finish()["tasks_done"] == 1
    assert (run.path(1)[:, 1].max() > 0) == (ending == "confirmed")
