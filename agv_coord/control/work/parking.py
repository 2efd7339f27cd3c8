"""Decides where vehicles wait: with no work, out of service, for a place, or in an evacuation."""

import math
from collections.abc import Collection, Iterable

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

    @property
    def in_use(self) -> bool:
        work = self._work
        wanted = work.settings.idle == "park" or work.vehicles.withdrawn or self._progress.waiting
        return bool(self._posts or (self._parking and wanted))

    def review(self, idle: Iterable[int], short: Collection[int], now: float) -> None:
        """Those that are `short` of charge park too, since making way would drain them."""
        work, progress = self._work, self._progress
        parks, busy = work.settings.idle == "park", work.itineraries.active
        resting = [v for v in idle if parks or v in short or v in self._posts]
        off_duty = [v for v in sorted(work.vehicles.withdrawn) if v not in busy]
        waiting = [v for v, (_, since) in progress.waiting.items() if now - since >= _WAITS]
        places = work.goals.resting_places()
        for v in dict.fromkeys(resting + off_duty + waiting):
            if not (v in work.itineraries.errands or work.vehicles[v].held) and work.goals.can_aim(
                v
            ):
                self._seek_rest(v, places, now)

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

    def _seek_rest(self, v: int, places: np.ndarray, now: float) -> None:
        work, progress = self._work, self._progress
        wanted = [self._posts[v]] if v in self._posts else self._parking
        if places[v] in wanted:
            there = work.goals.standing_places()[v] == places[v]
            if there and work.vehicles[v].out_of_service and v not in work.itineraries.active:
                progress.at_parking.add(v)
                progress.show(v)
            return
        taken = set() if v in self._posts else set(places.tolist())
        free = (x for x in wanted if x not in taken and not work.bookings.is_booked(x, v))
        times, energy = self.times(v, free), work.energy
        if (spare := energy.driving_left(v)) < math.inf and energy.chargers:
            times = {x: t + energy.to_charger(v, x, work.is_loaded(v)) for x, t in times.items()}
            if work.vehicles[v].out_of_service:  # it must clear the way, and needs no reserve
                spare = energy.seconds_left(v)
            times = {x: time for x, time in times.items() if time <= spare}
        if times:
            progress.send(v, PARK, min(times, key=times.__getitem__), now)


def _posts(floor: Floor) -> dict[int, int]:
    index, owners = floor.lane_map.index, dict[str, int]()
    for v, spec in enumerate(floor.specs):
        if spec.post and spec.post not in index:
            raise InputError(f"vehicle {spec.id}: its post {spec.post!r} is not on the map")
        if spec.post and (other := owners.setdefault(spec.post, v)) != v:
            both = f"vehicles {floor.specs[other].id} and {spec.id}"
            raise InputError(f"{both} have the same post, {spec.post!r}")
    return {v: index[post] for post, v in owners.items()}
