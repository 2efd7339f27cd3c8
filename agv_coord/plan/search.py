"""Safe-interval path planning in continuous time: one vehicle's best way past all other plans.

A label is an arrival in a cell during one of its free intervals. The way to the goal is the
quickest. The way from there to a cell where the vehicle may rest for good is the shortest, so
that idle vehicles do not wander.
"""

import math

import numpy as np

from agv_coord.kernels import Record, inner, subroutine
from agv_coord.lanes.heap import pop, push
from agv_coord.lanes.network import is_goal, shuts_in
from agv_coord.lanes.routes import drive_time, next_move, time_to_go
from agv_coord.plan.corridor import ONWARD, mark_corridor
from agv_coord.plan.knots import is_knotted
from agv_coord.plan.lifts import next_ride
from agv_coord.plan.state import (
    COMPLETE,
    EPS,
    NEEDS_GOAL,
    NEEDS_REST,
    State,
    end_of_work,
    exit_time,
    heading_at,
    leaves_for_good,
    move_time,
    needs_way_out,
    source_share,
    step_of,
    strands,
)
from agv_coord.plan.table import next_visit, next_window

NO_WAY, TOO_LATE = -1, -2
_TO_GOAL, _TO_REST = 0, 1
_DEEP_FIRST = 1e-4  # among equally quick ways, carry on with the one that has come furthest
_SPARE_MOVES = 3  # that it may take for one vehicle to follow another onto a place

# Metres that a vehicle would rather drive than rest in such a cell.
_ON_A_PARKED_VEHICLE = 6.0
_AT_ITS_WORK = 300.0  # in the dead end where it has a stop, at which it would be shut in
_ON_A_RIVALS_WAY = 500.0
_NO_WAY_BACK = 2000.0
_THROUGH_A_DEVICE = 50.0  # likewise, rather than use a door or a lift
_PATIENCE = 1500  # labels spent looking for a better resting place once there is one


@subroutine
def search(s: State, v: int, to_rest: bool, latest: float) -> int:
    """Write the steps that a plan lacks, and return 0, NO_WAY or TOO_LATE.

    The goal is reached by `latest`. Unless `to_rest`, the plan ends there and still needs a rest.
    A search that uses up the work allowed is also TOO_LATE.
    """
    plan, counters = s.plans[v], s.table.counters[0]
    working = plan.lacks == NEEDS_GOAL
    pushable_from = s.table.pushable_from[0 if working else 1]
    own, pushable_from[v] = pushable_from[v], -math.inf  # its own entries are no obstacle
    start = step_of(s.steps, v, plan.last).cell
    counters.search += 1
    counters.labels = 0
    counters.most_labels = min(len(s.scratch.labels) - 2, counters.most_work - counters.work)
    visit = next_visit(s, start, pushable_from, plan.ready)
    until = s.table.entries[visit].start if visit >= 0 else math.inf
    ready = plan.ready + s.scratch.notes[v].late_start
    ready = ready if ready + exit_time(s.net, start, plan) <= until else plan.ready
    root = _begin(s, int(not working), start, -1, ready, until, heading_at(s, v, plan.last))
    goal, end = -1, root
    if working:
        goal = end = _run_freely(s, v, pushable_from) if not to_rest and ready == plan.ready else -1
        if end < 0:
            goal, end = _reach_goal(s, v, pushable_from, to_rest, latest)
    else:
        end = _best_rest(s, v, pushable_from)
    pushable_from[v] = own
    counters.work += max(counters.labels, end)
    if end < 0 and counters.work >= counters.most_work:
        return TOO_LATE
    return end if end < 0 else write_path(s, v, goal, end, to_rest or not working)


@inner
def _run_freely(s: State, v: int, pushable_from: np.ndarray) -> int:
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
        if is_goal(net, label.cell, plan.goal):
            leaves = label.arrive + plan.dwell + exit_time(net, label.cell, plan)
            return index if leaves <= label.until + EPS else -1
        m = next_move(net, label.cell, togo, plan.speed, s.closed)
        if m < 0 or s.blocked[m] or net.moves[m].gate:
            break
        move, new = net.moves[m], labels[index + 1]
        duration, drive = move_time(move, plan, label.heading), drive_time(move, plan.speed)
        spots, entries = s.table.spots, s.table.entries
        new.depart, new.until = next_window(
            spots, entries, net.claims, pushable_from, move, label.arrive, duration, drive
        )
        new.cell, new.move, new.parent, new.heading = move.target, m, index, move.heading_out
        new.arrive = new.depart + duration
        gone = new.arrive - (1 - source_share(net.claims, move)) * drive
        if new.depart > label.arrive or gone > label.until + EPS:
            break
    return -1


