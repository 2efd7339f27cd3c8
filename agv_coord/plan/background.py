"""Planning that may take long, done on a copy of the schedule so that no grant waits for it.

Like the optimiser, it starts from a snapshot and only proposes. Its effort is counted in search
labels, so a job has the same outcome on any machine.
"""

from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from agv_coord.lanes.floor import Floor
from agv_coord.plan.crowd.planner import CrowdPlanner
from agv_coord.plan.fallbacks import Fallbacks
from agv_coord.plan.schedule import Schedule
from agv_coord.plan.snapshot import Snapshot
from agv_coord.plan.ways import find_way, has_route

# Labels for one try at a vehicle, for each vehicle of a group, and after which a job ends.
_TRY_WORK, _GROUP_WORK, _JOB_WORK = 150_000, 10_000, 300_000
# Successors tried by each further joint search. New tasks would wait for the long ones, so those
# run only while no other vehicle has work under way.
_EFFORTS = (2_000, 8_000, 50_000, 250_000)
_BUSY_EFFORTS = 2
_SUCCESSOR_WORK = 10  # labels that take about as long as one successor


@dataclass(frozen=True)
class Job:
    snapshot: Snapshot
    tries: dict[int, int]  # the vehicles to plan, the most urgent first, and how often each failed
    patient: bool = False  # whether they keep to their routes, since what blocks them may soon go
    crowded: bool = False
    ring: int = 0  # the most steps that a plan may have
    overdue: frozenset[int] = frozenset()  # those that have been held for long enough to back out


@dataclass
class Outcome:
    plans: np.ndarray  # those that change, packed as in a snapshot
    steps: np.ndarray
    tried: list[int] = field(default_factory=list)
    failed: dict[int, bool] = field(default_factory=dict)  # and whether nothing stronger is left
    free: set[int] = field(default_factory=set)  # those that may leave their routes
    detoured: set[int] = field(default_factory=set)
    counts: Counter[str] = field(default_factory=Counter)
    work: int = 0


class Background:
    """One job at a time, on any thread. The copy is made when the first job needs it."""

    def __init__(self, floor: Floor) -> None:
        self._floor = floor

    def run(self, job: Job) -> Outcome:
        schedule = self._schedule
        schedule.fit_ring(job.ring)
        schedule.load(job.snapshot)
        outcome, began = Outcome(job.snapshot.plans[:0], job.snapshot.steps[:0]), schedule.work
        fallbacks, waiting = Fallbacks(schedule, outcome.counts), list(job.tries)
        if job.crowded:
            outcome.tried, waiting = self._move_crowd(job, fallbacks)
        else:
            fresh = [v for v in waiting if not job.tries[v]]
            schedule.allow(_TRY_WORK + _GROUP_WORK * len(fresh))
            fallbacks.plan_together(fresh)
        self._serve(job, waiting, fallbacks, outcome)
        outcome.plans, outcome.steps = schedule.changes_since(job.snapshot)
        outcome.free = set(
            np.flatnonzero(schedule.plans["free"] & schedule.plans["present"]).tolist()
        )
        outcome.detoured, outcome.work = fallbacks.detoured, outcome.work + schedule.work - began
        return outcome

    @cached_property
    def _schedule(self) -> Schedule:
        return Schedule(self._floor)

    @cached_property
    def _crowd(self) -> CrowdPlanner:
        return CrowdPlanner(self._schedule)

    def _move_crowd(self, job: Job, fallbacks: Fallbacks) -> tuple[list[int], list[int]]:
        """Returns the vehicles that had failed and now get on, and those that get nowhere."""
        fallbacks.set_free(list(job.tries))
        stuck = self._crowd.advance(job.snapshot.now)
        fallbacks.counts["windows"] += 1
        self._schedule.set_clock(job.snapshot.now, lead=-1.0)
        recovered = [v for v, tries in job.tries.items() if tries and v not in stuck]
        return recovered, [v for v in job.tries if v in stuck]

    def _serve(self, job: Job, vehicles: list[int], fallbacks: Fallbacks, outcome: Outcome) -> None:
        """Those that the job has no work left for are not tried, and come again in the next."""
        schedule, began = self._schedule, self._schedule.work
        for v in vehicles:
            if schedule.plans[v]["goal_step"] < 0:
                if schedule.work - began + outcome.work >= _JOB_WORK:
                    continue
                schedule.allow(_TRY_WORK << min(job.tries[v], 3))
                if not fallbacks.plan([v]) and not job.patient:
                    self._fall_back(v, job, fallbacks, outcome)
            outcome.tried.append(v)

    def _fall_back(self, v: int, job: Job, fallbacks: Fallbacks, outcome: Outcome) -> None:
        schedule, plans, tries = self._schedule, self._schedule.plans, job.tries[v]
        busy = (plans["present"] & (plans["goal_step"] >= 0)).any()
        level = min(tries, (_BUSY_EFFORTS if busy else len(_EFFORTS)) - 1)
        way = find_way(schedule, v)
        outcome.work += len(self._floor.moves)
        schedule.allow(_TRY_WORK << min(tries, 3))
        if way is None:
            outcome.failed[v] = True
        elif way.backs_out and v not in job.overdue and has_route(schedule, v, schedule.closed):
            outcome.failed[v] = False  # what blocks it is no closed lane, and may soon be gone
        elif not (fallbacks.go_first(v) or fallbacks.leave_route(v)):
            outcome.work += _SUCCESSOR_WORK * _EFFORTS[level]
            if not fallbacks.join(v, way, _EFFORTS[level], tries):
                outcome.failed[v] = level == len(_EFFORTS) - 1
