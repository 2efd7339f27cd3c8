"""What the schedule plans for a vehicle beyond its grant."""

from collections.abc import Collection

import numpy as np

from agv_coord.control.authority import move_points
from agv_coord.control.protocol import POINT
from agv_coord.lanes.floor import Floor
from agv_coord.plan.snapshot import Snapshot, step_bounds

_MOST_MOVES = 100  # more than a horizon holds


def warm_up(floor: Floor) -> None:
    """Compile the kernel now, rather than fall silent for it while vehicles drive."""
    if len(floor.moves):
        move_points(floor.net, 0, 1.0, np.zeros(len(floor.line(0)), POINT))


def planned_points(
    floor: Floor, snapshot: Snapshot, vehicles: Collection[int]
) -> dict[int, np.ndarray]:
    """Each vehicle's POINTs from the end of its grant on. One with no plan has none."""
    planned = {vehicle: np.zeros(0, POINT) for vehicle in vehicles}
    for plan, start in zip(snapshot.plans, step_bounds(snapshot.plans), strict=False):
        if plan["vehicle"] in planned:
            first, last = (start + plan[step] - plan["at"] for step in ("granted", "last"))
            steps = snapshot.steps[first : min(last, first + _MOST_MOVES) + 1]
            planned[int(plan["vehicle"])] = _points(floor, steps, float(plan["speed"]))
    return planned


def _points(floor: Floor, steps: np.ndarray, speed: float) -> np.ndarray:
    cell, moves = floor.cells[steps[0]["cell"]], steps["move"][:-1].tolist()
    points = np.zeros(1 + sum(len(floor.line(move)) - 1 for move in moves), POINT)
    points[0] = (cell["x"], cell["y"], speed, cell["vertex"], -1)
    count = 1
    for move in moves:
        count += move_points(floor.net, move, speed, points[count:])
    return points
