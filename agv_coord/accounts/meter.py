"""Watches a controller, and keeps the totals of each minute."""

import math
from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from agv_coord.accounts.totals import Totals
from agv_coord.control.controller import Controller
from agv_coord.control.status import Trouble
from agv_coord.control.tasks import Phase, TaskState
from agv_coord.control.time_use import Spent

MINUTE = 60
_STARTING = 10.0  # s in which a vehicle that has not reported yet is no alarm


class Meter:
    """Call `sample` in each tick, and `note` with each change of a task."""

    def __init__(self, longest_gap: float = math.inf, count_traffic: bool = True) -> None:
        """More than `longest_gap` seconds between two samples are an outage, and not counted.

        To `count_traffic` makes a minute's totals as large as the map.
        """
        self.minutes: defaultdict[int, Totals] = defaultdict(Totals)  # by their start
        self.open: dict[str, TaskState] = {}
        self.queued: set[str] = set()  # those of them that have no vehicle yet
        self.spent: list[Spent] = []  # of each vehicle, at the last sample
        self._longest_gap, self._count_traffic = longest_gap, count_traffic
        self._began = self._sampled = math.inf
        self._riding: set[tuple[int, str]] = set()  # vehicles, with the lifts that they are in
        self._alarms: set[tuple[str, str]] = set()

    def between(self, since: float, until: float) -> Totals:
        """Of the minutes that begin in that time."""
        return Totals.of(each for start, each in self.minutes.items() if since <= start < until)

    def note(self, state: TaskState) -> None:
        name = state.task.id
        waits = not (state.phase.ended or state.started or state.phase == Phase.ACTIVE)
        (self.queued.add if waits else self.queued.discard)(name)
        if state.phase.ended:
            self.open.pop(name, None)
            self.minutes[minute_of(state.ended)].count(state)
        else:
            self.open[name] = state

    def sample(self, controller: Controller, now: float, last: bool = False) -> None:
        """The fleet is read once a second, and at once if this is the `last` sample."""
        since, self._began = min(self._sampled, now), min(self._began, now)
        if math.floor(since) == math.floor(now) and not last:
            self._sampled = since
            return
        self._sampled = now
        if now - since > self._longest_gap:
            return
        self._add(controller, since, now)
        if controller.ready or now >= self._began + _STARTING:
            self._count_alarms(controller.troubles(now), self.minutes[minute_of(now)])

    def _add(self, controller: Controller, since: float, now: float) -> None:
        spent = self.spent = controller.time_use(now)
        charges = controller.charges
        charges = charges[np.isfinite(charges) & [each.use is not None for each in spent]].tolist()
        riding = {(v, cause.place) for v, (_, cause) in enumerate(spent) if cause and cause.inside}
        for _, lift in riding - self._riding:
            self.minutes[minute_of(now)].stops[lift] += 1
        self._riding = riding
        for kind, place, _ in controller.arrivals() if self._count_traffic else ():
            self.minutes[minute_of(now)].stops[f"{kind}:{place}"] += 1
        amounts = {"seconds": 1, "open": len(self.open), "queued": len(self.queued)}
        amounts |= {"charge": sum(charges), "batteries": len(charges)}
        for start in range(minute_of(since), math.ceil(now), MINUTE):
            totals, seconds = self.minutes[start], min(now, start + MINUTE) - max(since, start)
            for name, amount in amounts.items():
                totals.sums[name] += amount * seconds
            for use, cause in spent:
                if use:
                    totals.uses[use.value] += seconds
                if cause and seconds:
                    totals.lost[f"{cause.kind}:{cause.place}"] += seconds
            if charges:
                totals.see_charge(min(charges))

    def _count_alarms(self, troubles: Iterable[Trouble], totals: Totals) -> None:
        before, self._alarms = self._alarms, {(each.kind, each.name) for each in troubles}
        for kind, name in self._alarms - before:
            totals.alarms["tasks" if kind == "task" else f"{kind} {name}".strip()] += 1


def minute_of(time: float) -> int:
    return int(time // MINUTE) * MINUTE
