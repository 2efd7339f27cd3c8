"""The arrays that hold a schedule. Every planning kernel works on one `State`."""

import math
from typing import NamedTuple

import numpy as np

from agv_coord.kernels import Record, inner, kernel, record
from agv_coord.lanes.geometry import CORNER, angle_between
from agv_coord.lanes.heap import HEAP
from agv_coord.lanes.network import Network, shuts_in
from agv_coord.lanes.routes import drive_time, time_to_go

EPS = 2e-5  # s; well above the rounding of a clock that counts from 1970
UNLIMITED = 2**62  # labels

# What a vehicle lacks in the middle of a change. Between changes every plan is COMPLETE.
COMPLETE, NEEDS_REST, NEEDS_GOAL = 0, 1, 2

# Steps are numbered for good: at <= granted <= keep <= last.
PLAN = record(
    vehicle="i4",
    at="i4",  # the step whose cell it has reached
    granted="i4",  # the step to whose cell it may drive
    keep="i4",  # the step from which its plan may change
    last="i4",  # the step where it may stay for good
    goal="i4",  # a cell, or -1
    goal_step="i4",  # -1 while its plan does not reach the goal
    origin="i4",  # the cell where its fixed route begins
    finish="f8",  # when it begins to dwell on the goal
    dwell="f8",
    weight="f8",  # what a second of its delay costs
    heading="f8",  # at step `at`
    passed="f8",  # m of the move from there, behind which it has given up its spots
    speed="f8",
    acceleration="f8",
    turn_rate="f8",
    ready="f8",  # while incomplete: when it could leave the cell of step `last`
    reserved_until="f8",  # for that cell: for ever once the plan is complete
    present="?",
    free="?",  # it may leave its route
    lacks="i1",
)
STEP = record(cell="i4", move="i4", arrive="f8", depart="f8")  # `move` leaves the cell

# Each spot's entries are sorted by time and never overlap: they are its passing order.
ENTRY = record(start="f8", end="f8", owner="i4", step="i4")  # `step`: the move that takes it
SPOT = record(
    first="i4",
    count="i4",
    room="i4",
    open_step="i4",  # scratch: the entry being built, or the next to pass
    open_time="f8",
    fetch="f8",  # s that a lift takes to come from another level; 0 for any other spot
    level="i4",  # 1 + the level on which that lift stands; 0 if that is not known
    keep_clear="i8",  # the last attempt to plan in which nobody should rest here
)

LABEL = record(
    cell="i4",
    move="i4",
    parent="i4",
    sibling="i4",  # an earlier label on the same cell
    depart="f8",  # from the parent's cell
    arrive="f8",
    until="f8",  # when it must have left the cell
    distance="f8",
    heading="f8",
    beaten="?",
)
SEEN = record(search="i8", label="i8")
NOTE = record(
    index="i4",  # the vehicle's place in the list of those changed
    since="i4",  # the step from which its plan has changed
    late_start="f8",  # s by which its next search starts late
    timed="i4",  # the step up to which its plan has been timed anew
    on_stack="?",
)
# The cells that a vehicle at rest could get to, and by how many drives: see `knots.py`.
REACH = record(cells="24i4", drives="24i4", count="i4", loose="?", involved="?")
COUNTERS = record(
    now="f8",
    clearance="f8",  # m beyond which no two vehicles touch; 0 if none has a heading to mind
    spent="f8",  # weighted delay that the current change has added
    allowed="f8",
    search="i8",  # numbers that make old marks void with no clearing
    corridor="i8",
    attempt="i8",
    top="i8",  # entries handed out
    labels="i8",
    work="i8",  # labels made so far: a measure of effort that is the same on every machine
    most_work="i8",  # at which searches give up
    most_labels="i8",  # what that leaves for the present search
    turn="f8",  # before which the present search gains nothing by reaching its goal
    changed="i8",  # the lengths of these two lists in `Scratch`
    crossed="i8",
)


class Table(NamedTuple):
    spots: np.ndarray
    entries: np.ndarray
    counters: np.ndarray  # one COUNTERS
    # Beyond this time a vehicle's entries can be pushed aside: [0] by work, [1] by one at rest.
    pushable_from: np.ndarray


class Scratch(NamedTuple):
    labels: np.ndarray
    heaps: np.ndarray  # [0] on the way to the goal, [1] on the way to rest
    seen: np.ndarray  # likewise, for each cell
    corridor: np.ndarray  # the number of the last corridor that each move was in
    notes: np.ndarray  # a NOTE for each vehicle
    changed: np.ndarray  # the vehicles that the open change has touched
    crossed: np.ndarray  # those whose entries the last reservation overlaps
    stack: np.ndarray  # those that wait to be planned or timed
    protected: np.ndarray  # those that cannot be pushed until this attempt ends
    reach: np.ndarray  # a REACH for each vehicle
    old_plans: np.ndarray
    old_steps: np.ndarray


class State(NamedTuple):
    net: Network
    table: Table
    plans: np.ndarray
    steps: np.ndarray  # a ring for each vehicle
    togo: np.ndarray  # for each vehicle, seconds from each node to its goal
    blocked: np.ndarray  # for each move, how many closures and obstacles bar it
    closed: np.ndarray  # for each lane
    scratch: Scratch


