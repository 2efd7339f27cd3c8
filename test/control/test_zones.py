"""Each is judged on the simulated vehicles' true positions."""

from dataclasses import replace

import numpy as np
import pytest
from jobs import journalled, marked
from refereed import pass_site
from runs import LINE, RING, Run, event, lane_map, scenario

from agv_coord.control.commands.giving import give
from agv_coord.errors import RequestError
from agv_coord.lanes.graph import Zone
from agv_coord.lanes.vehicle import Battery, VehicleSpec

ROUTINGS = pytest.mark.parametrize("routing", ["fixed", "adaptive"])


def zoned(floor, west=6, east=14):
    return replace(floor, zones=(Zone("hall", ((west, -2), (east, -2), (east, 2), (west, 2))),))


def inside(run, vehicle, west=6, east=14):
    x, y = run.path(vehicle).T
    return (west - 0.5 < x) & (x < east + 0.5) & (np.abs(y) < 2.5)


def order(run, name, **arguments):
    return give(run.controller, name, {"zone": "hall", **arguments}, run.world.now)


def speeds(run, vehicle=1):
    return np.hypot(*np.diff(run.path(vehicle), axis=0).T) * 10


@ROUTINGS
def test_the_site_passes_the_referee(tmp_path, routing):
    pass_site("zones", tmp_path, routing)


@ROUTINGS
def test_one_inside_leaves_by_the_nearest_side_and_does_its_work_there_afterwards(routing):
    events = (event(6.1, "close_zone", "hall", lasts=40),)
    run = Run(scenario(zoned(LINE), "A B", events=events), routing=routing).until(45)
    assert run.path(1)[:, 0].max() < 10 and not inside(run, 1)[150:].any()
    assert run.task("1.1").reason.endswith("the closed zone hall is in the way")
    assert run.finish()["tasks_done"] == 1


def test_those_for_which_the_nearest_side_has_no_room_take_the_other():
    line = lane_map({"A": (5, 0), "B": (7, 0), "C": (8.5, 0), "D": (30, 0)}, "A-B B-C C-D")
    run = Run(scenario(zoned(line), "A", "B", "C", events=(event(1, "close_zone", "hall"),)))
    run.until(50)
    assert not any(inside(run, vehicle)[-1] for vehicle in (1, 2, 3))
    assert not run.controller.troubles(50.0)


def test_a_charge_is_broken_off_and_one_that_cannot_leave_is_named():
    spec = VehicleSpec("", battery=Battery(3000, 3000, 0.3))
    floor = marked(zoned(RING), charger="B")
    run = Run(scenario(floor, "A", spec=spec, events=(event(20, "close_zone", "hall", lasts=20),)))
    assert inside(run.until(20), 1)[-1] and not inside(run.until(39), 1)[-1]
    assert run.until(80).xy(1) == (10, 0)
    run.controller.work.hold("1", True, 80.0)
    order(run, "close-zone")
    (trouble,) = run.until(110).controller.troubles(110.0)
    assert trouble.text == "vehicle 1 is still in the closed zone hall"


def test_a_grant_from_before_the_limit_is_not_driven_at_the_old_speed():
    run = Run(scenario(zoned(LINE), "A C", events=(event(7, "pause", lasts=5),))).until(9)
    order(run, "slow-zone", speed=0.25)
    assert run.finish()["tasks_done"] == 1
    slowed = inside(run, 1)[1:] & (np.arange(len(speeds(run))) > 90)
    assert speeds(run)[slowed].max() == pytest.approx(0.25) and speeds(run)[-20] > 0.99


def test_of_two_limits_the_lower_holds():
    events = event(0, "slow_zone", "hall", speed=0.5), event(1, "slow_zone", "hall", speed=0.8)
    run = Run(scenario(zoned(LINE), "A C", events=events))
    run.finish()
    assert speeds(run)[inside(run, 1)[1:]].max() == pytest.approx(0.5)


def test_orders_outlast_a_restart_and_each_is_lifted_by_itself(tmp_path):
    run = Run(scenario(zoned(LINE), "A C A"))
    with journalled(run, tmp_path / "fleet.db"):
        order(run, "close-zone")
        order(run, "slow-zone", speed=0.5)
    with journalled(run, tmp_path / "fleet.db"):
        assert not inside(run.until(20), 1).any()
        order(run, "open-zone")
        run.until(50)
        assert speeds(run)[inside(run, 1)[1:]].max() == pytest.approx(0.5)
    with journalled(other := Run(scenario(LINE, "A")), tmp_path / "fleet.db") as controller:
        assert controller.notices == ["zone hall was slowed by an operator, and is not on this map"]
        with pytest.raises(RequestError, match="the map has no zone 'hall'"):
            order(other, "close-zone")
        order(other, "unslow-zone")
        assert not controller.notices
