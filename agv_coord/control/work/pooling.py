"""Fits waiting tasks into the itineraries of vehicles that carry several loads, where that pays.

A task's first stop goes between any two stops, and the rest of it together at or after that point.
"""

import math
from collections.abc import Iterator
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np

from agv_coord.control.tasks import loads_along, room_for
from agv_coord.control.work import urgency
from agv_coord.control.work.parts import Work
from agv_coord.control.work.progress import Progress
from agv_coord.control.work.readiness import Readiness
from agv_coord.control.work.stages import AT_STOP, BROKEN_OFF, FOR_OPERATOR, Record

_LOOKED_AT = 300  # waiting tasks, of which those that lie best by straight lines are tried
_TRIED = 10
_MOST_STOPS = 40  # of an itinerary that is still added to
_EFFORT = 4000  # legs that are timed in one tick, after which other vehicles wait for the next
_PAYS = 0.8  # the most that pooling may add, as a share of the driving that the task takes alone


class _Call(NamedTuple):
    """A stop, as far as the order of stops depends on it."""

    task: str
    vertex: int
    dwell: float
    lifts: int
    takes: int  # of the capacity: above 0 at a task's first stop, and below 0 at its last
    due: float  # at a task's last stop; otherwise 0


class Pooling:
    def __init__(self, work: Work, progress: Progress, readiness: Readiness) -> None:
        self._work, self._progress, self._readiness = work, progress, readiness
        self.vehicles = frozenset(v for v, s in enumerate(work.floor.specs) if s.capacity > 1)
        self.due: set[int] = set()  # those for which something may have changed
        self._effort, self._approach = 0, 0.0
        self._first_legs: dict[int, float] = {}

    def update(self, now: float) -> None:
        self._effort = 0
        for v in sorted(self.due):
            if self._effort > _EFFORT:
                return
            if not (self._may_add(v) and self._add_one(v, now)):
                self.due.discard(v)

    def _may_add(self, v: int) -> bool:
        work, tasks = self._work, self._work.itineraries.tasks(v)
        # One round is planned, so that later tasks stay free for other vehicles.
        if not 0 < len(tasks) <= work.floor.specs[v].capacity or v in work.vehicles.withdrawn:
            return False
        if any(record.stage in FOR_OPERATOR | BROKEN_OFF for record in tasks):
            return False
        able = work.fleet.available[v] and work.itineraries.purpose(v) in ("", "park")
        return bool(
            able and not work.loose_loads(v) and len(work.itineraries.order(v)) < _MOST_STOPS
        )

    def _candidates(self, v: int, calls: list[_Call]) -> list[Record]:
        """Only those that could be taken next, so that none that must go first is overtaken."""
        work, spec = self._work, self._work.floor.specs[v]
        waiting = [
            *islice(work.queue.own(spec.id), 1),
            *work.queue.shared([spec.type], _LOOKED_AT),
        ]
        waiting = [r for r in waiting if room_for(r.task.stops) <= spec.capacity]
        waiting.sort(key=work.queue.ticket)
        tier = next(urgency.tiers(waiting, [], work.settings.passed_over), [])
        if len(tier) > _TRIED:
            tier = [tier[n] for n in np.argsort(-self._promise(v, calls, tier), kind="stable")]
        self._effort += 3 * len(waiting)
        fit = (r for r in tier if _is_transport(r) and self._readiness.is_firm(r, v))
        return list(islice(fit, _TRIED))

    def _promise(self, v: int, calls: list[_Call], records: list[Record]) -> np.ndarray:
        """The metres that pooling would save for each task, if all ways were straight."""
        work, start = self._work, self._work.floor.cells[self._work.start(v)]
        xy = work.floor.cutting.xy
        way = np.r_[start["x"] + 1j * start["y"], xy[[call.vertex for call in calls]] @ [1, 1j]]
        ends = [[work.travel.vertices(r.task.stops[k].vertex)[0] for k in (0, -1)] for r in records]
        first, last = (xy[column] @ [1, 1j] for column in np.array(ends).T)
        to_first, to_last = abs(first[:, None] - way), abs(last[:, None] - way)
        legs, own = abs(np.diff(way)), abs(last - first)
        picking = to_first[:, :-1] + to_first[:, 1:] - legs
        dropping = np.c_[to_last[:, :-1] + to_last[:, 1:] - legs, to_last[:, -1]]
        later = np.minimum.accumulate(dropping[:, :0:-1], axis=1)[:, ::-1]
        together = to_first[:, :-1] + own[:, None] + to_last[:, 1:] - legs
        return own - np.minimum(picking + later, together).min(axis=1)

    def _add_one(self, v: int, now: float) -> bool:
        work, self._first_legs = self._work, {}
        tasks = work.itineraries.tasks(v)
        if not (work.queue.waiting and all(map(_is_transport, tasks))):
            return False
        left = {record.task.id: iter(self._calls(record)) for record in tasks}
        calls = [next(left[task_id]) for task_id in work.itineraries.order(v)]
        if not (candidates := self._candidates(v, calls)):
            return False
        before, ends = self._drive(v, calls, now)
        # Without pooling, the vehicle would go on to the nearest of them.
        firsts = (self._calls(record)[0].vertex for record in candidates)
        self._approach = min(work.travel.between(v, calls[-1].vertex, x, False) for x in firsts)
        options = (o for r in candidates for o in self._options(v, calls, r, before, ends, now))
        saving, _, order = max(options, default=(0.0, 0, []), key=lambda option: option[:2])
        if saving <= 0:
            return False
        (task_id,) = set(order) - left.keys()
        self._progress.assign(v, task_id, now, firm=True)
        work.itineraries.arrange(v, order)
        if order[0] == task_id:
            self._progress.untimed.add(v)
            self._progress.aim(v)
        return True

    def _options(
        self,
        v: int,
        calls: list[_Call],
        record: Record,
        before: float,
        ends: dict[str, float],
        now: float,
    ) -> Iterator[tuple[float, float, list[str]]]:
        """Each way to fit a task in: the seconds that it saves, a tie-breaker, and the order."""
        work, new, records = self._work, self._calls(record), self._work.records.open
        legs = pairwise(call.vertex for call in new)
        alone = self._approach + sum(work.travel.between(v, a, b, True) for a, b in legs)
        if not alone < math.inf:
            return
        first = int(records[calls[0].task].stage in AT_STOP)
        if record.task.vehicle:  # a vehicle's own tasks begin in their order
            first = max([first, *(k + 1 for k, call in enumerate(calls) if call.takes > 0)])
        left = work.energy.driving_left(v)
        for i in range(first, len(calls)):
            for j in range(i, len(calls) + 1):
                order = [*calls[:i], new[0], *calls[i:j], *new[1:], *calls[j:]]
                driving, times = self._drive(v, order, now)
                saving = _PAYS * alone - (driving - before)
                if not saving > 1e-6 or not self._is_fair(record, calls, ends, times):
                    continue
                if (
                    left == math.inf
                    or driving + work.energy.to_charger(v, order[-1][1], False) <= left
                ):
                    yield round(saving, 3), -sum(times.values()), [call.task for call in order]

    def _is_fair(
        self, record: Record, calls: list[_Call], ends: dict[str, float], times: dict[str, float]
    ) -> bool:
        """Whether no task becomes late by it, and none of a higher priority waits for a detour."""
        handling = sum(stop.dwell for stop in record.task.stops)
        for call in calls:
            delay = times[call.task] - ends[call.task]
            higher = self._work.records.open[call.task].task.priority > record.task.priority
            if (higher and delay > handling + 1) or (delay > 0 and 0 < call.due < times[call.task]):
                return False
        return True

    def _calls(self, record: Record) -> list[_Call]:
        work, task, stops = self._work, record.task, record.stops
        room, found = room_for(task.stops), []
        for number, stop in enumerate(stops, record.done + 1):
            booked, last = work.bookings.of(task.id, number), number == len(task.stops)
            vertex = booked.vertex if booked else (*work.travel.vertices(stop.vertex), 0)[0]
            takes = room * ((number == 1) - last)
            found.append(_Call(task.id, vertex, stop.dwell, stop.lifts, takes, task.due * last))
        return found

    def _drive(self, v: int, calls: list[_Call], now: float) -> tuple[float, dict[str, float]]:
        """The seconds of driving, endless if the loads do not fit, and when each task would end."""
        work, ends = self._work, dict[str, float]()
        aboard, used = int(work.loads.carried[v]), -sum(call.takes for call in calls)
        capacity, closed = work.floor.specs[v].capacity, work.goals.closed
        self._effort += len(calls)
        driving, standing, here = self._first_leg(v, calls[0].vertex), 0.0, calls[0].vertex
        for call in calls:
            if (used := used + call.takes) > capacity:
                return math.inf, ends
            if call.vertex != here:
                driving += work.travel.between(v, here, call.vertex, aboard > 0, closed)
            here, aboard, standing = call.vertex, aboard + call.lifts, standing + call.dwell
            ends[call.task] = now + driving + standing
        return driving, ends

    def _first_leg(self, v: int, vertex: int) -> float:
        if vertex not in self._first_legs:
            work, start = self._work, self._work.floor.cells[[self._work.start(v)]]
            times = work.travel.times(v, start, vertex, work.is_loaded(v), work.goals.closed)
            self._first_legs[vertex] = float(times[0])
        return self._first_legs[vertex]


def _is_transport(record: Record) -> bool:
    """Whether a task drops just the loads that it picks. Only then is each load's owner certain."""
    stops = record.task.stops
    aboard = loads_along(stops)
    return max(aboard) > 0 == aboard[-1] == sum(stop.lifts for stop in stops)
