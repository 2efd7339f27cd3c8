"""Robots with nothing but Nav2 and its sample settings, under `physical` with its defaults."""

import itertools
import math
import time

import numpy as np
from shapely import LineString, MultiLineString, Point

from agv_coord.control.tasks import Stop, Task
from nodes.interfaces import provide
from nodes.robots.plant import Plant
from nodes.robots.vehicles import StockNav2Robot

RADIUS, MARGIN, TOLERANCE, SPACING = 0.22, 0.2, 0.35, 2.0
PLACES = {f"{x}{y}": (SPACING * x, SPACING * y) for x in range(3) for y in range(3)}
LANES = [
    pair
    for pair in itertools.combinations(PLACES, 2)
    if math.dist(*map(PLACES.get, pair)) == SPACING
]
CORNERS = ("00", "20", "22", "02")


def test_four_swap_corners_past_a_person_a_lost_network_and_a_restart(ros, processes, request):
    provide(request, "nav2_msgs", "tf2_msgs")
    frames = [None, {"rotation": 2.0, "offset": [-7, 3]}, None, None]
    robots = [
        StockNav2Robot(ros, f"robot{i}", (*PLACES[corner], float(i)), frame)
        for i, (corner, frame) in enumerate(zip(CORNERS, frames, strict=True))
    ]
    vertices = {f"v{name}": list(at) for name, at in PLACES.items()}
    lane_map = {"vertices": vertices, "lanes": [{"from": f"v{a}", "to": f"v{b}"} for a, b in LANES]}
    plant = Plant(ros, processes, lane_map, robots, {"radius": RADIUS})

    def driving():
        return plant.until(lambda: next((r for r in robots if r.server.body.speed > 0.4), None))

    def wait(seconds):
        end = time.monotonic() + seconds
        plant.until(lambda: time.monotonic() > end)

    try:
        for i, corner in enumerate(CORNERS):
            stops = Stop(f"v{CORNERS[i - 2]}"), Stop(f"v{corner}")
            plant.submit(Task(f"task{i}", stops, f"robot{i}"))
        (server := driving().server).blocked = True
        wait(3)
        server.blocked = False
        (network := driving().server.network).up = False
        wait(8)
        network.up = True
        (robot := driving()).switch_off()
        wait(3)
        robot.switch_on()
        plant.until(lambda: sum(state.phase == "done" for state in plant.states) >= 4, timeout=400)
        assert [state.phase for state in plant.finish()] == ["done"] * 4
    finally:
        plant.close()
    tracks = [np.array(track)[:, :2] for track in plant.tracks]
    closest = min(np.hypot(*(a - b).T).min() for a, b in itertools.combinations(tracks, 2))
    lanes = MultiLineString([(PLACES[a], PLACES[b]) for a, b in LANES])
    furthest = max(lanes.distance(Point(at)) for track in tracks for at in track[::5])
    print(f"closest {closest:.2f} m, at most {furthest:.2f} m off the lanes")
    assert closest >= 2 * RADIUS + MARGIN and furthest <= TOLERANCE
    for i, track in enumerate(tracks):
        assert LineString(track).distance(Point(PLACES[CORNERS[i - 2]])) <= TOLERANCE
    assert all(v.activity != v.ALARM for status in plant.statuses for v in status.vehicles)
    assert not any(robot.server.limits for robot in robots), "nobody had to be slowed"
