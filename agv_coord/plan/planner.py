"""Keeps track of the vehicles that lack a plan, and does the planning that fits into a tick."""

import math
from collections import Counter
from dataclasses import dataclass

from agv_coord.plan.background import Job, Outcome
from agv_coord.plan.fallbacks import Fallbacks
from agv_coord.plan.replan import ONLY_REST
from agv_coord.plan.schedule import Schedule
from agv_coord.plan.state import strands
from agv_coord.plan.ways import times_round_blocks

STUCK_AFTER = 8.0  # s after which another vehicle had better take a task
_BACK_OUT_AFTER = 30.0  # s, by which most stalls, slow picks and jammed doors are over
_LONGEST_PAUSE = 8.0  # s between tries


@dataclass
class _Retries:
    since: float
    tries: int = 0
    retry: float = -math.inf
    exhausted: bool = False  # nothing has changed since the strongest search failed


class Planner:
    """In turn: move idle vehicles, leave the fixed route, search joint moves, hold the task."""

    def __init__(self, schedule: Schedule, counts: Counter[str]) -> None:
        self._schedule, self._fallbacks = schedule, Fallbacks(schedule, counts)
        self.held: dict[int, _Retries] = {}
        # What `notice` was told since the last job was posed, which that job knows nothing of.
        self._changed = self._urgent = False

    @property
    def exhausted(self) -> bool:
        return all(retries.exhausted for retries in self.held.values())

    def notice(self, urgent: bool = False) -> None:
        """Something changed, so held vehicles get another try: at once if `urgent`."""
        self._changed, self._urgent = True, self._urgent or urgent
        for retries in self.held.values():
            retries.exhausted = False
            if urgent:
                retries.retry = -math.inf

    def forget(self, v: int) -> None:
        self.held.pop(v, None)
        self._fallbacks.detoured.discard(v)
        self.notice()

    def stuck(self, now: float, after: float = STUCK_AFTER) -> list[int]:
        return [v for v, retries in self.held.items() if now - retries.since > after]

    def due(self, vehicles: list[int], now: float) -> list[int]:
        """Those of the vehicles that are worth a try now."""
        pairs = ((v, self.held.get(v)) for v in vehicles)
        return [v for v, r in pairs if not r or (now >= r.retry and not r.exhausted)]

    def start(self, vehicles: list[int], now: float) -> list[int]:
        """Search safe intervals for these vehicles, in this order. Returns those that need more."""
        plans, left = self._schedule.plans, []
        self._fallbacks.plan_together([v for v in vehicles if v not in self.held])
        for v in vehicles:
            if plans[v]["goal_step"] >= 0 or self._fallbacks.plan([v]):
                self.held.pop(v, None)
            else:
                left.append(v)
        if any(self._would_strand(v) for v in left):
            self._schedule.cut(now)
            self._schedule.clear_wedges(now)
            self.notice(urgent=True)
        return left

    def pose(self, vehicles: list[int], patient: bool, crowded: bool = False) -> Job:
        """The job that tries the fallbacks, from the schedule as `set_clock` has left it."""
        schedule, self._changed, self._urgent = self._schedule, False, False
        tries = {v: self.held[v].tries if v in self.held else 0 for v in vehicles}
        overdue = frozenset(self.stuck(schedule.now, _BACK_OUT_AFTER))
        snapshot = schedule.snapshot(0, schedule.now)
        return Job(snapshot, tries, patient, crowded, schedule.ring, overdue)

    def finish(self, job: Job, outcome: Outcome, now: float) -> list[int] | None:
        """Adopt an outcome. Returns the vehicles that had their try, or None if it is too late."""
        plans, before = self._schedule.plans, job.snapshot.plans
        if len(outcome.plans) and not self._schedule.adopt(outcome.plans, outcome.steps):
            return None
        after = plans[before["vehicle"]]
        same = set(after["vehicle"][after["present"] & (after["goal"] == before["goal"])].tolist())
        plans["free"][list(same & outcome.free)] = True
        self._fallbacks.detoured |= outcome.detoured & same
        self._fallbacks.counts.update(outcome.counts)
        tried = [v for v in outcome.tried if v in same]
        for v in tried:
            if v in outcome.failed:
                self._fail(v, outcome.failed[v], now)
            elif plans[v]["goal_step"] >= 0 or not job.patient:
                self.held.pop(v, None)
        if self._changed:
            self.notice(self._urgent)
        if self._urgent:
            self.shorten_detours()
        return tried

    def is_misled(self, v: int) -> bool:
        """Whether a vehicle's grant leads it past the last turning that its goal allows."""
        schedule = self._schedule
        here = schedule.step(v, schedule.plans[v]["at"])["cell"]
        if here == schedule.anchor(v):
            return False
        times = times_round_blocks(schedule, v)
        return bool(times[here] < times[schedule.anchor(v)] == math.inf)

    def avoid_blocked(self, now: float, patient: bool) -> None:
        """Take every plan off the blocked moves."""
        schedule, stuck = self._schedule, False
        for v in schedule.running_into_blocked():
            if not (self._fallbacks.plan([v]) or (not patient and self._fallbacks.leave_route(v))):
                stuck |= not schedule.replan([v], mode=ONLY_REST)
        if stuck:
            schedule.cut(now)

    def shorten_detours(self) -> None:
        for v in sorted(self._fallbacks.detoured):
            if self._schedule.plans[v]["present"] and self._schedule.plans[v]["goal_step"] >= 0:
                self._schedule.replan([v], allowed=-0.5)

    def _would_strand(self, v: int) -> bool:
        """Whether the way to rest that it had before its new goal leads where that is lost."""
        schedule = self._schedule
        rest = int(schedule.step(v, schedule.plans[v]["last"])["cell"])
        return strands(schedule.state, v, schedule.anchor(v), rest)

    def _fail(self, v: int, exhausted: bool, now: float) -> None:
        self._fallbacks.counts["held"] += v not in self.held
        retries = self.held.setdefault(v, _Retries(now))
        retries.exhausted = exhausted
        retries.retry = now + min(0.5 * 2 ** min(retries.tries, 8), _LONGEST_PAUSE)
        retries.tries += 1
