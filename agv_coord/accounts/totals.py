"""The sums of one period. Those of several periods add up to those of the whole."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from agv_coord.accounts.durations import Durations
from agv_coord.control.tasks import DROP, Phase, TaskState
from agv_coord.control.time_use import Use

Data = dict[str, Any]

_SUMS = ("sums", "uses", "lost", "stops", "alarms")
_MOST_LISTED = 20


def _sums() -> Any:
    return field(default_factory=lambda: defaultdict(float))


@dataclass
class Totals:
    # `seconds` were watched. `open`, `queued`, `charge` and `batteries` are sums over those.
    sums: defaultdict[str, float] = _sums()
    uses: defaultdict[str, float] = _sums()  # vehicles' seconds, by `Use`
    lost: defaultdict[str, float] = _sums()  # vehicles' seconds, by "kind:place" of the cause
    # How many were made, by place; rides, by lift; and other vehicles that came, by "kind:place".
    stops: defaultdict[str, float] = _sums()
    alarms: defaultdict[str, float] = _sums()  # how many were raised, by what they were about
    lead_times: Durations = field(default_factory=Durations)  # of the tasks done
    lateness: Durations = field(default_factory=Durations)  # of those that ended after their due
    least_charge: float | None = None

    @classmethod
    def of(cls, periods: Iterable["Totals"]) -> "Totals":
        whole = cls()
        for period in periods:
            whole.add(period)
        return whole

    @classmethod
    def from_stored(cls, data: Data) -> "Totals":
        sums: Data = {name: defaultdict(float, data[name]) for name in _SUMS}
        lead_times, lateness = (Durations.from_stored(data[k]) for k in ("lead_times", "lateness"))
        return cls(**sums, lead_times=lead_times, lateness=lateness, least_charge=data["least"])

    def stored(self) -> Data:
        durations = {"lead_times": self.lead_times.stored(), "lateness": self.lateness.stored()}
        sums = {name: dict(getattr(self, name)) for name in _SUMS}
        return sums | durations | {"least": self.least_charge}

    def add(self, other: "Totals") -> None:
        for name in _SUMS:
            own = getattr(self, name)
            for key, amount in getattr(other, name).items():
                own[key] += amount
        self.lead_times.merge(other.lead_times)
        self.lateness.merge(other.lateness)
        if other.least_charge is not None:
            self.see_charge(other.least_charge)

    def see_charge(self, charge: float) -> None:
        self.least_charge = charge if self.least_charge is None else min(self.least_charge, charge)

    def count(self, state: TaskState) -> None:
        """Add a task that has ended."""
        self.sums["cancelled"] += state.phase == Phase.CANCELLED
        if state.phase == Phase.DONE:
            self.sums["loads"] += max(1, sum(stop.action == DROP for stop in state.task.stops))
            self.lead_times.add(state.ended - state.accepted)
            if 0 < state.task.due < state.ended:
                self.lateness.add(state.ended - state.task.due)
            for place in filter(None, state.places):
                self.stops[place] += 1

    def mean(self, name: str) -> float:
        """One of `sums`, for each second that was watched."""
        return self.sums[name] / self.sums["seconds"] if self.sums["seconds"] else 0.0

    @property
    def mean_charge(self) -> float | None:
        return self.sums["charge"] / self.sums["batteries"] if self.sums["batteries"] else None

    def figures(self) -> Data:
        """The report of a study's fleet, and of a real one."""
        charges = {"mean": self.mean_charge, "least": self.least_charge}
        alarms = sorted(self.alarms.items(), key=lambda item: -item[1])
        return {
            "tasks_done": self.lead_times.count,
            "tasks_cancelled": round(self.sums["cancelled"]),
            "throughput": round(3600 * self.mean("loads"), 2),
            "lead_time": self.lead_times.in_seconds(),
            "late": self.lateness.count,
            "lateness": self.lateness.in_seconds(),
            "shares": self._shares(),
            "bottlenecks": self._bottlenecks(),
            "batteries": {name: x and round(x, 3) for name, x in charges.items()},
            "alarms": [{"about": about, "count": round(count)} for about, count in alarms],
        }

    def point(self, start: float) -> Data:
        """A few figures, for a chart over time."""
        return {
            "start": start,
            "throughput": round(3600 * self.mean("loads"), 1),
            "open": round(self.mean("open"), 2),
            "mean_charge": self.mean_charge and round(self.mean_charge, 3),
            "least_charge": self.least_charge and round(self.least_charge, 3),
        }

    def _shares(self) -> dict[str, float]:
        """Rounded so that they add up to 1. A fleet that was never seen counts as idle."""
        whole = sum(self.uses.values()) or 1.0
        shares = {use.value: round(self.uses[use.value] / whole, 6) for use in Use}
        rest = max(shares, key=lambda use: (shares[use], use == Use.IDLE))
        return shares | {rest: round(1 - sum(shares.values()) + shares[rest], 6)}

    def _bottlenecks(self) -> list[Data]:
        worst = sorted(self.lost.items(), key=lambda item: (-item[1], item[0]))[:_MOST_LISTED]
        whole, hours = sum(self.lost.values()), self.sums["seconds"] / 3600
        found = []
        for key, seconds in worst:
            kind, _, place = key.partition(":")
            served = self.stops[place] if kind in ("dock", "lift") else self.stops.get(key)
            stops = None if served is None else round(served / hours, 1)
            lost = {"seconds": round(seconds, 1), "share": round(seconds / whole, 4)}
            found.append({"place": place, "kind": kind, **lost, "per_hour": stops})
        return found
