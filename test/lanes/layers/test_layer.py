import numpy as np
import pytest
from bodies import route, told, with_vertices
from runs import LINE, Run, lane_map, scenario

from agv_coord.control.tasks import Stop, Task
from agv_coord.lanes.floor import Floor
from agv_coord.lanes.graph import Load
from agv_coord.lanes.vehicle import VehicleSpec
from agv_coord.sim.engine import TICK

DETOUR = {"A": (0, 0), "B": (10, 0), "C": (5, 8)}


def test_lanes_and_vertices_for_other_types_are_kept_out_of():
    fleet = [VehicleSpec("1", type="amr"), VehicleSpec("2", type="truck"), VehicleSpec("3")]
    floor = Floor(lane_map(DETOUR, [("A-B", {"types": ("amr",)}), "A-C", "C-B"]), fleet)
    ways = [told(floor, route(floor, "A", "B", vehicle=v)) for v in range(3)]
    assert ways == ["free B", "free C B", "free C B"]
    floor = Floor(with_vertices(LINE, B={"types": ("truck",)}), fleet)
    assert [floor.can_reach(v, 0, 2) for v in range(3)] == [False, True, False]


def test_a_load_changes_the_layer_and_so_the_route():
    lanes = [("A-B", {"load": Load.EMPTY}), "A-C", "C-B"]
    floor = Floor(lane_map(DETOUR, lanes), [VehicleSpec("1")])
    ways = [told(floor, route(floor, "A", "B", loaded=loaded)) for loaded in (False, True)]
    assert ways == ["free B", "free C B"]
    empty, loaded = floor.cell_of(0, 0), floor.cell_of(0, 0, True)
    assert (floor.other_load(empty), floor.other_load(loaded)) == (loaded, empty)
    assert floor.other_load(floor.cells_near(0, np.array([5, 0]), 1.0)[0]) == -1


def test_a_loaded_vehicle_is_slowed_and_keeps_to_lanes_that_are_slower_still():
    floor = lane_map(
        {"A": (0, 0), "B": (10, 0), "C": (20, 0)}, ["A-B", ("B-C", {"speed_limit": 0.25})]
    )
    stops = Stop("B", 1, "pick"), Stop("C"), Stop("A", 1, "drop"), Stop("B")
    spec, tasks = VehicleSpec("", speed=2, loaded_speed=0.5), [(0.0, Task("t", stops))]
    run = Run(scenario(floor, "A", spec=spec, tasks=tasks))
    assert run.finish()["tasks_done"] == 1
    speeds = (np.abs(np.diff(run.path(1)[:, 0])) / TICK).round(2)
    metres = {speed: (speeds == speed).sum() * TICK * speed for speed in (2, 0.5, 0.25)}
    assert metres == pytest.approx({2: 20, 0.5: 10, 0.25: 20}, abs=0.7)


def test_each_vehicle_keeps_to_its_own_share_of_its_speed_in_each_direction():
    rules = {"speed_share": 0.5, "back_speed_share": 0.2, "speed_limit": 0.75}
    floor = lane_map({"A": (0, 0), "B": (10, 0), "C": (20, 0)}, [("A-B", rules), "B-C"])

    def limits(*speeds):
        built = Floor(floor, [VehicleSpec(str(speed), speed=speed) for speed in speeds])
        for v in range(len(speeds)):
            a, b = built.cell_of(v, 0), built.cell_of(v, 1)
            routes = built.route(v, a, b, frozenset()), built.route(v, b, a, frozenset())
            yield tuple(max(built.waypoints(m)["limit"][-1] for m in moves) for moves in routes)

    assert list(limits(0.5, 1, 2)) == [(0.25, 0.1), (0.5, 0.2), (0.75, 0.4)]
    many = [0.5 + n / 10 for n in range(9)]
    assert all(back <= 0.2 * speed for speed, (_, back) in zip(many, limits(*many), strict=True))

    tasks = [(0.0, Task("t", (Stop("C"), Stop("A"))))]
    run = Run(scenario(floor, "A", spec=VehicleSpec("", speed=1.2), tasks=tasks))
    assert run.finish()["tasks_done"] == 1
    speeds = (np.abs(np.diff(run.path(1)[:, 0])) / TICK).round(2)
    metres = {speed: (speeds == speed).sum() * TICK * speed for speed in (1.2, 0.6, 0.24)}
    assert metres == pytest.approx({1.2: 20, 0.6: 10, 0.24: 10}, abs=0.7)
