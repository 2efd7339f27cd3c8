"""Changes to the schedule that can be taken back whole."""

import math

from agv_coord.kernels import Record, inner, kernel
from agv_coord.plan.state import (
    COMPLETE,
    NEEDS_GOAL,
    NEEDS_REST,
    State,
    delay_of,
    exit_time,
    ready_time,
    step_of,
)
from agv_coord.plan.table import release, reserve


@inner
def copy_step(new: Record, old: Record) -> None:
    new.cell, new.move, new.arrive, new.depart = old.cell, old.move, old.arrive, old.depart


@inner
def soften(s: State, v: int) -> None:
    """Let others push a vehicle aside once its work is done and it has had time to leave."""
    plan = s.plans[v]
    firm = math.inf
    if plan.present and plan.lacks == COMPLETE:
        k = max(plan.keep, plan.goal_step)
        step = step_of(s.steps, v, k)
        firm = ready_time(plan, step, k, s.table.tally[0].now) + exit_time(s.net, step.cell, plan)
    s.table.firm[0, v] = s.table.firm[1, v] = firm


@kernel
def set_clock(s: State, now: float, lead: float) -> None:
    """Prepare for changes at `now` that leave alone what may be granted within `lead`."""
    s.table.tally[0].now = now
    for v in range(len(s.plans)):
        plan = s.plans[v]
        if plan.present and lead >= 0:
            plan.keep = plan.granted
            horizon = max(now, step_of(s.steps, v, plan.keep).arrive) + lead
            while lead > 0 and step_of(s.steps, v, plan.keep).depart < horizon:
                plan.keep += 1
        soften(s, v)


@inner
def begin(s: State, allowed: float) -> None:
    """Open a change that may add so much weighted delay."""
    tally = s.table.tally[0]
    tally.changed, tally.crossed, tally.spent, tally.allowed = 0, 0, 0.0, allowed


@inner
def touch(s: State, v: int, k: int) -> None:
    """Remember a plan before it changes from step `k` on."""
    changes, tally = s.scratch.changes, s.table.tally[0]
    own = changes[v]
    if own.index >= tally.changed or changes[own.index].vehicle != v:
        own.index, own.since, changes[tally.changed].vehicle = tally.changed, s.plans[v].last + 1, v
        tally.changed += 1
        s.scratch.old_plans[v] = s.plans[v]
    for j in range(k, own.since):
        copy_step(step_of(s.scratch.old_steps, v, j), step_of(s.steps, v, j))
    own.since = min(own.since, k)


@inner
def unplan(s: State, v: int, whole: bool) -> None:
    """Drop a vehicle's way to rest or, if `whole`, all of its plan that may change."""
    plan, tally = s.plans[v], s.table.tally[0]
    whole = whole and plan.goal >= 0 and not 0 <= plan.goal_step <= plan.keep
    k = plan.keep if whole else max(plan.keep, plan.goal_step)
    touch(s, v, k)
    step = step_of(s.steps, v, k)
    ready = ready_time(plan, step, k, tally.now)
    if whole:
        tally.spent -= plan.weight * delay_of(s, v)
        plan.goal_step = -1
    release(s, v, k, ready + exit_time(s.net, step.cell, plan))
    plan.ready, plan.lacks = ready, NEEDS_GOAL if whole else max(NEEDS_REST, plan.lacks)
    soften(s, v)


@inner
def undo(s: State) -> None:
    """Take back the open change."""
    changes, tally = s.scratch.changes, s.table.tally[0]
    for i in range(tally.changed):
        v = changes[i].vehicle
        release(s, v, changes[v].since, -math.inf)
    for i in range(tally.changed):
        v = changes[i].vehicle
        s.plans[v] = s.scratch.old_plans[v]
        for j in range(changes[v].since, s.plans[v].last + 1):
            copy_step(step_of(s.steps, v, j), step_of(s.scratch.old_steps, v, j))
        reserve(s, v, changes[v].since, False)
        soften(s, v)
    tally.changed = tally.crossed = 0
