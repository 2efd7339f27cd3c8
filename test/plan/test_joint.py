import math
import random

import pytest
from runs import Run, lane_map, scenario

from agv_coord.sim.generate import grid_map


def test_a_vehicle_leaves_a_dock_and_drives_round_a_loop_to_let_another_out():
    angles = {f"n{i}": 2 * math.pi * i / 7 for i in range(7)}
    places = {name: (5.4 * math.cos(a), 5.4 * math.sin(a)) for name, a in angles.items()}
    places |= {"mouth": (8.0, 0), "dock": (9.5, 0)}
    ring = " ".join(f"n{i}>n{(i + 1) % 7}" for i in range(7))
    floor = lane_map(places, f"{ring} n0-mouth mouth-dock")
    summary = Run(scenario(floor, "mouth dock", "dock", "n1", "n2", "n3", "n4", "n5")).finish()
    assert summary["tasks_done"] == 1


@pytest.mark.parametrize("routing", ["fixed", "adaptive"])
def test_a_tight_grid_with_two_free_places_is_solved(routing):
    floor, draw = grid_map(4, 1.5), random.Random(0)
    names = [vertex.name for vertex in floor.vertices]
    trips = [f"{start} {draw.choice(names)}" for start in draw.sample(names, 14)]
    summary = Run(scenario(floor, *trips, time_limit=3000), routing=routing).finish()
    assert summary["tasks_done"] == 14 and summary["counts"]["joint_search"] > 0


def test_four_vehicles_change_ends_through_one_siding():
    places = {f"c{i}": (3 * i, 0) for i in range(6)} | {"S": (9, 4)}
    floor = lane_map(places, "c0-c1 c1-c2 c2-c3 c3-c4 c4-c5 c3-S")
    assert Run(scenario(floor, "c0 c5", "c1 c0", "c5 c1", "c4 c0")).finish()["tasks_done"] == 4
