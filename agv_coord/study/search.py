"""Which fleet sizes to run. It follows from the results alone, and not from when they came."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from agv_coord.accounts.totals import Data
from agv_coord.study.question import Question
from agv_coord.study.statistics import fleet_figures, is_enough

Run = tuple[int, int]  # vehicles and seed

_BUSY = 0.75  # the share of its time for which a fleet that just keeps up is guessed to work
_STEP = 1.2  # by which a fleet must have grown, for its gain to stand out from chance
_WORTHWHILE = 0.25  # of the gain in throughput that more vehicles would bring with no traffic


class _Missing(Exception):
    def __init__(self, runs: list[Run]) -> None:
        self.runs = runs


@dataclass(frozen=True)
class Outcome:
    fleets: list[Data]  # smallest first
    wanted: list[Run]  # empty once the search has ended. The last ones are guesses, for spare cores


class Search:
    """It finds the edge with the first seed, and then runs all seeds on each side of it."""

    def __init__(self, question: Question, sizes: range, least: float) -> None:
        """`least` is the vehicles that the work takes with no traffic."""
        self._question, self._seeds = question, question.seeds
        self._sizes, self._least = sizes, least

    def outcome(self, results: Mapping[Run, Data]) -> Outcome:
        self._results, self._fleets = results, dict[int, Data]()
        try:
            if self._question.every or len(self._sizes) == 1:
                self._run(*self._sizes)
            else:
                self._confirm(self._find_edge())
        except _Missing as missing:
            size = missing.runs[0][0]
            near = [n for n in (size, size - 1, size + 1, size + 2, size - 2) if n in self._sizes]
            runs = [(n, self._seeds[0]) for n in near[:3]]
            runs += [(n, seed) for n in near for seed in self._seeds]
            guesses = [run for run in runs if run not in results]
            return Outcome([], list(dict.fromkeys(missing.runs + guesses)))
        return Outcome([self._fleets[size] for size in sorted(self._fleets)], [])

    def _find_edge(self) -> int:
        """The smallest size that seems enough, or else the one that carries most."""
        most = self._sizes[-1]
        size = _within(self._least / _BUSY, self._sizes[0], most)
        low = self._sizes[0] - 1  # the largest that is not enough
        while not is_enough(fleet := self._probe(size)):
            if size == most or self._is_saturated(fleet):
                return max(self._fleets, key=lambda n: self._fleets[n]["throughput"])
            needed = size * min(1.5, self._question.per_hour / max(fleet["throughput"], 1e-9))
            low, size = size, _within(needed, size + 1, most)
        while size - 1 > low:
            needed = size * (1 - self._fleets[size]["shares"]["idle"])
            between = _within(max(needed, (low + size - 1) / 2), low + 1, size - 1)
            if is_enough(self._probe(between)):
                size = between
            else:
                low = between
        return size

    def _confirm(self, size: int) -> None:
        if not is_enough(self._fleets[size]) and not is_enough(self._run(size)):
            return
        self._run(*(n for n in (size, size - 1) if n in self._sizes))
        while not is_enough(self._fleets[size]) and size + 1 in self._sizes:
            size += 1
            if self._is_saturated(self._run(size)):
                return
        while size - 1 in self._sizes and is_enough(self._run(size - 1)):
            size -= 1
        if size + 1 in self._sizes and size + 1 not in self._fleets:
            self._probe(size + 1)  # to show what one more would gain

    def _is_saturated(self, fleet: Data) -> bool:
        """Whether still more vehicles would not make a fleet enough."""
        if any(map(is_enough, self._fleets.values())):
            return False
        if fleet["runs_down"]:
            return bool(fleet["runs_down"] == "chargers")
        if fleet["keeps_up"]:
            return bool(fleet["queued"] < 0.01)  # orders get a vehicle at once, and are late anyway
        if not (smaller := [size for size in self._fleets if size * _STEP <= fleet["vehicles"]]):
            return False
        before = max(self._fleets[max(smaller)]["throughput"], 1e-9)
        hoped = min(fleet["vehicles"] / max(smaller), self._question.per_hour / before) - 1
        return bool(fleet["throughput"] / before - 1 <= _WORTHWHILE * hoped)

    def _probe(self, size: int) -> Data:
        return self._run(size, seeds=self._seeds[:1])

    def _run(self, *sizes: int, seeds: range | None = None) -> Data:
        runs = [(size, seed) for size in sizes for seed in seeds or self._seeds]
        if missing := [run for run in runs if run not in self._results]:
            raise _Missing(missing)
        for size in sizes:
            own = [self._results[run] for run in runs if run[0] == size]
            self._fleets[size] = fleet_figures(size, own, self._question.target)
        return self._fleets[sizes[0]]


def _within(size: float, low: int, high: int) -> int:
    return max(low, min(high, math.ceil(size)))
