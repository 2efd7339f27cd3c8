"""Keeps the schedule up to date with goals, blocked moves, delays and the optimiser's proposals.

Each tick may search only so much. What needs more becomes a job for the background, whose outcome
is checked and adopted like any proposal. Nothing here decides a grant. If planning falls behind,
vehicles wait longer and stay as safe.
"""

import math
from collections import Counter
from collections.abc import Iterable
from concurrent.futures import Executor

import numpy as np

from agv_coord.control import fleet as known
from agv_coord.control.cadence import Cadence
from agv_coord.decide.decision import LEAST_GAIN, Decision
from agv_coord.plan.crowd.gauge import Gauge
from agv_coord.plan.jobs import Jobs
from agv_coord.plan.planner import Planner
from agv_coord.plan.schedule import Schedule
from agv_coord.plan.snapshot import Snapshot

TICK_WORK = 30_000  # search labels, which take about 10 ms, for each kind of change in one tick
_LATE = 1.5  # s of drift after which the schedule is timed anew
_OUTDATED = 8.0  # s of drift, in all, after which another passing order may be better


class Planning:
    def __init__(
        self,
        schedule: Schedule,
        fleet: known.Fleet,
        counts: Counter[str],
        thread: Executor | None = None,
    ) -> None:
        self._schedule, self._fleet, self._counts = schedule, fleet, counts
        self.planner, self.jobs = Planner(schedule, counts), Jobs(schedule.floor, thread)
        self.gauge = Gauge(schedule)
        # Timing and optimising read every plan, so a large fleet does both less often.
        self._period = max(1.0, len(fleet) / 50)
        self._now = self._retimed = -math.inf
        self._serial, self._cadence = 0, Cadence(self._period)
        self._drift = 0.0  # since the optimiser was last asked
        self._began = 0  # the schedule's work when this tick began
        self._aimed: set[int] = set()  # whose goals have changed since their plans were shortened

    @property
    def at_rest(self) -> bool:
        """Whether every plan is driven, and no further search could find another."""
        plans = self._schedule.plans
        if self.jobs.running or np.count_nonzero(plans["present"] & (plans["at"] < plans["last"])):
            return False
        trying = plans["goal"] >= 0
        trying[list(self.planner.held)] = False
        busy = plans["present"] & (trying | (plans["goal_step"] >= 0))
        return not busy.any() and self.planner.exhausted

    @property
    def unfinished(self) -> bool:
        """Whether `serve` has something left over from an earlier tick."""
        return self.jobs.running or bool(self._aimed)

    def partly_planned(self) -> np.ndarray:
        """For each vehicle, whether it gets on with its task although its plan may end short."""
        moving = self._schedule.plans["goal"] >= 0
        moving[list(self.planner.held)] = False
        return moving & (self.gauge.crowded or self.jobs.running)

    def begin_tick(self) -> None:
        self._began = self._schedule.work
        self._schedule.allow(TICK_WORK)

    def keep_time(self, drift: float, now: float) -> None:
        """`drift` is the most seconds by which a vehicle is off its plan."""
        self._now = now
        if drift > _LATE and now >= self._retimed + self._period and not self.jobs.is_awaited(now):
            self._retime()
            self._drift += drift
            self._cadence.outdated |= self._drift > _OUTDATED or self._is_any_stopped(now)

    def go_round(self, more: bool, fewer: bool, patient: bool, now: float) -> None:
        """More moves are blocked than before, or fewer, or both. If `patient`, not for long."""
        schedule = self._schedule
        schedule.allow(TICK_WORK // 2)
        schedule.set_clock(now)
        if more:
            self.planner.avoid_blocked(now, patient)
            schedule.set_clock(now)
        if fewer:
            self.planner.notice(urgent=True)
            self.planner.shorten_detours()
        schedule.allow(TICK_WORK // 2)
        schedule.clear_wedges(now)
        # A decision about an idle fleet would make the first real one wait its turn.
        self._cadence.outdated |= bool((schedule.plans["goal_step"] >= 0).any())

    def serve(self, aimed: Iterable[int], patient: bool, now: float) -> list[int]:
        """Plan vehicles to their goals. Returns those whose try has ended, with a plan or none."""
        self._aimed.update(aimed)
        tried = self._take_outcome(now)
        if self.jobs.is_awaited(now):
            return tried
        schedule, weight = self._schedule, self._schedule.plans["weight"]
        # Going round what is blocked may have used most of this tick already.
        schedule.allow(max(TICK_WORK // 4, TICK_WORK - (schedule.work - self._began)))
        self._rest(now)
        lacking = schedule.lacking()
        if staying := [v for v in lacking.tolist() if schedule.stay(v, now)]:
            self._retime()
            lacking, self._cadence.outdated, tried = schedule.lacking(), True, tried + staying
        self.gauge.update(len(lacking), len(self.planner.held), now)
        left = due = sorted(self.planner.due(lacking.tolist(), now), key=lambda v: -weight[v])
        if due and not self.gauge.crowded:
            schedule.set_clock(now)
            left = self.planner.start(due, now)
            self._cadence.outdated |= len(left) < len(due)
            if patient and schedule.work_left > 0:  # a job could do no more than this
                left = []
            tried += sorted(set(due) - set(left))
        if left and self.jobs.may_begin(now):
            self._begin_job(left, patient, now)
        return tried + self._take_outcome(now)

    def wants_decision(self, now: float) -> bool:
        """A crowd's plans change too often for the optimiser, and mostly have no goal in them."""
        busy = self.gauge.crowded or self.jobs.is_awaited(now)
        return not busy and self._cadence.is_due(now)

    def snapshot(self, now: float, lead: float) -> Snapshot:
        if self.wants_decision(now):
            self._cadence.asked(now)
            self._drift = 0.0
        self._serial += 1
        self._schedule.set_clock(now, lead)
        return self._schedule.snapshot(self._serial, now)

    def adopt(self, decision: Decision, now: float) -> bool:
        self._cadence.answered(decision.again)
        if not len(decision.plans):
            return False
        self._schedule.set_clock(now)
        proposal = decision.plans, decision.steps
        adopted = not self.jobs.is_awaited(now) and self._schedule.adopt(*proposal, LEAST_GAIN)
        self._counts["adopted" if adopted else "rejected"] += 1
        self._cadence.outdated |= not adopted
        return adopted

    def _rest(self, now: float) -> None:
        """Shorten the plans of those that have no more work to what others still need."""
        for v in sorted(self._aimed):
            plan = self._schedule.plans[v]
            if plan["present"] and plan["goal"] < 0 and plan["last"] > plan["granted"]:
                if self._schedule.work_left <= 0:
                    return
                self._schedule.set_clock(now)
                self._schedule.replan([v], allowed=0.0)
            self._aimed.discard(v)

    def _begin_job(self, vehicles: list[int], patient: bool, now: float) -> None:
        if self.gauge.crowded:
            self._retime()
        self._schedule.set_clock(now, self.jobs.lead)
        self.jobs.begin(self.planner.pose(vehicles, patient, self.gauge.crowded))
        self._counts["jobs"] += 1

    def _take_outcome(self, now: float) -> list[int]:
        if not (ended := self.jobs.collect(now)):
            return []
        self._schedule.set_clock(now)
        tried = self.planner.finish(*ended, now)
        self._counts["late_jobs"] += tried is None
        self._cadence.outdated |= tried is not None and bool(len(ended[1].plans))
        return tried or []

    def _is_any_stopped(self, now: float) -> bool:
        """Whether a vehicle stands although it may drive. Mere braking makes every plan drift."""
        plans, fleet = self._schedule.plans, self._fleet
        stood = now - np.maximum(fleet.reported["moved"], fleet.progress["excused"])
        return bool((plans["present"] & (plans["at"] < plans["granted"]) & (stood > 1.0)).any())

    def _retime(self) -> None:
        start = np.empty(len(self._fleet))
        fleet = self._fleet
        known.departures(self._schedule.state, fleet.reported, fleet.progress, self._now, start)
        self._schedule.retime(self._now, start)
        self._retimed = self._now
