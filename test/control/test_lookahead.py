import numpy as np
import pytest
from runs import CROSS, LINE, Run, lane_map, scenario

from agv_coord.lanes.vehicle import VehicleSpec


def test_a_vehicle_on_a_free_lane_never_slows_and_can_always_brake():
    spec = VehicleSpec("", speed=2.0, acceleration=0.5)
    run = Run(scenario(lane_map({"A": (0, 0), "B": (60, 0)}, "A-B"), "A B", spec=spec))
    run.finish()
    speed = np.diff(run.path(1)[:, 0]) / 0.1
    assert speed[45:-45] == pytest.approx(2.0)
    assert np.abs(np.diff(speed)).max() / 0.1 < 0.55


def test_speed_limits_hold():
    floor = lane_map(
        {"A": (0, 0), "B": (9, 0), "C": (18, 0)}, ["A-B", ("B-C", {"speed_limit": 0.4})]
    )
    run = Run(scenario(floor, "A C", spec=VehicleSpec("", acceleration=1.0)))
    run.finish()
    x = run.path(1)[:, 0]
    assert np.diff(x)[x[:-1] >= 9].max() / 0.1 == pytest.approx(0.4, abs=0.01)


def test_a_grant_from_before_a_reboot_is_void():
    run = Run(scenario(LINE, "A C")).until(3)
    old = run.controller.grant(run.world.now + 1.0)
    assert len(old.points)
    run.world.fleet.reboot(0)
    run.world.fleet.receive(old)
    run.world.fleet.step(1.0)
    assert run.xy(1) == (3, 0)
    assert run.finish()["tasks_done"] == 1


def test_a_vehicle_that_stops_only_on_vertices_never_stands_elsewhere():
    specs = (VehicleSpec("1"), VehicleSpec("2", vertex_stops=True))
    run = Run(scenario(CROSS, "W E W", "E W N", vehicles=specs))
    assert run.finish()["tasks_done"] == 4
    path = run.path(2)
    assert not (path[1:][~np.diff(path, axis=0).any(axis=1)].round(6) % 10).any()
