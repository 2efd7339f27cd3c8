"""Sends vehicles that have no task to chargers, to parking places and back to their posts."""

import math
from dataclasses import dataclass

import numpy as np

from agv_coord.control.fleet import Fleet
from agv_coord.control.tasks import CHARGE
from agv_coord.control.work.actions import Actions, Result
from agv_coord.control.work.duties import Duties
from agv_coord.control.work.energy import FULL, Energy
from agv_coord.control.work.goals import Goals
from agv_coord.control.work.settings import WorkSettings
from agv_coord.control.work.travel import Travel
from agv_coord.errors import InputError
from agv_coord.lanes.floor import Floor
from agv_coord.protocol.vehicles import Action, Power

_WORTH = {True: 1.0, False: 0.1}  # of a second's delay on the way to a charger, and to rest
_STAY = 30.0  # s on a charger that others plan for; once it charges, they go round
_AGAIN = 60.0  # s before a vehicle tries a place again that did not work
_LOWER = 0.1  # how much less charge a vehicle must have, to take another's charger
_HANDOVER = 20.0  # s further that a vehicle drives for a charger that nobody has to leave
_NEAREST = 12  # places, by straight line, among which the quickest is sought


@dataclass(frozen=True)
class Errand:
    vertex: int
    charges: bool


