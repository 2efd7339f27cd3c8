"""Chooses the neighbourhoods that refinement plans again: a delayed vehicle and those it meets.

At first a group forms round one *meeting*: a predicted conflict, or a place where the plan yields.
Its members keep their plans until shortly before that, since on a long route a change from the
start upsets all the earlier meetings. Where that gains no more, whole plans are changed.
"""

import math
from typing import NamedTuple

import numpy as np

from agv_coord.decide.conflicts import ConflictKind
from agv_coord.decide.decision import lost_at
from agv_coord.kernels import below, contains, inner, record, uniform
from agv_coord.lanes.routes import drive_time, next_move
from agv_coord.plan.order import predecessor
from agv_coord.plan.state import State, move_time, ready_time, step_of

_PREDICTED = 0.25  # the share of groups that form round a predicted conflict
_PATIENCE = 3  # tries in vain after which half of a vehicle's groups are for its whole plan
_NEAR = 24  # moves' time within which a meeting counts as soon, and another as part of it
_LEEWAY = 4  # moves' time by which members may have to shift, beyond the loss at the meeting

VEHICLE = record(
    delay="f8",
    tries="f8",  # since its plan last gained
    keep="i8",  # its plan's own, while it is in a group
    first_conflict="i8",
    end_conflict="i8",
)
_CONFLICT = record(other="i8", time="f8")


class Groups(NamedTuple):
    vehicles: np.ndarray  # a VEHICLE for each
    conflicts: np.ndarray  # each vehicle's own, side by side
    members: np.ndarray  # of the present group
    seed: np.ndarray
    most_tries: float  # in vain for each delayed vehicle, on average


def new_groups(
    s: State, conflicts: np.ndarray, size: int, seed: int, most_tries: float = math.inf
) -> Groups:
    moving = conflicts[conflicts["kind"] != ConflictKind.STANDING]
    first, second = moving["first"], moving["second"]
    owner, other = np.r_[first, second], np.r_[second, first]
    order, own = np.argsort(owner, kind="stable"), np.zeros(len(owner), _CONFLICT)
    own["other"], own["time"] = other[order], np.tile(moving["time"], 2)[order]
    vehicles = np.zeros(len(s.plans), VEHICLE)
    bounds = np.searchsorted(owner[order], np.arange(len(vehicles) + 1))
    vehicles["first_conflict"], vehicles["end_conflict"] = bounds[:-1], bounds[1:]
    vehicles["keep"] = s.plans["keep"]
    return Groups(vehicles, own, np.zeros(size, np.int32), np.array([seed], np.uint64), most_tries)


@inner
def gather(s: State, groups: Groups) -> int:
    """Form a group of random size, and return that. It is 0 if nobody is worth another try."""
    members, seed, vehicles = groups.members, groups.seed, groups.vehicles
    first = _pick_delayed(s, groups)
    if first < 0:
        return 0
    other, since, until, loss = -1, -math.inf, math.inf, math.inf
    if uniform(seed) * (vehicles[first].tries + _PATIENCE) < _PATIENCE:
        other, since, until, loss = _pick_meeting(s, groups, first)
    vehicles[first].tries += 1
    wanted = min(len(members), 2 + below(seed, max(1, len(members) - 1)))
    size = _join(s, members, 0, first, since)
    size = _join(s, members, size, other, since) if size < wanted else size
    for _ in range(2 * wanted):
        if size == wanted:
            break
        v = first if uniform(seed) < 0.4 else members[below(seed, size)]
        # The first should pass earlier. The others may have to pass later to let it.
        late = min(vehicles[first].delay, loss) + min(vehicles[v].delay, loss) * (v != first)
        shift = uniform(seed) * late if uniform(seed) < 0.7 else 0.0
        size = _join(s, members, size, _in_the_way(s, v, shift, until, members[:size], seed), since)
    return size


@inner
def disband(s: State, groups: Groups, size: int) -> None:
    for v in groups.members[:size]:
        s.plans[v].keep = groups.vehicles[v].keep


@inner
def _join(s: State, members: np.ndarray, size: int, v: int, since: float) -> int:
    """Add a vehicle that is at work, with its plan kept up to `since`. Returns the new size."""
    if v < 0 or s.plans[v].goal_step <= s.plans[v].keep:
        return size
    plan, members[size] = s.plans[v], v
    while plan.keep + 1 < plan.goal_step and step_of(s.steps, v, plan.keep + 1).arrive < since:
        plan.keep += 1
    return size + 1


