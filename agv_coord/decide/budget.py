"""Bounds the optimiser's effort over time, however often it is asked and whatever the queues."""

import math

from agv_coord.decide.decision import LEAST_GAIN

_IN_VAIN = 3  # times that labels count if they gained nothing, as in a queue at a dock


class Budget:
    """A token bucket of search labels. It starts full, and a debt is paid off first."""

    def __init__(self, rate: float, most: float) -> None:
        self._rate, self._most = rate, most
        self._saved, self._time = most, math.inf

    def allowance(self, now: float) -> int:
        """What a decision may spend: half of the savings, so that the next finds some too."""
        earned = self._rate * (now - self._time) if now > self._time else math.inf  # a new run
        self._saved, self._time = min(self._most, self._saved + earned), now
        return max(0, int(self._saved / 2))

    def spend(self, labels: int, gain: float) -> None:
        self._saved -= labels * (1 if gain >= LEAST_GAIN else _IN_VAIN)
