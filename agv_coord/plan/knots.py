"""Tells whether vehicles at rest would shut each other in for good.

A vehicle that cannot reverse may drive into a pose that it cannot leave: on a junction, say, with
no room to turn between two others that wait for the junction. Such a *knot* is a valid end for a
schedule, and a deadlock at the next task.

The test gives the vehicles the benefit of every doubt. Each may be in any cell that it has been
found to reach, so a move is barred only by one that is in its way in all of those. A vehicle that
still gets nowhere is therefore stuck whatever the others do.
"""

import math

import numpy as np

from agv_coord.kernels import Record, contains, inner, subroutine
from agv_coord.plan.state import State

_AWAY = 2  # drives after which a vehicle is taken to get anywhere


@subroutine
def is_knotted(s: State, v: int) -> bool:
    """Each vehicle's cell is the first of its `scratch.reach`, or -1 if it does not count."""
    reach = s.scratch.reach
    for each in reach:
        each.count, each.loose, each.involved, each.drives[0] = 1, each.cells[0] < 0, False, 0
    reach[v].involved, before, after = True, -1, 0
    while before < after and not reach[v].loose:
        before, after = after, 0
        for w in range(len(reach)):
            if reach[w].involved and not (reach[w].loose or reach[v].loose):
                reach[w].loose = _gets_loose(s, w)
        for each in reach:
            after += each.involved * (each.count + each.loose)
    return not reach[v].loose


@inner
def _gets_loose(s: State, v: int) -> bool:
    """Add the cells that a vehicle can reach. Tells whether it gets away, or nobody bars it."""
    own, barred, i = s.scratch.reach[v], False, 0
    while i < own.count:
        cell = s.net.cells[own.cells[i]]
        for move in s.net.moves[cell.first_move : cell.end_move]:
            if move.back_out or contains(own.cells[: own.count], move.target):
                continue
            if _is_barred(s, v, move):
                barred = True
                continue
            drives = own.drives[i] + (s.net.cells[move.target].place != cell.place)
            if drives == _AWAY or own.count == len(own.cells):
                return True
            own.cells[own.count], own.drives[own.count] = move.target, drives
            own.count += 1
        i += 1
    return not barred


@inner
def _is_barred(s: State, v: int, move: Record) -> bool:
    source, near = s.net.cells[move.source], move.length + s.table.counters[0].clearance
    for w in range(len(s.scratch.reach)):
        other = s.scratch.reach[w]
        if w == v or other.loose:
            continue
        cell = s.net.cells[other.cells[0]]
        bars = math.hypot(cell.x - source.x, cell.y - source.y) < near
        for i in range(other.count):
            bars = bars and _share_a_spot(s.net.claims, move, s.net.cells[other.cells[i]])
        if bars:
            other.involved = True
            return True
    return False


@inner
def _share_a_spot(claims: np.ndarray, move: Record, cell: Record) -> bool:
    """Claims are in the order of their spots."""
    i, j = move.first_claim + 0, cell.first_claim + 0
    while i < move.end_claim and j < cell.end_claim:
        if claims[i].spot == claims[j].spot:
            return True
        if claims[i].spot < claims[j].spot:
            i += 1
        else:
            j += 1
    return False
