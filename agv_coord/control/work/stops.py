"""Leads each vehicle through its itinerary: sets off for a stop, begins it and ends it."""

import json
import math
from dataclasses import replace

import numpy as np

from agv_coord.control.tasks import CHARGE, WAIT, room_for
from agv_coord.control.work.actions import Result
from agv_coord.control.work.bookings import Booking
from agv_coord.control.work.cargo import CargoCheck
from agv_coord.control.work.charging import Charging
from agv_coord.control.work.parking import EVACUATE, PARK
from agv_coord.control.work.parts import Work
from agv_coord.control.work.progress import Progress
from agv_coord.control.work.readiness import Readiness
from agv_coord.control.work.stages import (
    AT_STOP,
    FOR_OPERATOR,
    IN_ACTION,
    UNTIED,
    Cause,
    Event,
    Record,
    Stage,
)
from agv_coord.protocol.vehicles import Action

_OVERRUN = 3.0  # s past its estimate, or half of that if more, after which others go round
_SHARED = 30.0  # s further that a vehicle drives for a vertex of a station that nobody is bound for
_TAKEN = 1000.0  # likewise, for one that is not blocked
_PRIORITIES = {CHARGE: 0, PARK: -3, EVACUATE: 2}  # of errands, in traffic


class Stops:
    def __init__(
        self,
        work: Work,
        progress: Progress,
        readiness: Readiness,
        charging: Charging,
        cargo: CargoCheck,
    ) -> None:
        self._work, self._progress, self._readiness = work, progress, readiness
        self._charging, self._cargo = charging, cargo

    def restore(self) -> None:
        """Take up the tasks that the journal has given vehicles."""
        work, progress = self._work, self._progress
        tasks = [(r, v) for v in work.itineraries.active for r in work.itineraries.tasks(v)]
        for record, v in sorted(tasks, key=lambda t: (t[0].stage not in AT_STOP, t[0].started)):
            if record.stage is not Stage.STRANDED:
                self._readiness.book_rest(record, v)
        for v in range(len(work.fleet)):
            head = work.itineraries.head(v)
            if head and work.vehicles[v].awaited == head.task.id:
                work.actions.restore(v, self._action(v, head), self._cargo.proof(v, head))
                progress.acting[v] = math.inf
            if head:
                progress.unaimed.add(v)
            progress.show(v)

    def is_acting(self, v: int) -> bool:
        """Whether a vehicle stands at a stop that has an action."""
        progress = self._progress
        return v in progress.acting and (self._work.actions.is_running(v) or not progress.bound[v])

    def update(self, now: float, paused: bool) -> None:
        """Begin and end the stops at which vehicles stand."""
        work, progress = self._work, self._progress
        arrived = work.goals.arrived()
        if np.count_nonzero(arrived):
            for v in np.flatnonzero(arrived & progress.bound).tolist():
                self._arrive(v, now, paused)
            over = arrived & (now >= work.fleet.dwelling + progress.dwell - 1e-9)
            for v in np.flatnonzero(over).tolist():
                progress.finish(v, now, "timer")
        for v in list(progress.acting):
            self._follow(v, bool(arrived[v]) and v not in progress.unaimed, now)

    def set_off(self, now: float) -> None:
        """Give the schedule the goals that it can take."""
        work, progress = self._work, self._progress
        for v in [v for v in sorted(progress.unaimed) if work.goals.can_aim(v)]:
            while v in progress.unaimed:  # a stop may turn out to need an errand first
                progress.unaimed.discard(v)
                self._set_off(v, now)

    def reconsider(self, now: float) -> None:
        """Stock, bookings or blocks have changed. Stop those that they hinder, and start others."""
        work, progress = self._work, self._progress
        for v in list(work.itineraries.active):
            for record in work.itineraries.tasks(v):
                if record.stage is Stage.ASSIGNED and self._readiness.hindrance(record):
                    progress.give_back(record.task.id, now)
            head = work.itineraries.head(v)
            if head and progress.bound[v] and head.stage not in IN_ACTION and self._lacks(head):
                progress.aim(v)
        self.wake(now)

    def wake(self, now: float) -> None:
        """Let those that wait for a place or a charger go on, if they now can."""
        work, progress = self._work, self._progress
        for v, (cause, _) in list(progress.waiting.items()) if not work.evacuating else ():
            if not work.goals.can_aim(v) or work.itineraries.purpose(v) == CHARGE:
                continue
            if cause.code in ("charger", "battery"):
                if v not in work.itineraries.errands:
                    progress.unaimed.add(v)
            elif not isinstance(self._choose(v), Cause):
                progress.end_errand(v, now)
                progress.unaimed.add(v)

    def try_elsewhere(self, v: int) -> bool:
        """Make for another vertex of the station, or for another task's stop, if there is one."""
        work, progress = self._work, self._progress
        head, bound = work.itineraries.head(v), int(work.goals.vertex[v])
        if not head or head.stage in AT_STOP or not work.goals.can_aim(v):
            return False
        if len(work.travel.vertices(head.stop.vertex)) + len(work.itineraries.tasks(v)) < 3:
            return False
        progress.tried.setdefault(v, set()).add(bound)
        if isinstance(choice := self._choose(v), Cause) or choice[1] in progress.tried[v]:
            return False
        progress.aim(v)
        return True

    def _set_off(self, v: int, now: float) -> None:
        work, progress = self._work, self._progress
        head, index = work.itineraries.head(v), work.floor.lane_map.index
        if not head:
            return
        if progress.must_stay(v) or (
            work.evacuating and not head.purpose and v not in work.actions
        ):
            self._stand(v, None, now)
        elif head.purpose or (head.stage in AT_STOP and head.place in index):
            self._aim(v, head, index[head.place], now)
        elif problem := work.travel.unknown(head.stop.vertex):
            progress.happen(head, Event.FAIL, now, cause=Cause("misfit", head.stop.vertex, problem))
        elif isinstance(choice := self._choose(v), Cause):
            self._stand(v, choice, now)
        else:
            record, vertex = choice
            work.itineraries.put_first(v, record.task.id)
            if cause := self._charging.before_stop(v, record, vertex, now):
                self._stand(v, cause, now)
            elif v not in work.itineraries.errands:
                progress.waiting.pop(v, None)
                self._aim(v, record, vertex, now)

    def _stand(self, v: int, cause: Cause | None, now: float) -> None:
        """With no goal, a vehicle makes way for the others like an idle one."""
        waiting, goals = self._progress.waiting, self._work.goals
        if cause:
            waiting[v] = cause, waiting[v][1] if v in waiting else now
        else:
            waiting.pop(v, None)
        if goals.vertex[v] >= 0:
            goals.clear(v)

    def _aim(self, v: int, record: Record, vertex: int, now: float) -> None:
        work, progress, stop, task = self._work, self._progress, record.stop, record.task
        goals = work.goals
        goals.set_priority(v, _PRIORITIES.get(record.purpose, task.priority))
        free = record.purpose in (CHARGE, EVACUATE)
        time = goals.aim(v, vertex, stop.dwell, free, self._following(v, record))
        progress.bound[v] = True
        if record.purpose:
            return
        work.bookings.book(Booking(vertex, v, task.id, record.done + 1, work.stock_change(record)))
        free_time = record.free_time
        if v in progress.untimed:
            progress.untimed.discard(v)
            goals.expected[v], free_time = now + time, free_time + time
        place = work.floor.lane_map.vertices[vertex].name
        work.records.amend(task.id, place=place, free_time=free_time)

    def _following(self, v: int, head: Record) -> int:
        """The vertex of the stop after the next, where that is certain."""
        stops = self._work.itineraries.stops(v)
        if not head.purpose:
            next(stops)
        vertices = next((self._work.travel.vertices(stop.vertex) for _, stop in stops), ())
        return vertices[0] if len(vertices) == 1 else -1

    def _choose(self, v: int) -> tuple[Record, int] | Cause:
        """The first task of the itinerary whose next stop can be made now, with its vertex."""
        work, causes, blocked = self._work, list[Cause](), list[tuple[Record, int]]()
        tasks = work.itineraries.tasks(v)
        for record in (record for record in tasks if record.stage not in FOR_OPERATOR):
            stop, task_id, change = record.stop, record.task.id, work.stock_change(record)
            vertices = work.travel.vertices
            options = vertices(work.picked_at(record)) or vertices(stop.vertex)
            options = tuple(x for x in options if work.bookings.fits(x, change, task_id, True))
            if len(tasks) > 1 and record.stage in UNTIED and not self._has_room(v, record, tasks):
                causes.append(Cause("capacity", record.vehicle))
            elif not options:
                causes.append(Cause("empty" if stop.lifts > 0 else "full", stop.vertex))
            else:
                vertex = options[0] if len(options) == 1 else self._best(v, record, options)
                if len(tasks) == 1 or not self._is_blocked(v, vertex):
                    return record, vertex
                blocked.append((record, vertex))
        causes.sort(key=lambda cause: cause.code == "capacity")
        return blocked[0] if blocked else causes[0] if causes else Cause("capacity")

    def _has_room(self, v: int, record: Record, tasks: list[Record]) -> bool:
        """Each task that has begun keeps the room for its most loads, so each can be finished."""
        work = self._work
        begun = sum(room_for(each.task.stops) for each in tasks if each.stage not in UNTIED)
        needed = begun + len(work.loose_loads(v)) + room_for(record.task.stops)
        return not begun or needed <= work.floor.specs[v].capacity

    def _is_blocked(self, v: int, vertex: int) -> bool:
        work = self._work
        if vertex in self._progress.tried.get(v, ()):
            return True
        start, loaded = [work.start(v)], work.is_loaded(v)
        return bool(work.blocks) and not work.blocks.reachable(v, start, [vertex], loaded)

    def _best(self, v: int, record: Record, options: tuple[int, ...]) -> int:
        """Of a station's vertices."""
        work, loaded = self._work, self._work.is_loaded(v)
        start, closed = work.floor.cells[[work.start(v)]], work.goals.closed
        onward = work.travel.onward(v, record.stops, work.loads.carried[v])

        def cost(vertex: int) -> float:
            time = work.travel.times(v, start, vertex, loaded, closed)[0]
            rivals = sum(booking.vehicle != v for booking in work.bookings.at(vertex))
            taken = self._is_blocked(v, vertex) or work.goals.is_occupied(vertex, v)
            crowding = rivals * (_SHARED + record.stop.dwell) + taken * _TAKEN
            return time + crowding + onward.get(vertex, math.inf if onward else 0.0)

        return min(options, key=cost)

    def _lacks(self, record: Record) -> bool:
        """Whether the place that a task is bound for has lost its room, or its load."""
        work = self._work
        vertex = work.floor.lane_map.index.get(record.place, -1)
        return not work.bookings.fits(vertex, work.stock_change(record), record.task.id, True)

    def _arrive(self, v: int, now: float, paused: bool) -> None:
        work, progress = self._work, self._progress
        record = work.itineraries.head(v)
        assert record
        stop = record.stop
        if work.vehicles[v].held or (paused and stop.action and not record.purpose):
            return
        if record.stage not in IN_ACTION and not record.purpose:
            if record.stage is Stage.ASSIGNED and self._readiness.hindrance(record):
                return progress.give_back(record.task.id, now)
            if self._lacks(record):
                if record.stage is Stage.ARRIVED:
                    progress.happen(record, Event.LEAVE, now)
                return progress.aim(v)
        if record.stage in (Stage.ASSIGNED, Stage.DRIVING):
            record = progress.happen(record, Event.ARRIVE, now)
        if record.stage is Stage.ARRIVED and progress.has_nothing_to_drop(record):
            progress.happen(record, Event.FINISH, now, by="cargo", result="skipped")
        else:
            self._begin(v, record, now)

    def _begin(self, v: int, record: Record, now: float) -> None:
        work, progress, stop = self._work, self._progress, record.stop
        progress.bound[v] = False
        if not stop.action:
            progress.dwell[v] = stop.dwell
            return
        progress.acting[v] = min(progress.acting.get(v, now), now)
        progress.show(v)
        if not work.goals.can_aim(v):
            progress.bound[v] = True  # it begins once it is in the layer of its load
        elif stop.action != WAIT and record.stage not in IN_ACTION:
            work.actions.begin(v, self._action(v, record), self._cargo.proof(v, record))
            progress.happen(record, Event.ACT, now)
            progress.show(v)

    def _follow(self, v: int, arrived: bool, now: float) -> None:
        work, progress = self._work, self._progress
        record, actions, result = work.itineraries.head(v), work.actions, Result.OPEN
        assert record
        # One that has overrun or charges is out of the schedule, so only its pose tells.
        unscheduled = v in progress.overrun or bool(record.purpose)
        in_place = arrived or (unscheduled and self._is_at(v, record.place))
        if v in actions:
            may_begin = in_place and record.stage in IN_ACTION and not work.vehicles[v].held
            result = actions.follow(v, may_begin, now)
        if record.purpose:
            if v in actions:
                self._charging.follow(v, result, in_place, now)
        elif result in (Result.FINISHED, Result.PROVED):
            progress.finish(v, now, "vehicle" if result is Result.FINISHED else "cargo")
        elif result is Result.FAILED:
            actions.end(v)
            self._cargo.after_failure(v, record)
            failure = Cause("failed", record.place, record.stop.action)
            progress.happen(record, Event.FAIL, now, by="vehicle", cause=failure)
        elif result is Result.LOST and record.stage in IN_ACTION:
            doubt = Cause("unknown_result", record.place, record.stop.action)
            progress.happen(record, Event.FAIL, now, cause=doubt)
        else:
            stands = actions.is_running(v) or (in_place and not actions.is_lost(v))
            self._keep_time(v, stands, record.stop.dwell, now)

    def _keep_time(self, v: int, stands: bool, dwell: float, now: float) -> None:
        progress = self._progress
        progress.acting[v] = min(progress.acting[v], now) if stands else now
        late = now - progress.acting[v] > dwell + max(_OVERRUN, dwell / 2)
        if late != (v in progress.overrun):
            (progress.overrun.add if late else progress.overrun.discard)(v)
            progress.show(v)

    def _is_at(self, v: int, place: str) -> bool:
        lane_map, fleet = self._work.floor.lane_map, self._work.fleet
        if place not in lane_map.index:
            return False
        vertex, vehicle = lane_map.vertices[lane_map.index[place]], fleet.reported[v]
        return math.hypot(vertex.x - vehicle["x"], vertex.y - vehicle["y"]) <= fleet.allowed[v]

    def _action(self, v: int, record: Record) -> Action:
        if record.purpose:
            return Action(0, record.stop.action)
        stop, work = record.stop, self._work
        station = work.travel.stations.get(stop.vertex)
        for offered in station.actions if station else ():
            suits = not offered.types or work.floor.specs[v].type in offered.types
            if offered.name == stop.action and suits:
                merged = json.loads(stop.parameters) | json.loads(offered.parameters)
                stop = replace(stop, parameters=json.dumps(merged, sort_keys=True))
        return Action(0, stop.action, stop.parameters, record.task.id, record.done + 1)
