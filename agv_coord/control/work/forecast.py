"""Foresees the queues at the places where vehicles work, so that each is sent just in time.

A *berth* serves one vehicle at a time. It is a vertex, or the whole dead end in which that lies.
The forecast follows from the plans and the itineraries as they are now, so it is never stale.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Sequence
from itertools import islice

import numpy as np

from agv_coord.control.tasks import Stop
from agv_coord.control.work.parts import Work
from agv_coord.control.work.stages import Record
from agv_coord.kernels import Record as Row
from agv_coord.kernels import inner, kernel, record

_MOST_CHOICES = 16  # a station with more vertices is taken to have no queue
_READY, _LEAST_WAIT = 1.25, 10.0  # turns at a berth that may be lost in queues, and s in any case
_LEVEL = 1e7  # s of age that a level of priority is worth
_MINUTE, _MINUTES = 60.0, 3  # over which a berth's inflow is judged
_LASTS = 2000.0  # s for which a steady inflow is expected to go on
_PILE, _AS_BUSY = 2.5, 0.7  # turns that await a berth, and its share of the work at another
_WORTH = 0.05  # s further that a vehicle drives for each second of work that awaits a berth

# Times count from now. A later `rank` gives way to a task whose own is more than a limit earlier.
CALL = record(berth="i8", time="f8", length="f8", way="f8", rank="f8", task="i8", stop="i8")
Call = tuple[int, float, float, float, float, int, int]


class Forecast:
    def __init__(self, work: Work) -> None:
        self._work, self._travel, floor = work, work.travel, work.floor
        cells = floor.cells[floor.cells["vertex"] >= 0]
        # The last entry is for the vertex -1 of a vehicle that is bound nowhere.
        self._berth = np.r_[np.arange(len(floor.lane_map.vertices)), -1]
        self._mouth = self._berth.copy()
        inside = cells[cells["dead_end"] >= 0]
        self._berth[inside["vertex"]] = inside["dead_end"]
        self._mouth[inside["vertex"]] = inside["mouth"]
        self._berths_of: dict[str, list[int]] = {}
        self.renew(0.0)

    def renew(self, now: float) -> None:
        """Begin a round of matching."""
        self._now, self._pressed = now, set[str]()
        self._calls: dict[int, list[Call]] = {}  # at the berths that were looked at
        self._demand: Counter[int] = Counter()

    def weigh(self, waiting: Sequence[Record], pressed: Iterable[Record]) -> None:
        """Note how much work awaits each berth, with what is likely to come at the present rate."""
        self._pressed = {each.task.id for each in pressed}
        work: defaultdict[int, list[float]] = defaultdict(lambda: [0.0] * (_MINUTES + 1))
        for each in waiting:
            age = min(_MINUTES, max(0, int((self._now - each.accepted) // _MINUTE)))
            for stop in each.task.stops[:2]:
                for berth in (berths := self._berths(stop)):
                    work[berth][age] += stop.dwell / len(berths)
        for berth, by_age in work.items():
            inflow = sorted(by_age[:_MINUTES])[_MINUTES // 2] / _MINUTE  # a batch is no inflow
            self._demand[berth] = round(sum(by_age) + _LASTS * inflow)

    def bonus(self, records: Sequence[Record]) -> np.ndarray:
        """Seconds in favour of each task. While a busy berth stands empty, all its tasks wait."""
        demand = [
            max((self._demand[b] for s in each.task.stops[:2] for b in self._berths(s)), default=0)
            for each in records
        ]
        return _WORTH * np.array(demand, float)

    def waits(
        self, records: Sequence[Record], arrivals: np.ndarray, rows: list[int]
    ) -> tuple[np.ndarray, np.ndarray]:
        """The seconds that would be spent in queues, by a task's vehicle and by those behind it.

        The second array tells where that is more than it takes for the next vehicle to stand ready.

        `arrivals` has a column for each task, with the times at which vehicles could be at its
        first stop. `rows` has each row's vehicle if that must first finish its task, and else -1.
        """
        wanted = {b for each in records for s in each.task.stops[:2] for b in self._berths(s)}
        waits, booked = np.zeros(arrivals.shape), np.zeros(arrivals.shape, bool)
        self._worst_stops = np.zeros(len(records), np.int64)  # where each of these would wait most
        if not wanted:
            return waits, booked
        self._look_at(wanted - self._calls.keys())
        busy = {berth for berth in wanted if self._calls[berth]}
        own = [self._calls_of(each, 0.0, busy) for each in records]
        known = np.array(sorted(call for berth in busy for call in self._calls[berth]), CALL)
        calls = np.array([call for each in own for call in each], CALL)
        limits = [self._limit(each) for each in records]
        first = np.cumsum([0, *map(len, own)])
        queues = np.searchsorted(known["berth"], np.array([calls["berth"], calls["berth"] + 1]))
        active = self._work.itineraries.active
        before = np.array([hash(active.get(v)) for v in rows], np.int64)
        times = np.array(limits), np.ascontiguousarray(arrivals), before
        _add_up(known, queues, calls, first, *times, waits, booked, self._worst_stops)
        return waits, booked

    def busy_place(self, task: Record, column: int) -> str:
        """Where a task of the last call of `waits` would wait most.

        Loads that pile up between two berths which are as busy as each other do so at the first.
        """
        stops = task.task.stops[:2]
        work = [max((self._demand[b] for b in self._berths(s)), default=0) for s in stops]
        piled = work[0] > max(_PILE * stops[0].dwell, _AS_BUSY * work[-1])
        return stops[0 if piled else self._worst_stops[column]].vertex

    def add(self, matched: Record, arrival: float) -> None:
        """A task has found a vehicle in this round, which `waits` was asked about."""
        calls = self._calls_of(matched, arrival, self._calls.keys())
        for stop in {call[-1] for call in calls}:
            choices = (call for call in calls if call[-1] == stop)
            chosen = min(choices, key=lambda call: len(self._calls[call[0]]))
            self._calls[chosen[0]].append(chosen)

    def _berths(self, stop: Stop) -> list[int]:
        """One for each vertex at which a stop can be made. A stop that takes no time has none."""
        if not stop.dwell:
            return []
        if (berths := self._berths_of.get(stop.vertex)) is None:
            vertices = list(self._travel.vertices(stop.vertex))
            berths = self._berth[vertices].tolist() if len(vertices) <= _MOST_CHOICES else []
            self._berths_of[stop.vertex] = berths
        return berths

    def _look_at(self, berths: set[int]) -> None:
        """Note the next two stops of each busy vehicle, where they are at these berths."""
        if not berths:
            return
        self._calls |= {berth: [] for berth in berths}
        goals, itineraries = self._work.goals, self._work.itineraries
        bound = np.isin(self._berth[np.array([goals.vertex, goals.following])], list(berths))
        planned = goals.done_at()
        # One with no plan counts only until it is overdue, so it never keeps others away for good.
        leaves = np.where(planned < math.inf, planned, goals.expected)
        for v in np.flatnonzero(bound.any(axis=0) & (goals.vertex >= 0)).tolist():
            if v in itineraries.errands or leaves[v] == math.inf:
                continue
            vertices, time = (int(goals.vertex[v]), int(goals.following[v])), leaves[v] - self._now
            loaded = self._work.is_loaded(v)
            for k, (owner, stop) in enumerate(islice(itineraries.stops(v), 2)):
                vertex = vertices[k]
                if vertex >= 0 and self._berth[vertex] in berths and stop.dwell:
                    leg = self._travel.between(v, vertices[0], vertex, loaded) if k else -stop.dwell
                    call = self._call(v, owner, k, stop, vertex, time + leg)
                    self._calls[call[0]] += [call] * math.isfinite(leg)
                loaded = stop.lifts > 0 if stop.lifts else loaded

    def _calls_of(self, task: Record, time: float, berths: Container[int]) -> list[Call]:
        """Those of a task's first two stops. One with a choice of any other berth needs none."""
        calls, stops = list[Call](), task.task.stops[:2]
        for k, stop in enumerate(stops):
            if self._berths(stop) and all(berth in berths for berth in self._berths(stop)):
                v = self._travel.suited(task.task)[0]
                start, loaded = self._travel.vertices(stops[0].vertex)[0], stops[0].lifts > 0
                for vertex in self._travel.vertices(stop.vertex):
                    leg = (
                        stops[0].dwell + self._travel.between(v, start, vertex, loaded) if k else 0
                    )
                    calls += [self._call(v, task, k, stop, vertex, time + leg)] * (leg < math.inf)
        return calls

    def _call(self, v: int, task: Record, k: int, stop: Stop, vertex: int, arrival: float) -> Call:
        """A berth is taken from when the vehicle comes to its mouth until it is clear of that."""
        spec, mouth = self._work.floor.specs[v], int(self._mouth[vertex])
        way = 2 * self._work.floor.reach[v] / spec.speed + spec.speed / spec.acceleration / 2
        if mouth != vertex and (inside := self._travel.between(v, mouth, vertex, False)) < math.inf:
            way += inside
        rank, number = task.accepted - _LEVEL * task.task.priority, hash(task.task.id)
        return int(self._berth[vertex]), arrival - way, stop.dwell + 2 * way, way, rank, number, k

    def _limit(self, task: Record) -> float:
        """The last rank behind which a task waits its turn. It may cut in ahead of later ones."""
        patience = 0.0 if task.task.id in self._pressed else self._work.settings.passed_over
        return task.accepted + _LEVEL * self._work.queue.ticket(task)[0] + patience


