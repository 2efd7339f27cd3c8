from dataclasses import replace

import numpy as np
import pytest
from runs import lane_map
from schedules import check_spots, moves_of, planned, serve, standing

from agv_coord.kernels import kernel
from agv_coord.lanes.floor import Floor
from agv_coord.lanes.graph import Load
from agv_coord.lanes.vehicle import VehicleSpec
from agv_coord.plan.order import commit_move, pass_point, predecessor
from agv_coord.plan.schedule import Schedule


@kernel
def drive(s, v, distance):
    """Grant a vehicle's next move, and let it come so far. Returns whom vehicle 1 waits for."""
    if s.plans[v].granted == s.plans[v].at:
        commit_move(s, v)
    pass_point(s, v, distance)
    return predecessor(s, 1, 0, False)


@pytest.fixture
def convoy():
    floor = lane_map({"A": (0, 0), "B": (20, 0), "C": (40, 0)}, "A-B B-C")
    return planned(floor, "B C", "A B", spec=VehicleSpec("", vertex_stops=True))


def test_a_long_move_frees_what_is_behind_the_vehicle(convoy):
    assert [drive(convoy.state, 0, far) for far in (0.0, 1.0, 1.3, 1.3)] == [0, 0, -1, -1]


def test_a_schedule_in_mid_move_can_be_copied_timed_and_left(convoy):
    drive(convoy.state, 0, 5.0)
    drive(convoy.state, 1, 0.0)
    Schedule(convoy.floor).load(convoy.snapshot(0, 5.0))
    convoy.retime(5.0, np.array([0.0, 5.0]))
    assert convoy.plans["finish"].tolist() == pytest.approx([20, 25])
    convoy.leave(0)
    convoy.leave(1)
    assert not convoy.state.table.spots["count"].any()


def test_after_a_pick_the_plan_goes_on_by_lanes_for_loaded_vehicles():
    places = {"A": (0, 0), "M": (10, 0), "B": (20, 0), "short": (10, 3.75), "long": (10, -9)}
    lanes = ["A-M", "M-B", ("M-short", {"load": Load.EMPTY}), "M-long"]
    schedule = planned(lane_map(places, lanes), "M", "A B")
    assert set(moves_of(schedule, 0)["lane"]) == {2}
    assert schedule.change_layer(0, schedule.floor.other_load(schedule.anchor(0)), 0.0)
    assert schedule.lacking().tolist() == [1]
    serve(schedule)
    assert not len(schedule.lacking()) and set(moves_of(schedule, 0)["lane"]) == {3}


def dock_queue(**spec):
    """Vehicle 0 stands in a dock. On a one-way loop, 1 waits for that dock, and 2 behind it."""
    places = {"A": (0, 0), "B": (4, 0), "J": (8, 0), "C": (40, 0), "D": (40, 20), "E": (0, 20)}
    loop = lane_map(places | {"dock": (8, -5)}, "A>B B>J J>C C>D D>E E>A J-dock")
    schedule = standing(loop, "dock", "B", "A", spec=VehicleSpec("", **spec), free=True)
    for v, (goal, dwell) in enumerate([("dock", 20.0), ("dock", 20.0), ("D", 0.0)]):
        schedule.aim(v, schedule.floor.cell_of(v, loop.index[goal]), dwell, free=True)
        serve(schedule)
    return schedule


@pytest.mark.parametrize(("loaded_speed", "later"), [(0.0, 0.0), (0.5, 6.25)])
def test_the_queue_for_a_dock_keeps_its_plans_when_the_vehicle_there_is_loaded(loaded_speed, later):
    schedule = dock_queue(loaded_speed=loaded_speed or 0.999)
    before, ways = schedule.plans["finish"].copy(), [moves_of(schedule, v) for v in (1, 2)]
    assert schedule.change_layer(0, schedule.floor.other_load(schedule.anchor(0)), 0.0)
    check_spots(schedule)
    assert not len(schedule.lacking())
    assert all(np.array_equal(way, moves_of(schedule, v)) for v, way in enumerate(ways, 1))
    assert schedule.plans["finish"][1] - before[1] == pytest.approx(later, abs=0.1)


def test_a_second_stop_in_a_dock_makes_the_queue_wait_and_sends_nobody_round():
    schedule = dock_queue()
    before = schedule.plans["finish"].copy()
    schedule.aim(0, schedule.anchor(0), 45.0, free=True)
    assert schedule.stay(0, 0.0) and not schedule.stay(1, 0.0)
    schedule.cut(0.0)
    check_spots(schedule)
    assert schedule.plans["finish"] - before == pytest.approx([0, 25, 25])


def test_a_load_that_would_touch_a_standing_vehicle_changes_nothing():
    box, wide = (((x, y), (x, -y), (-x, -y), (-x, y)) for x, y in ((0.5, 0.4), (0.5, 1.2)))
    spec = replace(VehicleSpec("", 0.65), footprint=box, loaded_footprint=wide)
    floor = lane_map({"A": (0, 0), "B": (20, 0), "C": (0, 1.5), "D": (20, 1.5)}, "A-B C-D")
    schedule = Schedule(Floor(floor, [spec, replace(spec, id="2")]))
    cells = [
        schedule.floor.cells_near(0, np.array([10, y]), 1.0, heading=0)[0] for y in (-0.4, 1.9)
    ]
    assert all(schedule.enter(v, cell, 0.0, 0.0) for v, cell in enumerate(cells))
    assert not schedule.change_layer(0, schedule.floor.other_load(cells[0]), 0.0)
    assert schedule.anchor(0) == cells[0]
    check_spots(schedule)
