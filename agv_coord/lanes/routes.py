"""Quickest routes on an empty floor.

Dijkstra's search runs over the vertices alone, and gives each one's time to the goal: `togo`. A
route then descends those times. Between equally quick routes it takes, at each vertex, the
neighbour that the map lists first. That rule is blind to traffic, and the rest of a route is again
a route.
"""

import math

import numpy as np

from agv_coord.kernels import Record, inner, kernel
from agv_coord.lanes.geometry import CORNER, angle_between
from agv_coord.lanes.heap import HEAP, pop, push
from agv_coord.lanes.network import Network

_TIE = 1e-6  # s


def times_to(net: Network, goal: int, speed: float, closed: np.ndarray) -> np.ndarray:
    """Seconds from each vertex to the vertex `goal`, by lanes that are not `closed`."""
    togo = np.full(len(net.first_arc) - 1, np.inf)
    _dijkstra(net, goal, speed, closed, togo, np.empty(len(net.arcs) + 2, HEAP))
    return togo


@kernel
def _dijkstra(
    net: Network, goal: int, speed: float, closed: np.ndarray, togo: np.ndarray, heap: np.ndarray
) -> None:
    heap[0].item = 0
    togo[goal] = 0.0
    push(heap, 0.0, goal)
    while heap[0].item:
        time, vertex = pop(heap)
        if time > togo[vertex]:
            continue
        for a in range(net.first_arc[vertex], net.first_arc[vertex + 1]):
            arc = net.arcs[a]
            later = time + arc.length / min(speed, arc.limit)
            if later < togo[arc.source] - 1e-9 and not closed[arc.lane]:
                togo[arc.source] = later
                push(heap, later, arc.source)


@kernel
def time_to_go(cell: Record, togo: np.ndarray, speed: float) -> float:
    ahead = togo[cell.ahead] + cell.ahead_length / min(speed, cell.ahead_limit)
    return min(ahead, togo[cell.behind] + cell.behind_length / min(speed, cell.behind_limit))


@inner
def drive_time(move: Record, speed: float) -> float:
    return move.length / min(speed, move.limit)


@inner
def next_move(net: Network, cell: int, togo: np.ndarray, speed: float, closed: np.ndarray) -> int:
    """The route's move out of a cell, or -1 at the goal and where there is no route."""
    best, least = -1, time_to_go(net.cells[cell], togo, speed)
    if least == 0.0 or least == math.inf:
        return -1
    least = math.inf
    for m in range(net.cells[cell].first_move, net.cells[cell].end_move):
        move = net.moves[m]
        time = drive_time(move, speed) + time_to_go(net.cells[move.target], togo, speed)
        if time < least - _TIE and not (move.enters and closed[move.lane]):
            best, least = m, time
    return best


@kernel
def walk(
    net: Network, cell: int, togo: np.ndarray, speed: float, closed: np.ndarray, out: np.ndarray
) -> int:
    """Write the moves of the route from a cell, and return how many they are."""
    count = 0
    m = next_move(net, cell, togo, speed, closed)
    while m >= 0:
        out[count], cell = m, net.moves[m].target
        count += 1
        m = next_move(net, cell, togo, speed, closed)
    return count


@inner
def _run_time(length: float, time: float, acceleration: float) -> float:
    """A run from standstill to standstill that would take `time` at full speed throughout."""
    speed = length / max(time, 1e-9)
    if length * acceleration < speed * speed:
        return 2 * math.sqrt(length / acceleration)
    return time + speed / acceleration


@kernel
def free_travel(
    net: Network, cell: int, togo: np.ndarray, closed: np.ndarray, vehicle: Record
) -> tuple[float, int]:
    """The time that a vehicle's route takes with turns and braking, and its number of moves."""
    total, length, time, moves, heading = 0.0, 0.0, 0.0, 0, vehicle.heading
    m = next_move(net, cell, togo, vehicle.speed, closed)
    while m >= 0:
        move = net.moves[m]
        turn = angle_between(heading, move.heading_in)
        if turn > CORNER and vehicle.turn_rate < math.inf:
            total += _run_time(length, time, vehicle.acceleration) + turn / vehicle.turn_rate
            length, time = 0.0, 0.0
        length, time = length + move.length, time + drive_time(move, vehicle.speed)
        cell, heading, moves = move.target, move.heading_out, moves + 1
        m = next_move(net, cell, togo, vehicle.speed, closed)
    return total + _run_time(length, time, vehicle.acceleration), moves
