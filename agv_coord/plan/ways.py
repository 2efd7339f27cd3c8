"""A vehicle's way to its goal round all that is blocked, with the other vehicles ignored."""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from agv_coord.lanes.floor import Floor
from agv_coord.lanes.routes import drive_times, time_to_go
from agv_coord.plan.schedule import Schedule

_BACKING_OUT = 100.0  # times its usual cost, so that a vehicle backs out no further than it must


class Way(NamedTuple):
    onward: np.ndarray  # each cell's next move, or -1
    usable: np.ndarray  # for each move, whether any vehicle may make it to clear that way
    backs_out: bool

    def moves_from(self, schedule: Schedule, v: int) -> list[int]:
        """From the end of a vehicle's grant to its goal."""
        moves, cell = [], schedule.anchor(v)
        while (move := int(self.onward[cell])) >= 0:
            moves.append(move)
            cell = schedule.floor.moves["target"][move]
        return moves


def times_round_blocks(schedule: Schedule, v: int) -> np.ndarray:
    """Seconds from each cell to v's goal, with no backing out."""
    return _times(schedule, v, _open_moves(schedule))[0]


def find_way(schedule: Schedule, v: int) -> Way | None:
    """None if there is no way. Only a vehicle that is shut in backs out, and those behind it."""
    moves, start, usable = schedule.floor.moves, schedule.anchor(v), _open_moves(schedule)
    times, cost = _times(schedule, v, usable)
    shut_in = bool(times[start] == math.inf) and _can_back_out_from(schedule.floor, start)
    if shut_in and has_route(schedule, v, schedule.floor.closed):
        usable |= (schedule.state.blocked == 0) & (times[moves["source"]] == math.inf)
        times, cost = _times(schedule, v, usable)
    if times[start] == math.inf:
        return None
    here, after = times[moves["source"]], times[moves["target"]]
    chosen = np.flatnonzero(usable & (after < here) & (after + cost <= here + 1e-6))[::-1]
    onward = np.full(len(times), -1)
    onward[moves["source"][chosen]] = chosen
    return Way(onward, usable, shut_in)


def has_route(schedule: Schedule, v: int, closed: frozenset[int]) -> bool:
    """Whether `v` could reach its goal if nothing but these closed lanes were in its way."""
    floor, speed = schedule.floor, float(schedule.plans[v]["speed"])
    togo = floor.times_to(int(schedule.plans[v]["goal"]), speed, closed)
    return time_to_go(floor.cells[schedule.anchor(v)], togo, speed) < math.inf


def _can_back_out_from(floor: Floor, cell: int) -> bool:
    """Whether a cell is on a one-way lane or at its end. Nobody comes to one to reverse into it."""
    where = floor.cells[["place", "layer"]]
    return bool((where[floor.moves["source"][floor.moves["back_out"]]] == where[cell]).any())


def _open_moves(schedule: Schedule) -> np.ndarray:
    return (schedule.state.blocked == 0) & ~schedule.floor.moves["back_out"]


def _times(schedule: Schedule, v: int, usable: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The cost from each cell by the usable moves, and that of each move."""
    cells, moves, plan = schedule.floor.cells, schedule.floor.moves, schedule.plans[v]
    cost = drive_times(moves, plan["speed"])
    cost[moves["back_out"]] *= _BACKING_OUT
    # Built by rows, since moves that join the same two cells must not be added up.
    first = np.searchsorted(moves["source"][usable], np.arange(len(cells) + 1))
    links = sparse.csr_matrix((cost[usable], moves["target"][usable], first), (len(cells),) * 2)
    goals = np.union1d(np.flatnonzero(cells["serves"] == plan["goal"]), [plan["goal"]])
    return dijkstra(links.T, indices=goals, min_only=True), cost
