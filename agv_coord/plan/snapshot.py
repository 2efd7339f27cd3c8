"""Plans on their way between schedules: to the optimiser, and back as a proposal."""

import math
from dataclasses import dataclass

import numpy as np

from agv_coord.kernels import Record, inner, kernel
from agv_coord.lanes.network import is_goal
from agv_coord.lanes.routes import drive_time
from agv_coord.plan.change import begin, copy_step, touch, undo
from agv_coord.plan.state import EPS, STEP, State, step_of
from agv_coord.plan.table import release, reserve

# A proposal leaves alone what may be granted within its *lead*: the seconds until it is back.
FIRST_LEAD, MOST_LEAD = 0.4, 4.0


@dataclass(frozen=True, eq=False)
class Snapshot:
    """A whole schedule. Each plan owns the next `last - at + 1` of the steps."""

    serial: int
    now: float
    plans: np.ndarray  # of PLAN, one for each vehicle in the schedule
    steps: np.ndarray  # of STEP
    blocked: np.ndarray  # the moves that are barred
    closed: np.ndarray  # the lanes that are closed
    lifts: np.ndarray  # 1 + the level on which each stands, or 0


def next_lead(lead: float, took: float) -> float:
    """It grows at once after a slow answer, and shrinks slowly."""
    return min(max(1.25 * took + 0.1, 0.8 * lead), MOST_LEAD)


def step_bounds(plans: np.ndarray) -> np.ndarray:
    """Where each plan's steps begin, and where the last one's end."""
    bounds = np.zeros(len(plans) + 1, np.int64)
    np.cumsum(plans["last"] - plans["at"] + 1, out=bounds[1:])
    return bounds


def pack_steps(s: State, plans: np.ndarray) -> np.ndarray:
    steps = np.zeros(step_bounds(plans)[-1], STEP)
    _pack(s.steps, plans, steps)
    return steps


@kernel
def _pack(rings: np.ndarray, plans: np.ndarray, steps: np.ndarray) -> None:
    i = 0
    for plan in plans:
        for k in range(plan.at, plan.last + 1):
            copy_step(steps[i], step_of(rings, plan.vehicle, k))
            i += 1


@kernel
def enter_plans(s: State, plans: np.ndarray, steps: np.ndarray) -> bool:
    """Add vehicles that are not in the schedule. Tells whether they overlap nobody."""
    begin(s, math.inf)
    i = 0
    for plan in plans:
        s.plans[plan.vehicle] = plan
        for k in range(plan.at, plan.last + 1):
            copy_step(step_of(s.steps, plan.vehicle, k), steps[i])
            i += 1
        reserve(s, plan.vehicle, plan.at, True)
    return s.table.counters[0].crossed == 0


@inner
def _continues(s: State, new: Record, steps: np.ndarray) -> bool:
    """Whether a proposed plan can be driven from the end of what is granted now."""
    plan = s.plans[new.vehicle]
    if not plan.present or not new.at <= plan.granted <= new.last:
        return False
    if new.last - plan.at >= s.steps.shape[1]:
        return False
    anchor = step_of(s.steps, new.vehicle, plan.granted)
    cell, time = anchor.cell, anchor.arrive
    if steps[plan.granted - new.at].cell != cell:
        return False
    for k in range(plan.granted, new.last):
        step, after = steps[k - new.at], steps[k + 1 - new.at]
        if not 0 <= step.move < len(s.net.moves) or s.blocked[step.move]:
            return False
        move = s.net.moves[step.move]
        if move.source != cell or move.target != after.cell or not step.depart >= time - EPS:
            return False
        if not step.depart + drive_time(move, plan.speed) - EPS <= after.arrive < math.inf:
            return False
        cell, time = after.cell, after.arrive
    return True


@inner
def _goal_step(s: State, new: Record, steps: np.ndarray) -> int:
    """Where a proposed plan reaches the goal that the vehicle has now, or -1."""
    plan = s.plans[new.vehicle]
    if 0 <= plan.goal_step <= plan.granted:
        return plan.goal_step
    if new.goal != plan.goal or not plan.granted <= new.goal_step <= new.last:
        return -1
    return new.goal_step if is_goal(s.net, steps[new.goal_step - new.at].cell, plan.goal) else -1


@inner
def _is_sound(s: State, plans: np.ndarray, steps: np.ndarray, least_gain: float) -> bool:
    """Whether each plan can be driven, and together they save enough and lose no goal."""
    gain, first = 0.0, 0
    for new in plans:
        own = steps[first : first + new.last - new.at + 1]
        first += len(own)
        if not _continues(s, new, own):
            return False
        plan, goal_step = s.plans[new.vehicle], _goal_step(s, new, own)
        if new.goal != plan.goal or goal_step != new.goal_step or goal_step < 0 <= plan.goal_step:
            gain = -math.inf
        elif plan.goal_step > plan.granted:
            gain += plan.weight * (plan.finish - own[goal_step - new.at].arrive)
    return gain >= least_gain


@kernel
def adopt(s: State, plans: np.ndarray, steps: np.ndarray, least_gain: float) -> bool:
    """Replace some plans, if together they are valid now and save enough. Nothing is trusted."""
    if not _is_sound(s, plans, steps, least_gain):
        return False
    begin(s, math.inf)
    for new in plans:
        touch(s, new.vehicle, s.plans[new.vehicle].granted)
        release(s, new.vehicle, s.plans[new.vehicle].granted, -math.inf)
    first = 0
    for new in plans:
        v, plan = new.vehicle, s.plans[new.vehicle]
        arrive = step_of(s.steps, v, plan.granted).arrive
        goal_step = _goal_step(s, new, steps[first:])
        for k in range(plan.granted, new.last + 1):
            copy_step(step_of(s.steps, v, k), steps[first + k - new.at])
        first += new.last - new.at + 1
        step_of(s.steps, v, plan.granted).arrive = arrive
        step_of(s.steps, v, new.last).depart = math.inf
        if goal_step > plan.granted or plan.goal_step != goal_step >= 0:
            plan.finish = step_of(s.steps, v, goal_step).arrive
        plan.last, plan.goal_step, plan.reserved_until = new.last, goal_step, math.inf
        plan.keep = plan.granted
        reserve(s, v, plan.granted, False)
    if s.table.counters[0].crossed:
        undo(s)
        return False
    return True


@kernel
def find_changed(s: State, plans: np.ndarray, steps: np.ndarray, changed: np.ndarray) -> None:
    first = 0
    for i in range(len(plans)):
        old, new = plans[i], s.plans[plans[i].vehicle]
        changed[i] = old.last != new.last or old.goal_step != new.goal_step
        for k in range(old.keep, 0 if changed[i] else old.last):
            was, step = steps[first + k - old.at], step_of(s.steps, old.vehicle, k)
            changed[i] |= was.move != step.move or was.depart != step.depart
            changed[i] |= (
                steps[first + k + 1 - old.at].arrive != step_of(s.steps, old.vehicle, k + 1).arrive
            )
        first += old.last - old.at + 1


@kernel
def close_gaps(s: State) -> None:
    """Let no new plan slip in ahead of a move that may be granted before a proposal is back."""
    for row in s.table.spots:
        before = -math.inf
        for entry in s.table.entries[row.first : row.first + row.count]:
            if entry.step < s.plans[entry.owner].keep:
                entry.start = min(entry.start, before)
            before = entry.end
