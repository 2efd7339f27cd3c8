"""Decides which vehicle takes which task, and when a task leaves a vehicle again."""

import math
from collections import Counter
from itertools import islice

import numpy as np

from agv_coord.control.fleet import SILENT_AFTER
from agv_coord.control.tasks import loads_along
from agv_coord.control.work import urgency
from agv_coord.control.work.charging import Charging
from agv_coord.control.work.forecast import Forecast
from agv_coord.control.work.matching import Matcher, Offer, Pair
from agv_coord.control.work.parts import Work
from agv_coord.control.work.progress import Progress
from agv_coord.control.work.stages import Record, Stage

_SOON = 70.0  # s within which a vehicle counts as about to finish
_DOUBT = 2.0  # s added to that, since a free vehicle is surer
_MOST_BUSY = 24  # busy vehicles that one round looks at, for finishing and for swaps each
_SWAP_GAIN = 12.0  # s that a task must gain to change its vehicle, and as much more each time
_HELD_UP = 20.0  # s that it must gain by the schedule, where its vehicle is only late
_MOST_TRIALS, _RECHECK = 3, 20.0  # other vehicles that are planned on trial, and s until the next
_FORGIVEN = 60.0  # s after which a vehicle is as good as any for a task that it had to give back


class Assignment:
    """The one place where vehicles are chosen. The queue offers only tasks that can be done now."""

    def __init__(self, work: Work, progress: Progress, charging: Charging) -> None:
        self._work, self._progress, self._charging = work, progress, charging
        self._floor, self._fleet, self._goals = work.floor, work.fleet, work.goals
        self._travel, self._energy, self._queue = work.travel, work.energy, work.queue
        self._open, self._itineraries = work.records.open, work.itineraries
        self._active, self._withdrawn = work.itineraries.active, work.vehicles.withdrawn
        settings = work.settings
        self._matched = settings.assignment == "matched"
        self._passed_over = settings.passed_over if self._matched else 0.0
        self._forecast = Forecast(work) if self._matched else None
        self._rechecked: dict[int, float] = {}  # when each vehicle's delay was last looked into
        self._given_back: dict[str, dict[int, float]] = {}  # by which vehicles, and when
        self._changes: Counter[str] = Counter()  # of vehicle, for each open task
        self.reserved = False  # whether a free vehicle may get a task when only time has passed
        self.too_long: set[str] = set()  # tasks for which free vehicles lacked the charge
        self.kept_back: dict[int, str] = {}  # free vehicles that wait until a place is less busy

    def idle(self, now: float) -> list[int]:
        """The vehicles that could take a task."""
        able = self._fleet.available
        for v in self._itineraries.errands:
            if self._itineraries.is_charging(v):
                heard = now - self._fleet.reported[v]["heard"] <= SILENT_AFTER
                able[v] = (
                    heard and not self._fleet.reported[v]["fault"] and self._charging.may_leave(v)
                )
        able[[*self._active, *self._withdrawn]] = False
        return np.flatnonzero(able).tolist()

    def assign(self, now: float, most: int) -> bool:
        """Begin up to `most` tasks, the most urgent first. Tells whether more could begin."""
        self._forgive(now)
        self.reserved, self.too_long, self.kept_back = False, set(), {}
        idle = self.idle(now)
        self._charging.short -= set(idle)
        if not (idle and self._is_any_open()):
            return False
        if self._forecast:
            self._forecast.renew(now)
        free, matcher = [self._offer(v) for v in idle], self._matcher(self._forecast)
        matcher.most = most
        own = {o.vehicle: record for o in free if (record := self._own_task(o, matcher))}
        busy = self._finishing(now) if self._matched else []
        pairs = self._share_out(free, busy, own, matcher, now)
        taken = {offer.vehicle for offer, _ in pairs}
        pairs += [(o, own[o.vehicle]) for o in free if o.vehicle in own and o.vehicle not in taken]
        # Last come the tasks that a vehicle has had to give back.
        pairs += self._second_tries(free, pairs, matcher)
        taken = {offer.vehicle for offer, _ in pairs}
        spare = [offer for offer in free if offer.vehicle not in taken]
        self.reserved = bool(spare) and (matcher.deferred or bool(pairs and self._matched))
        self.too_long, self.kept_back = matcher.too_long, matcher.kept_back
        ready = [pair for pair in pairs if not pair[0].delay]
        if more := len(ready) >= most and len(free) > most:
            ready = sorted(ready, key=lambda pair: self._queue.ticket(pair[1]))[:most]
        more |= not self._commit(ready if more else self._swap(pairs, spare, busy), now)
        if spare and self._matched and not ready:
            self._relieve(spare, now)
        self._charging.short |= matcher.short - self._active.keys()
        return more

    def hand_over(self, v: int, now: float) -> bool:
        """Take back a task that is not begun, if it or its vehicle can do better meanwhile."""
        if (record := self._task_of(v)).stage is not Stage.ASSIGNED:
            return False
        idle = self.idle(now)
        self._forgive(now)
        tried = self._given_back.get(record.task.id, {})
        others = [self._offer(w) for w in idle if w not in tried and not record.task.vehicle]
        if not (self._matcher().match(others, [[record]]) or self._has_other_work(v, record)):
            return False
        self._given_back[record.task.id] = tried | {v: now}
        self._progress.give_back(record.task.id, now)
        return True

    def forgive_all(self) -> None:
        self._given_back.clear()

    def _forgive(self, now: float) -> None:
        self._given_back = {
            task_id: tried
            for task_id, tried in self._given_back.items()
            if task_id in self._open and now - max(tried.values()) < _FORGIVEN
        }

    def _is_any_open(self) -> bool:
        """Whether some task waits, or could pass to another vehicle."""
        tasks = self._open
        return bool(self._queue.waiting) or not all(r.task.vehicle for r in tasks.values())

    def _matcher(self, forecast: Forecast | None = None) -> Matcher:
        matcher = Matcher(self._work, forecast)
        matcher.barred = dict(self._given_back)
        return matcher

    def _offer(self, v: int) -> Offer:
        return Offer(v, self._work.start(v), self._work.is_loaded(v), self._energy.driving_left(v))

    def _finishing(self, now: float) -> list[Offer]:
        """Busy vehicles, from where and when they will be free."""
        left, offers = self._goals.done_at() - now, list[Offer]()
        soon = np.flatnonzero((left < _SOON) & (left > -1.0) & ~self._fleet.parked)
        for v in soon[np.argsort(left[soon], kind="stable")][: 2 * _MOST_BUSY].tolist():
            if v not in self._active or v in self._withdrawn:
                continue
            record, delay = self._task_of(v), max(0.0, left[v]) + _DOUBT
            last = len(self._itineraries.order(v)) == 1 and v not in self._itineraries.errands
            if last and not any(self._queue.own(self._floor.specs[v].id)):
                loaded = loads_along([record.stop], self._work.loads.carried[v])[-1] > 0
                cell = self._floor.cell_of(v, int(self._goals.vertex[v]), loaded)
                offers.append(Offer(v, cell, loaded, self._energy.driving_left(v) - delay, delay))
        return offers[:_MOST_BUSY]

    def _own_task(self, offer: Offer, matcher: Matcher, *skipped: int) -> Record | None:
        """The next task that names a vehicle. None overtakes one of its own priority."""
        priorities = set(skipped)
        for record in self._queue.own(self._floor.specs[offer.vehicle].id):
            if offer.vehicle in self._given_back.get(record.task.id, ()):
                priorities.add(record.task.priority)
            elif record.task.priority not in priorities:
                return record if matcher.lasts(offer, record.task) else None
        return None

    def _waits(self, task_id: str) -> bool:
        return task_id in self._queue.waiting and self._queue.is_ready(self._open[task_id])

    def _waiting(self, offers: list[Offer]) -> list[Record]:
        return self._queue.shared({self._floor.specs[offer.vehicle].type for offer in offers})

    def _share_out(
        self,
        free: list[Offer],
        busy: list[Offer],
        own: dict[int, Record],
        matcher: Matcher,
        now: float,
    ) -> list[Pair]:
        """Match the tasks for any vehicle. One whose own task is more urgent stays out of it."""
        if not (waiting := self._waiting(free)):
            return []
        rank = self._queue.ticket
        pressed = urgency.pressing(waiting, self._takes, max(1, len(self._fleet)), now)
        first = rank(waiting[0])
        offers = [o for o in free if o.vehicle not in own or rank(own[o.vehicle]) > first]
        while True:
            if self._forecast:
                self._forecast.renew(now)
                self._forecast.weigh(waiting, pressed)
            pairs = matcher.match(offers + busy, urgency.tiers(waiting, pressed, self._passed_over))
            out = {o for o, s in pairs if o.vehicle in own and rank(own[o.vehicle]) < rank(s)}
            if not out:
                return pairs
            offers = [offer for offer in offers if offer not in out]

    def _takes(self, record: Record) -> float:
        task, v = record.task, self._travel.suited(record.task)[0]
        driving = min(self._travel.onward(v, task.stops, False).values(), default=0.0)
        return driving + sum(stop.dwell for stop in task.stops)

    def _second_tries(self, free: list[Offer], pairs: list[Pair], matcher: Matcher) -> list[Pair]:
        busy, taken = {o.vehicle for o, _ in pairs}, {record.task.id for _, record in pairs}
        left = {self._floor.specs[o.vehicle].id: o for o in free if o.vehicle not in busy}
        ids = [each for each in self._given_back if each not in taken and self._waits(each)]
        records = sorted((self._open[each] for each in ids), key=self._queue.ticket)
        found, matcher.barred = list[Pair](), {}
        for record in records:
            if record.task.vehicle in left and matcher.lasts(
                left[record.task.vehicle], record.task
            ):
                found.append((left.pop(record.task.vehicle), record))
        shared = ([record] for record in records if not record.task.vehicle)
        return found + matcher.match(list(left.values()), shared)

    def _has_other_work(self, v: int, held: Record) -> bool:
        if not self._goals.can_aim(v) or v in self._withdrawn:
            return False
        offer, matcher = self._offer(v), self._matcher()
        own = self._own_task(offer, matcher, *[held.task.priority] * bool(held.task.vehicle))
        return bool(matcher.match([offer], [[own] if own else [], self._waiting([offer])]))

    def _swap(self, pairs: list[Pair], spare: list[Offer], busy: list[Offer]) -> list[Pair]:
        """Let vehicles that are still on their way to a first stop trade tasks with these."""
        # One that has not begun the task which it is about to finish counts as on its way.
        pairs = [pair for pair in pairs if not (pair[0].delay and self._may_trade(pair[0].vehicle))]
        taken = {offer.vehicle for offer, _ in pairs}
        spare = spare + [o for o in busy if not (o.vehicle in taken or self._may_trade(o.vehicle))]
        shared = [pair for pair in pairs if not pair[1].task.vehicle]
        if not (self._matched and (shared or spare)) or len(shared) > _MOST_BUSY:
            return pairs
        if not (under_way := self._under_way([offer for offer, _ in shared] + spare)):
            return pairs
        # The forecast goes by who has each task now, so two could else trade back and forth.
        gains = [0.01] * len(shared)
        gains += [_SWAP_GAIN * (1 + self._changes[record.task.id]) for _, record in under_way]
        traded = self._matcher(self._forecast).exchange(shared + under_way, spare, gains)
        return [pair for pair in pairs if pair[1].task.vehicle] + traded

    def _relieve(self, spare: list[Offer], now: float) -> None:
        """Pass on a task whose vehicle is held up, if the schedule gets another there sooner."""
        goals = self._goals
        self._rechecked = {v: at for v, at in self._rechecked.items() if now < at + _RECHECK}
        planned = goals.done_at()
        late = np.flatnonzero((planned < math.inf) & (planned > goals.expected + _HELD_UP))
        due = (v for v in late.tolist() if v in self._active and v not in self._rechecked)
        if (v := next(filter(self._may_trade, due), None)) is None:
            return
        self._rechecked[v], self.reserved = now, True
        record, vertex = self._task_of(v), int(goals.vertex[v])
        spare = [o for o in spare if o.vehicle not in self._active and goals.can_aim(o.vehicle)]
        times = self._matcher().times(spare, [record])[:, 0]
        limit = planned[v] - record.stop.dwell - _HELD_UP
        for i in np.argsort(times, kind="stable")[:_MOST_TRIALS].tolist():
            w = spare[i].vehicle
            if now + times[i] < limit and goals.could_arrive(
                w, vertex, record.stop.dwell, limit, now
            ):
                self._given_back.setdefault(record.task.id, {})[v] = now
                self._commit([(spare[i], record)], now)
                return

    def _under_way(self, near: list[Offer]) -> list[Pair]:
        """Those whose tasks could still go to another, with the nearest tasks first."""
        busy = np.fromiter(self._active, int)
        busy = busy[self._goals.done_at()[busy] < math.inf]
        x, y = self._floor.cutting.xy[self._goals.vertex[busy]].T
        starts = self._floor.cells[[offer.cell for offer in near]]
        away = np.hypot(x[:, None] - starts["x"], y[:, None] - starts["y"]).min(axis=1)
        nearest = filter(self._may_trade, busy[np.argsort(away, kind="stable")].tolist())
        return [(self._offer(v), self._task_of(v)) for v in islice(nearest, _MOST_BUSY)]

    def _may_trade(self, v: int) -> bool:
        record, alone = self._task_of(v), len(self._itineraries.tasks(v)) == 1
        free = alone and record.stage is Stage.ASSIGNED and not record.task.vehicle
        return free and v not in self._withdrawn and v not in self._itineraries.errands

    def _task_of(self, v: int) -> Record:
        return self._open[self._active[v]]

    def _commit(self, pairs: list[Pair], now: float) -> bool:
        """Tells whether that settles the round. A pair that cannot begin makes way for others."""
        wanted = {record.task.id: offer.vehicle for offer, record in pairs}
        for v, task_id in list(self._active.items()):
            if wanted.get(task_id, v) != v:
                self._progress.give_back(task_id, now)
                self._changes = Counter({t: n for t, n in self._changes.items() if t in self._open})
                self._changes[task_id] += 1
        new = [
            (offer.vehicle, record) for offer, record in pairs if offer.vehicle not in self._active
        ]
        new.sort(key=lambda pair: self._queue.ticket(pair[1]))
        settled = True
        for v, record in new:
            if not self._progress.assign(v, record.task.id, now):
                tried = self._given_back.setdefault(record.task.id, {})
                settled &= v in tried
                tried.setdefault(v, now)
        return settled
