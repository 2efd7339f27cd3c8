"""How far each scheduled vehicle may drive, and the authorities that tell it so."""

import math

import numpy as np

from agv_coord.control.holdings import give_up_stretch, is_move_free, take_stretch
from agv_coord.control.life import SCHEDULED
from agv_coord.control.stretch import BACKWARD, LEFT, RIDE, RIGHT, write_points
from agv_coord.kernels import Record, inner, kernel
from agv_coord.lanes.network import Network, is_closed
from agv_coord.plan.order import commit_move, predecessor
from agv_coord.plan.state import State, step_of
from agv_coord.protocol.vehicles import HEAD, POINT

ANYONE = -2  # may pass a gate, as in `Devices.ready`
_SHARPEST = math.cos(0.75 * math.pi)  # of the angle by which one authority may bend
_ON_THE_SPOT = 0.002  # m
_REPEAT = 0.15  # s between sendings of an authority that is not yet acknowledged
_KEEP_ALIVE = 1.0  # and of one that is


@inner
def _may_enter(s: State, holders: np.ndarray, v: int, k: int) -> bool:
    """Nobody else holds any of the move's spots, and it is this vehicle's turn at each.

    The first alone keeps vehicles apart, whatever the schedule says. The second keeps them free
    of deadlock.
    """
    m = step_of(s.steps, v, k).move
    if not is_move_free(s.net, holders, m, v):
        return False
    return not is_closed(s.net, s.net.moves[m], s.closed) and predecessor(s, v, k, False) < 0


@inner
def _ready_points(net: Network, move: Record, ready: np.ndarray, v: int) -> int:
    """How many of a move's points come before any ride, or 0 if a gate among them is not ready."""
    count = 0
    for i in range(move.first_point + 1, move.end_point):
        if count and net.waypoints[i].drive == RIDE:
            break
        if ready[net.waypoints[i].gate] not in (ANYONE, v):
            return 0
        count += 1
    return count


@kernel
def turns_back(net: Network, before: int, after: int) -> bool:
    """Whether two moves in one authority would make a pose ambiguous."""
    a, b = net.moves[before], net.moves[after]
    ends, begins = net.waypoints[a.end_point - 1].drive, net.waypoints[b.first_point + 1].drive
    if ends in (LEFT, RIGHT) or begins in (LEFT, RIGHT):
        return ends + begins == LEFT + RIGHT and a.target == b.source
    reverses = (ends == BACKWARD) != (begins == BACKWARD)
    return math.cos(a.heading_out - b.heading_in + math.pi * reverses) < _SHARPEST


@inner
def _doubles_back(s: State, v: int) -> bool:
    """Whether the next move turns back or closes a loop, so that the vehicle must arrive first."""
    plan, net = s.plans[v], s.net
    m = step_of(s.steps, v, plan.granted).move
    target, drives, adjoins = net.moves[m].target, net.moves[m].length > _ON_THE_SPOT, True
    for k in range(plan.granted - 1, plan.at - 1, -1):
        step = step_of(s.steps, v, k)
        again = drives and net.cells[step.cell].place == net.cells[target].place
        if again or step.cell == target or (adjoins and turns_back(net, step.move, m)):
            return True
        adjoins &= drives and net.moves[step.move].length <= _ON_THE_SPOT
    return False


@inner
def _origin(s: State, vehicle: Record, v: int) -> tuple[float, float, int]:
    """Where the last point lies that it is known to have reached, and 1 + its level."""
    step = step_of(s.steps, v, s.plans[v].at)
    if vehicle.offset:
        i = s.net.moves[step.move].first_point + vehicle.offset
        return s.net.points[i, 0], s.net.points[i, 1], s.net.waypoints[i].level + 0
    cell = s.net.cells[step.cell]
    return cell.x, cell.y, cell.level + 1


@inner
def _wants_more(s: State, vehicle: Record, v: int, lookahead: float) -> bool:
    plan = s.plans[v]
    if vehicle.state != SCHEDULED or plan.granted in (plan.last, plan.goal_step):
        return False
    if vehicle.withheld or vehicle.acting or vehicle.parked or vehicle.jumped or vehicle.stray:
        return False
    x, y, _ = _origin(s, vehicle, v)
    wanted = plan.speed * lookahead + plan.speed**2 / (2 * plan.acceleration)
    return vehicle.extent - math.hypot(x - vehicle.x, y - vehicle.y) < wanted


@kernel
def extend(
    s: State, fleet: np.ndarray, holders: np.ndarray, ready: np.ndarray, lookahead: float
) -> None:
    """Grant moves until each vehicle could drive on for `lookahead` seconds and then brake."""
    for v in range(len(fleet)):
        vehicle, plan = fleet[v], s.plans[v]
        while _wants_more(s, vehicle, v, lookahead) and _may_enter(s, holders, v, plan.granted):
            move = s.net.moves[step_of(s.steps, v, plan.granted).move]
            count = _ready_points(s.net, move, ready, v)
            if not count or _doubles_back(s, v):
                break
            give_up_stretch(s, holders, v)
            commit_move(s, v)
            take_stretch(s, holders, v)
            vehicle.last_point += count
            vehicle.withheld = move.end_point - move.first_point - 1 - count
            vehicle.extent, vehicle.rides = (
                vehicle.extent + move.length,
                vehicle.rides or vehicle.withheld > 0,
            )
            vehicle.promised, vehicle.sent = True, -math.inf


@kernel
def is_due(vehicle: Record, now: float) -> bool:
    """Whether a vehicle's authority should go out now."""
    acknowledged = vehicle.agreed == vehicle.heard and vehicle.received >= vehicle.last_point
    return now - vehicle.sent >= (_KEEP_ALIVE if acknowledged else _REPEAT)


@inner
def _should_send(vehicle: Record, now: float) -> bool:
    return vehicle.state == SCHEDULED and is_due(vehicle, now)


@kernel
def _count_due(fleet: np.ndarray, now: float) -> tuple[int, int]:
    """How many authorities are due, and how many points they have in all."""
    count = points = 0
    for v in range(len(fleet)):
        if _should_send(fleet[v], now):
            count, points = count + 1, points + fleet[v].last_point - fleet[v].point
    return count, points


@kernel
def _pack(
    s: State, fleet: np.ndarray, now: float, paused: bool, heads: np.ndarray, points: np.ndarray
) -> None:
    count = used = 0
    for v in range(len(fleet)):
        vehicle = fleet[v]
        if _should_send(vehicle, now):
            head, size = heads[count], vehicle.last_point - vehicle.point
            head.vehicle, head.boot, head.epoch = v, vehicle.boot, vehicle.epoch
            head.first, head.count, head.hold = vehicle.point + 1, size, paused or vehicle.hold
            head.x, head.y, head.level = _origin(s, vehicle, v)
            write_points(s, vehicle, v, points[used : used + size])
            vehicle.sent = now
            count, used = count + 1, used + size


_NONE = np.zeros(0, HEAD), np.zeros(0, POINT)


def due_authorities(
    s: State, fleet: np.ndarray, now: float, paused: bool
) -> tuple[np.ndarray, np.ndarray]:
    """The heads and points of those that are new, unacknowledged or a second old."""
    count, used = _count_due(fleet, now)
    if not count:
        return _NONE
    heads, points = np.zeros(count, HEAD), np.zeros(used, POINT)
    _pack(s, fleet, now, paused, heads, points)
    return heads, points
