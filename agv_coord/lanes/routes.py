"""Quickest routes on an empty floor.

Dijkstra's search runs over the nodes alone, and gives each one's time to the goal: `togo`. A
route then descends those times. Between equally quick routes it takes, at each vertex, the
neighbour that the map lists first. That rule is blind to traffic, and the rest of a route is again
a route.
"""

import math

import numpy as np

from agv_coord.kernels import Record, inner, kernel
from agv_coord.lanes.geometry import CORNER, angle_between
from agv_coord.lanes.heap import HEAP, pop, push
from agv_coord.lanes.network import Network, is_closed
from agv_coord.lanes.ragged import ranges

_TIE = 1e-6  # s


def times_to(
    net: Network, goal: int, speed: float, closed: np.ndarray, serving: np.ndarray
) -> np.ndarray:
    """Seconds from each node to a cell `serving` a goal, by lanes that are not `closed`."""
    togo, layer = np.full(len(net.first_arc) - 1, np.inf), int(net.cells["layer"][goal])
    togo[net.cells["ahead"][serving]] = 0.0
    heap = np.empty(net.first_arc[-1, layer] - net.first_arc[0, layer] + len(serving) + 2, HEAP)
    _dijkstra(net, layer, speed, closed, togo, heap)
    return togo


def outdated(
    net: Network, togo: np.ndarray, goals: np.ndarray, speeds: np.ndarray, lanes: np.ndarray
) -> np.ndarray:
    """Which rows of `togo` no longer hold, now that the closed lanes are `lanes[1]`, not `[0]`.

    A row holds if each node with an arc that has changed is still as quick as its best open arc.
    """
    arcs, found = net.arcs, np.zeros(len(togo), bool)
    arc, entry = ranges(arcs["first_lane"], arcs["end_lane"])
    before, shut = (np.bincount(arc, mask[net.entered[entry]], len(arcs)) > 0 for mask in lanes)
    for layer in np.unique(net.cells["layer"][goals[goals >= 0]]).tolist():
        first = net.first_arc[:, layer]
        own = np.arange(first[0], first[-1])
        nodes = np.unique(arcs["source"][own[before[own] != shut[own]]])
        own = own[np.isin(arcs["source"][own], nodes) & ~shut[own]]
        rows = np.flatnonzero((goals >= 0) & (net.cells["layer"][goals] == layer))[:, None]
        times = arcs["length"][own] / np.minimum(speeds[rows], arcs["limit"][own])
        times += arcs["time"][own] + togo[rows, np.searchsorted(first, own, "right") - 1]
        best, had = np.full((len(nodes), len(rows)), np.inf), togo[rows, nodes].T
        np.minimum.at(best, np.searchsorted(nodes, arcs["source"][own]), times.T)
        found[rows[:, 0]] = ((had > 0) & ~np.isclose(best, had, 0, 1e-8)).any(axis=0)
    return found


@kernel
def _dijkstra(
    net: Network, layer: int, speed: float, closed: np.ndarray, togo: np.ndarray, heap: np.ndarray
) -> None:
    heap[0].item = 0
    for node in range(len(togo)):
        if togo[node] == 0.0:
            push(heap, 0.0, node)
    while heap[0].item:
        time, node = pop(heap)
        if time > togo[node]:
            continue
        for a in range(net.first_arc[node, layer], net.first_arc[node + 1, layer]):
            arc = net.arcs[a]
            later = time + drive_time(arc, speed)
            if later < togo[arc.source] - 1e-9 and not is_closed(net, arc, closed):
                togo[arc.source] = later
                push(heap, later, arc.source)


@kernel
def time_to_go(cell: Record, togo: np.ndarray, speed: float) -> float:
    ahead = togo[cell.ahead] + cell.ahead_length / min(speed, cell.ahead_limit)
    return min(ahead, togo[cell.behind] + cell.behind_length / min(speed, cell.behind_limit))


@inner
def drive_time(move: Record, speed: float) -> float:
    return move.length / min(speed, move.limit) + move.time


def drive_times(moves: np.ndarray, speed: float) -> np.ndarray:
    """The same for many moves, outside kernels."""
    return moves["length"] / np.minimum(speed, moves["limit"]) + moves["time"]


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
        if time < least - _TIE and not (move.back_out or is_closed(net, move, closed)):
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
