"""The mean and the percentiles of durations, in memory that does not grow with the run."""

import math
from collections import Counter
from typing import Any

_STEP = math.log(1.002)  # percentiles are rounded up by at most 0.2%


class Durations:
    def __init__(self) -> None:
        self._bins: Counter[int] = Counter()
        self.total = self.longest = 0.0

    @property
    def count(self) -> int:
        return self._bins.total()

    def add(self, seconds: float) -> None:
        self._bins[_bin(seconds)] += 1
        self.total, self.longest = self.total + seconds, max(self.longest, seconds)

    def merge(self, other: "Durations") -> None:
        self._bins.update(other._bins)
        self.total, self.longest = self.total + other.total, max(self.longest, other.longest)

    def within(self, seconds: float) -> int:
        """How many took no longer than this."""
        last = _bin(seconds)
        return sum(count for index, count in self._bins.items() if index <= last)

    def percentile(self, share: float) -> float:
        """The seconds within which that share of the durations lie."""
        left = share * self.count
        for index in sorted(self._bins):
            left -= self._bins[index]
            if left <= 1e-9:
                return min(math.exp(index * _STEP), self.longest)
        return 0.0

    def in_seconds(self) -> dict[str, float | None]:
        """Each figure is None while there are no durations."""
        mean = self.total / max(self.count, 1)
        figures = {"mean": mean, "p95": self.percentile(0.95), "max": self.longest}
        return {name: round(x, 2) if self._bins else None for name, x in figures.items()}

    def in_milliseconds(self) -> dict[str, float]:
        shares = {"p50": 0.5, "p99": 0.99, "max": 1.0}
        times = {name: round(1000 * self.percentile(share), 3) for name, share in shares.items()}
        return times | {"count": self.count}

    def stored(self) -> list[Any]:
        return [self.total, self.longest, list(map(list, self._bins.items()))]

    @classmethod
    def from_stored(cls, data: list[Any]) -> "Durations":
        made = cls()
        made.total, made.longest, made._bins = data[0], data[1], Counter(dict(data[2]))
        return made


def _bin(seconds: float) -> int:
    return math.ceil(math.log(max(seconds, 1e-7)) / _STEP)