@inner
def _reach_goal(
    s: State, v: int, pushable_from: np.ndarray, to_rest: bool, latest: float
) -> tuple[int, int]:
    """The label of the earliest stay on the goal that can be left in time, and the last label."""
    plan = s.plans[v]
    if not plan.free:
        mark_corridor(s, v, s.scratch.labels[0].cell)
    s.table.counters[0].turn = _turn_at_goal(s, v)
    goal = _next_on_goal(s, v, pushable_from, latest)
    while goal >= 0:
        label = s.scratch.labels[goal]
        done = label.arrive + plan.dwell
        if not to_rest and done + exit_time(s.net, label.cell, plan) <= label.until + EPS:
            return goal, goal
        if to_rest and done <= label.until:
            _begin(s, _TO_REST, label.cell, goal, done, label.until, label.heading)
            end = _best_rest(s, v, pushable_from)
            if end >= 0:
                return goal, end
        goal = _next_on_goal(s, v, pushable_from, latest)
    return goal, goal


@inner
def _turn_at_goal(s: State, v: int) -> float:
    """About when those who work at its goal let a vehicle in, or minus infinity if none is ahead.

    All ways that get there before are equally good. A search that did not know this would try
    each of them, so that its effort would grow with the queue.
    """
    plan, root = s.plans[v], s.scratch.labels[0]
    goal, turn = s.net.cells[plan.goal], -math.inf
    time = root.arrive + time_to_go(s.net.cells[root.cell], s.togo[v], plan.speed)
    way, moved = goal.depth / plan.speed, True
    while moved:
        moved = False
        for w in range(len(s.plans)):
            other = s.plans[w]
            if other.goal_step < 0 or other.dwell == 0 or not other.present:
                continue
            place = s.net.cells[other.goal]
            if place.place == goal.place or place.dead_end == goal.dead_end >= 0:
                step = step_of(s.steps, w, end_of_work(s, w))
                out = max(step.arrive, other.finish + other.dwell)
                if time < out + way and time + plan.dwell + 2 * way > other.finish:
                    time = turn = out + way
                    moved = True
    return turn + _SPARE_MOVES * exit_time(s.net, plan.goal, plan) if turn > -math.inf else turn


@inner
def _begin(
    s: State, phase: int, cell: int, parent: int, time: float, until: float, heading: float
) -> int:
    """Start a phase's queue from a vehicle that stands in a cell."""
    counters = s.table.counters[0]
    index, heap = counters.labels, s.scratch.heaps[phase]
    label, seen = s.scratch.labels[index], s.scratch.seen[phase, cell]
    counters.labels += 1
    label.cell, label.move, label.parent, label.beaten = cell, -1, parent, False
    label.arrive, label.until, label.distance, label.heading = time, until, 0.0, heading
    label.sibling = seen.label if seen.search == counters.search else -1
    seen.search, seen.label = counters.search, index
    heap[0].item = 0
    push(heap, -math.inf, index)
    return index


@inner
def _next_on_goal(s: State, v: int, pushable_from: np.ndarray, latest: float) -> int:
    """The next label on the goal, quickest first. A further call carries the search on."""
    labels, heap, outcome = s.scratch.labels, s.scratch.heaps[_TO_GOAL], NO_WAY
    while heap[0].item and s.table.counters[0].labels < s.table.counters[0].most_labels:
        index = pop(heap)[1]
        if labels[index].beaten:
            continue
        if _expand(s, v, _TO_GOAL, index, pushable_from, latest):
            outcome = TOO_LATE
        if is_goal(s.net, labels[index].cell, s.plans[v].goal):
            return index
    return outcome


@subroutine
def _best_rest(s: State, v: int, pushable_from: np.ndarray) -> int:
    """The label of the best place to stay for good, by its distance and its drawbacks."""
    labels, heap, counters = s.scratch.labels, s.scratch.heaps[_TO_REST], s.table.counters[0]
    home = labels[heap[1].item].cell
    best, best_cost, most_labels = NO_WAY, math.inf, counters.most_labels
    while heap[0].item and counters.labels < most_labels:
        key, index = pop(heap)
        label, distance = labels[index], max(key, 0.0)
        if label.beaten:
            continue
        if label.until == math.inf and key < best_cost:
            cost = distance + _rest_penalty(s, v, label.cell, home)
            cost += s.net.cells[label.cell].rest_cost * (label.distance > 0)
            if cost < best_cost and not _ties_knot(s, v, label.cell):
                best, best_cost = index, cost
                most_labels = min(most_labels, counters.labels + _PATIENCE)
        if distance >= best_cost:
            break
        _expand(s, v, _TO_REST, index, pushable_from, math.inf)
    return best


