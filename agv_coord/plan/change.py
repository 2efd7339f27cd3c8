"""Changes to the schedule that can be taken back whole."""

import math

from agv_coord.kernels import Record, inner, kernel, subroutine
from agv_coord.plan.state import (
    COMPLETE,
    NEEDS_GOAL,
    NEEDS_REST,
    State,
    delay_of,
    end_of_work,
    exit_time,
    ready_time,
    step_of,
)
from agv_coord.plan.table import release, reserve


@inner
def copy_step(new: Record, old: Record) -> None:
    new.cell, new.move, new.arrive, new.depart = old.cell, old.move, old.arrive, old.depart


@inner
def allow_pushing(s: State, v: int) -> None:
    """Let others push a vehicle aside once its work is done and it has had time to leave."""
    plan = s.plans[v]
    time = math.inf
    if plan.present and plan.lacks == COMPLETE:
        k = end_of_work(s, v)
        step = step_of(s.steps, v, k)
        time = ready_time(plan, step, k, s.table.counters[0].now) + exit_time(
            s.net, step.cell, plan
        )
    s.table.pushable_from[0, v] = s.table.pushable_from[1, v] = time


@kernel
def set_clock(s: State, now: float, lead: float) -> None:
    """Prepare for changes at `now` that leave alone what may be granted within `lead`."""
    s.table.counters[0].now = now
    for v in range(len(s.plans)):
        plan = s.plans[v]
        if plan.present and lead >= 0:
            plan.keep = plan.granted
            horizon = max(now, step_of(s.steps, v, plan.keep).arrive) + lead
            while lead > 0 and step_of(s.steps, v, plan.keep).depart < horizon:
                plan.keep += 1
        allow_pushing(s, v)


@inner
def begin(s: State, allowed: float) -> None:
    """Open a change that may add so much weighted delay."""
    counters = s.table.counters[0]
    counters.changed, counters.crossed, counters.spent, counters.allowed = 0, 0, 0.0, allowed


@subroutine
def touch(s: State, v: int, k: int) -> None:
    """Remember a plan before it changes from step `k` on."""
    changed, counters, own = s.scratch.changed, s.table.counters[0], s.scratch.notes[v]
    if own.index >= counters.changed or changed[own.index] != v:
        own.index, own.since, changed[counters.changed] = counters.changed, s.plans[v].last + 1, v
        counters.changed += 1
        s.scratch.old_plans[v] = s.plans[v]
    for j in range(k, own.since):
        copy_step(step_of(s.scratch.old_steps, v, j), step_of(s.steps, v, j))
    own.since = min(own.since, k)


@subroutine
def unplan(s: State, v: int, whole: bool) -> None:
    """Drop a vehicle's way to rest or, if `whole`, all of its plan that may change."""
    plan, counters = s.plans[v], s.table.counters[0]
    k = plan.keep if whole else end_of_work(s, v)
    whole = whole and plan.goal >= 0 and not 0 <= plan.goal_step <= plan.keep
    touch(s, v, k)
    step = step_of(s.steps, v, k)
    ready = ready_time(plan, step, k, counters.now)
    if whole:
        counters.spent -= plan.weight * delay_of(s, v)
        plan.goal_step = -1
    release(s, v, k, ready + exit_time(s.net, step.cell, plan))
    plan.ready, plan.lacks = ready, NEEDS_GOAL if whole else max(NEEDS_REST, plan.lacks)
    allow_pushing(s, v)


@subroutine
def undo(s: State) -> None:
    """Take back the open change."""
    notes, counters = s.scratch.notes, s.table.counters[0]
    for v in s.scratch.changed[: counters.changed]:
        release(s, v, notes[v].since, -math.inf)
    for v in s.scratch.changed[: counters.changed]:
        s.plans[v] = s.scratch.old_plans[v]
        for j in range(notes[v].since, s.plans[v].last + 1):
            copy_step(step_of(s.steps, v, j), step_of(s.scratch.old_steps, v, j))
        reserve(s, v, notes[v].since, False)
        allow_pushing(s, v)
    counters.changed = counters.crossed = 0
