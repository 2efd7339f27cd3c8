"""Proposes the scheduled vehicles' next moves to the ledger, and tells the plans what is passed."""

import math

import numpy as np

from agv_coord.control.fleet import Fleet
from agv_coord.grants.book import FULL, GRANTED
from agv_coord.grants.moves import Grants, extend_by_move
from agv_coord.kernels import Record, inner, kernel
from agv_coord.lanes.network import is_closed
from agv_coord.plan.order import commit_move, complete_move, pass_point, predecessor
from agv_coord.plan.state import State, step_of


def propose(s: State, fleet: Fleet, lookahead: float) -> None:
    """Ask for moves until each vehicle could drive on for `lookahead` seconds and then brake."""
    ledger = fleet.ledger
    while _propose(s, ledger.grants, fleet.progress, fleet.acting | fleet.parked, lookahead):
        ledger.make_room(ledger.grants.points.shape[1] + 1, ledger.grants.book.claims.shape[1] + 1)


@kernel
def _propose(
    s: State, g: Grants, progress: np.ndarray, staying: np.ndarray, lookahead: float
) -> bool:
    """Tells whether the ledger needs longer rows."""
    for v in range(len(progress)):
        plan = s.plans[v]
        follows = progress[v].scheduled and progress[v].epoch == g.book.accounts[v].epoch
        while follows and not staying[v] and _wants_more(plan, g.tracks[v], lookahead):
            m = step_of(s.steps, v, plan.granted).move
            # Waiting for its turn keeps the fleet free of deadlock. Only the ledger keeps it apart.
            waits = predecessor(s, v, plan.granted, False) >= 0
            if waits or is_closed(s.net, s.net.moves[m], s.closed):
                break
            code = extend_by_move(g, s.net, v, m)
            if code == FULL:
                return True
            if code != GRANTED:
                break
            commit_move(s, v)
    return False


@inner
def _wants_more(plan: Record, track: Record, lookahead: float) -> bool:
    left = track.extent - math.hypot(track.origin[0] - track.x, track.origin[1] - track.y)
    wanted = plan.speed * lookahead + plan.speed**2 / (2 * plan.acceleration)
    return left < wanted and plan.granted not in (plan.last, plan.goal_step)


@kernel
def follow(s: State, accounts: np.ndarray, progress: np.ndarray) -> None:
    """Take each vehicle out of the queues at the spots that the ledger has freed behind it."""
    for v in range(len(progress)):
        a, own, plan = accounts[v], progress[v], s.plans[v]
        while own.scheduled and own.epoch == a.epoch and plan.at < plan.granted:
            move = s.net.moves[step_of(s.steps, v, plan.at).move]
            here = move.first_point + own.offset
            if own.point == a.point:
                distance = s.net.waypoints[here].along + a.along / 1000
                if distance > plan.passed:
                    pass_point(s, v, distance)
                break
            own.point, own.offset = own.point + 1, own.offset + 1
            if here + 2 == move.end_point:
                complete_move(s, v)
                own.offset = 0
