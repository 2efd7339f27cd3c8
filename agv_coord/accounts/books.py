"""A real fleet's totals, kept in its journal."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence

from agv_coord.accounts.meter import MINUTE, Meter
from agv_coord.accounts.totals import Data, Totals
from agv_coord.control.controller import Controller
from agv_coord.control.journal import Journal
from agv_coord.control.tasks import TaskState
from agv_coord.errors import RequestError

_KIND = "totals"
_QUARTER, _HOUR, _DAY = 900, 3600, 86_400
_SPANS = (_DAY, _HOUR, _QUARTER, MINUTE)  # each has its own rows, so that no report reads many
_MINUTES_KEPT = 2 * _DAY  # s. The other rows go with the journal's history
_LONGEST = 400 * _DAY  # that one report covers
_MOST_POINTS = 200  # of a timeline, unless they are days
STORED_EVERY = 10.0  # s between calls of `store`
_OUTAGE = 5.0  # s between two ticks


class Books:
    """A crash loses a few seconds of the vehicles' time, and no task that a vehicle ended."""

    def __init__(self, controller: Controller, journal: Journal, now: float) -> None:
        self._controller, self._journal = controller, journal
        self._meter = Meter(_OUTAGE, count_traffic=False)
        kept = journal.setting(_KIND, {"first": now, "minutes": []})
        self._first = kept["first"]
        self._meter.minutes |= {start: Totals.from_stored(data) for start, data in kept["minutes"]}
        self.note([state for state in controller.task_states() if not state.phase.ended])
        self.store(now)

    @property
    def causes(self) -> list[str]:
        """The place that each vehicle's lost time counts against, as of the last second."""
        return [cause.place if cause else "" for _, cause in self._meter.spent]

    @property
    def open_tasks(self) -> Collection[TaskState]:
        """Each as it was last noted."""
        return self._meter.open.values()

    def note(self, changes: Sequence[TaskState]) -> None:
        """Call it in the transaction that stores these, so that both are kept or neither."""
        for state in changes:
            self._meter.note(state)
        if any(state.phase.ended for state in changes):
            self._keep_minutes()

    def tick(self, now: float) -> None:
        self._meter.sample(self._controller, now)

    def store(self, now: float) -> None:
        rows: dict[tuple[int, int], Totals] = {}
        with self._journal.transaction():
            for minute, totals in self._meter.minutes.items():
                for row in ((span, minute - minute % span) for span in _SPANS):
                    rows[row] = rows.get(row) or self._read(*row)
                    rows[row].add(totals)
                if minute >= _MINUTES_KEPT:
                    self._journal.store(_KIND, _key(MINUTE, minute - _MINUTES_KEPT), None)
            for (span, start), totals in rows.items():
                self._journal.store(
                    _KIND, _key(span, start), totals.stored(), time=start, ended=now
                )
            self._meter.minutes.clear()
            self._keep_minutes()

    def report(self, now: float, since: float = 0.0, until: float = 0.0) -> Data:
        """A time below 0 counts back from now, and an `until` of 0 is now.

        The ends are widened to whole minutes, and further back than two days to quarter hours.
        """
        since, until = (now + end if end < 0 else end for end in (since, until or now))
        if not (since <= until and since <= now):
            raise RequestError("a report cannot begin after its end, or in the future")
        self._meter.sample(self._controller, now, last=True)
        self.store(now)
        until = min(max(until, 0.0), now)
        since = min(until, max(since, self._first, until - _LONGEST))
        first, last = (MINUTE if now - end < _MINUTES_KEPT else _QUARTER for end in (since, until))
        start = math.floor(since / first) * first
        end = math.ceil((until + 1e-6 * (until == now)) / last) * last
        step = next(
            (s for s in _SPANS[::-1] if s >= first and end - start <= s * _MOST_POINTS), _DAY
        )
        points: dict[int, Totals] = defaultdict(Totals)
        for span, at in _cover(start, end, step):
            points[max(start, at - at % step)].add(self._read(span, at))
        whole = Totals.of(points.values())
        timeline = [each.point(at) for at, each in points.items() if each.mean("seconds")]
        period = {"since": start, "until": min(end, now)}
        hours = round(whole.sums["seconds"] / _HOUR, 5)
        return period | {"hours": hours, **whole.figures(), "timeline": timeline}

    def _keep_minutes(self) -> None:
        """What the rows lack. It is small, and so can be stored while a grant waits."""
        minutes = [(start, totals.stored()) for start, totals in self._meter.minutes.items()]
        self._journal.store_setting(_KIND, {"first": self._first, "minutes": minutes})

    def _read(self, span: int, start: int) -> Totals:
        try:
            stored = self._journal.get(_KIND, _key(span, start))
        except RequestError:  # damaged figures are no reason to stop the fleet
            stored = None
        return Totals.from_stored(stored) if stored else Totals()


def _key(span: int, start: int) -> str:
    return f"{span}:{start}"


def _cover(start: int, end: int, longest: int) -> Iterator[tuple[int, int]]:
    """The fewest rows that make up a stretch of whole minutes, as their spans and starts."""
    while start < end:
        span = next(s for s in _SPANS if s <= min(longest, end - start) and not start % s)
        yield span, start
        start += span
