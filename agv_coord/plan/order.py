"""The passing order: who goes next at each spot, and what times follow from that.

The order comes from a timed plan with no overlap, so its precedence graph has no cycle, and it
stays free of deadlock however late anyone runs.
"""

import math

import numpy as np

from agv_coord.kernels import inner, kernel
from agv_coord.lanes.routes import drive_time
from agv_coord.plan.lifts import fetch_time, move_of
from agv_coord.plan.state import State, step_of, strands
from agv_coord.plan.table import find, is_passed, left_at, release, remove, reserve_last_cell


@inner
def predecessor(s: State, v: int, k: int, latest: bool) -> int:
    """A vehicle that must pass before move `k`, or -1: the next to do so, or the `latest`."""
    move, entries = s.net.moves[step_of(s.steps, v, k).move], s.table.entries
    found = -1
    for c in range(move.first_claim, move.end_claim):
        if s.net.claims[c].at_source or is_passed(s.plans[v], s.net.claims[c], k):
            continue
        spot = s.net.claims[c].spot
        for i in range(s.table.spots[spot].first, find(s.table, spot, v, k)):
            if entries[i].owner != v and (
                found < 0 or latest and entries[i].end > entries[found].end
            ):
                found = i
    return entries[found].owner if found >= 0 else -1


@inner
def commit_move(s: State, v: int) -> None:
    """Grant the next move. No later plan can slip in before it, since its entries begin at once."""
    plan = s.plans[v]
    move = s.net.moves[step_of(s.steps, v, plan.granted).move]
    for c in range(move.first_claim, move.end_claim):
        if not s.net.claims[c].at_source:
            s.table.entries[find(s.table, s.net.claims[c].spot, v, plan.granted)].start = -math.inf
    plan.granted += 1
    plan.keep = max(plan.keep, plan.granted)


@inner
def pass_point(s: State, v: int, distance: float) -> None:
    """The vehicle has come so far along its present move, and leaves the queues behind it."""
    plan = s.plans[v]
    move = s.net.moves[step_of(s.steps, v, plan.at).move]
    for c in range(move.first_claim, move.end_claim):
        claim = s.net.claims[c]
        if not (claim.at_target or is_passed(plan, claim, plan.at)) and claim.passed <= distance:
            remove(s.table, claim.spot, find(s.table, claim.spot, v, plan.at))
    plan.passed = max(plan.passed, distance)


@inner
def complete_move(s: State, v: int) -> None:
    """The vehicle has reached its next cell."""
    plan = s.plans[v]
    pass_point(s, v, math.inf)
    plan.heading = s.net.moves[step_of(s.steps, v, plan.at).move].heading_out
    plan.at, plan.passed = plan.at + 1, 0.0


@kernel
def retime(s: State, now: float, start: np.ndarray) -> None:
    """Give every step the earliest time that the order allows, each vehicle from its `start`.

    A plan ends before a move that is blocked or would strand its vehicle. So does each plan that
    then waits for ever. What is left is again a valid schedule.
    """
    spots, notes, stack, plans = s.table.spots, s.scratch.notes, s.scratch.stack, s.plans
    for row in spots:
        row.open_step, row.open_time = 0, -math.inf
    depth = 0
    for v in range(len(plans)):
        notes[v].on_stack = plans[v].present
        if plans[v].present:
            notes[v].timed, stack[depth] = plans[v].at, v
            step = step_of(s.steps, v, plans[v].at)
            step.arrive = min(step.arrive, start[v])
            depth += 1
    while depth:
        depth -= 1
        v = stack[depth]
        while notes[v].timed < plans[v].last and _time_move(s, v, notes[v].timed, now, start[v]):
            depth = _pass_spots(s, v, notes[v].timed, depth)
            notes[v].timed += 1
        notes[v].on_stack = False
    for v in range(len(plans)):
        plan = plans[v]
        if plan.present and notes[v].timed < plan.last:
            release(s, v, notes[v].timed, math.inf)
            plan.reserved_until, plan.keep = math.inf, min(plan.keep, plan.last)
            reserve_last_cell(s, v)
            if plan.goal_step > plan.last:
                plan.goal_step = -1


@inner
def _earliest_turn(s: State, v: int, k: int) -> float:
    """When those before it have left the spots of move `k`; infinite while one is not yet timed."""
    move, claims, time = s.net.moves[step_of(s.steps, v, k).move], s.net.claims, -math.inf
    for c in range(move.first_claim, move.end_claim):
        row = s.table.spots[claims[c].spot]
        if claims[c].at_source or is_passed(s.plans[v], claims[c], k):
            continue
        turn = row.first + row.open_step
        if s.table.entries[turn].owner != v:
            return math.inf
        time = max(time, row.open_time)
        if row.fetch > 0 and row.open_step:
            before = move_of(s, s.table.entries[turn - 1])
            time = max(time, row.open_time + fetch_time(s, row, before, move))
    return time


@inner
def _time_move(s: State, v: int, k: int, now: float, start: float) -> bool:
    """Give move `k` its earliest time, unless it must not be made or its turn has not come."""
    plan, step, after = s.plans[v], step_of(s.steps, v, k), step_of(s.steps, v, k + 1)
    move, granted = s.net.moves[step.move], k < plan.granted
    if not granted and (s.blocked[step.move] or strands(s, v, move.source, move.target)):
        return False
    depart = max(start if k == plan.at else step.arrive, -math.inf if granted else now)
    if k == plan.goal_step:
        depart = max(depart, plan.finish + plan.dwell)
    depart = max(depart, _earliest_turn(s, v, k))
    if depart == math.inf:
        return False
    step.depart, after.arrive = depart, depart + (after.arrive - step.depart)
    if k + 1 == plan.goal_step:
        plan.finish = after.arrive
    return True


@inner
def _pass_spots(s: State, v: int, k: int, depth: int) -> int:
    """Time the entries of move `k`, and stack those next in line. Returns the stack's depth."""
    step, after, entries = step_of(s.steps, v, k), step_of(s.steps, v, k + 1), s.table.entries
    move, claims = s.net.moves[step.move], s.net.claims
    drive = drive_time(move, s.plans[v].speed)
    for c in range(move.first_claim, move.end_claim):
        if is_passed(s.plans[v], claims[c], k):
            continue
        row = s.table.spots[claims[c].spot]
        entry = entries[row.first + row.open_step]
        if not claims[c].at_source and k >= s.plans[v].granted:
            entry.start = step.depart
        if not claims[c].at_target:
            entry.end = row.open_time = left_at(claims[c], after.arrive, drive)
            row.open_step += 1
            follower = entries[row.first + row.open_step].owner if row.open_step < row.count else v
            if not s.scratch.notes[follower].on_stack:
                s.scratch.notes[follower].on_stack, s.scratch.stack[depth] = True, follower
                depth += 1
    return depth


@kernel
def runs_into_blocked(s: State, found: np.ndarray) -> None:
    """Mark the vehicles whose plans, beyond what is granted, use a blocked move."""
    for v in range(len(s.plans)):
        plan, found[v] = s.plans[v], False
        for k in range(plan.granted, plan.last if plan.present else 0):
            found[v] |= s.blocked[step_of(s.steps, v, k).move] > 0
