"""Every kind of vehicle on one floor, through the nodes' own processes."""

import itertools
import math

import numpy as np
from links.agvs.library import VirtualAgvs

from agv_coord.control.tasks import Stop, Task
from nodes.interfaces import provide
from nodes.robots.mqtt_vehicles import LibraryTruck, Vda5050Truck
from nodes.robots.plant import Plant
from nodes.robots.vehicles import CanTruck, FollowerRobot, Nav2Robot

RADIUS, MARGIN, SPEED = 0.5, 0.2, 2.0
PLACES = {
    f"{column}{row}": (3.0 * x, 3.0 * row) for x, column in enumerate("abcd") for row in range(3)
}
# Each has to pass through where another stands or drives.
ROUTES = {
    "can": ("a0", "c0"),
    "2.0": ("d0", "a0"),
    "follower": ("b1", "c1"),
    "2.1": ("d1", "a1"),
    "nav2": ("a2", "c2"),
    "3.0": ("d2", "b2"),
}


def test_can_ros_nav2_and_three_versions_of_vda5050_share_a_floor(ros, processes, request):
    provide(request, "nav2_msgs")
    starts = {name: (*PLACES[route[0]], 0.0) for name, route in ROUTES.items()}
    library = VirtualAgvs(processes, {"2.0": starts["2.0"][:2]}, tickRate=50)
    port = library.broker.port
    vehicles = [
        CanTruck("can", starts["can"], processes.folder / "bus", speed=SPEED),
        LibraryTruck(library, SPEED),
        FollowerRobot(ros, "follower", starts["follower"]),
        Vda5050Truck("2.1", starts["2.1"], port, "2.1.0", SPEED),
        Nav2Robot(ros, "nav2", starts["nav2"]),
        Vda5050Truck("3.0", starts["3.0"], port, "3.0.0", SPEED),
    ]
    pairs = itertools.combinations(PLACES, 2)
    lanes = [{"from": a, "to": b} for a, b in pairs if math.dist(PLACES[a], PLACES[b]) == 3]
    lane_map = {"vertices": {name: list(at) for name, at in PLACES.items()}, "lanes": lanes}
    shared = {"radius": RADIUS, "margin": MARGIN}
    plant = Plant(ros, processes, lane_map, vehicles, shared, **library.bridge["vda5050_bridge"])
    try:
        for name, (_, goal) in ROUTES.items():
            plant.submit(Task(name, (Stop(goal),), name))
        plant.until(lambda: {s.task.id for s in plant.states if s.phase == "done"} == set(ROUTES))
        assert [state.phase for state in plant.finish()] == ["done"] * len(ROUTES)
    finally:
        plant.close()
    tracks = [np.array(track)[:, :2] for track in plant.tracks]
    closest = min(np.hypot(*(a - b).T).min() for a, b in itertools.combinations(tracks, 2))
    print(f"closest {closest:.3f} m")
    assert closest >= 2 * RADIUS + MARGIN
    for track, (_, goal) in zip(tracks, ROUTES.values(), strict=True):
        assert np.hypot(*(track - PLACES[goal]).T).min() <= 0.15
    assert all(v.activity != v.ALARM for status in plant.statuses for v in status.vehicles)
