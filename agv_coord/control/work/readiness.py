"""Whether a task could be done now, so that none is begun that would be stuck with its load."""

from collections import Counter, defaultdict
from collections.abc import Iterable

import numpy as np

from agv_coord.control.tasks import Stop, Task, loads_along
from agv_coord.control.work.bookings import Booking
from agv_coord.control.work.parts import Work
from agv_coord.control.work.stages import Cause, Record, Stage

Places = list[tuple[int, int, int]]  # for each stop at a counted place: number, vertex, change
_KEPT = 10_000  # answers


class Readiness:
    def __init__(self, work: Work) -> None:
        self._work = work
        self.misfits: dict[str, str] = {}  # what in a stored task does not fit the map or fleet
        self._known: dict[tuple[tuple[Stop, ...], str, str], Cause | None] = {}
        # For swaps: see `_is_swap`.
        self._overbooked: set[str] | None = None
        self._moves: dict[str, dict[int, set[int]]] = {}
        self._needed: dict[tuple[str, int], set[int]] = {}  # the places that emptying one takes
        self._facts = self.facts
        work.queue.is_ready = lambda record: not self.hindrance(record)

    @property
    def facts(self) -> tuple[int, ...]:
        """It changes whenever stock, bookings or blocks do."""
        work = self._work
        return work.loads.version, work.bookings.version, work.blocks.version

    def forget(self) -> None:
        """Something else that counts has changed, such as the tasks that wait."""
        if self._work.bookings.counted or self._facts != self.facts or len(self._known) > _KEPT:
            self._known, self._moves, self._needed = {}, {}, {}
            self._overbooked, self._facts = None, self.facts

    def hindrance(self, record: Record) -> Cause | None:
        """Why a task of which no stop has begun must wait, whichever vehicle would take it."""
        work, task = self._work, record.task
        if task.id in self.misfits:
            return Cause("misfit", "", self.misfits[task.id])
        if record.awaits:
            lost = work.records.lost_tasks(record)
            return Cause("after_cancelled", lost[0]) if lost else Cause("after", record.awaits[0])
        if task.vehicle and self._overloads(task, work.vehicles.index[task.vehicle]):
            return Cause("capacity", task.vehicle)
        if not (work.blocks or work.bookings.counted):
            return None
        if self._facts != self.facts:
            self.forget()
        if record.stage is not Stage.QUEUED:
            return self._cause(record, [work.vehicles.index[record.vehicle]])
        if (key := (task.stops, task.vehicle, task.type)) not in self._known:
            self._known[key] = self._cause(record, work.travel.suited(task))
        return self._known[key]

    def book(self, record: Record, v: int, firm: bool = False) -> bool:
        """Book the room and the loads that a task needs, if it can have them all."""
        places = self._places(record, v, firm) if self._work.bookings.counted else []
        if isinstance(places, Cause):
            return False
        for number, vertex, change in places:
            self._work.bookings.book(Booking(vertex, v, record.task.id, number, change))
        return True

    def is_firm(self, record: Record, v: int) -> bool:
        """Whether this vehicle could do the task without waiting for any other."""
        return not isinstance(self._places(record, v, True), Cause)

    def book_rest(self, record: Record, v: int) -> None:
        """A task that is tied to its vehicle takes its turn at each place, even a full one."""
        bookings, task_id = self._work.bookings, record.task.id
        index = self._work.floor.lane_map.index
        for number, stop in enumerate(record.stops if bookings.counted else (), record.done + 1):
            options = self._work.travel.vertices(stop.vertex)
            if number == record.done + 1 and index.get(record.place) in options:
                options = (index[record.place],)
            booked = bookings.of(task_id, number)
            if stop.lifts and options and not (booked and booked.vertex in options):
                vertex = max(options, key=lambda at: bookings.fits(at, -stop.lifts, task_id, True))
                bookings.book(Booking(vertex, v, task_id, number, -stop.lifts))

    def _overloads(self, task: Task, v: int) -> bool:
        capacity = self._work.floor.specs[v].capacity
        loose = len(self._work.loose_loads(v)) if capacity else 0
        return bool(loose) and max(loads_along(task.stops, loose)) > max(capacity, loose)

    def _cause(self, record: Record, vehicles: Iterable[int]) -> Cause | None:
        found = [self._places(record, v, False) for v in vehicles]
        causes = [each for each in found if isinstance(each, Cause)]
        return min(causes) if causes and len(causes) == len(found) else None

    def _places(self, record: Record, v: int, firm: bool) -> Places | Cause:
        work, task, places = self._work, record.task, Places()
        bookings, own, here = work.bookings, Counter[int](), list[int]()
        aboard = loads_along(task.stops, len(work.loose_loads(v)) if task.vehicle else 0)
        for k, stop in enumerate(task.stops):
            options, change = list(work.travel.vertices(stop.vertex)), -stop.lifts
            if here and work.blocks:
                loaded = aboard[k] > 0
                cells = [cell for at in here for cell in work.travel.cells_at(v, at, loaded)]
                if not (reached := work.blocks.reachable(v, cells, options, loaded)):
                    why = cells and work.blocks.why_cut_off(v, cells[0], options[0], loaded)
                    return Cause("no_route", stop.vertex, why or "no lane leads there")
                options = reached
            if change and not bookings.counted.isdisjoint(options):
                fitting = [x for x in options if bookings.fits(x, change, task.id, True, own[x])]
                if not (fitting or firm or k == 0):
                    fitting = [
                        x for x in options if bookings.fits(x, change, task.id, False, own[x])
                    ] or [x for x in options if change > 0 and self._is_swap(task, x)]
                if not fitting:
                    return Cause("full" if change > 0 else "empty", stop.vertex)
                options = fitting
                own[options[0]] += change
                places.append((k + 1, options[0], change))
            here = options
        return places

    def _is_swap(self, task: Task, full: int) -> bool:
        """Whether the tasks that would empty a place wait in turn for this one's first pick.

        Then one of them must begin with no room in sight. Only one such is under way at a time,
        and only while there is a second vehicle.
        """
        work, first = self._work, task.stops[0]
        if first.lifts <= 0:
            return False
        if self._overbooked is None:
            self._overbooked = work.bookings.overbooked()
        if self._overbooked - {task.id}:
            return False
        if (key := (task.vehicle, full)) not in self._needed:
            moves, found, ahead = self._moves_beside(task.vehicle), set[int](), [full]
            while ahead:
                ahead += (new := moves.get(ahead.pop(), set()) - found)
                found |= new
            self._needed[key] = found
        return not self._needed[key].isdisjoint(work.travel.vertices(first.vertex))

    def _moves_beside(self, vehicle: str) -> dict[int, set[int]]:
        """Where queued tasks would take the load of each vertex, while one vehicle is busy.

        That is the one with this id, or with none, any.
        """
        if vehicle not in self._moves:
            work, vertices = self._work, self._work.travel.vertices
            able = set(np.flatnonzero(work.fleet.available).tolist()) - work.vehicles.withdrawn
            specs = [work.floor.specs[v] for v in able if work.floor.specs[v].id != vehicle]
            spare = Counter(kind for spec in specs for kind in {"", spec.type})
            named = {spec.id for spec in specs} if vehicle else set()
            moves = self._moves[vehicle] = defaultdict(set)
            for record in map(work.records.open.__getitem__, work.queue.waiting):
                task = record.task
                left = task.vehicle in named if task.vehicle else spare[task.type] > (not vehicle)
                if left and task.stops[0].lifts > 0 and not record.awaits:
                    drops = [x for s in task.stops if s.lifts < 0 for x in vertices(s.vertex)]
                    for vertex in work.bookings.counted.intersection(
                        vertices(task.stops[0].vertex)
                    ):
                        moves[vertex].update(drops)
        return self._moves[vehicle]
