"""Safe-interval search in continuous time: one vehicle's best way past everyone else's plans.

A label is an arrival in a cell during one of its free intervals. The way to the goal is the
quickest. The way from there to a cell where the vehicle may rest for good is the shortest, so
that idle vehicles do not wander.
"""

import math

import numpy as np

from agv_coord.kernels import Record, inner
from agv_coord.lanes.heap import pop, push
from agv_coord.lanes.routes import next_move, time_to_go
from agv_coord.plan.corridor import ONWARD, mark_corridor
from agv_coord.plan.state import (
    COMPLETE,
    EPS,
    NEEDS_GOAL,
    NEEDS_REST,
    State,
    exit_time,
    heading_at,
    move_time,
    step_of,
    strands,
)
from agv_coord.plan.table import next_visit, next_window

NO_WAY, TOO_LATE = -1, -2
_TO_GOAL, _TO_REST = 0, 1
_DEEP_FIRST = 1.0001  # among equally quick ways, carry on with the one that has come furthest

# Metres that a vehicle would rather drive than rest in such a cell.
_ON_A_PARKED_VEHICLE = 6.0
_ON_A_RIVALS_WAY = 500.0
_NO_WAY_BACK = 2000.0
_PATIENCE = 1500  # labels spent looking for a better resting place once there is one


@inner
def search(s: State, v: int, to_rest: bool, latest: float) -> int:
    """Write the steps that a plan lacks, and return 0, NO_WAY or TOO_LATE.

    The goal is reached by `latest`. Unless `to_rest`, the plan ends there and still needs a rest.
    """
    plan, tally = s.plans[v], s.table.tally[0]
    working = plan.lacks == NEEDS_GOAL
    firm = s.table.firm[0 if working else 1]
    own, firm[v] = firm[v], -math.inf  # its own entries are no obstacle
    start = step_of(s.steps, v, plan.last).cell
    tally.search += 1
    tally.labels = 0
    visit = next_visit(s, start, firm, plan.ready)
    until = s.table.entries[visit].start if visit >= 0 else math.inf
    ready = plan.ready + s.scratch.changes[v].handicap
    ready = ready if ready + exit_time(s.net, start, plan) <= until else plan.ready
    root = _begin(s, int(not working), start, -1, ready, until, heading_at(s, v, plan.last))
    goal, end = -1, root
    if working:
        goal = end = _run_freely(s, v, firm) if not to_rest and ready == plan.ready else -1
        if end < 0:
            goal, end = _reach_goal(s, v, firm, to_rest, latest)
    else:
        end = _best_first(s, v, _TO_REST, firm, math.inf)
    firm[v] = own
    tally.work += max(tally.labels, end)
    return end if end < 0 else _write(s, v, goal, end, to_rest or not working)


@inner
def _run_freely(s: State, v: int, firm: np.ndarray) -> int:
    """The goal's label if the route can be driven with no wait, which spares most searches."""
    net, labels, plan, togo = s.net, s.scratch.labels, s.plans[v], s.togo[v]
    cell = labels[0].cell if plan.free else plan.origin
    while cell != labels[0].cell:
        m = next_move(net, cell, togo, plan.speed, s.closed)
        if m < 0:
            return -1
        cell = net.moves[m].target
    for index in range(len(labels) - 2):
        label = labels[index]
        if label.cell == plan.goal:
            leaves = label.arrive + plan.dwell + exit_time(net, label.cell, plan)
            return index if leaves <= label.until + EPS else -1
        m = next_move(net, label.cell, togo, plan.speed, s.closed)
        if m < 0 or s.blocked[m]:
            break
        move, new = net.moves[m], labels[index + 1]
        duration = move_time(move, plan, label.heading)
        new.depart, new.until = next_window(
            s.table.spots, s.table.entries, net.claims, firm, move, label.arrive, duration
        )
        new.cell, new.move, new.parent, new.heading = move.target, m, index, move.heading_out
        new.arrive = new.depart + duration
        if new.depart > label.arrive or new.arrive > label.until + EPS:
            break
    return -1


@inner
def _reach_goal(
    s: State, v: int, firm: np.ndarray, to_rest: bool, latest: float
) -> tuple[int, int]:
    """The label of the earliest stay on the goal that can be left in time, and the last label."""
    plan = s.plans[v]
    if not plan.free:
        mark_corridor(s, v, s.scratch.labels[0].cell)
    goal = _best_first(s, v, _TO_GOAL, firm, latest)
    while goal >= 0:
        label = s.scratch.labels[goal]
        done = label.arrive + plan.dwell
        if not to_rest and done + exit_time(s.net, label.cell, plan) <= label.until + EPS:
            return goal, goal
        if to_rest and done <= label.until:
            _begin(s, _TO_REST, label.cell, goal, done, label.until, label.heading)
            end = _best_first(s, v, _TO_REST, firm, math.inf)
            if end >= 0:
                return goal, end
        goal = _best_first(s, v, _TO_GOAL, firm, latest)
    return goal, goal


@inner
def _begin(
    s: State, phase: int, cell: int, parent: int, time: float, until: float, heading: float
) -> int:
    """Start a phase's queue from a vehicle that stands in a cell."""
    tally = s.table.tally[0]
    index, heap = tally.labels, s.scratch.heaps[phase]
    label, seen = s.scratch.labels[index], s.scratch.seen[phase, cell]
    tally.labels += 1
    label.cell, label.move, label.parent, label.beaten = cell, -1, parent, False
    label.arrive, label.until, label.distance, label.heading = time, until, 0.0, heading
    label.sibling = seen.label if seen.search == tally.search else -1
    seen.search, seen.label = tally.search, index
    heap[0].item = 0
    push(heap, -math.inf, index)
    return index