class Errands:
    def __init__(
        self,
        floor: Floor,
        fleet: Fleet,
        duties: Duties,
        goals: Goals,
        actions: Actions,
        travel: Travel,
        energy: Energy,
        settings: WorkSettings,
    ) -> None:
        self._floor, self._fleet, self._duties, self._goals = floor, fleet, duties, goals
        self._actions, self._travel, self._energy = actions, travel, energy
        self._settings, vertices = settings, floor.lane_map.vertices
        self._posts = _posts(floor)
        own = set(self._posts.values())
        self._parking = [i for i, each in enumerate(vertices) if each.parking and i not in own]
        self._xy = np.array([(vertex.x, vertex.y) for vertex in vertices])
        self.errands: dict[int, Errand] = {}
        self.short: set[int] = set()  # those that lack the charge for a task that waits
        self._barred: dict[tuple[int, int], float] = {}  # until when a vehicle avoids a vertex
        self._cut_off: set[tuple[int, int]] = set()  # those of them that it could not get to

    @property
    def in_use(self) -> bool:
        parks = self._settings.idle == "park" and self._parking
        return bool(self._posts or parks or np.count_nonzero(self._fleet.reported["power"]))

    def is_charging(self, v: int) -> bool:
        return v in self.errands and v in self._actions

    def may_leave(self, v: int) -> bool:
        """Whether a vehicle on an errand may be given a task."""
        return (
            not self.is_charging(v) or self._fleet.reported[v]["battery"] >= self._settings.enough
        )

    def aim(self, v: int) -> None:
        errand = self.errands[v]
        if self._goals.can_aim(v):
            self._goals.worth[v] = _WORTH[errand.charges]
            self._goals.aim(v, errand.vertex, _STAY * errand.charges, free=errand.charges)
        else:
            self.end(v)

    def end(self, v: int) -> None:
        if self.errands.pop(v, None):
            self._actions.end(v)
            self._goals.clear(v)
            self._fleet.parked[v] = v in self._duties.withdrawn

    def give_up(self, v: int, now: float) -> None:
        key = v, self.errands[v].vertex
        self._barred[key] = now + _AGAIN
        (self._cut_off.discard if self.is_charging(v) else self._cut_off.add)(key)
        self.end(v)

    def try_again(self) -> bool:
        """A way has cleared. Tells whether a vehicle that has found no other place may use it."""
        keys = {key for key in self._cut_off if key[0] not in self.errands}
        self._cut_off -= keys
        self._barred = {key: until for key, until in self._barred.items() if key not in keys}
        return bool(keys)

    def update(self, now: float) -> None:
        """Begin and end charging, and end the errands of those that have come to rest."""
        arrived = self._goals.arrived()
        for v, errand in list(self.errands.items()):
            if v in self._actions:
                self._charge(v, errand, now)
            elif arrived[v] and errand.charges:
                self._actions.begin(v, Action(0, CHARGE))
                self._fleet.parked[v] = True
            elif arrived[v]:
                self.end(v)

    def review(self, idle: list[int], now: float) -> None:
        """Share out the chargers, the emptiest vehicle first, and send the others to rest."""
        self._barred = {key: until for key, until in self._barred.items() if until > now}
        idle = [v for v in idle if not (v in self.errands and self.errands[v].charges)]
        idle = [v for v in idle if self._goals.can_aim(v)]
        places = self._goals.resting_places()
        for v in sorted(idle, key=lambda v: self._fleet.reported[v]["battery"]):
            if not (self._wants_charge(v) and self._seek_charger(v)) and v not in self.errands:
                self._seek_rest(v, places)

    def reason(self, v: int) -> str:
        if errand := self.errands.get(v):
            place = self._floor.lane_map.vertices[errand.vertex].name
            if self.is_charging(v):
                return f"charges at {place}"
            return f"goes to {place} to {'charge' if errand.charges else 'wait for work'}"
        if v in self.short:
            cure = "waits for a charger" if self._energy.chargers else "the map has no charger"
            full = self._fleet.reported[v]["battery"] >= FULL
            return "" if full else f"has too little charge for the tasks that wait, and {cure}"
        return ""

    def _wants_charge(self, v: int) -> bool:
        level = self._fleet.reported[v]["battery"]
        limit = FULL if v in self.short else min(self._settings.top_up, FULL)
        return self._energy.is_known(v) and level < limit

    def _charge(self, v: int, errand: Errand, now: float) -> None:
        vehicle = self._fleet.reported[v]
        away = math.dist(self._xy[errand.vertex], (vehicle["x"], vehicle["y"]))
        result = self._actions.follow(v, away <= self._fleet.allowed[v], now)
        # A vehicle that does no actions may charge all the same, as soon as it stands there.
        charging = vehicle["power"] == Power.CHARGING or self._actions.under_way(v, now)
        if vehicle["battery"] >= 0.995 or away > self._fleet.allowed[v] or self._actions.is_lost(v):
            self.end(v)
        elif result is not Result.OPEN or not charging:
            self.give_up(v, now)

    def _seek_charger(self, v: int) -> bool:
        """A vehicle that would use up its reserve on the way to a far one waits for the nearest."""
        holders = {errand.vertex: w for w, errand in self.errands.items() if errand.charges}
        if not (times := self._times(v, self._energy.chargers)):
            return False
        spare, nearest = self._energy.driving_left(v), min(times.values())
        found = [
            (time + _HANDOVER * (vertex in holders), vertex)
            for vertex, time in times.items()
            if time <= max(spare, nearest + _HANDOVER / 2)
            and (vertex not in holders or self._yields(holders[vertex], v, spare < nearest))
        ]
        if not found:
            return False
        if (vertex := min(found)[1]) in holders:
            self.end(holders[vertex])
        self._send(v, Errand(vertex, True))
        return True

    def _yields(self, holder: int, v: int, desperate: bool) -> bool:
        has, lacks = self._fleet.reported["battery"][[holder, v]]
        if desperate and has >= 2.5 * self._settings.reserve:
            return bool(lacks < has - 2 * _LOWER)
        spare = has >= self._settings.enough and holder not in self.short
        return bool(spare and lacks < has - _LOWER)

    def _seek_rest(self, v: int, places: np.ndarray) -> None:
        """One that waits for a charger parks, if it can afford to: making way would drain it."""
        if v in self._posts:
            wanted = [self._posts[v]]
        elif self._settings.idle == "park" or (v in self.short and self._wants_charge(v)):
            wanted = self._parking
        else:
            return
        if places[v] in wanted:
            return
        taken = set(self._goals.vertex.tolist()) | (set() if v in self._posts else set(places))
        times = self._times(v, [place for place in wanted if place not in taken])
        if (spare := self._energy.driving_left(v)) < math.inf and self._energy.chargers:
            loaded = self._duties[v].loaded
            times = {at: t + self._energy.to_charger(v, at, loaded) for at, t in times.items()}
            times = {at: time for at, time in times.items() if time <= spare}
        if times:
            self._send(v, Errand(min(times, key=times.__getitem__), False))

    def _send(self, v: int, errand: Errand) -> None:
        self.errands[v] = errand
        self._fleet.restart_dwell(v)
        self.aim(v)

    def _times(self, v: int, vertices: list[int]) -> dict[int, float]:
        """Seconds to the nearest of some vertices, of those that are open and not blocked."""
        goals, vehicle = self._goals, self._fleet.reported[v]
        vertices = [vertex for vertex in vertices if (v, vertex) not in self._barred]
        away = np.hypot(*(self._xy[vertices] - (vehicle["x"], vehicle["y"])).T)
        start, found = self._floor.cells[[goals.start(v)]], dict[int, float]()
        charging = [w for w in self.errands if w in self._actions]
        for vertex in np.array(vertices, int)[np.argsort(away, kind="stable")].tolist():
            time = self._travel.times(v, start, vertex, self._fleet.loaded[v], goals.closed)[0]
            if time < math.inf and not goals.is_occupied(vertex, v, charging):
                found[vertex] = time
            if len(found) == _NEAREST:
                break
        return found


def _posts(floor: Floor) -> dict[int, int]:
    index, owners = floor.lane_map.index, dict[str, int]()
    for v, spec in enumerate(floor.specs):
        if spec.post and spec.post not in index:
            raise InputError(f"vehicle {spec.id}: its post {spec.post!r} is not on the map")
        if spec.post and (other := owners.setdefault(spec.post, v)) != v:
            both = f"vehicles {floor.specs[other].id} and {spec.id}"
            raise InputError(f"{both} have the same post, {spec.post!r}")
    return {v: index[post] for post, v in owners.items()}
