"""Applies events to tasks, and keeps itineraries, bookings, loads and goals in step with them."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from agv_coord.control.tasks import CHARGE, PICK, Stop, Task
from agv_coord.control.work.bookings import Booking
from agv_coord.control.work.parts import Work
from agv_coord.control.work.readiness import Readiness
from agv_coord.control.work.stages import (
    AT_STOP,
    ENDED,
    FOR_OPERATOR,
    IN_ACTION,
    Cause,
    Event,
    Happening,
    Record,
    Stage,
    step,
)

_AGAIN = 60.0  # s before a vehicle tries a place again where an errand did not work
_SAME_LEG = (
    Event.LEAVE,
    Event.FAIL,
    Event.RETRY,
)  # whose time on an empty floor is counted already


class Progress:
    """Also holds how far each vehicle is with its next stop, which no restart needs."""

    def __init__(self, work: Work, readiness: Readiness) -> None:
        self._work, self._readiness, count = work, readiness, len(work.fleet)
        self.freed = False  # whether a vehicle or a task has become free since this was cleared
        self.changed: set[int] = set()  # whose itineraries have changed since this was cleared
        self.unaimed: set[int] = set()  # those whose goals have yet to go to the schedule
        self.untimed: set[int] = set()  # those whose task's `free_time` lacks the next stop
        self.bound = np.zeros(count, bool)  # aimed at a stop that has yet to begin
        self.dwell = np.full(count, math.inf)  # of the timed stops that have begun
        self.acting: dict[int, float] = {}  # since when each has stood for its action
        self.overrun: set[int] = set()  # those whose actions take longer than expected
        self.waiting: dict[int, tuple[Cause, float]] = {}  # why and since when each cannot set off
        self.stuck: dict[int, str] = {}  # the controller's word on those that get nowhere
        self.tried: dict[int, set[int]] = {}  # vertices of a station that each could not get to
        self.avoided: dict[tuple[int, int], float] = {}  # until when no errand leads to a vertex
        self.at_parking: set[int] = set()  # out of service, and out of the way
        self.clear_way = 0.0  # until when those that are out of service make way like idle ones
        parking = any(vertex.parking for vertex in work.floor.lane_map.vertices)
        self._can_park = [parking or bool(spec.post) for spec in work.floor.specs]
        self._cut_off: set[tuple[int, int]] = set()  # those of `avoided` that it could not get to

    def happen(self, record: Record, event: Event, now: float, **facts: Any) -> Record:
        work, task_id = self._work, record.task.id
        v = work.vehicles.index.get(facts["name"] if event is Event.ASSIGN else record.vehicle, -1)
        lost = bool(record.fault and record.fault.code == "unknown_result")
        unsure = work.vehicles[v].awaited == task_id if v >= 0 else lost
        loaded = unsure or work.loads.has_aboard(task_id)
        after = step(record, Happening(event, now, loaded=loaded, **facts))
        head = work.itineraries.head(v) if v >= 0 else None
        self.save(v, after)
        if v < 0:
            self.freed = True
            return after
        self._rebook(v, record, after)
        if not record.purpose:
            work.itineraries.follow(v, after)
            self.changed.add(v)
        if after.stage in FOR_OPERATOR:
            self.give_back_unbegun(v, now)
        if after.stage not in AT_STOP:
            timed = bool(record.purpose) or event in _SAME_LEG
            if head is None or head.task.id == task_id or head.stage is Stage.STRANDED:
                self._leave_stop(v, timed)
            elif v in work.itineraries.errands and v not in work.itineraries.active:
                self.waiting.pop(v, None)
        self.freed |= after.stage in ENDED or after.stage in (Stage.QUEUED, Stage.STRANDED)
        return after

    def save(self, v: int, record: Record) -> None:
        errands = self._work.itineraries.errands
        if not record.purpose:
            self._work.records.save(record)
        elif record.stage in ENDED:
            del errands[v]
        else:
            errands[v] = record

    def assign(self, v: int, task_id: str, now: float, firm: bool = False) -> bool:
        """Give a queued task to a vehicle, unless another has just booked what it needs."""
        work = self._work
        record, spec = work.records.open[task_id], work.floor.specs[v]
        if not self._readiness.book(record, v, firm):
            return False
        if v not in work.itineraries.active:
            self.end_errand(v, now)
        self.happen(record, Event.ASSIGN, now, name=spec.id)
        work.queue.served(record.task, spec, now)
        return True

    def give_back(self, task_id: str, now: float) -> None:
        """Return a task that has not begun to its place in the queue."""
        self.happen(self._work.records.open[task_id], Event.GIVE_BACK, now)

    def give_back_unbegun(self, v: int, now: float) -> None:
        for record in self._work.itineraries.tasks(v):
            if record.stage is Stage.ASSIGNED:
                self.give_back(record.task.id, now)

    def finish(self, v: int, now: float, by: str, event: Event = Event.FINISH) -> None:
        """A vehicle's next stop is made. For a skip, the caller has seen to the load."""
        work = self._work
        record = work.itineraries.head(v)
        assert record
        if event is not Event.SKIP:
            self.move_load(record, record.place)
            if not (record.done or record.purpose or record.task.vehicle):
                work.coverage.note(v, record.place, now)
        took = now - min(self.acting.get(v, now - record.stop.dwell), now)
        record = replace(record, free_time=record.free_time + took - record.stop.dwell)
        work.actions.end(v)
        self.happen(record, event, now, by=by)

    def move_load(self, record: Record, place: str) -> str:
        """Make the pick or the drop of a task's next stop. Returns the key of a picked load."""
        work, task_id = self._work, record.task.id
        loads, lifts = work.loads, record.stop.lifts
        if lifts > 0:
            return loads.pick(task_id, record.done + 1, record.vehicle, place)
        if lifts < 0 and not self.has_nothing_to_drop(record):
            loads.put_down(next(iter(self._droppable(record)), ""), place, task_id)
        return ""

    def has_nothing_to_drop(self, record: Record) -> bool:
        """Whether the next stop is a drop for which the task's picks have left no load.

        The vehicle might put down another task's load there. A task that picks nothing is taken to
        drop what was put on unseen.
        """
        if record.stop.lifts >= 0 or self._droppable(record):
            return False
        return any(load.origin for load in self._work.loads.of(record.task.id))

    def send(self, v: int, purpose: str, vertex: int, now: float, stay: float = 0.0) -> None:
        """Put an errand ahead of a vehicle's stops."""
        work = self._work
        self.end_errand(v, now)
        name = work.floor.lane_map.vertices[vertex].name
        task = Task(f"\0{v}", (Stop(name, stay, CHARGE * (purpose == CHARGE)),))
        record = Record(task, task, purpose=purpose, place=name)
        self.happen(record, Event.ASSIGN, now, name=work.vehicles.names[v])
        work.bookings.book(Booking(vertex, v, task.id, 1, purpose=purpose))
        self._leave_stop(v, timed=True)
        if purpose == CHARGE:
            self.waiting.pop(v, None)

    def end_errand(self, v: int, now: float) -> None:
        if errand := self._work.itineraries.errands.get(v):
            self._work.actions.end(v)
            self.happen(errand, Event.FINISH if errand.stage in IN_ACTION else Event.CANCEL, now)

    def give_up_errand(self, v: int, now: float) -> None:
        itineraries = self._work.itineraries
        key = v, self._work.floor.lane_map.index[itineraries.errands[v].place]
        self.avoided[key] = now + _AGAIN
        (self._cut_off.discard if itineraries.is_charging(v) else self._cut_off.add)(key)
        self.end_errand(v, now)

    def forgive_cut_off(self) -> bool:
        """A way has cleared. Tells whether a vehicle that has found no other place may use it."""
        keys = {key for key in self._cut_off if key[0] not in self._work.itineraries.errands}
        self._cut_off -= keys
        self.avoided = {key: until for key, until in self.avoided.items() if key not in keys}
        return bool(keys)

    def aim(self, v: int) -> None:
        """Aim a vehicle at its next stop, on a route from where it is, as soon as that can be."""
        goals = self._work.goals
        self.bound[v], self.dwell[v] = False, math.inf
        self.stuck.pop(v, None)
        if self._work.itineraries.head(v):
            self.unaimed.add(v)
            if goals.vertex[v] >= 0 and not goals.arrived()[v]:
                goals.clear(v)
        else:
            self.unaimed.discard(v)
            self.waiting.pop(v, None)
            goals.clear(v)
            goals.expected[v] = math.inf
        self.show(v)

    def must_stay(self, v: int) -> bool:
        """Whether a vehicle waits for an operator where it is, with all its tasks."""
        work = self._work
        if not work.records.troubled or v in work.itineraries.errands:
            return False
        tasks = work.itineraries.tasks(v)
        troubled = [record for record in tasks if record.stage in FOR_OPERATOR]
        if not troubled or any(work.vehicles[v].awaited == each.task.id for each in troubled):
            return bool(troubled)
        # A load that was only cancelled holds up no other that is aboard.
        serious = any(r.fault or (r.ending and r.ending.code != "cancelled") for r in troubled)
        return serious or len(troubled) == len(tasks)

    def show(self, v: int) -> None:
        """Tell the controller whether a vehicle counts as loaded, and whether it must stay."""
        work = self._work
        head = work.itineraries.head(v)
        # The outline grows during a pick, so the room for it is taken beforehand.
        # After a drop in the same dock it does not shrink at all, or another would take that room.
        picking = False
        if head and head.stop.action == PICK:
            places = work.travel.vertices(head.stop.vertex)
            picking = v in self.acting or work.goals.is_docked(v, places)
        work.fleet.reshape(v, work.is_loaded(v) or picking)
        stays = v in self.overrun or self.is_laid_up(v) or work.itineraries.is_charging(v)
        leaves = work.evacuating and v not in work.actions
        stays = stays and not leaves
        work.fleet.parked[v] = work.vehicles[v].held or stays or (self.must_stay(v) and not leaves)

    def _droppable(self, record: Record) -> list[str]:
        work, aboard = self._work, self._work.loads.aboard(record.vehicle)
        own = [key for key, load in aboard.items() if load.task == record.task.id]
        return own or list(work.loose_loads(work.vehicles.index[record.vehicle]))

    def is_laid_up(self, v: int) -> bool:
        """Whether a vehicle is out of service, and has come to where it stays."""
        work = self._work
        idle = work.vehicles[v].service == "out_of_service" and not work.itineraries.head(v)
        return idle and not self.clear_way and (v in self.at_parking or not self._can_park[v])

    def _leave_stop(self, v: int, timed: bool) -> None:
        work = self._work
        if v not in work.actions:
            self.acting.pop(v, None)
            self.overrun.discard(v)
        self.tried.pop(v, None)
        self.at_parking.discard(v)
        if not timed:
            self.untimed.add(v)
        work.fleet.restart_dwell(v)
        self.aim(v)

    def _rebook(self, v: int, before: Record, after: Record) -> None:
        bookings, task_id = self._work.bookings, before.task.id
        if after.stage in ENDED or after.stage in (Stage.QUEUED, Stage.STRANDED):
            # An action whose result is unknown may have used its place.
            if v not in self._work.actions or after.stage is not Stage.STRANDED:
                bookings.release(task_id)
        elif not after.place and not after.purpose:
            if len(after.visits) > len(before.visits) or after.stop != before.stop:
                bookings.release(task_id, [before.done + 1])
            self._readiness.book_rest(after, v)
