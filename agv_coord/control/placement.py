"""Brings a standing vehicle onto a cell, from mid-lane or from too close to another."""

import heapq
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from agv_coord.control.authority import DOUBLING_BACK, move_points
from agv_coord.control.protocol import POINT
from agv_coord.lanes.floor import Floor
from agv_coord.lanes.geometry import gap, project

ROUNDING = 0.002  # m by which a link may round a position
_SAMPLE = 0.05  # m between the points at which "only apart" is checked
_NEARER = 0.005  # m by which a distance may dip, for rounding
_MOST_TRIES = 200
_MOST_MOVES = 12


class Neighbour(NamedTuple):
    lines: list[np.ndarray]  # where it may be
    clearance: float
    moving: bool


def is_clear(line: np.ndarray, neighbours: list[Neighbour]) -> bool:
    return all(gap(line, other) >= n.clearance for n in neighbours for other in n.lines)


def is_safe(line: np.ndarray, neighbours: list[Neighbour]) -> bool:
    """Whether a drive keeps clear of each neighbour, or else only moves away while that stands."""
    for neighbour in neighbours:
        for other in neighbour.lines:
            if gap(line, other) >= neighbour.clearance:
                continue
            distance = np.minimum(
                [project(other, x, y)[0] for x, y in _sample(line)], neighbour.clearance
            )
            if neighbour.moving or (distance < np.maximum.accumulate(distance) - _NEARER).any():
                return False
    return True


def line_through(origin: np.ndarray, points: np.ndarray) -> np.ndarray:
    line = np.empty((len(points) + 1, 2))
    line[0], line[1:, 0], line[1:, 1] = origin, points["x"], points["y"]
    return line


def find_way(
    floor: Floor,
    v: int,
    xy: np.ndarray,
    within: float,
    neighbours: list[Neighbour],
    usable: Callable[[int, int], bool],
    may_stop: Callable[[int], bool],
) -> np.ndarray | None:
    """The points of the shortest safe drive to a cell that is clear of all neighbours.

    `usable(first, move)` says whether a drive that began on one move may go on by another.
    """
    moves = floor.moves
    starts = {m: project(floor.line(m), *xy) for m in floor.moves_near(v, xy, within)}
    nearest = min((distance for distance, _ in starts.values()), default=0.0)
    queue: list[tuple[float, tuple[int, ...], np.ndarray]] = []
    for m, (distance, segment) in starts.items():
        if distance <= nearest + ROUNDING:
            points = points_of(floor, v, [m])[segment:]
            queue.append((_length(line_through(xy, points)), (m,), points))
    heapq.heapify(queue)
    for _ in range(_MOST_TRIES):
        if not queue:
            break
        length, path, points = heapq.heappop(queue)
        line, move = line_through(xy, points), moves[path[-1]]
        if not is_safe(line, neighbours):
            continue
        if is_clear(line[-1:], neighbours) and may_stop(move["target"]):
            return points
        cell = floor.cells[move["target"]]
        for m in range(cell["first_move"], cell["end_move"] if len(path) < _MOST_MOVES else 0):
            ahead = np.cos(moves[m]["heading_in"] - move["heading_out"]) > np.cos(DOUBLING_BACK)
            if (
                ahead
                and moves[m]["target"] not in moves["target"][list(path)]
                and usable(path[0], m)
            ):
                longer = np.concatenate([points, points_of(floor, v, [m])], dtype=POINT)
                heapq.heappush(queue, (length + moves[m]["length"], (*path, m), longer))
    return None


def points_of(floor: Floor, v: int, moves: Sequence[int]) -> np.ndarray:
    """The points that a vehicle is sent for these moves."""
    points, count = np.zeros(sum(len(floor.line(m)) - 1 for m in moves), POINT), 0
    for m in moves:
        count += move_points(floor.net, m, float(floor.specs[v].speed), points[count:])
    return points


def _length(line: np.ndarray) -> float:
    return float(np.hypot(*np.diff(line, axis=0).T).sum())


def _sample(line: np.ndarray) -> list[tuple[float, float]]:
    along = np.r_[0, np.cumsum(np.hypot(*np.diff(line, axis=0).T))]
    at = np.linspace(0, along[-1], int(along[-1] / _SAMPLE) + 2)
    return list(
        zip(np.interp(at, along, line[:, 0]), np.interp(at, along, line[:, 1]), strict=True)
    )