@kernel
def _add_up(
    known: np.ndarray,
    queues: np.ndarray,
    calls: np.ndarray,
    first: np.ndarray,
    limits: np.ndarray,
    arrivals: np.ndarray,
    before: np.ndarray,
    waits: np.ndarray,
    booked: np.ndarray,
    worst_stops: np.ndarray,
) -> None:
    """At each stop a vehicle takes the berth where it loses least, and is late for the next."""
    for j in range(arrivals.shape[1]):
        for i in range(arrivals.shape[0]):
            time, late, least, allowed = arrivals[i, j], 0.0, math.inf, _LEAST_WAIT
            for c in range(first[j], first[j + 1] if time < math.inf else 0):
                queue = known[queues[0, c] : queues[1, c]]
                own, others = _join_queue(queue, calls[c], time, limits[j], before[i])
                if own + others < least:
                    late, least = own, own + others
                if c + 1 == first[j + 1] or calls[c + 1].stop != calls[c].stop:
                    worst_stops[j] = calls[c].stop if least > waits[i, j] else 0
                    waits[i, j] += least
                    time, least = time + late, math.inf
                allowed = max(allowed, _READY * calls[c].length)
            booked[i, j] = waits[i, j] > allowed


@inner
def _join_queue(
    queue: np.ndarray, call: Row, offset: float, limit: float, before: int
) -> tuple[float, float]:
    """First come, first served: how long one more call waits, and how long it delays the rest.

    A vehicle that ends the task `before` at the same berth need not drive out and in again.
    """
    comes, free, pushed, own, others = offset + call.time, -math.inf, -math.inf, 0.0, 0.0
    for other in queue:
        if other.task == call.task or other.rank > limit:
            continue
        begins = max(free, other.time)
        free = begins + other.length
        if other.task == before and begins <= comes + call.way <= free:
            own = max(0.0, free - other.way - call.way - comes)
        elif other.time <= comes:
            own = max(0.0, free - comes)
        else:
            pushed = max(pushed, comes + own + call.length, begins)
            others += pushed - begins
            pushed += other.length
    return own, others