@inner
def _best_first(s: State, v: int, phase: int, firm: np.ndarray, latest: float) -> int:
    """The next label on the goal, or the best at rest. A goal search can be carried on."""
    labels, heap, seen = s.scratch.labels, s.scratch.heaps[phase], s.scratch.seen[phase]
    cells, moves, claims, corridor = s.net.cells, s.net.moves, s.net.claims, s.scratch.corridor
    spots, entries, tally = s.table.spots, s.table.entries, s.table.tally[0]
    plan, togo, blocked = s.plans[v], s.togo[v], s.blocked
    confined = phase == _TO_GOAL and not plan.free
    home = labels[heap[1].item].cell if heap[0].item else 0
    best, best_cost, most_labels = NO_WAY, math.inf, len(labels) - 2
    while heap[0].item and tally.labels < most_labels:
        key, index = pop(heap)
        label = labels[index]
        if label.beaten:
            continue
        if phase == _TO_REST and label.until == math.inf and key < best_cost:
            cost = max(key, 0.0) + _rest_penalty(s, v, label.cell, home)
            cost += cells[label.cell].rest_cost * (label.distance > 0)
            if cost < best_cost:
                best, best_cost = index, cost
                most_labels = min(most_labels, tally.labels + _PATIENCE)
        if max(key, 0.0) >= best_cost:
            break
        # A side-step comes back through this cell, so it is no use if the vehicle can wait here.
        least = tally.corridor + ONWARD * (label.until == math.inf) if confined else 0
        for m in range(cells[label.cell].first_move, cells[label.cell].end_move):
            if blocked[m] or corridor[m] < least:
                continue
            move = moves[m]
            left = time_to_go(cells[move.target], togo, plan.speed) if phase == _TO_GOAL else 0.0
            if left == math.inf:
                continue
            duration, until = move_time(move, plan, label.heading), label.arrive
            while until < math.inf and tally.labels < len(labels) - 2:
                depart, until = next_window(spots, entries, claims, firm, move, until, duration)
                arrive, distance = depart + duration, label.distance + move.length
                if depart == math.inf or arrive > label.until + EPS:
                    break
                if arrive + left > latest:
                    best = TOO_LATE
                    break
                new = labels[tally.labels]
                new.arrive, new.until, new.distance = arrive, until, distance
                if _is_new(labels, seen[move.target], tally):
                    new.cell, new.move, new.parent, new.beaten = move.target, m, index, False
                    new.depart, new.heading = depart, move.heading_out
                    key = arrive + left * _DEEP_FIRST if phase == _TO_GOAL else distance
                    push(heap, key + 1e-6 * (arrive - tally.now + distance), tally.labels)
                    tally.labels += 1
        if phase == _TO_GOAL and label.cell == plan.goal:
            return index
    return best


@inner
def _is_new(labels: np.ndarray, seen: Record, tally: Record) -> bool:
    """Whether the next label beats any other in its interval. If so, it is linked to its cell."""
    new = labels[tally.labels]
    new.sibling = index = seen.label if seen.search == tally.search else -1
    while index >= 0:
        old = labels[index]
        if old.until == new.until:
            if old.arrive < new.arrive - EPS:
                return False
            if old.arrive <= new.arrive + EPS and old.distance <= new.distance + EPS:
                return False
            old.beaten = True
            break
        index = old.sibling
    seen.search, seen.label = tally.search, tally.labels
    return True


@inner
def _rest_penalty(s: State, v: int, cell: int, home: int) -> float:
    here, plan, table = s.net.cells[cell], s.plans[v], s.table
    if here.wedge:
        return math.inf
    penalty = 0.0
    if here.component != s.net.cells[home].component:
        if plan.lacks == NEEDS_REST and strands(s, v, home, cell):
            return math.inf
        penalty = _NO_WAY_BACK
    parked = shunned = False
    for c in range(here.first_claim, here.end_claim):
        row = table.spots[s.net.claims[c].spot]
        shunned |= row.shunned >= table.tally[0].episode
        if row.count:
            last = table.entries[row.first + row.count - 1]
            parked |= last.owner != v and last.step >= s.plans[last.owner].last - 1
    return penalty + parked * _ON_A_PARKED_VEHICLE + shunned * _ON_A_RIVALS_WAY


@inner
def _write(s: State, v: int, goal: int, end: int, at_rest: bool) -> int:
    """Append the labels' path to the plan."""
    labels, plan = s.scratch.labels, s.plans[v]
    k, index = plan.last, end
    while index >= 0:
        k += labels[index].move >= 0
        index = labels[index].parent
    if k - plan.at >= s.steps.shape[1]:
        return NO_WAY
    plan.last, index = k, end
    last = step_of(s.steps, v, k)
    last.move, last.depart = -1, math.inf
    while index >= 0:
        label = labels[index]
        if index == goal:
            plan.goal_step, plan.finish = k, label.arrive
        if label.move >= 0:
            step, before = step_of(s.steps, v, k), step_of(s.steps, v, k - 1)
            step.cell, step.arrive = label.cell, label.arrive
            before.move, before.depart = label.move, label.depart
            k -= 1
        index = label.parent
    plan.ready = plan.finish + plan.dwell
    plan.hold = math.inf if at_rest else plan.ready + exit_time(s.net, last.cell, plan)
    plan.lacks = COMPLETE if plan.hold == math.inf else NEEDS_REST
    return 0
