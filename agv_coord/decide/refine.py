"""Large-neighbourhood search: take out a few vehicles that delay each other, and plan them again.

The result is kept unless it is worse, so the schedule is valid whenever the search stops.
"""

import math
import time

import numpy as np

from agv_coord.decide.groups import Groups, disband, gather, new_groups
from agv_coord.decide.settings import Settings
from agv_coord.kernels import below, kernel, pasted, shuffle, uniform
from agv_coord.plan.change import begin, undo
from agv_coord.plan.replan import WORK_FIRST, replan_further
from agv_coord.plan.state import EPS, State, delay_of, move_time, step_of

_SLICE = 0.002  # s between looks at the clock
# Rounds that may fail for each delayed vehicle, since some queues cannot be helped: so many, or
# this share of all rounds, or one for each vehicle with which it could form a group.
_IN_VAIN, _SHARE_IN_VAIN = 12.0, 0.04


def refine(
    s: State, conflicts: np.ndarray, settings: Settings, seed: int, deadline: float = math.inf
) -> None:
    """Refine for the settings' rounds and work, or until `deadline` on `time.monotonic`."""
    rounds = settings.rounds
    in_vain = max(_IN_VAIN, _SHARE_IN_VAIN * rounds, float(len(s.plans)))
    groups = new_groups(s, conflicts, settings.group, seed, in_vain)
    limits = (int(s.table.counters[0]["work"]) + settings.work, float(settings.courtesy))
    batch = rounds if deadline == math.inf else 1
    while rounds > 0 and (began := time.monotonic()) < deadline:
        if not _rounds(s, groups, min(batch, rounds), *limits):
            break
        rounds -= batch
        batch = max(1, min(2 * batch, int(batch * _SLICE / (time.monotonic() - began + 1e-9))))


@kernel
def _rounds(s: State, groups: Groups, rounds: int, most_work: int, courtesy: float) -> bool:
    """Tells whether to go on: someone is worth another try, and work is left."""
    vehicles, members, seed = groups.vehicles, groups.members, groups.seed
    for v in range(len(vehicles)):
        vehicles[v].delay = delay_of(s, v)
    for _ in range(rounds):
        size = gather(s, groups) if s.table.counters[0].work < most_work else 0
        if not size:
            return False
        if size > 1 and uniform(seed) < courtesy:
            added = _try_courtesy(s, members[: min(size, 2 + below(seed, 3))], seed)
        else:
            shuffle(members[int(uniform(seed) < 0.6) : size], seed)
            begin(s, EPS)
            added = replan_further(s, members[:size], WORK_FIRST)
        disband(s, groups, size)
        for v in s.scratch.changed[: s.table.counters[0].changed]:
            vehicles[v].delay = delay_of(s, v)
            if added < -1e-3:
                vehicles[v].tries = 0
    return True


@pasted
def _try_courtesy(s: State, members: np.ndarray, seed: np.ndarray) -> float:
    """Let the second member go first but late, so that the first can reach a nearer side lane.

    No order of planning finds this, since both have to give a little. Planning each once more then
    takes back whatever part of the lateness was not needed.
    """
    members[0], members[1] = members[1], members[0]
    v, counters = members[0], s.table.counters[0]
    move = s.net.moves[step_of(s.steps, v, s.plans[v].keep).move]
    late = (2 + below(seed, 3)) * move_time(move, s.plans[v], move.heading_in)
    late += delay_of(s, v) * (uniform(seed) < 0.5)
    s.scratch.notes[v].late_start = late
    begin(s, late * s.plans[v].weight)
    added = replan_further(s, members, WORK_FIRST)
    s.scratch.notes[v].late_start = 0.0
    for i in range(len(members)):
        if added < math.inf:
            counters.allowed = added + EPS
            added = replan_further(s, members[i : i + 1], WORK_FIRST)
    if EPS < added < math.inf:
        undo(s)
        return math.inf
    return added
