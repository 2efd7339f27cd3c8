"""Decides which vehicle takes which task, and when a task leaves a vehicle again."""

import math
from itertools import islice

import numpy as np

from agv_coord.control.fleet import SILENT_AFTER, Fleet
from agv_coord.control.tasks import Phase, TaskState
from agv_coord.control.work import urgency
from agv_coord.control.work.duties import Duties
from agv_coord.control.work.energy import Energy
from agv_coord.control.work.errands import Errands
from agv_coord.control.work.goals import Goals
from agv_coord.control.work.matching import Matcher, Offer, Pair
from agv_coord.control.work.queue import TaskQueue
from agv_coord.control.work.settings import WorkSettings
from agv_coord.control.work.stops import Stops
from agv_coord.control.work.travel import Travel
from agv_coord.lanes.floor import Floor

_SOON = 30.0  # s within which a vehicle counts as about to finish
_DOUBT = 2.0  # s added to that, since a free vehicle is surer
_MOST_BUSY = 24  # busy vehicles that one round looks at, for finishing and for swaps each
_SWAP_GAIN = 4.0  # s that a task must gain to change its vehicle
_FORGIVEN = 60.0  # s after which a vehicle is as good as any for a task that it had to give back


class Assignment:
    def __init__(
        self,
        floor: Floor,
        fleet: Fleet,
        queue: TaskQueue,
        duties: Duties,
        goals: Goals,
        stops: Stops,
        errands: Errands,
        travel: Travel,
        energy: Energy,
        settings: WorkSettings,
    ) -> None:
        self._floor, self._fleet, self._queue, self._duties = floor, fleet, queue, duties
        self._goals, self._stops, self._errands = goals, stops, errands
        self._travel, self._energy = travel, energy
        self._matched = settings.assignment == "matched"
        self._passed_over = settings.passed_over if self._matched else 0.0
        self._given_back: dict[str, dict[int, float]] = {}  # by which vehicles, and when
        self.reserved = False  # whether a task is kept for a vehicle that is about to finish

    def idle(self, now: float) -> list[int]:
        """The vehicles that could take a task."""
        able = self._fleet.available
        for v in self._errands.errands:
            if self._errands.is_charging(v):
                heard = now - self._fleet.reported[v]["heard"] <= SILENT_AFTER
                able[v] = (
                    heard and not self._fleet.reported[v]["fault"] and self._errands.may_leave(v)
                )
        able[[*self._duties.active, *self._duties.withdrawn]] = False
        return np.flatnonzero(able).tolist()

    def assign(self, now: float, most: int) -> bool:
        """Begin up to `most` tasks, the most urgent first. Tells whether more could begin."""
        self._forgive(now)
        self.reserved = False
        idle = self.idle(now)
        self._errands.short -= set(idle)
        if not (idle and self._is_any_open()):
            return False
        free, matcher = [self._offer(v) for v in idle], self._matcher()
        matcher.most = most
        own = {o.vehicle: state for o in free if (state := self._own_task(o, matcher))}
        pairs = self._share_out(free, own, matcher, now)
        taken = {offer.vehicle for offer, _ in pairs}
        pairs += [(o, own[o.vehicle]) for o in free if o.vehicle in own and o.vehicle not in taken]
        # Last come the tasks that a vehicle has had to give back.
        pairs += self._second_tries(free, pairs, matcher)
        taken = {offer.vehicle for offer, _ in pairs}
        spare = [offer for offer in free if offer.vehicle not in taken]
        self.reserved = bool(spare) and any(offer.delay for offer, _ in pairs)
        self._explain(matcher, {state.task.id for _, state in pairs})
        ready = [pair for pair in pairs if not pair[0].delay]
        if more := len(ready) >= most and len(free) > most:
            ready = sorted(ready, key=lambda pair: self._queue.ticket(pair[1]))[:most]
        self._commit(ready if more else self._swap(ready, spare), now)
        self._errands.short |= matcher.short - self._duties.active.keys()
        return more

    def hand_over(self, v: int, now: float) -> bool:
        """Take back a task that is not begun, if it or its vehicle can do better meanwhile."""
        state, idle = self._stops.state(v), self.idle(now)
        self._forgive(now)
        tried = self._given_back.get(state.task.id, {})
        others = [self._offer(w) for w in idle if w not in tried and not state.task.vehicle]
        if not (self._matcher().match(others, [[state]]) or self._has_other_work(v, state)):
            return False
        self._given_back[state.task.id] = tried | {v: now}
        self._stops.give_back(v)
        return True

    def forgive_all(self) -> None:
        self._given_back.clear()

    def _forgive(self, now: float) -> None:
        self._given_back = {
            task_id: tried
            for task_id, tried in self._given_back.items()
            if task_id in self._queue.open and now - max(tried.values()) < _FORGIVEN
        }

    def _is_any_open(self) -> bool:
        """Whether some task waits, or could pass to another vehicle."""
        tasks = self._queue.open
        return len(tasks) > len(self._duties.active) or not all(
            state.task.vehicle for state in tasks.values()
        )

    def _matcher(self) -> Matcher:
        matcher = Matcher(self._floor, self._travel, self._energy, self._goals.closed)
        matcher.barred = dict(self._given_back)
        return matcher

    def _offer(self, v: int) -> Offer:
        loaded, cell = self._duties[v].loaded, self._goals.start(v)
        if self._errands.is_charging(v):
            cell = self._floor.cell_of(v, self._errands.errands[v].vertex, loaded)
        elif self._floor.cells["layer"][cell] != self._floor.layer_of(v, loaded):
            other = self._floor.other_load(cell)
            cell = other if other >= 0 else cell
        return Offer(v, cell, loaded, self._energy.driving_left(v))

    def _finishing(self, now: float) -> list[Offer]:
        """Busy vehicles, from where and when they will be free."""
        left, offers = self._goals.done_at() - now, list[Offer]()
        soon = np.flatnonzero((left < _SOON) & (left > -1.0) & ~self._fleet.parked)
        for v in soon[np.argsort(left[soon], kind="stable")][: 2 * _MOST_BUSY].tolist():
            if v not in self._duties.active or v in self._duties.withdrawn:
                continue
            state, delay = self._stops.state(v), max(0.0, left[v]) + _DOUBT
            last = state.stops_done == len(state.task.stops) - 1
            if last and not any(self._queue.own(self._floor.specs[v].id)):
                loaded = self._stops.stop(v).load_after(self._duties[v].loaded)
                cell = self._floor.cell_of(v, int(self._goals.vertex[v]), loaded)
                offers.append(Offer(v, cell, loaded, self._energy.driving_left(v) - delay, delay))
        return offers[:_MOST_BUSY]

    def _own_task(self, offer: Offer, matcher: Matcher, *skipped: int) -> TaskState | None:
        """The next task that names a vehicle. None overtakes one of its own priority."""
        priorities = set(skipped)
        for state in self._queue.own(self._floor.specs[offer.vehicle].id):
            if offer.vehicle in self._given_back.get(state.task.id, ()):
                priorities.add(state.task.priority)
            elif state.task.priority not in priorities:
                return state if matcher.lasts(offer, state.task) else None
        return None

    def _waiting(self, offers: list[Offer]) -> list[TaskState]:
        return self._queue.shared({self._floor.specs[offer.vehicle].type for offer in offers})

    def _share_out(
        self, free: list[Offer], own: dict[int, TaskState], matcher: Matcher, now: float
    ) -> list[Pair]:
        """Match the tasks for any vehicle. One whose own task is more urgent stays out of it."""
        if not (waiting := self._waiting(free)):
            return []
        rank = self._queue.ticket
        pressed = urgency.pressing(waiting, self._takes, max(1, len(self._fleet)), now)
        first = rank(waiting[0])
        offers = [o for o in free if o.vehicle not in own or rank(own[o.vehicle]) > first]
        busy = self._finishing(now) if self._matched else []
        while True:
            pairs = matcher.match(offers + busy, urgency.tiers(waiting, pressed, self._passed_over))
            out = {o for o, s in pairs if o.vehicle in own and rank(own[o.vehicle]) < rank(s)}
            if not out:
                return pairs
            offers = [offer for offer in offers if offer not in out]

    def _takes(self, state: TaskState) -> float:
        task, specs = state.task, self._floor.specs
        v = next(v for v in self._travel.kinds if task.type in ("", specs[v].type))
        driving = min(self._travel.onward(v, task.stops, False).values(), default=0.0)
        return driving + sum(stop.dwell for stop in task.stops)

    def _second_tries(self, free: list[Offer], pairs: list[Pair], matcher: Matcher) -> list[Pair]:
        busy, taken = {o.vehicle for o, _ in pairs}, {state.task.id for _, state in pairs}
        left = {self._floor.specs[o.vehicle].id: o for o in free if o.vehicle not in busy}
        ids = [each for each in self._given_back if each not in taken and self._queue.waits(each)]
        states = sorted((self._queue.open[each] for each in ids), key=self._queue.ticket)
        found, matcher.barred = list[Pair](), {}
        for state in states:
            if state.task.vehicle in left and matcher.lasts(left[state.task.vehicle], state.task):
                found.append((left.pop(state.task.vehicle), state))
        shared = ([state] for state in states if not state.task.vehicle)
        return found + matcher.match(list(left.values()), shared)

    def _has_other_work(self, v: int, held: TaskState) -> bool:
        if not self._goals.can_aim(v) or v in self._duties.withdrawn:
            return False
        offer, matcher = self._offer(v), self._matcher()
        own = self._own_task(offer, matcher, *[held.task.priority] * bool(held.task.vehicle))
        return bool(matcher.match([offer], [[own] if own else [], self._waiting([offer])]))

    def _swap(self, pairs: list[Pair], spare: list[Offer]) -> list[Pair]:
        """Let vehicles that are still on their way to a first stop trade tasks with these."""
        shared = [pair for pair in pairs if not pair[1].task.vehicle]
        if not (self._matched and (shared or spare)) or len(shared) > _MOST_BUSY:
            return pairs
        if not (under_way := self._under_way([offer for offer, _ in shared] + spare)):
            return pairs
        gains = [0.01] * len(shared) + [_SWAP_GAIN] * len(under_way)
        traded = self._matcher().exchange(shared + under_way, spare, gains)
        return [pair for pair in pairs if pair[1].task.vehicle] + traded

    def _under_way(self, near: list[Offer]) -> list[Pair]:
        """Those whose tasks could still go to another, with the nearest tasks first."""
        busy = np.fromiter(self._duties.active, int)
        busy = busy[self._goals.done_at()[busy] < math.inf]
        x, y = self._floor.cutting.xy[self._goals.vertex[busy]].T
        starts = self._floor.cells[[offer.cell for offer in near]]
        away = np.hypot(x[:, None] - starts["x"], y[:, None] - starts["y"]).min(axis=1)
        nearest = filter(self._may_trade, busy[np.argsort(away, kind="stable")].tolist())
        return [(self._offer(v), self._stops.state(v)) for v in islice(nearest, _MOST_BUSY)]

    def _may_trade(self, v: int) -> bool:
        bound = self._stops.state(v).task.vehicle or self._stops.has_begun(v)
        return not (bound or v in self._duties.withdrawn)

    def _commit(self, pairs: list[Pair], now: float) -> None:
        wanted = {state.task.id: offer.vehicle for offer, state in pairs}
        for v, task_id in list(self._duties.active.items()):
            if wanted.get(task_id, v) != v:
                self._stops.give_back(v)
        for task_id, v in wanted.items():
            if v not in self._duties.active:
                self._errands.end(v)
                self._stops.assign(v, task_id, now)

    def _explain(self, matcher: Matcher, taken: set[str]) -> None:
        for task_id in sorted((matcher.no_route | matcher.too_long) - taken):
            task = self._queue.open[task_id].task
            who = f"vehicle {task.vehicle} lacks" if task.vehicle else "no free vehicle has"
            lack = f"an open route to {task.stops[0].vertex}"
            if len(task.stops) > 1:
                lack += " and on through its other stops"
            if task_id in matcher.too_long:
                lack = "the charge to finish it and get to a charger"
            self._queue.update(task_id, phase=Phase.HELD, reason=f"{who} {lack}")
