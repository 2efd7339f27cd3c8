"""When the controller asks the optimiser for a decision."""

import math

_UNANSWERED = 5.0  # s after which it is asked again


class Cadence:
    """Soon after the schedule changes, and otherwise when the last decision said so."""

    def __init__(self, period: float) -> None:
        """`period` is how often the fleet's size allows work that reads every plan."""
        self.outdated = False  # whether the schedule has changed since the last request
        self._least, self._patience = period / 4 + 0.75, max(_UNANSWERED, period)
        self._asked, self._again, self._awaited = -math.inf, math.inf, False

    def is_due(self, now: float) -> bool:
        if self._awaited:
            return now >= self._asked + self._patience
        pause = 0.0 if self.outdated else self._again
        return pause < math.inf and now - self._asked >= max(pause, self._least)

    def asked(self, now: float) -> None:
        self._asked, self.outdated, self._awaited = now, False, True

    def answered(self, again: float) -> None:
        self._awaited, self._again = False, again