def empty_state(net: Network, spots: int, lanes: int, vehicles: int, ring: int) -> State:
    """Large arrays are left untouched here, so they cost memory only as they are used."""
    labels = min(max(12 * len(net.cells), 150_000), 1_000_000)
    entries = np.empty(2**20 + 8 * spots + 4096 * vehicles, ENTRY)
    table = Table(np.zeros(spots, SPOT), entries, np.zeros(1, COUNTERS), np.zeros((2, vehicles)))
    table.counters["most_work"] = UNLIMITED
    scratch = Scratch(
        np.empty(labels, LABEL),
        np.empty((2, labels + 2), HEAP),
        np.zeros((2, len(net.cells)), SEEN),
        np.zeros(len(net.moves), np.int64),
        np.zeros(vehicles, NOTE),
        np.zeros(vehicles, np.int32),
        np.zeros(vehicles, np.int32),
        np.zeros(vehicles, np.int32),
        np.zeros(vehicles, np.int32),
        np.zeros(vehicles, REACH),
        np.zeros(vehicles, PLAN),
        np.empty((vehicles, ring), STEP),
    )
    plans = np.zeros(vehicles, PLAN)
    plans["vehicle"], plans["goal"], plans["goal_step"] = np.arange(vehicles), -1, -1
    steps, togo = np.zeros((vehicles, ring), STEP), np.zeros((vehicles, len(net.first_arc) - 1))
    blocked = np.zeros(len(net.moves), np.int32)
    return State(net, table, plans, steps, togo, blocked, np.zeros(lanes, bool), scratch)


@inner
def step_of(steps: np.ndarray, v: int, k: int) -> Record:
    return steps[v, k & (steps.shape[1] - 1)]


@inner
def move_time(move: Record, plan: Record, heading: float) -> float:
    """The time for a move, with the stop and the turn that it may need first."""
    time = drive_time(move, plan.speed)
    if plan.turn_rate < math.inf:
        turn = angle_between(heading, move.heading_in)
        if turn > CORNER:
            time += turn / plan.turn_rate + plan.speed / plan.acceleration
    return time


@inner
def source_share(claims: np.ndarray, move: Record) -> float:
    """The share of a move's driving time after which it has left all spots of its source."""
    share = 0.0
    for c in range(move.first_claim, move.end_claim):
        share = max(share, claims[c].share * claims[c].at_source)
    return share


@inner
def exit_time(net: Network, cell: int, plan: Record) -> float:
    """Time enough to leave a cell by any move. It is endless where no move leads out."""
    time = -math.inf
    for m in range(net.cells[cell].first_move, net.cells[cell].end_move):
        move = net.moves[m]
        if not move.back_out:
            time = max(time, drive_time(move, plan.speed) * source_share(net.claims, move))
    if time < 0:
        return math.inf
    if plan.turn_rate < math.inf:
        time += math.pi / plan.turn_rate + plan.speed / plan.acceleration
    return time


@inner
def heading_at(s: State, v: int, k: int) -> float:
    if k == s.plans[v].at:
        return s.plans[v].heading
    return s.net.moves[step_of(s.steps, v, k - 1).move].heading_out


@inner
def ready_time(plan: Record, step: Record, k: int, now: float) -> float:
    """When a new plan could leave step `k`. It is never later than the present plan does."""
    if plan.lacks != COMPLETE and k == plan.last:
        return plan.ready
    done = plan.finish + plan.dwell if k == plan.goal_step else now
    return max(step.arrive, min(max(now, done), step.depart))


@inner
def needs_way_out(net: Network, plan: Record) -> bool:
    """Whether a vehicle will work in a dead end, so that its plan must lead out again."""
    return plan.goal >= 0 and plan.dwell > 0 and net.cells[plan.goal].dead_end >= 0


@inner
def end_of_work(s: State, v: int) -> int:
    """The step from which a plan may be pushed aside: its goal, or the end of its way out."""
    plan = s.plans[v]
    k = max(plan.keep, plan.goal_step)
    if plan.goal_step >= 0 and needs_way_out(s.net, plan):
        goal = s.net.cells[plan.goal]
        while k < plan.last and shuts_in(s.net.cells[step_of(s.steps, v, k).cell], goal):
            k += 1
    return k


@inner
def delay_of(s: State, v: int) -> float:
    """How much later than on an empty floor the changeable part of a plan reaches its goal."""
    plan = s.plans[v]
    if not plan.present or plan.goal_step <= plan.keep:
        return 0.0
    step = step_of(s.steps, v, plan.keep)
    ready = ready_time(plan, step, plan.keep, s.table.counters[0].now)
    free = time_to_go(s.net.cells[step.cell], s.togo[v], plan.speed)
    return plan.finish - ready - free if free < math.inf else 0.0


@inner
def leaves_for_good(net: Network, source: int, target: int) -> bool:
    """Whether a vehicle that could drive about from `source` could never come back to it."""
    here = net.cells[source]
    if net.cells[target].component == here.component:
        return False
    for m in range(here.first_move, here.end_move):
        after = net.cells[net.moves[m].target]
        if after.component == here.component and after.place != here.place:
            return True
    return False


@kernel
def strands(s: State, v: int, source: int, target: int) -> bool:
    """Whether a vehicle that has no plan to its goal yet would lose every route there."""
    plan = s.plans[v]
    if plan.goal < 0 or plan.goal_step >= 0:
        return False
    before = time_to_go(s.net.cells[source], s.togo[v], plan.speed)
    return before < time_to_go(s.net.cells[target], s.togo[v], plan.speed) == math.inf
