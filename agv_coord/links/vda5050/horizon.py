"""What the schedule plans for a vehicle beyond its grant."""

from collections.abc import Collection

import numpy as np

from agv_coord.lanes.floor import Floor
from agv_coord.plan.snapshot import Snapshot, step_bounds
from agv_coord.protocol.stretch import points_of
from agv_coord.protocol.vehicles import POINT, padded

_MOST_MOVES = 100  # more than a horizon holds


def warm_up(floor: Floor) -> None:
    """Compile the kernel now, rather than fall silent for it while vehicles drive."""
    if len(floor.moves):
        points_of(floor, 0, [0])


def planned_points(
    floor: Floor, snapshot: Snapshot, vehicles: Collection[int]
) -> dict[int, np.ndarray]:
    """Each vehicle's POINTs from the end of its grant to its goal. One with no plan has none."""
    planned = {vehicle: np.zeros(0, POINT) for vehicle in vehicles}
    for plan, start in zip(snapshot.plans, step_bounds(snapshot.plans), strict=False):
        if plan["vehicle"] in planned:
            first, last = (start + plan[step] - plan["at"] for step in ("granted", "last"))
            if plan["goal_step"] >= plan["granted"]:
                last = start + plan["goal_step"] - plan["at"]
            steps = snapshot.steps[first : min(last, first + _MOST_MOVES) + 1]
            planned[int(plan["vehicle"])] = _points(floor, steps, int(plan["vehicle"]))
    return planned


def _points(floor: Floor, steps: np.ndarray, vehicle: int) -> np.ndarray:
    cell, moves = floor.cells[steps[0]["cell"]], steps["move"][:-1].tolist()
    start = padded([(cell["x"], cell["y"], floor.specs[vehicle].speed, cell["vertex"], -1)], POINT)
    return np.concatenate([start, points_of(floor, vehicle, moves)], dtype=POINT)
