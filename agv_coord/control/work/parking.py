"""Decides where vehicles wait: with no work, out of service, for a place, or in an evacuation."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping

import numpy as np
from scipy.optimize import linear_sum_assignment

from agv_coord.control.tasks import CHARGE
from agv_coord.control.work.parts import Work
from agv_coord.control.work.progress import Progress
from agv_coord.control.work.stages import Event, Stage
from agv_coord.errors import InputError
from agv_coord.lanes.floor import Floor

PARK, EVACUATE = "park", "evacuate"
_NEAREST = 12  # places, by straight line, among which the quickest is sought
_WAITS = 10.0  # s for which a vehicle waits for a place wherever it is
_BEST = 4  # further places that are timed, since the vehicle would be of most use there
_MOST_WEIGHED = 8  # vehicles in one review. Any more go to the nearest place, and look again later
_DRIVING = 0.02  # what a second of the way there costs, against one that the next task gains
_GAIN = 1.5  # s that the next task must gain, for a vehicle to give up its place
_CHECKS = 2  # s between two vehicles' looks for a better place
_LIKELY = 0.2  # tasks that must be expected at a place, for a vehicle to linger there
_OTHER_LEVEL = 600.0  # s further that it drives in an evacuation, to keep out of the lifts
_NEVER = 1e6  # s; the solver takes no infinite costs


class Parking:
    def __init__(self, work: Work, progress: Progress) -> None:
        self._work, self._progress = work, progress
        vertices = work.floor.lane_map.vertices
        self._posts = _posts(work.floor)
        own = set(self._posts.values())
        self._parking = [i for i, each in enumerate(vertices) if each.parking and i not in own]
        self._refuges = [i for i, each in enumerate(vertices) if each.parking or each.charger]
        self._xy = np.array([(vertex.x, vertex.y) for vertex in vertices])
        self.unsheltered: list[int] = []  # those for which an evacuation has no place
        self._lingering: set[int] = set()  # those that stay where they have ended a task
        self._unchecked: list[int] = []  # those that may now be of more use elsewhere

    @property
    def busy(self) -> bool:
        """Whether a vehicle may set off when only time has passed."""
        return bool(self._lingering or self._unchecked)

    def forget(self) -> None:
        """There will be no review for now."""
        self._lingering, self._unchecked = set(), []

    @property
    def in_use(self) -> bool:
        work = self._work
        wanted = work.settings.idle == "park" or work.vehicles.withdrawn or self._progress.waiting
        return bool(self._posts or (self._parking and wanted))

    def review(self, idle: Mapping[int, float], short: Collection[int], now: float) -> None:
        """`idle` tells since when. Those `short` of charge park too, as making way drains them."""
        work, progress = self._work, self._progress
        parks, busy = work.settings.idle == "park", work.itineraries.active
        resting = [v for v in idle if parks or v in short or v in self._posts]
        off_duty = [v for v in sorted(work.vehicles.withdrawn) if v not in busy]
        waiting = [v for v, (_, since) in progress.waiting.items() if now - since >= _WAITS]
        places = work.goals.resting_places()
        choosers = dict.fromkeys(v for v in resting if v not in short and v not in self._posts)
        checked, lingering, left = self._next_to_check(choosers, now), set(), _MOST_WEIGHED
        for v in dict.fromkeys(resting + off_duty + waiting):
            under_way = v == checked and work.itineraries.purpose(v) == PARK
            errand = v in work.itineraries.errands and not under_way
            if errand or work.vehicles[v].held or not work.goals.can_aim(v):
                continue
            here = int(work.goals.vertex[v] if under_way else places[v])
            if parked := here in self._wanted(v):
                self._note_parked(v, here)
            lingers = not parked and v in choosers and self._may_linger(v, here, idle[v], now)
            chosen = stay = here if parked or lingers else -1
            if v == checked or not (parked or (lingers and v in self._lingering)):
                chosen = self._choose(v, places, stay, v in choosers and left > 0, now)
                left -= 1
            if chosen != stay:
                progress.send(v, PARK, chosen, now)
            elif lingers:
                lingering.add(v)
        self._lingering = lingering

    def evacuate(self, now: float) -> None:
        """Share out the parking places and chargers, so that the last vehicle is there soon."""
        work, progress = self._work, self._progress
        places, refuges, going = work.goals.resting_places(), set(self._refuges), []
        for v in range(len(work.fleet)):
            head = work.itineraries.head(v)
            if (
                v in work.actions
                or work.vehicles[v].held
                or work.itineraries.purpose(v) == EVACUATE
            ):
                continue
            if head and head.purpose:
                progress.end_errand(v, now)
            elif head and head.stage is Stage.ARRIVED:
                progress.happen(head, Event.LEAVE, now)
            elif progress.bound[v]:
                progress.aim(v)
            if work.goals.can_aim(v):
                going.append(v)
        stands = work.goals.standing_places()
        going = [v for v in going if not (stands[v] == places[v] and stands[v] in refuges)]
        others = np.delete(places, going).tolist()
        free = [x for x in self._refuges if x not in others and not self._is_taken(x)]
        self.unsheltered = going
        if going and free:
            times = np.array([self._refuge_times(v, free) for v in going])
            for i, j in zip(*linear_sum_assignment(np.minimum(times, _NEVER) ** 2), strict=True):
                if times[i, j] < math.inf:
                    progress.send(going[i], EVACUATE, free[j], now)
            self.unsheltered = [v for v in going if v not in work.itineraries.errands]

    def times(self, v: int, vertices: Iterable[int], most: int = _NEAREST) -> dict[int, float]:
        """Seconds to the nearest of some vertices, of those that are open and not blocked."""
        work, goals, found = self._work, self._work.goals, dict[int, float]()
        vehicle, cell, loaded = work.fleet.reported[v], work.start(v), work.is_loaded(v)
        vertices = [vertex for vertex in vertices if (v, vertex) not in self._progress.avoided]
        if work.blocks:
            vertices = work.blocks.reachable(v, [cell], vertices, loaded)
        away = np.hypot(*(self._xy[vertices] - (vehicle["x"], vehicle["y"])).T)
        charging = [w for w in work.itineraries.errands if work.itineraries.is_charging(w)]
        for vertex in np.array(vertices, int)[np.argsort(away, kind="stable")].tolist():
            time = work.travel.times(v, work.floor.cells[[cell]], vertex, loaded, goals.closed)[0]
            if time < math.inf and not goals.is_occupied(vertex, v, charging):
                found[vertex] = time
            if len(found) == most:
                break
        return found

    def _refuge_times(self, v: int, refuges: list[int]) -> list[float]:
        work = self._work
        lane_map, level = work.floor.lane_map, work.fleet.reported["level"][v]
        # Enough of the nearest that each vehicle still finds one when the others have theirs.
        times = self.times(v, refuges, _NEAREST + len(self.unsheltered) // 4)
        elsewhere = (lane_map.levels.index(lane_map.vertices[x].level) != level for x in refuges)
        pairs = zip(refuges, elsewhere, strict=True)
        return [times.get(x, math.inf) + _OTHER_LEVEL * far for x, far in pairs]

    def _is_taken(self, vertex: int) -> bool:
        return any(b.purpose in (CHARGE, EVACUATE) for b in self._work.bookings.at(vertex))

    def _next_to_check(self, choosers: Collection[int], now: float) -> int:
        """Each task that begins changes where idle vehicles are needed. They look in turn."""
        coverage = self._work.coverage
        self._unchecked = [v for v in self._unchecked if v in choosers]
        if coverage.changed and not self._unchecked:
            self._unchecked, coverage.changed = list(choosers), False
        due = self._unchecked and math.floor(now) % _CHECKS == 0
        return self._unchecked.pop() if due else -1

    def _may_linger(self, v: int, vertex: int, since: float, now: float) -> bool:
        """Whether the next task may well begin where a vehicle has ended its last."""
        work, linger = self._work, self._work.settings.linger
        if vertex < 0 or now >= since + linger or work.bookings.is_booked(vertex, v):
            return False
        return v in self._lingering or work.coverage.expected(v, vertex, linger, now) >= _LIKELY

    def _wanted(self, v: int) -> list[int]:
        return [self._posts[v]] if v in self._posts else self._parking

    def _note_parked(self, v: int, vertex: int) -> None:
        work = self._work
        off_duty = work.vehicles[v].out_of_service and v not in work.itineraries.active
        if off_duty and work.goals.standing_places()[v] == vertex:
            self._progress.at_parking.add(v)
            self._progress.show(v)

    def _choose(self, v: int, places: np.ndarray, stay: int, covers: bool, now: float) -> int:
        """The place at which a vehicle should wait, or -1. It may `stay` at one, unless that is -1.

        That is the nearest, unless it `covers` the demand and would be of more use at another.
        """
        work = self._work
        taken = set() if v in self._posts else set(places.tolist())
        free = [x for x in self._wanted(v) if x not in taken and not work.bookings.is_booked(x, v)]
        if not free:
            return stay
        options = [*free, stay] if stay >= 0 else free
        found = work.coverage.worth(v, options, self._free_at(places), now) if covers else ()
        worth = defaultdict(float, zip(options, found, strict=False))
        to_beat = worth[stay] + _GAIN if stay >= 0 else -math.inf
        best = sorted((x for x in free if worth[x] > max(0.0, to_beat)), key=lambda x: -worth[x])
        times = self._in_range(v, self.times(v, best[:_BEST])) if best else {}
        times |= self._in_range(v, self.times(v, free)) if stay < 0 else {}
        gains = {x: worth[x] - _DRIVING * time for x, time in times.items()} | {stay: to_beat}
        return max(gains, key=gains.__getitem__)

    def _free_at(self, places: np.ndarray) -> np.ndarray:
        """The vertex at which each vehicle will next be free for a task, or -1."""
        work, goals = self._work, self._work.goals
        at = np.where(goals.vertex < 0, places, np.where(goals.following < 0, goals.vertex, -1))
        charge = [v for v in work.itineraries.errands if work.itineraries.purpose(v) == CHARGE]
        at[[*charge, *work.vehicles.withdrawn]] = -1
        return np.where(work.fleet.available, at, -1)

    def _in_range(self, v: int, times: dict[int, float]) -> dict[int, float]:
        """Of the places from which a vehicle still reaches a charger, with the way there added."""
        work, energy = self._work, self._work.energy
        if (spare := energy.driving_left(v)) == math.inf or not energy.chargers:
            return times
        times = {x: t + energy.to_charger(v, x, work.is_loaded(v)) for x, t in times.items()}
        if work.vehicles[v].out_of_service:  # it must clear the way, and needs no reserve
            spare = energy.seconds_left(v)
        return {x: time for x, time in times.items() if time <= spare}


def _posts(floor: Floor) -> dict[int, int]:
    index, owners = floor.lane_map.index, dict[str, int]()
    for v, spec in enumerate(floor.specs):
        if spec.post and spec.post not in index:
            raise InputError(f"vehicle {spec.id}: its post {spec.post!r} is not on the map")
        if spec.post and (other := owners.setdefault(spec.post, v)) != v:
            both = f"vehicles {floor.specs[other].id} and {spec.id}"
            raise InputError(f"{both} have the same post, {spec.post!r}")
    return {v: index[post] for post, v in owners.items()}