@inner
def _expand(
    s: State, v: int, phase: int, index: int, pushable_from: np.ndarray, latest: float
) -> bool:
    """Queue an arrival in each free interval of each next cell. Tells whether one is too late."""
    labels, net, table, plan = s.scratch.labels, s.net, s.table, s.plans[v]
    label, counters, too_late = labels[index], table.counters[0], False
    heap, seen, togo = s.scratch.heaps[phase], s.scratch.seen[phase], s.togo[v]
    # A side-step comes back through this cell, so it is no use if the vehicle can wait here.
    confined = phase == _TO_GOAL and not plan.free
    least = counters.corridor + ONWARD * (label.until == math.inf) if confined else 0
    for m in range(net.cells[label.cell].first_move, net.cells[label.cell].end_move):
        move = net.moves[m]
        if s.blocked[m] or s.scratch.corridor[m] < least or move.back_out:
            continue
        left = time_to_go(net.cells[move.target], togo, plan.speed) if phase == _TO_GOAL else 0.0
        duration, until = move_time(move, plan, label.heading), label.arrive
        drive = drive_time(move, plan.speed)
        spare = (1 - source_share(net.claims, move)) * drive  # its cell is free so much sooner
        distance = label.distance + move.length + move.time * plan.speed
        distance += _THROUGH_A_DEVICE * (move.gate > 0)
        while max(until, left) < math.inf and counters.labels < len(labels) - 2:
            depart, until = next_window(
                table.spots, table.entries, net.claims, pushable_from, move, until, duration, drive
            )
            if move.gate:
                depart, until = next_ride(s, pushable_from, move, depart, duration, drive)
            arrive = depart + duration
            if depart == math.inf or arrive - spare > label.until + EPS:
                break
            if arrive + left > latest:
                too_late = True
                break
            new = labels[counters.labels]
            new.arrive, new.until, new.distance = arrive, until, distance
            if is_new(labels, seen[move.target], counters, True):
                new.cell, new.move, new.parent, new.beaten = move.target, m, index, False
                new.depart, new.heading = depart, move.heading_out
                key = max(arrive + left, counters.turn) + left * _DEEP_FIRST
                key = key if phase == _TO_GOAL else distance
                push(heap, key + 1e-6 * (arrive - counters.now + distance), counters.labels)
                counters.labels += 1
    return too_late


@inner
def is_new(labels: np.ndarray, seen: Record, counters: Record, earliest: bool) -> bool:
    """Whether no label in the next one's interval is as early and as short. If so, it is linked in.

    With `earliest`, an interval keeps one label, and the distance only breaks a tie.
    """
    new = labels[counters.labels]
    new.sibling = index = seen.label if seen.search == counters.search else -1
    while index >= 0:
        old = labels[index]
        if old.until == new.until:
            if old.arrive <= new.arrive + EPS and old.distance <= new.distance + EPS:
                return False
            if earliest:
                if old.arrive < new.arrive - EPS:
                    return False
                old.beaten = True
                break
        index = old.sibling
    seen.search, seen.label = counters.search, counters.labels
    return True


@inner
def _rest_penalty(s: State, v: int, cell: int, home: int) -> float:
    here, plan, table = s.net.cells[cell], s.plans[v], s.table
    if here.wedge:
        return math.inf
    penalty = 0.0
    if here.component != s.net.cells[home].component:
        # Only the joint search, the last resort, sends a vehicle off the floor that it works on.
        if leaves_for_good(s.net, home, cell):
            return math.inf
        if plan.lacks == NEEDS_REST and strands(s, v, home, cell):
            return math.inf
        penalty = _NO_WAY_BACK
    if needs_way_out(s.net, plan) and is_goal(s.net, home, plan.goal):
        penalty += _AT_ITS_WORK * shuts_in(here, s.net.cells[home])
    parked = keep_clear = False
    for c in range(here.first_claim, here.end_claim):
        row = table.spots[s.net.claims[c].spot]
        keep_clear |= row.keep_clear >= table.counters[0].attempt
        if row.count:
            last = table.entries[row.first + row.count - 1]
            parked |= last.owner != v and last.step >= s.plans[last.owner].last - 1
    return penalty + parked * _ON_A_PARKED_VEHICLE + keep_clear * _ON_A_RIVALS_WAY


@inner
def _ties_knot(s: State, v: int, cell: int) -> bool:
    """Those that have yet to find a rest, or will be pushed off theirs, look out for themselves."""
    if not s.table.counters[0].clearance:
        return False
    reach, here = s.scratch.reach, s.net.cells[cell]
    for w in range(len(s.plans)):
        plan = s.plans[w]
        rests = plan.present and plan.lacks == COMPLETE
        reach[w].cells[0] = step_of(s.steps, w, plan.last).cell if rests else -1
    for claim in s.net.claims[here.first_claim : here.end_claim]:
        row = s.table.spots[claim.spot]
        if row.count and s.table.entries[row.first + row.count - 1].end == math.inf:
            reach[s.table.entries[row.first + row.count - 1].owner].cells[0] = -1
    reach[v].cells[0] = cell
    return is_knotted(s, v)


@inner
def write_path(s: State, v: int, goal: int, end: int, at_rest: bool) -> int:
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
    plan.reserved_until = math.inf if at_rest else plan.ready + exit_time(s.net, last.cell, plan)
    plan.lacks = COMPLETE if plan.reserved_until == math.inf else NEEDS_REST
    return 0
