"""Percentiles of durations, in memory that does not grow with the run."""

import math
from collections import Counter

_STEP = math.log(1.01)  # durations are rounded up by at most 1%


class Timings:
    def __init__(self) -> None:
        self._bins: Counter[int] = Counter()
        self._longest = 0.0

    def add(self, seconds: float) -> None:
        self._bins[math.ceil(math.log(max(seconds, 1e-7)) / _STEP)] += 1
        self._longest = max(self._longest, seconds)

    def merge(self, other: "Timings") -> None:
        self._bins += other._bins
        self._longest = max(self._longest, other._longest)

    def percentile(self, share: float) -> float:
        """The seconds within which that share of the durations lie."""
        left = share * self._bins.total()
        for index in sorted(self._bins):
            left -= self._bins[index]
            if left <= 1e-9:
                return min(math.exp(index * _STEP), self._longest)
        return 0.0

    def summary(self) -> dict[str, float]:
        """In milliseconds."""
        shares = {"p50": 0.5, "p99": 0.99, "max": 1.0}
        times = {name: round(1000 * self.percentile(share), 3) for name, share in shares.items()}
        return times | {"count": self._bins.total()}
