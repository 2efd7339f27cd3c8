"""One vehicle's best plan up to the end of a window of time, while all other plans stand.

A plan's *loss* is the time that it waits before its goal or the window's end, and what each of its
moves costs more than the guide's. This is a safe-interval search for the least loss.
"""

import math
from typing import NamedTuple

import numpy as np

from agv_coord.kernels import inner, subroutine
from agv_coord.lanes.heap import pop, push
from agv_coord.lanes.network import is_goal
from agv_coord.lanes.routes import drive_time
from agv_coord.plan.crowd.guide import (
    Guides,
    best_move,
    cost_by,
    is_guided,
    leads_astray,
    turn_time,
)
from agv_coord.plan.search import is_new, write_path
from agv_coord.plan.state import EPS, SEEN, State, heading_at, ready_time, source_share, step_of
from agv_coord.plan.table import next_visit, next_window

_IDLE_MOVE = 0.05  # the loss in a move of a vehicle that has nowhere to go
_ON_ITS_WAY, _IDLE = -1, -2
_MOST_LABELS = 1500


class Window(NamedTuple):
    end: float
    pace: float  # s for a usual move
    seed: np.ndarray
    members: np.ndarray  # of the group that is being planned
    seen: np.ndarray  # a SEEN for each move: [0] on the way to the goal, [1] after it
    arrival: np.ndarray  # for each label: that on the goal before it, _ON_ITS_WAY or _IDLE
    never: np.ndarray  # infinity for each vehicle, since nobody is pushed here


def new_window(s: State, end: float, pace: float) -> Window:
    vehicles, seen = len(s.plans), np.zeros((2, len(s.net.moves)), SEEN)
    members, arrival = np.empty(vehicles + 1, np.int64), np.empty(len(s.scratch.labels), np.int64)
    seed, never = np.zeros(1, np.uint64), np.full(vehicles, np.inf)
    return Window(end, pace, seed, members, seen, arrival, never)


@inner
def loss_of(s: State, guides: Guides, window: Window, v: int) -> float:
    """The loss in the part of a plan that may change."""
    plan = s.plans[v]
    if not is_guided(s, guides, v, plan.keep):
        return _IDLE_MOVE * (plan.last - plan.keep)
    time = ready_time(plan, step_of(s.steps, v, plan.keep), plan.keep, s.table.counters[0].now)
    loss, heading = 0.0, heading_at(s, v, plan.keep)
    for k in range(plan.keep, plan.last if plan.goal_step < 0 else plan.goal_step):
        step = step_of(s.steps, v, k)
        move, least = s.net.moves[step.move], best_move(s, guides, v, step.cell, heading)[1]
        loss += step.depart - time
        loss += cost_by(s, guides, v, step.move, heading) - least
        time, heading = step_of(s.steps, v, k + 1).arrive, move.heading_out
    if plan.goal_step < 0:
        return loss + max(0.0, window.end - time)
    return loss + _IDLE_MOVE * (plan.last - plan.goal_step)


@subroutine
def search_window(s: State, guides: Guides, window: Window, v: int, most: float) -> float:
    """Write the rest of a plan and return its loss, or infinity if that would be over `most`."""
    labels, heap, counters = s.scratch.labels, s.scratch.heaps[0], s.table.counters[0]
    window.never[v] = -math.inf  # its own entries are no obstacle
    _begin(s, guides, window, v)
    best, least = -1, most
    while heap[0].item and counters.labels < _MOST_LABELS:
        index = pop(heap)[1]
        label = labels[index]
        if label.distance >= least:
            break
        if label.until == math.inf and not s.net.cells[label.cell].wedge:
            waits = max(0.0, window.end - label.arrive) * (window.arrival[index] == _ON_ITS_WAY)
            if label.distance + waits < least:
                best, least = index, label.distance + waits
        if label.distance < least:
            _expand(s, guides, window, v, index, least)
    window.never[v] = math.inf
    counters.work += counters.labels
    if best < 0 or write_path(s, v, window.arrival[best], best, True) < 0:
        return math.inf
    return least


@inner
def _begin(s: State, guides: Guides, window: Window, v: int) -> None:
    plan, counters, root = s.plans[v], s.table.counters[0], s.scratch.labels[0]
    counters.search, counters.labels = counters.search + 1, 1
    root.cell, root.move, root.parent = step_of(s.steps, v, plan.last).cell, -1, -1
    root.arrive, root.distance, root.heading = plan.ready, 0.0, heading_at(s, v, plan.last)
    visit = next_visit(s, root.cell, window.never, plan.ready)
    root.until = s.table.entries[visit].start if visit >= 0 else math.inf
    window.arrival[0] = _ON_ITS_WAY if is_guided(s, guides, v, plan.last) else _IDLE
    if window.arrival[0] == _ON_ITS_WAY and is_goal(s.net, root.cell, plan.goal):
        window.arrival[0] = 0
    s.scratch.heaps[0, 0].item = 0
    push(s.scratch.heaps[0], 0.0, 0)


@inner
def _expand(s: State, guides: Guides, window: Window, v: int, index: int, most: float) -> None:
    """Queue an arrival in each free interval of each next cell. `distance` holds the loss."""
    net, plan, labels, table = s.net, s.plans[v], s.scratch.labels, s.table
    label, arrival, counters = labels[index], window.arrival[index], table.counters[0]
    working, seen = arrival == _ON_ITS_WAY, window.seen
    least = best_move(s, guides, v, label.cell, label.heading)[1] if working else 0.0
    ready = label.arrive + plan.dwell * (arrival == index)
    for m in range(net.cells[label.cell].first_move, net.cells[label.cell].end_move):
        move = net.moves[m]
        turn, drive = turn_time(move, plan, label.heading), drive_time(move, plan.speed)
        loss = cost_by(s, guides, v, m, label.heading) - least if working else _IDLE_MOVE
        astray = not working and leads_astray(net, move)
        if s.blocked[m] or move.back_out or astray or not label.distance + loss < most:
            continue
        until, needs = ready, turn + drive * source_share(net.claims, move)
        while until < math.inf and counters.labels < len(labels) - 2:
            depart, until = next_window(
                table.spots,
                table.entries,
                net.claims,
                window.never,
                move,
                until,
                turn + drive,
                drive,
            )
            new = labels[counters.labels]
            new.distance = label.distance + loss + (depart - ready) * working
            if depart + needs > label.until + EPS or not new.distance < most:
                break
            new.cell, new.move, new.parent, new.heading = move.target, m, index, move.heading_out
            new.depart, new.arrive, new.until = depart, depart + turn + drive, until
            if is_new(labels, seen[int(not working), m], counters, False):
                arrives = working and is_goal(net, new.cell, plan.goal)
                window.arrival[counters.labels] = counters.labels if arrives else arrival
                deep_first = 1e-4 * (counters.now - new.arrive)
                push(s.scratch.heaps[0], new.distance + deep_first * working, counters.labels)
                counters.labels += 1
