"""Matches vehicles and tasks as a whole, by the time that each would drive empty or queue."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from agv_coord.control.tasks import DROP, PICK, Task
from agv_coord.control.work.forecast import Forecast
from agv_coord.control.work.parts import Work
from agv_coord.control.work.stages import Record

_NEVER = 1e9  # s; the solver takes no infinite costs
_NEAREST = 12  # places, by straight line, that are timed for each vehicle when very many wait
_FEW = 100  # places that are all timed
_NO_QUEUE = 3.0  # s of queueing that do not count


@dataclass(frozen=True)
class Offer:
    """A vehicle that could take a task: from which cell, and in how many seconds."""

    vehicle: int
    cell: int
    loaded: bool
    driving_left: float
    delay: float = 0.0  # above 0 for one that has yet to finish its task


Pair = tuple[Offer, Record]


class Matcher:
    """One round of matching. It notes why vehicles and tasks did not suit each other."""

    def __init__(self, work: Work, forecast: Forecast | None = None) -> None:
        """With no `forecast`, queues are not looked at."""
        self._forecast = forecast
        self._floor, self._travel, self._energy = work.floor, work.travel, work.energy
        self._closed, self._blocks = work.goals.closed, work.blocks
        self.most = len(work.fleet)  # pairs with free vehicles, after which a match ends
        self.barred: dict[str, Iterable[int]] = {}  # the vehicles that may not have a task
        self.short: set[int] = set()  # vehicles that lacked the charge for some task
        self.too_long: set[str] = set()  # and those tasks
        self.deferred = False  # whether a task was left for later, since its place is booked
        self.kept_back: dict[int, str] = {}  # a free vehicle for each such task, with that place

    def match(self, offers: Sequence[Offer], tiers: Iterable[list[Record]]) -> list[Pair]:
        """Serve tier after tier, until no vehicle that is free now is left."""
        pairs, left = list[Pair](), list(offers)
        for tier in tiers:
            while tier and not self._is_done(left, pairs):
                near, tier = self._split(left, tier)
                found = [(left[i], near[j]) for i, j in self._pair_off(left, near)]
                taken = {offer.vehicle for offer, _ in found}
                pairs, left = pairs + found, [each for each in left if each.vehicle not in taken]
            if self._is_done(left, pairs):
                break
        return pairs

    def exchange(self, pairs: list[Pair], spare: list[Offer], gains: list[float]) -> list[Pair]:
        """Share the same tasks out anew. Each stays put unless moving it gains its `gains` s."""
        offers, records = [offer for offer, _ in pairs] + spare, [record for _, record in pairs]
        times = self.times(offers, records)
        own = np.arange(len(pairs))
        staying = np.minimum(times[own, own], _NEVER / 1e3) - gains
        if self._forecast:
            waits = self._forecast.waits(records, times, _finishing(offers))[0]
            # No task is moved to a longer wait, for which it would lose its place in the queue.
            times[waits > waits[own, own] + _NO_QUEUE] = math.inf
            times, staying = times + waits, staying + waits[own, own]
        times[own, own] = staying
        return [(offers[i], records[j]) for i, j in _solve(times)]

    def times(self, offers: Sequence[Offer], records: Sequence[Record]) -> np.ndarray:
        """Seconds until each vehicle could be at each task's first stop; infinite if it may not."""
        times = np.full((len(offers), len(records)), math.inf)
        groups = defaultdict(list)
        for i, offer in enumerate(offers):
            groups[self._travel.kind[offer.vehicle], offer.loaded].append(i)
        for (v, loaded), rows in groups.items():
            cells = [offers[i].cell for i in rows]
            columns = [j for j, record in enumerate(records) if self._suits(v, loaded, record.task)]
            tasks = [records[j].task for j in columns]
            times[np.ix_(rows, columns)] = self._approaches(v, loaded, cells, tasks)
        self._strike_out(times, offers, records)
        return times + np.array([offer.delay for offer in offers])[:, None]

    def lasts(self, offer: Offer, task: Task) -> bool:
        """Whether the battery sees a vehicle through a task, if the lanes let it do that at all."""
        if offer.driving_left == math.inf:
            return True
        v, cells = offer.vehicle, [offer.cell]
        way = self._approaches(v, offer.loaded, cells, [task])[0, 0]
        need = self._energy.after_start(v, task.stops, offer.loaded) + (
            way if way < math.inf else 0
        )
        if offer.driving_left < need < math.inf and not self._may_charge(offer, need, task):
            self.short.add(v)
            self.too_long.add(task.id)
            return False
        return True

    def _pair_off(self, offers: list[Offer], records: list[Record]) -> list[tuple[int, int]]:
        """Each pair lengthens queues, so those that were counting on them are matched again."""
        times, forecast = self.times(offers, records), self._forecast
        pairs: list[tuple[int, int]] = []
        if not forecast:
            return _solve(times)
        bonus, free = forecast.bonus(records), {i for i, o in enumerate(offers) if not o.delay}
        rows = _finishing(offers)
        while free:
            waits, booked = forecast.waits(records, times, rows)
            if booked.any():
                self.deferred = True
                tasks = {offers[i].vehicle: booked[i] for i in sorted(free)}
                self._keep_back(tasks, records, forecast)
            found = _solve(np.where(booked, math.inf, times + waits - bonus))
            before = len(pairs)
            for i, j in sorted(found, key=times.__getitem__):
                anew, full = forecast.waits([records[j]], times[i : i + 1, j : j + 1], [rows[i]])
                if anew[0, 0] <= waits[i, j] + _NO_QUEUE and not full[0, 0]:
                    forecast.add(records[j], times[i, j])
                    times[i], times[:, j] = math.inf, math.inf
                    free.discard(i)
                    pairs.append((i, j))
            if len(pairs) - before == len(found):
                break
        return sorted(pairs)

    def _keep_back(
        self, booked: dict[int, np.ndarray], records: list[Record], forecast: Forecast
    ) -> None:
        left = np.ones(len(records), bool)
        for v, tasks in booked.items():
            if v not in self.kept_back and (found := np.flatnonzero(tasks & left)).size:
                j = int(found[0])
                self.kept_back[v], left[j] = forecast.busy_place(records[j], j), False

    def _may_charge(self, offer: Offer, need: float, task: Task) -> bool:
        lasts = self._energy.lasts_with_charges
        return not offer.delay and lasts(offer.vehicle, need, task.stops, offer.loaded)

    def _is_done(self, left: list[Offer], pairs: list[Pair]) -> bool:
        enough = len(pairs) >= self.most and sum(not o.delay for o, _ in pairs) >= self.most
        return enough or all(offer.delay for offer in left)

    def _suits(self, v: int, loaded: bool, task: Task) -> bool:
        """A load that no task accounts for is moved only by a task that names its vehicle."""
        if loaded and not task.vehicle and any(s.action in (PICK, DROP) for s in task.stops):
            return False
        return self._travel.suits(v, task)

    def _approaches(self, v: int, loaded: bool, cells: list[int], tasks: list[Task]) -> np.ndarray:
        found, times = dict[int, np.ndarray](), np.full((len(tasks), len(cells)), math.inf)
        for row, task in zip(times, tasks, strict=True):
            for vertex in self._travel.onward(v, task.stops, loaded, timed=False):
                if vertex not in found:
                    found[vertex] = self._times_to(v, loaded, cells, vertex)
                np.minimum(row, found[vertex], out=row)
        return times.T

    def _times_to(self, v: int, loaded: bool, cells: list[int], vertex: int) -> np.ndarray:
        times = self._travel.times(v, self._floor.cells[cells], vertex, loaded, self._closed)
        if self._blocks:
            times[~self._blocks.lead_to(v, cells, vertex, loaded)] = math.inf
        return times

    def _strike_out(
        self, times: np.ndarray, offers: Sequence[Offer], records: Sequence[Record]
    ) -> None:
        rows, after = {offer.vehicle: i for i, offer in enumerate(offers)}, {}
        for j, record in enumerate(records):
            if barred := self.barred.get(record.task.id):
                times[[rows[v] for v in barred if v in rows], j] = math.inf
        for row, offer in zip(times, offers, strict=True):
            if offer.driving_left == math.inf:
                continue
            v, key = offer.vehicle, (self._travel.kind[offer.vehicle], offer.loaded)
            if key not in after:
                after[key] = [self._energy.after_start(v, s.task.stops, key[1]) for s in records]
            short = np.flatnonzero((row < math.inf) & (row + after[key] > offer.driving_left))
            needs = ((j, row[j] + after[key][j]) for j in short.tolist())
            short = np.array(
                [j for j, n in needs if not self._may_charge(offer, n, records[j].task)], int
            )
            row[short] = math.inf
            if len(short) and not offer.delay:
                self.short.add(v)
                self.too_long.update(records[j].task.id for j in short.tolist())

    def _split(self, offers: list[Offer], tier: list[Record]) -> tuple[list[Record], list[Record]]:
        """The tasks that are worth timing first, and the rest. Each place may cost a search."""
        if sum(not offer.delay for offer in offers) > self.most:
            return tier[: self.most], tier[self.most :]
        places = list(dict.fromkeys(record.task.stops[0].vertex for record in tier))
        if len(places) <= _FEW:
            return tier, []
        vertices = self._floor.lane_map.vertices
        firsts = [vertices[self._travel.vertices(place)[0]] for place in places]
        x, y = np.array([(vertex.x, vertex.y) for vertex in firsts]).T
        cells = self._floor.cells[[offer.cell for offer in offers]]
        away = np.hypot(cells["x"][:, None] - x, cells["y"][:, None] - y)
        chosen = {places[j] for j in np.argsort(away, kind="stable")[:, :_NEAREST].flat}
        near = [record for record in tier if record.task.stops[0].vertex in chosen]
        return near, [record for record in tier if record.task.stops[0].vertex not in chosen]


def _finishing(offers: list[Offer]) -> list[int]:
    """Each offer's vehicle if that must first finish its task, and else -1."""
    return [offer.vehicle if offer.delay else -1 for offer in offers]


def _solve(times: np.ndarray) -> list[tuple[int, int]]:
    """As many pairs as can be, with the least time. Ties go to earlier tasks and vehicles."""
    ties = 1e-4 * np.arange(times.shape[1]) + 1e-5 * np.arange(times.shape[0])[:, None]
    rows, columns = linear_sum_assignment(np.minimum(times, _NEVER) + ties)
    return [(i, j) for i, j in zip(rows, columns, strict=True) if times[i, j] < math.inf]
