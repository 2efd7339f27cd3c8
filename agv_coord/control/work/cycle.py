"""What is done about the fleet's work in each tick, and in which order."""

import math
from collections.abc import Callable

from agv_coord.control.work.assignment import Assignment
from agv_coord.control.work.cargo import CargoCheck
from agv_coord.control.work.charging import Charging
from agv_coord.control.work.commands import Commands
from agv_coord.control.work.parking import Parking
from agv_coord.control.work.parts import Work
from agv_coord.control.work.pooling import Pooling
from agv_coord.control.work.progress import Progress
from agv_coord.control.work.readiness import Readiness
from agv_coord.control.work.reasons import Reasons
from agv_coord.control.work.stops import Stops

_CLEAR_WAY = 60.0  # s for which vehicles that are out of service make way for one that is stuck
_OVERRUN = 60.0  # s after which a stop that is overdue counts as a block
_CHARGES = 4  # s between looks at whether a battery has become full enough for a task


class Cycle:
    def __init__(self, work: Work, readiness: Readiness, progress: Progress, at_once: int) -> None:
        """At most `at_once` tasks begin in one `update`."""
        self._work, self._readiness, self._progress = work, readiness, progress
        self._cargo, self._parking = CargoCheck(work, progress), Parking(work, progress)
        self.charging = charging = Charging(work, progress, self._parking)
        self.stops = Stops(work, progress, readiness, charging, self._cargo)
        self.assignment = assignment = Assignment(work, progress, charging)
        self._pooling, self._at_once = Pooling(work, progress, readiness), at_once
        self.commands = Commands(work, progress, readiness, self._cargo)
        self.reasons = Reasons(work, progress, readiness, assignment, charging, self._parking)
        self._pending = bool(work.records.open)  # a task and a vehicle may wait for each other
        self._cleared = False  # whether a block may have gone
        self._closed, self._facts = work.goals.closed, readiness.facts
        self._now = self._reviewed = self._explained = -math.inf
        self._idle_since: dict[int, float] = {}

    def notice_task(self) -> None:
        self._pending = True
        self._readiness.forget()

    def notice_command(self) -> None:
        self._explained = -math.inf
        self.notice_task()

    @property
    def busy(self) -> bool:
        """Whether something will happen with no change from outside, even if no vehicle drives."""
        work, progress = self._work, self._progress
        if self._pending or self._pooling.due or self._cargo.unsettled or self._parking.busy:
            return True
        if any(self._now - since < 2 for since in self._idle_since.values()):
            return True
        charging, under_way = work.itineraries.is_charging, work.actions.under_way
        return any(charging(v) or under_way(v, self._now) for v in progress.acting)

    def update(self, now: float, paused: bool) -> list[int]:
        """End stops and begin tasks. Returns the vehicles whose goals changed since last time."""
        self._now, work, stops = now, self._work, self.stops
        # On whole seconds, so that a simulation may skip quiet hours and keep its trace.
        review = math.floor(now) != self._reviewed
        # A sync for each task would hold up every grant when a whole fleet sets off.
        with work.store.transaction():
            if review or self._pending or self._cleared or self._closed != work.goals.closed:
                self._refresh_blocks(now)
            self._cargo.update(now)
            stops.update(now, paused)
            if self._facts != self._readiness.facts:
                stops.reconsider(now)
                self._facts, self._pending = self._readiness.facts, True
            if not work.evacuating:
                self._share_out(now, review)
            elif review or self._pending or self._progress.freed:
                self._parking.evacuate(now)
                self._pending = self._progress.freed = False
            if review:
                self._review(now)
            stops.set_off(now)
        return work.goals.take_changed()

    def resume(self, v: int) -> None:
        """A vehicle is back in the schedule, or in another layer of it: aim it again."""
        work = self._work
        self._pending = True
        work.vehicles.update(v, removed=False)
        self.mark(v, "")
        # One that has kept its arrival would lose its place at the stop to a heavier plan.
        if not (work.itineraries.head(v) and work.goals.arrived()[v]):
            work.goals.clear(v)
            self._progress.aim(v)

    def notice_clearing(self) -> None:
        """Something that blocked a way has gone."""
        self._cleared = True
        if self._progress.forgive_cut_off():
            self._reviewed = -math.inf

    def hand_over(self, v: int) -> None:
        """A vehicle gets nowhere. Find it another way, its task another vehicle, or it a task."""
        itineraries, progress = self._work.itineraries, self._progress
        active = itineraries.active
        if self._work.goals.vertex[v] >= 0 and self._work.fleet.available[v]:
            self._clear_way(self._now + _CLEAR_WAY)
        with self._work.store.transaction():
            if v in itineraries.errands:
                if not itineraries.is_charging(v):
                    progress.give_up_errand(v, self._now)
            elif v in active and not (progress.must_stay(v) or self.stops.try_elsewhere(v)):
                self._pending |= self.assignment.hand_over(v, self._now)

    def mark(self, v: int, held_because: str) -> None:
        """Say why a vehicle gets nowhere, or with no reason that it does again."""
        work, stuck = self._work, self._progress.stuck
        drives = v in work.itineraries.active and not work.fleet.parked[v]
        if drives and stuck.get(v, "") != held_because:
            stuck[v] = held_because
            work.records.changed |= dict.fromkeys(work.itineraries.order(v))

    def explain(self, now: float, why_stuck: Callable[[int, float], str]) -> None:
        """Bring the reasons of the tasks that wait up to date."""
        if math.floor(now) != self._explained:
            self._explained = math.floor(now)
            self.reasons.review(now, why_stuck)

    def _refresh_blocks(self, now: float) -> None:
        work, progress = self._work, self._progress
        self._closed, self._cleared = work.goals.closed, False
        patience = {v: _OVERRUN for v in progress.acting if self._is_heard_at_work(v, now)}
        # These leave when they are needed elsewhere, or are in the way.
        laid_up = (v for v in work.vehicles.withdrawn if progress.is_laid_up(v))
        charging = filter(work.itineraries.is_charging, work.itineraries.errands)
        patience |= dict.fromkeys((*laid_up, *charging), math.inf)
        if work.blocks.refresh(self._closed, patience, now):
            self.assignment.forgive_all()
            self.charging.forget_detours()
            self._explained = -math.inf

    def _clear_way(self, until: float) -> None:
        """A vehicle that is out of service moves again only while another gets nowhere."""
        self._progress.clear_way = until if self._work.vehicles.withdrawn else 0.0
        for v in self._work.vehicles.withdrawn:
            self._progress.show(v)

    def _is_heard_at_work(self, v: int, now: float) -> bool:
        actions, work = self._work.actions, self._work
        goes_on = v not in actions or actions.under_way(v, now)
        return goes_on and not work.vehicles[v].held

    def _share_out(self, now: float, review: bool) -> None:
        progress, pooling = self._progress, self._pooling
        charged = self.charging.in_use and math.floor(now) % _CHARGES == 0
        changing = review and (self.assignment.reserved or charged)
        if pooling.vehicles:
            pooling.due |= (
                pooling.vehicles if self._pending else pooling.vehicles & progress.changed
            )
        progress.changed.clear()
        if self._pending or progress.freed or changing:
            self._pending = self.assignment.assign(now, self._at_once)
            progress.freed = False
        if pooling.due:
            pooling.update(now)

    def _review(self, now: float) -> None:
        self._reviewed, work, progress = math.floor(now), self._work, self._progress
        charging, parking = self.charging, self._parking
        if 0 < progress.clear_way < now:
            self._clear_way(0.0)
        if progress.avoided:
            progress.avoided = {key: at for key, at in progress.avoided.items() if at > now}
        if work.evacuating or not (charging.in_use or parking.in_use or progress.waiting):
            self._idle_since = {}
            parking.forget()
            return
        self.stops.wake(now)
        for v, (cause, _) in list(progress.waiting.items()):
            if cause.code in ("battery", "charger") and v not in work.itineraries.errands:
                self._pending |= self.assignment.hand_over(v, now)
        # A vehicle that has only just come free may be about to get work.
        self._idle_since = {v: self._idle_since.get(v, now) for v in self.assignment.idle(now)}
        idle = [v for v, since in self._idle_since.items() if since < now or v in charging.short]
        if charging.in_use:
            work.energy.learn((work.goals.vertex >= 0) & work.fleet.available)
            charging.watch(now)
            charging.review(idle, now)
        parking.review(
            {v: self._idle_since[v] for v in idle},
            set(filter(charging.wants_charge, charging.short)),
            now,
        )
