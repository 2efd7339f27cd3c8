"""Decides when a vehicle charges, where and for how long: between tasks, and between stops."""

import math
from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from agv_coord.control.tasks import CHARGE, loads_along
from agv_coord.control.work.actions import Result
from agv_coord.control.work.energy import FULL
from agv_coord.control.work.parking import Parking
from agv_coord.control.work.parts import Work
from agv_coord.control.work.progress import Progress
from agv_coord.control.work.stages import AT_STOP, Cause, Record
from agv_coord.protocol.vehicles import Power

_STAY = 30.0  # s on a charger that others plan for; once it charges, they go round
_LOWER = 0.1  # how much less charge a vehicle must have, to take another's charger
_HANDOVER = 20.0  # s further that a vehicle drives for a charger that nobody has to leave
_BARELY = 1.05  # the least charge with which it sets off, as a multiple of what the way takes
_FLAT = 1.02  # and that below which it is called off its way


class Charging:
    def __init__(self, work: Work, progress: Progress, parking: Parking) -> None:
        self._work, self._progress, self._parking = work, progress, parking
        self.short: set[int] = set()  # those that lack the charge for a task that waits
        self._needs: dict[int, float] = {}  # s of driving for which each charges between stops
        self._back = np.zeros(len(work.fleet))  # s from each one's next stop to a charger
        # By how many seconds the plan to a vertex has proved longer than the open lanes tell.
        self._detours: dict[int, tuple[int, float]] = {}

    @property
    def in_use(self) -> bool:
        return bool(np.count_nonzero(self._work.fleet.reported["power"]))

    def may_leave(self, v: int) -> bool:
        """Whether a vehicle that charges may be given a task."""
        return bool(self._level(v) >= self._work.settings.enough)

    def wants_charge(self, v: int) -> bool:
        limit = FULL if v in self.short else min(self._work.settings.top_up, FULL)
        return self._work.energy.is_known(v) and self._level(v) < limit

    def forget_detours(self) -> None:
        self._detours.clear()

    def review(self, idle: Iterable[int], now: float) -> None:
        """Share out the chargers, the emptiest vehicle first."""
        work = self._work
        for v in sorted(idle, key=self._level):
            wanted = work.itineraries.purpose(v) != CHARGE and self.wants_charge(v)
            if wanted and work.goals.can_aim(v):
                self._seek(v, self._parking.times(v, work.energy.chargers), {}, now)

    def before_stop(self, v: int, record: Record, vertex: int, now: float) -> Cause | None:
        """Send a vehicle to a charger if it needs one first. Returns why it must wait instead."""
        work, energy = self._work, self._work.energy
        if (left := energy.seconds_left(v)) == math.inf:
            return None
        loaded, closed = work.is_loaded(v), work.goals.closed
        after = loads_along([record.stop], work.loads.carried[v])[-1] > 0
        goal, detour = self._detours.get(v, (-1, 0.0))
        detour *= goal == vertex
        way = self._way(v, vertex) + detour
        self._back[v] = energy.to_charger(v, vertex, after, closed)
        need = way + self._back[v]
        if need <= energy.driving_left(v, reserve=0.5) or need == math.inf:
            return None
        times = self._parking.times(v, energy.chargers)
        times = {charger: time for charger, time in times.items() if time <= left}
        onward = energy.ways_on(v, vertex, (loaded, after), closed, detour)
        # A full vehicle goes only to a charger that brings it nearer, or it would go round.
        here = min((onward.get(c, math.inf) for c in times if times[c] < 1), default=math.inf)
        limit = here if self._level(v) >= FULL else math.inf
        useful = {
            c: t for c, t in times.items() if onward.get(c, math.inf) < limit and t < need - 1
        }
        if self._seek(v, useful, onward, now):
            chosen = work.floor.lane_map.index[work.itineraries.errands[v].place]
            self._needs[v] = onward[chosen] + self._beyond(v, vertex)
            return None
        if _BARELY * need <= left:
            return None
        if not times and _BARELY * way <= left:  # no charger is in reach either way
            self._back[v] = 0.0
            return None
        name = record.vehicle
        return Cause("charger", name) if useful else Cause("battery", name, f"vehicle {name} lacks")

    def watch(self, now: float) -> None:
        """Call off the vehicles whose plans have grown longer than their batteries last."""
        work, progress = self._work, self._progress
        goals, energy = work.goals, work.energy
        at_most = goals.done_at() - now + self._back
        low = work.fleet.reported["battery"] < _FLAT * np.minimum(at_most, 1e9) * energy.drain
        for v in np.flatnonzero(low & progress.bound & (at_most < math.inf)).tolist():
            head, vertex = work.itineraries.head(v), int(goals.vertex[v])
            if head and not head.purpose and head.stage not in AT_STOP:
                planned = goals.planned_driving(v)
                if _FLAT * (planned + self._back[v]) > energy.seconds_left(v):
                    self._detours[v] = vertex, max(0.0, planned - self._way(v, vertex))
                    progress.aim(v)

    def follow(self, v: int, result: Result, in_place: bool, now: float) -> None:
        """End a vehicle's charge once it has what it came for, or gets nothing."""
        work, level = self._work, self._level(v)
        # A vehicle that does no actions may charge all the same, as soon as it stands there.
        charging = work.fleet.reported["power"][v] == Power.CHARGING
        goes_on = v in work.itineraries.active and (
            level >= FULL or work.energy.driving_left(v) >= self._needs.get(v, 0.0)
        )
        if level >= 0.995 or goes_on or not in_place or work.actions.is_lost(v):
            self._progress.end_errand(v, now)
        elif result is not Result.OPEN or not (charging or work.actions.under_way(v, now)):
            self._progress.give_up_errand(v, now)

    def _level(self, v: int) -> float:
        return float(self._work.fleet.reported["battery"][v])

    def _way(self, v: int, vertex: int) -> float:
        work = self._work
        start = work.floor.cells[[work.start(v)]]
        return float(work.travel.times(v, start, vertex, work.is_loaded(v), work.goals.closed)[0])

    def _beyond(self, v: int, vertex: int) -> float:
        """Seconds of driving from a vehicle's next stop to its last, and on to a charger."""
        work, stops = self._work, [stop for _, stop in self._work.itineraries.stops(v)]
        aboard = loads_along(stops, work.loads.carried[v])
        places = [vertex, *(x for s in stops[1:] for x in work.travel.vertices(s.vertex)[:1])]
        legs = enumerate(pairwise(places), 1)
        driving = sum(work.travel.between(v, a, b, aboard[k] > 0) for k, (a, b) in legs)
        last = work.energy.to_charger(v, places[-1], aboard[-1] > 0)
        return max(0.0, driving + last - self._back[v])

    def _seek(self, v: int, times: dict[int, float], onward: dict[int, float], now: float) -> bool:
        """A vehicle that would use up its reserve on the way to a far one waits for the nearest."""
        work = self._work
        if not times:
            return False
        spare, nearest = work.energy.driving_left(v), min(times.values())
        desperate = spare < nearest or v in work.itineraries.active
        found = []
        for charger, time in times.items():
            users = [b.vehicle for b in work.bookings.at(charger) if b.purpose == CHARGE]
            near = time <= max(spare, nearest + _HANDOVER / 2)
            if near and all(self._yields(user, v, desperate) for user in users):
                cost = time + onward.get(charger, 0.0) + _HANDOVER * len(users)
                found.append((cost, charger, users))
        if not found:
            return False
        _, charger, users = min(found)
        for user in users:
            self._progress.end_errand(user, now)
        self._progress.send(v, CHARGE, charger, now, _STAY)
        return True

    def _yields(self, user: int, v: int, desperate: bool) -> bool:
        work, has, lacks = self._work, self._level(user), self._level(v)
        if user in work.itineraries.active:
            return False
        if desperate and has >= 2.5 * work.settings.reserve and lacks < has - 2 * _LOWER:
            return True
        spare = has >= work.settings.enough and user not in self.short
        return spare and (lacks < has - _LOWER or v in work.itineraries.active)
