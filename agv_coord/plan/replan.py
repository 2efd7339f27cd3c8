"""Prioritised planning: a group of vehicles, one after the other, while all other work stands.

A vehicle with work drives through those at rest, which are then planned out of its way. One that
finds no way moves ahead of the rival that would run it over, and rests off that rival's way.
"""

import math

import numpy as np

from agv_coord.kernels import inner, kernel, pasted, subroutine
from agv_coord.lanes.routes import time_to_go
from agv_coord.plan.change import allow_pushing, begin, touch, undo, unplan
from agv_coord.plan.search import NO_WAY, search
from agv_coord.plan.state import (
    COMPLETE,
    EPS,
    NEEDS_GOAL,
    State,
    delay_of,
    end_of_work,
    needs_way_out,
    step_of,
)
from agv_coord.plan.table import next_visit, reserve

# How a group is planned.
WORK_FIRST = 0  # all the work and then everyone's rest, so that no rest is planned twice
EACH_WHOLE = 1  # each to its goal and on to rest, so that none takes a goal that it cannot leave
ONLY_REST = 2

_MOST_SWAPS = 24  # of the order, to get one vehicle planned


@kernel
def replan(s: State, group: np.ndarray, allowed: float, mode: int) -> float:
    """Plan a group in its order.

    Returns the weighted delay that this adds, and the change can still be undone. Where that
    would be over `allowed`, or no plan is found, it returns infinity and nothing has changed.
    """
    begin(s, allowed)
    return replan_further(s, group, mode)


@subroutine
def replan_further(s: State, group: np.ndarray, mode: int) -> float:
    """The same as part of the open change, all of which is undone on failure.

    Kernels call this. One that called `replan` would be compiled with two copies of the search.
    """
    for v in group:
        if s.plans[v].lacks == COMPLETE:
            if mode == ONLY_REST and s.plans[v].goal_step > s.plans[v].keep:
                touch(s, v, s.plans[v].keep)
                s.plans[v].goal_step = -1
            unplan(s, v, mode != ONLY_REST)
    if _settle_all(s, group, mode != WORK_FIRST or len(group) == 1):
        return s.table.counters[0].spent
    undo(s)
    return math.inf


@pasted
def _settle_all(s: State, group: np.ndarray, to_rest: bool) -> bool:
    changed, counters = s.scratch.changed, s.table.counters[0]
    for v in group:
        if s.plans[v].lacks == NEEDS_GOAL and not _settle(s, v, to_rest):
            return False
    for _ in range(_MOST_SWAPS):
        i, settled = 0, True
        while i < counters.changed:
            if s.plans[changed[i]].lacks != COMPLETE:
                settled = False
                if not _settle(s, changed[i], True):
                    return False
            i += 1
        if settled:
            for i in range(counters.changed):
                allow_pushing(s, changed[i])
            return True
    return False


@subroutine
def _settle(s: State, first: int, to_rest: bool) -> bool:
    """One attempt: plan a vehicle, and any that it has to move ahead of."""
    stack, counters, pushable_from = s.scratch.stack, s.table.counters[0], s.table.pushable_from
    counters.attempt += 1
    stack[0], depth, swaps, protected = first, 1, 0, 0
    while depth:
        v = stack[depth - 1]
        resting = s.plans[v].lacks != NEEDS_GOAL
        outcome = _plan(s, v, to_rest or swaps > 0) if s.plans[v].lacks != COMPLETE else 0
        if outcome == 0:
            depth -= 1
            if resting:
                pushable_from[1, v] = math.inf  # or two could push each other for ever
            if depth:
                pushable_from[0, v] = pushable_from[1, v] = math.inf
                s.scratch.protected[protected % len(stack)] = v
                protected += 1
            continue
        swaps += 1
        if outcome != NO_WAY or swaps > _MOST_SWAPS or depth == len(stack):
            return False
        rival = _unplan_rival(s, v)
        if rival < 0:
            return False
        stack[depth - 1], stack[depth] = rival, v
        depth += 1
    for i in range(min(protected, len(stack))):
        allow_pushing(s, s.scratch.protected[i])
    return True


@pasted
def _plan(s: State, v: int, to_rest: bool) -> int:
    """Complete one plan, and unplan the rest of each vehicle that it drives through."""
    plan, counters = s.plans[v], s.table.counters[0]
    k, latest, working = plan.last, math.inf, plan.lacks == NEEDS_GOAL
    if working:
        free = time_to_go(s.net.cells[step_of(s.steps, v, k).cell], s.togo[v], plan.speed)
        latest = plan.ready + free + (counters.allowed - counters.spent) / plan.weight + EPS
    touch(s, v, k)
    outcome = search(s, v, to_rest or needs_way_out(s.net, plan), latest)
    if outcome == 0:
        reserve(s, v, k, False)
        allow_pushing(s, v)
        if working:
            counters.spent += plan.weight * delay_of(s, v)
        for i in range(counters.crossed):
            unplan(s, s.scratch.crossed[i], False)
        counters.crossed = 0
    return outcome


@inner
def _unplan_rival(s: State, v: int) -> int:
    """Unplan the vehicle that comes next to where `v` stands, and return it; or -1."""
    plan = s.plans[v]
    pushable_from = s.table.pushable_from[0 if plan.lacks == NEEDS_GOAL else 1]
    own, pushable_from[v] = pushable_from[v], -math.inf
    visit = next_visit(s, step_of(s.steps, v, plan.last).cell, pushable_from, plan.ready)
    pushable_from[v] = own
    if visit < 0:
        return -1
    rival, step = s.table.entries[visit].owner, s.table.entries[visit].step
    other = s.plans[rival]
    if step < other.keep:
        return -1
    working = step < end_of_work(s, rival)
    for j in range(other.keep, other.goal_step if working else 0):
        move = s.net.moves[step_of(s.steps, rival, j).move]
        for c in range(move.first_claim, move.end_claim):
            s.table.spots[s.net.claims[c].spot].keep_clear = s.table.counters[0].attempt
    unplan(s, rival, working)
    return rival
