"""One vehicle outside the schedule: how it is doing, and when to ask for its grant back."""

import math
from collections.abc import Iterator

import numpy as np

from agv_coord.control.fleet import DISAGREES_AFTER, Fleet, is_stalled
from agv_coord.grants.book import IN_DOUBT, PLACED
from agv_coord.grants.doubt import Doubt
from agv_coord.protocol.stretch import NO_POINTS, RIDE, Pose, line_through

_ALARM_LASTS = 2.0  # s at least, so that it is seen
_REFUSAL_LASTS = 10.0  # s before one that has turned down an authority is given another
_RENEW_EVERY = 60.0  # s
_PROBE = 0.03  # m


class Unscheduled:
    def __init__(self, fleet: Fleet, v: int, now: float) -> None:
        self._fleet, self._ledger, self._floor = fleet, fleet.ledger, fleet.ledger.floor
        self.v, self.spec, self.since = v, self._floor.specs[v], now
        self.account, self.track = self._ledger.accounts[v], self._ledger.tracks[v]  # to read
        self.origin, self.points = self._ledger.outstanding(v)  # as of the last `follow`
        self.stalled = False
        self.alarm_until = -math.inf
        self.problem = ""  # why it cannot be led to a cell
        self.wish = NO_POINTS  # a drive that waits for a door or a lift
        self.retry = self._renewal = -math.inf
        self.search: Iterator[None] | None = None  # for a way to a cell; it goes on in each tick
        self.barring = b""  # the spots that the planner has been told of
        self._point = int(self.account["point"])
        self._shape: object = None  # what the search began with
        self._in_gate: tuple[object, bool] = None, False

    @property
    def pose(self) -> Pose:
        return Pose.of(self.track)

    @property
    def doubt(self) -> Doubt | None:
        return self._ledger.doubts.get(self.v)

    @property
    def parked(self) -> bool:
        return bool(self._fleet.parked[self.v])

    @property
    def acting(self) -> bool:
        return bool(self._fleet.acting[self.v])

    @property
    def stands(self) -> bool:
        """Whether it has nothing to drive, and its place is known."""
        a = self.account
        unsure = a["recalled"] or a["halts"] & IN_DOUBT or a["state"] != PLACED
        return bool(not unsure and a["point"] == a["reserved"])

    @property
    def stays_put(self) -> bool:
        """Whether it is parked, and may be left where it is. Nobody is left in a door or a lift."""
        if not self.parked or self.account["cell"] >= 0:
            return self.parked
        if self._in_gate[0] != self.origin[:2]:  # kept, since a vehicle may stay for hours
            gates = self._floor.moves["gate"][self.moves_near(self.track["allowed"])]
            self._in_gate = self.origin[:2], bool(gates.any())
        return not self._in_gate[1]

    def is_silent(self, now: float) -> bool:
        return bool(now > self.track["silent_at"])

    def unheard_for(self, now: float) -> float:
        return float(now - max(self.track["heard"], self.since))

    def has_refused(self, now: float) -> bool:
        return bool(now - self.track["refused"] < _REFUSAL_LASTS)

    def is_sound(self, now: float) -> bool:
        troubled = self.track["fault"] or now < self.alarm_until or self.has_refused(now)
        return not (troubled or self.is_silent(now))

    def is_ready(self, now: float) -> bool:
        """Whether it is known to stand, and could be sent somewhere."""
        return bool(self.stands and self.account["agrees"] and self.is_sound(now))

    def is_stuck(self, now: float) -> bool:
        """Whether it has had something to drive for too long without moving."""
        limit = self.points["speed"].min(initial=math.inf)
        return is_stalled(self.track, self._fleet.progress[self.v], limit, now)

    def cell_near(self, within: float) -> int:
        return self._ledger.places.cell_at(self.v, self.origin, within)

    def moves_near(self, within: float) -> list[int]:
        xy, level = self.origin.xy, self.origin.level
        return self._floor.moves_near(self.v, xy, within, level, None, self.account["loaded"])

    def raise_alarm(self, now: float) -> bool:
        """Tells whether one begins."""
        begins, self.alarm_until = now >= self.alarm_until, now + _ALARM_LASTS
        self._fleet.restart_dwell(self.v)
        return begins

    def follow(self, now: float) -> None:
        """Act on its latest reports."""
        a, track = self.account, self.track
        self.origin, self.points = self._ledger.outstanding(self.v)
        if self.since == -math.inf:  # it comes from the journal, which has no clock
            self.since = now
        if (shape := (self.origin[:2], self.origin.level, a["outline"])) != self._shape:
            self.search, self._shape = None, shape
        self.stalled, self._point = self.stalled and a["point"] <= self._point, int(a["point"])
        if a["recalled"]:
            return
        if track["heard"] - max(track["agreed"], self.since) > DISAGREES_AFTER:
            self._ledger.recall(self.v)
        elif len(self.points):
            # Nobody is parked in a doorway or in a lift.
            if track["fault"] or (self.parked and not self.points["gate"].any()):
                self._ledger.recall(self.v)
            self._renew(now)

    def probe(self, rest: np.ndarray) -> np.ndarray:
        """Of the points that it has given back, the least that would show a stall to be over."""
        rides = np.flatnonzero(rest["drive"] == RIDE)
        ahead = rest[: rides[0]] if len(rides) else rest
        length, (x, y) = _PROBE + 2 * self.spec.tolerance, self.origin[:2]
        far = np.hypot(ahead["x"] - x, ahead["y"] - y) >= length
        if self.spec.vertex_stops:
            far &= ahead["vertex"] >= 0
        if not far.any():
            return ahead
        probe = ahead[: far.argmax() + 1].copy()
        if not self.spec.vertex_stops:
            start, end = line_through(self.origin, probe)[-2:]
            share = min(1.0, length / np.hypot(*(end - start)))
            probe[-1]["x"], probe[-1]["y"] = start + share * (end - start)
            probe[-1]["vertex"] = -1
        return probe

    def _renew(self, now: float) -> None:
        """One that does not move may have lost its path, which only a new epoch gives it again."""
        if self.is_silent(now):
            self._fleet.progress[self.v]["excused"] = now
        elif now >= self._renewal and self.is_stuck(now):
            # One that reports its last point, in a pose that does not fit, is only placed anew.
            self.stalled = bool(self.account["reached"] < self.account["last"])
            self._renewal = now + _RENEW_EVERY
            self._ledger.recall(self.v)
