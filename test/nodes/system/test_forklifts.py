"""A forklift on each link backs into a dock and works there, through the nodes' own processes."""

import math

import numpy as np
import pytest

from agv_coord.control.tasks import Stop, Task
from nodes.interfaces import provide
from nodes.robots.plant import Plant
from nodes.robots.vehicles import CanTruck, FollowerRobot, Nav2Robot

NORTH = math.pi / 2
APART = 20  # m between the forklifts' own bays
FORKLIFT = {
    "footprint": [[0.6, 0.5], [0.6, -0.5], [-1.8, -0.5], [-1.8, 0.5]],
    "reverse": True,
    "turn_rate": 1.5,
}


def start_of(bay):
    return APART * bay - 3.0, 0.0, 0.0


def bays(count):
    """In each, a lane leads east to a junction, with a dock to its south."""
    vertices, lanes = {}, []
    for n in range(count):
        dock = {"at": [APART * n, -3], "heading": NORTH, "spin": False}
        vertices |= {f"west{n}": list(start_of(n)[:2]), f"J{n}": [APART * n, 0], f"dock{n}": dock}
        lanes.append({"from": f"west{n}", "to": f"J{n}"})
        lanes.append({"from": f"J{n}", "to": f"dock{n}", "facing": "backward"})
    return {"vertices": vertices, "lanes": lanes}


@pytest.fixture
def plant(ros, processes, tmp_path, request):
    provide(request, "nav2_msgs")
    vehicles = [
        CanTruck("can", start_of(0), tmp_path / "bus", speed=2.0),
        FollowerRobot(ros, "follower", start_of(1)),
        Nav2Robot(ros, "nav2", start_of(2)),
    ]
    running = Plant(ros, processes, bays(len(vehicles)), vehicles, FORKLIFT)
    yield running
    running.close()


def test_each_backs_in_and_picks_once_while_each_node_in_turn_is_killed(plant):
    vehicles = plant.vehicles

    def work_takes(seconds):
        for vehicle in vehicles:
            vehicle.work_time = seconds

    work_takes(math.inf)
    for n, vehicle in enumerate(vehicles):
        stops = Stop(f"dock{n}", 1.0, "pick", '{"height": 1.5}'), Stop(f"J{n}", 1.0, "drop")
        plant.submit(Task(f"task{n}", stops, vehicle.entry["id"]))
    plant.until(lambda: all(vehicle.begun for vehicle in vehicles))
    for name in plant.nodes:
        plant.kill(name)
        plant.all_are("ACTING")
    assert [vehicle.begun for vehicle in vehicles] == [["pick"]] * len(vehicles)
    for n, vehicle in enumerate(vehicles):
        assert vehicle.pose[:2] == pytest.approx((APART * n, -3), abs=0.15)

    # The picks now end while nobody listens.
    bridges = [name for name in plant.nodes if name.endswith("_bridge")]
    plant.kill("traffic_controller", *bridges, meanwhile=lambda: work_takes(0.5))
    assert [state.phase for state in plant.finish()] == ["done"] * len(vehicles)
    assert [vehicle.begun for vehicle in vehicles] == [["pick", "drop"]] * len(vehicles)
    assert all(v.activity != v.ALARM for status in plant.statuses for v in status.vehicles)
    for track in map(np.array, plant.tracks):
        in_dock = track[track[:, 1] < -0.3, 2]
        assert np.cos(in_dock - NORTH).min() > math.cos(0.15), "it faces out of the dock throughout"
