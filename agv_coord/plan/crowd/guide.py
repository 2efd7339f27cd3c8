"""Guides: what each move costs a vehicle on the way to its goal, with turns and with tolls.

A move's toll grows with the routes that come the other way and with those that lead into its cell.
So opposite flows come to use different aisles, on a map that has no one-way lanes.
"""

import math
from typing import NamedTuple

import numpy as np

from agv_coord.kernels import Record, inner, kernel
from agv_coord.lanes.heap import HEAP, pop, push
from agv_coord.lanes.network import Network, is_goal
from agv_coord.lanes.routes import drive_time
from agv_coord.plan.state import State, heading_at, leaves_for_good, move_time, step_of

# Tolls for each other route, as shares of a move's driving time.
_ONCOMING, _SHARED_CELL = 0.3, 0.05


class Guides(NamedTuple):
    cost: np.ndarray  # by vehicle and move: s to the goal from the start of that move
    goal: np.ndarray  # that each vehicle's guide leads to, or -1
    flow: np.ndarray  # for each move, the routes that use it
    visits: np.ndarray  # the same for each cell
    into: np.ndarray  # the moves, sorted by target
    first_into: np.ndarray
    heap: np.ndarray


def new_guides(net: Network, vehicles: int) -> Guides:
    moves, into = len(net.moves), np.argsort(net.moves["target"], kind="stable")
    first_into = np.searchsorted(net.moves["target"][into], np.arange(len(net.cells) + 1))
    exits = net.cells["end_move"] - net.cells["first_move"]
    heap = np.empty(int(exits @ np.diff(first_into)) + moves + 2, HEAP)
    cost, goal = np.zeros((vehicles, moves), np.float32), np.full(vehicles, -1)
    return Guides(cost, goal, np.zeros(moves), np.zeros(len(net.cells)), into, first_into, heap)


@inner
def turn_time(move: Record, plan: Record, heading: float) -> float:
    return move_time(move, plan, heading) - drive_time(move, plan.speed)


@inner
def best_move(s: State, guides: Guides, v: int, cell: int, heading: float) -> tuple[int, float]:
    """The guide's move out of a cell and the cost from there. At the goal that is -1 and 0."""
    if is_goal(s.net, cell, s.plans[v].goal):
        return -1, 0.0
    best, least = -1, math.inf
    for m in range(s.net.cells[cell].first_move, s.net.cells[cell].end_move):
        total = cost_by(s, guides, v, m, heading)
        if total < least:
            best, least = m, total
    return best, least


@inner
def cost_by(s: State, guides: Guides, v: int, m: int, heading: float) -> float:
    """The cost to the goal for a vehicle that turns from a heading into move `m`."""
    return turn_time(s.net.moves[m], s.plans[v], heading) + guides.cost[v, m]


@inner
def is_guided(s: State, guides: Guides, v: int, k: int) -> bool:
    """Whether a vehicle is still on its way at step `k`, and its guide knows a way from there."""
    plan = s.plans[v]
    if plan.goal < 0 or plan.goal != guides.goal[v] or 0 <= plan.goal_step <= k:
        return False
    return best_move(s, guides, v, step_of(s.steps, v, k).cell, 0.0)[1] < math.inf


@inner
def leads_astray(net: Network, move: Record) -> bool:
    """Whether a vehicle with no guide had better not make a move: through a gate, or for good."""
    return move.gate > 0 or leaves_for_good(net, move.source, move.target)


@kernel
def find_guided(s: State, guides: Guides, found: np.ndarray) -> None:
    for v in range(len(found)):
        found[v] = is_guided(s, guides, v, s.plans[v].keep)


@kernel
def renew(s: State, guides: Guides, vehicles: np.ndarray, crush: float) -> None:
    """Work out these vehicles' guides, each with tolls for the routes of all the others.

    Oncoming routes count `crush` times as much as usual.
    """
    guides.flow[:], guides.visits[:] = 0.0, 0.0
    for v in range(len(s.plans)):
        _count_route(s, guides, v, 1.0)
    for v in vehicles:
        _count_route(s, guides, v, -1.0)
        _dijkstra(s, guides, v, crush)
        _count_route(s, guides, v, 1.0)


@inner
def _count_route(s: State, guides: Guides, v: int, sign: float) -> None:
    plan = s.plans[v]
    if not plan.present or plan.goal < 0 or plan.goal != guides.goal[v]:
        return
    cell, heading = step_of(s.steps, v, plan.keep).cell, heading_at(s, v, plan.keep)
    for _ in range(len(s.net.moves)):
        m = best_move(s, guides, v, cell, heading)[0]
        if m < 0:
            break
        cell, heading = s.net.moves[m].target, s.net.moves[m].heading_out
        guides.flow[m] += sign
        guides.visits[cell] += sign


@inner
def _dijkstra(s: State, guides: Guides, v: int, crush: float) -> None:
    """Backwards over the moves, so that each turn is paid for."""
    net, plan, cost, heap = s.net, s.plans[v], guides.cost[v], guides.heap
    cost[:], guides.goal[v], heap[0].item = math.inf, plan.goal, 0
    push(heap, 0.0, -1)
    while heap[0].item:
        total, after = pop(heap)
        if after >= 0 and total > cost[after]:
            continue
        cell = net.moves[after].source if after >= 0 else plan.goal
        for m in guides.into[guides.first_into[cell] : guides.first_into[cell + 1]]:
            move = net.moves[m]
            oncoming = guides.flow[move.back] if move.back >= 0 else 0.0
            toll = _ONCOMING * crush * oncoming + _SHARED_CELL * guides.visits[cell]
            new = total + drive_time(move, plan.speed) * (1 + toll)
            if after >= 0:
                new += turn_time(net.moves[after], plan, move.heading_out)
            if new < cost[m] - 1e-3 and not (s.blocked[m] or move.back_out):
                cost[m] = new
                push(heap, np.float64(cost[m]), m)  # type: ignore[arg-type, unused-ignore]