@inner
def _pick_delayed(s: State, groups: Groups) -> int:
    """A random vehicle: the likelier the more it is delayed, and the less it was tried in vain."""
    total, tries_left, chosen, vehicles = 0.0, 0.0, -1, groups.vehicles
    for v in range(len(vehicles)):
        if vehicles[v].delay > 1e-3:
            share = s.plans[v].weight * vehicles[v].delay / (1 + vehicles[v].tries)
            total, tries_left = total + share, tries_left + groups.most_tries - vehicles[v].tries
            if uniform(groups.seed) * total < share:
                chosen = v
    return chosen if tries_left > 0 else -1


@inner
def _pick_meeting(s: State, groups: Groups, v: int) -> tuple[int, float, float, float]:
    """Whom `v` meets or -1, the span of time round that, and the seconds that are at stake."""
    plan, seed = s.plans[v], groups.seed
    pace = drive_time(s.net.moves[step_of(s.steps, v, plan.keep).move], plan.speed)
    other, time, loss, near = -1, 0.0, 0.0, _NEAR * pace
    if uniform(seed) < _PREDICTED:
        other, time = _pick_conflict(s, groups, v, near)
    if other < 0:
        other, time, loss = _pick_yield(s, groups, v, near)
    return other, time - near * (0.3 + 1.4 * uniform(seed)), time + near, loss + _LEEWAY * pace


@inner
def _urgency(s: State, time: float, soon: float) -> float:
    """Early meetings come first, since later decisions can still mend the late ones."""
    return (1 + max(0.0, time - s.table.counters[0].now) / soon) ** -2


@inner
def _pick_conflict(s: State, groups: Groups, v: int, soon: float) -> tuple[int, float]:
    """The other vehicle and the time of one of v's predicted conflicts; -1 if it has none."""
    total, other, time, own = 0.0, -1, 0.0, groups.vehicles[v]
    for conflict in groups.conflicts[own.first_conflict : own.end_conflict]:
        share = _urgency(s, conflict.time, soon)
        total += share
        if uniform(groups.seed) * total < share:
            other, time = conflict.other, conflict.time
    return other, time


@inner
def _pick_yield(s: State, groups: Groups, v: int, soon: float) -> tuple[int, float, float]:
    """To whom, when and at what loss `v` yields at one of the steps where it loses time."""
    plan, total = s.plans[v], 0.0
    time = ready_time(plan, step_of(s.steps, v, plan.keep), plan.keep, s.table.counters[0].now)
    chosen, when, loss, other = plan.keep, time, 0.0, -1
    for k in range(plan.keep, plan.goal_step):
        waited, astray = lost_at(s, v, k, time)
        if waited + astray > 1e-3:
            share = (waited + astray) * _urgency(s, time, soon)
            total += share
            if uniform(groups.seed) * total < share:
                chosen, when, loss = k, time, waited + astray
        time = step_of(s.steps, v, k + 1).arrive
    for k in range(chosen, min(chosen + 3, plan.goal_step)):
        other = predecessor(s, v, k, True) if other < 0 else other
    return other, when, loss


@inner
def _in_the_way(
    s: State, v: int, shift: float, until: float, members: np.ndarray, seed: np.ndarray
) -> int:
    """A random vehicle at work that `v` would meet before `until`, running `shift` seconds late."""
    plan, entries, togo = s.plans[v], s.table.entries, s.togo[v]
    step = step_of(s.steps, v, plan.keep)
    cell, time = step.cell, ready_time(plan, step, plan.keep, s.table.counters[0].now) + shift
    chosen, last, met = -1, -1, 0
    m = next_move(s.net, cell, togo, plan.speed, s.closed)
    while m >= 0 and time < until:
        move = s.net.moves[m]
        duration = move_time(move, plan, move.heading_in)
        for c in range(move.first_claim, move.end_claim):
            row = s.table.spots[s.net.claims[c].spot]
            for i in range(
                row.first, row.first + row.count if not s.net.claims[c].at_source else 0
            ):
                entry = entries[i]
                if entry.start >= time + 2 * duration:
                    break
                other = s.plans[entry.owner]
                if entry.end <= time or entry.owner == last or other.goal_step <= other.keep:
                    continue
                if entry.step < other.goal_step and not contains(members, entry.owner):
                    last, met = entry.owner, met + 1
                    if below(seed, met) == 0:
                        chosen = entry.owner
        cell, time = move.target, time + duration
        m = next_move(s.net, cell, togo, plan.speed, s.closed)
    return chosen
