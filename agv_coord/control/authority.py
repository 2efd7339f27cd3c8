"""The grant rule: how far each scheduled vehicle may drive."""

import math

import numpy as np

from agv_coord.control.fleet import SCHEDULED, hold_spots
from agv_coord.control.protocol import HEAD, POINT, Authorities
from agv_coord.kernels import Record, inner, kernel
from agv_coord.lanes.geometry import angle_between
from agv_coord.lanes.network import Network
from agv_coord.plan.order import commit_move, predecessor
from agv_coord.plan.state import State, step_of

DOUBLING_BACK = 0.75 * math.pi
_REPEAT = 0.15  # s between sendings of an authority that is not yet acknowledged
_KEEP_ALIVE = 1.0  # and of one that is


@inner
def _may_enter(s: State, holders: np.ndarray, v: int, k: int) -> bool:
    """Nobody else holds any of the move's spots, and it is this vehicle's turn at each.

    The first alone keeps vehicles apart, whatever the schedule says. The second keeps them free
    of deadlock.
    """
    m = step_of(s.steps, v, k).move
    for c in range(s.net.moves[m].first_claim, s.net.moves[m].end_claim):
        holder = holders[s.net.claims[c].spot]
        if holder >= 0 and holder != v:
            return False
    return not s.blocked[m] and predecessor(s, v, k, False) < 0


@inner
def _doubles_back(s: State, v: int) -> bool:
    """Whether the next move would make a pose ambiguous, by turning back or closing a loop."""
    plan = s.plans[v]
    if plan.granted == plan.at:
        return False
    move = s.net.moves[step_of(s.steps, v, plan.granted).move]
    for k in range(plan.at, plan.granted):
        if step_of(s.steps, v, k).cell == move.target:
            return True
    before = s.net.moves[step_of(s.steps, v, plan.granted - 1).move]
    return angle_between(before.heading_out, move.heading_in) > DOUBLING_BACK


@kernel
def extend(s: State, fleet: np.ndarray, holders: np.ndarray, lookahead: float) -> None:
    """Grant moves until each vehicle could drive on for `lookahead` seconds and then brake."""
    for v in range(len(fleet)):
        vehicle, plan = fleet[v], s.plans[v]
        wanted = plan.speed * lookahead + plan.speed**2 / (2 * plan.acceleration)
        while vehicle.mode == SCHEDULED and plan.granted < plan.last:
            here = s.net.cells[step_of(s.steps, v, plan.at).cell]
            if vehicle.extent - math.hypot(here.x - vehicle.x, here.y - vehicle.y) >= wanted:
                break
            if plan.granted == plan.goal_step or _doubles_back(s, v):
                break
            if not _may_enter(s, holders, v, plan.granted):
                break
            move = s.net.moves[step_of(s.steps, v, plan.granted).move]
            hold_spots(s, holders, move, v)
            commit_move(s, v)
            vehicle.last_point += move.end_point - move.first_point - 1
            vehicle.extent += move.length
            vehicle.promised, vehicle.sent = True, -math.inf


@kernel
def is_due(vehicle: Record, now: float) -> bool:
    """Whether a vehicle's authority should go out now."""
    acknowledged = vehicle.agreed == vehicle.heard and vehicle.received >= vehicle.last_point
    return now - vehicle.sent >= (_KEEP_ALIVE if acknowledged else _REPEAT)


@kernel
def move_points(net: Network, m: int, speed: float, out: np.ndarray) -> int:
    """Write a move's points but the first, and return how many they are."""
    move = net.moves[m]
    count = move.end_point - move.first_point - 1
    for i in range(count):
        point, xy = out[i], net.points[move.first_point + 1 + i]
        point.x, point.y, point.speed = xy[0], xy[1], min(speed, move.limit)
        point.vertex, point.lane = -1, move.lane
    out[count - 1].vertex = net.cells[move.target].vertex
    return count


@kernel
def _stretch(s: State, v: int, out: np.ndarray) -> int:
    count = 0
    for k in range(s.plans[v].at, s.plans[v].granted):
        count += move_points(s.net, step_of(s.steps, v, k).move, s.plans[v].speed, out[count:])
    return count


def granted_points(s: State, vehicle: np.void, v: int) -> np.ndarray:
    """The points of a scheduled vehicle's grant, after the cell that it has reached."""
    points = np.zeros(vehicle["last_point"] - vehicle["point"], POINT)
    _stretch(s, v, points)
    return points


@kernel
def _pack(
    s: State, fleet: np.ndarray, now: float, hold: bool, heads: np.ndarray, points: np.ndarray
) -> tuple[int, int]:
    """Pack the authorities that are due, if there is room. Returns the room that they take."""
    count = used = 0
    for v in range(len(fleet)):
        vehicle = fleet[v]
        if vehicle.mode != SCHEDULED or not is_due(vehicle, now):
            continue
        if count < len(heads):
            head, cell = heads[count], s.net.cells[step_of(s.steps, v, s.plans[v].at).cell]
            head.vehicle, head.boot, head.epoch, head.hold = v, vehicle.boot, vehicle.epoch, hold
            head.first, head.count = vehicle.point + 1, _stretch(s, v, points[used:])
            head.x, head.y, vehicle.sent = cell.x, cell.y, now
        count, used = count + 1, used + vehicle.last_point - vehicle.point
    return count, used


_NONE = Authorities(np.zeros(0, HEAD), np.zeros(0, POINT))


def due_authorities(s: State, fleet: np.ndarray, now: float, hold: bool) -> Authorities:
    """The authorities of scheduled vehicles that are new, unacknowledged or a second old."""
    count, used = _pack(s, fleet, now, hold, _NONE.heads, _NONE.points)
    if not count:
        return _NONE
    packed = Authorities(np.zeros(count, HEAD), np.zeros(used, POINT))
    _pack(s, fleet, now, hold, packed.heads, packed.points)
    return packed
