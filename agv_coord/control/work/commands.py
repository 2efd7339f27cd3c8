"""What an operator may do about a task, a load or a vehicle's work.

The table of stages refuses what does not fit a stage. This adds what depends on other facts.
"""

import math
from dataclasses import replace

import numpy as np

from agv_coord.control.tasks import ABOARD, GONE, loads_along
from agv_coord.control.work.cargo import CargoCheck
from agv_coord.control.work.parts import Work
from agv_coord.control.work.progress import Progress
from agv_coord.control.work.readiness import Readiness
from agv_coord.control.work.stages import (
    AT_STOP,
    BROKEN_OFF,
    IN_ACTION,
    UNTIED,
    Cause,
    Event,
    Record,
    Stage,
    check,
    redirected,
)
from agv_coord.errors import RequestError


class Commands:
    def __init__(
        self, work: Work, progress: Progress, readiness: Readiness, cargo: CargoCheck
    ) -> None:
        self._work, self._progress, self._readiness, self._cargo = work, progress, readiness, cargo

    def cancel(self, record: Record, now: float) -> None:
        """A vehicle that the fleet no longer lists will never tell the result of its action."""
        unheard = record.stage in IN_ACTION and self._vehicle(record) < 0
        event = Event.ABANDON if unheard else Event.CANCEL
        self._progress.happen(record, event, now, cause=Cause("cancelled"))

    def release(self, record: Record, now: float) -> None:
        """A pick or a drop is the operator's to vouch for only if the vehicle ignores it."""
        v = self._vehicle(record)
        ignored = v >= 0 and self._work.actions.is_ignored(v, now)
        if record.stage in IN_ACTION and v >= 0 and (ignored or not record.stop.lifts):
            self._progress.finish(v, now, "operator")
        else:
            check(record, Event.RELEASE)
            self._progress.finish(self._require_vehicle(record), now, "operator", Event.RELEASE)
        if record.stop.lifts > 0:
            self._cargo.overrule(v)

    def retry(self, record: Record, now: float) -> None:
        work, progress = self._work, self._progress
        check(record, Event.RETRY)
        v = self._require_vehicle(record)
        self._forget_lost_action(v, record)
        awaited = work.vehicles[v].awaited == record.task.id
        if awaited and record.unload_at:
            raise _unfinished(record)
        if record.ending and record.ending.code == "load_missing":
            self._cargo.overrule(v)
        after = progress.happen(record, Event.RETRY, now)
        if awaited:  # its vehicle was removed in the middle of it, and may still tell the result
            after = progress.happen(replace(after, place=record.place), Event.ARRIVE, now)
            progress.happen(after, Event.ACT, now)
        self._go_on(v)

    def skip(self, record: Record, now: float, load: str) -> None:
        work, progress, task_id = self._work, self._progress, record.task.id
        if lost := work.records.lost_tasks(record):
            work.records.amend(task_id, awaits=tuple(t for t in record.awaits if t not in lost))
            return
        check(record, Event.SKIP)
        self._check_load(load)
        v = self._require_vehicle(record) if record.stage is Stage.FAILED else self._vehicle(record)
        said = self._cargo.says(v, record) if v >= 0 else None
        if load == ABOARD and said is False:
            self._cargo.overrule(v)
        if record.stage is Stage.FAILED:
            self._skip_handling(record, load, said)
            work.itineraries.put_first(v, task_id)
            progress.end_errand(v, now)
            progress.finish(v, now, "operator", Event.SKIP)
        else:
            self._skip_load(v, record, load)
            progress.happen(record, Event.SKIP, now)
        self._go_on(v)

    def redirect(self, record: Record, place: str, number: int, now: float) -> None:
        """`number` is that of the stop, from 1."""
        work, task, v = self._work, record.task, self._vehicle(record)
        later = number > record.done + 1
        if number > len(task.stops):
            raise RequestError(f"task {task.id!r} has only {len(task.stops)} stops")
        if later and record.stage in BROKEN_OFF:
            raise RequestError(
                f"task {task.id!r} was broken off, so only its load can be redirected"
            )
        if not later:
            check(record, Event.REDIRECT)
        if record.stage is not Stage.QUEUED:
            self._require_vehicle(record)
        self._check_way(record, v, place, number)
        if later:
            record = work.records.amend(task.id, task=redirected(task, number, place))
            if v >= 0:
                work.bookings.release(task.id, [number])
                self._readiness.book_rest(record, v)
        else:
            self._redirect_next(record, v, place, now)
        self._readiness.misfits.pop(task.id, None)

    def prioritise(self, record: Record, priority: int) -> None:
        task = replace(record.task, priority=priority)
        self._work.records.amend(task.id, task=task)
        v = self._vehicle(record)
        if v >= 0 and self._work.itineraries.head(v) is self._work.records.open[task.id]:
            self._work.goals.set_priority(v, priority)

    def unload(self, v: int, place: str) -> None:
        work, name = self._work, self._work.vehicles.names[v]
        if not (loose := work.loose_loads(v)):
            raise RequestError(f"vehicle {name} has no load aboard that belongs to no open task")
        if place:
            self._check_load(place, words=())
        if self._cargo.shows_loaded(v) and len(loose) == work.loads.carried[v]:
            raise RequestError(f"vehicle {name} still reports that it is loaded")
        for key in loose:
            work.loads.put_down(key, place)
        self._progress.show(v)

    def abandon(self, v: int, now: float) -> None:
        work, progress, name = self._work, self._progress, self._work.vehicles.names[v]
        progress.end_errand(v, now)
        work.vehicles.update(v, removed=True)
        tasks = sorted(work.itineraries.tasks(v), key=lambda r: r.stage is not Stage.ASSIGNED)
        for record in work.queue.all_own(name) + tasks:
            if record.stage is Stage.ASSIGNED and not record.task.vehicle:
                progress.give_back(record.task.id, now)
            else:
                progress.happen(record, Event.ABANDON, now, cause=Cause("removed", name))

    def set_service(self, v: int, now: float, **service: bool) -> None:
        work, progress = self._work, self._progress
        work.vehicles.update(v, **service)
        if not work.vehicles[v].out_of_service:
            progress.at_parking.discard(v)
        if any(service.values()):
            progress.give_back_unbegun(v, now)
            if work.vehicles[v].held or not (work.evacuating or v in work.itineraries.active):
                progress.end_errand(v, now)
        work.records.changed |= dict.fromkeys(work.itineraries.order(v))
        progress.show(v)

    def _go_on(self, v: int) -> None:
        """The task that kept a vehicle standing need not be the first of its itinerary."""
        head = self._work.itineraries.head(v) if v >= 0 else None
        if head and head.stage not in AT_STOP:
            self._progress.aim(v)
        elif v >= 0:
            self._progress.show(v)

    def _redirect_next(self, record: Record, v: int, place: str, now: float) -> None:
        work, task_id = self._work, record.task.id
        if v >= 0 and work.vehicles[v].awaited == task_id and not work.actions.is_lost(v):
            raise _unfinished(record)
        picked = v >= 0 and record.stop.lifts > 0 and self._cargo.says(v, record)
        if record.stage is Stage.STRANDED and not (picked or work.loads.has_aboard(task_id)):
            raise RequestError(f"task {task_id!r} has no load aboard: retry it, or skip it")
        if record.stage not in BROKEN_OFF and (
            work.picked_at(record) or (picked and record.stage is Stage.FAILED)
        ):
            choices = "retry the stop, skip it, or redirect a later one"
            raise RequestError(f"task {task_id!r} has the load of this pick aboard: {choices}")
        if v >= 0:
            self._forget_lost_action(v, record)
            if record.ending and record.ending.code == "load_missing":
                self._cargo.overrule(v)
        self._progress.happen(record, Event.REDIRECT, now, name=place)
        self._go_on(v)

    def _skip_handling(self, record: Record, load: str, said: bool | None) -> None:
        """With no word on the load, the report decides, or else a person has done the work."""
        lifts = record.stop.lifts
        aboard = load == ABOARD if load else lifts > 0 if said is None else said
        place = "" if load == GONE else load or record.place
        if lifts > 0:
            key = self._progress.move_load(record, record.place)
            if not aboard:
                self._work.loads.put_down(key, place, record.task.id)
        elif lifts < 0 and not aboard:
            self._progress.move_load(record, place)

    def _skip_load(self, v: int, record: Record, load: str) -> None:
        work, task_id = self._work, record.task.id
        if v >= 0 and work.vehicles[v].awaited == task_id:
            if record.stop.lifts > 0 and (load or self._cargo.says(v, record)):
                self._progress.move_load(record, record.place)
            work.actions.end(v)
        aboard = work.loads.aboard(record.vehicle)
        own = [key for key, each in aboard.items() if each.task == task_id]
        shown = v >= 0 and self._cargo.shows_loaded(v) and len(own) == len(aboard)
        if load != ABOARD and (load or not shown):
            for key in own:
                work.loads.put_down(key, "" if load == GONE else load, task_id)

    def _forget_lost_action(self, v: int, record: Record) -> None:
        """Whatever became of the stop's action, the next try is a new one."""
        work = self._work
        if work.vehicles[v].awaited == record.task.id and work.actions.is_lost(v):
            work.actions.end(v)
            self._cargo.after_failure(v, record)

    def _check_load(self, load: str, words: tuple[str, ...] = ("", ABOARD, GONE)) -> None:
        if load not in words and load not in self._work.floor.lane_map.index:
            raise RequestError(f"the map has no vertex {load!r} where the load could be")

    def _check_way(self, record: Record, v: int, place: str, number: int) -> None:
        """Refuse a place that the task could not get to as things stand, or not leave again."""
        work, task = self._work, redirected(record.task, number, place)
        if record.stage in UNTIED:
            problem = work.travel.misfit(task)
        elif record.stage in BROKEN_OFF:
            problem = work.travel.unknown(place)
        else:
            problem = work.travel.misfit(replace(task, vehicle=record.vehicle), record.done)
        if not problem and v >= 0 and not self._is_open(record, v, place, number):
            problem = f"vehicle {record.vehicle} cannot get to {place!r}: no open lane leads there"
        if problem:
            raise RequestError(f"task {task.id!r}: {problem}")

    def _is_open(self, record: Record, v: int, place: str, number: int) -> bool:
        work, before = self._work, record.task.stops[record.done : number - 1]
        floor, travel, vehicle = work.floor, work.travel, work.fleet.reported[v]
        loaded = loads_along(before, work.loads.carried[v])[-1] > 0
        if before:
            last = travel.vertices(before[-1].vertex)
            cells = [cell for at in last for cell in travel.cells_at(v, at, loaded)]
        else:  # it may be outside the schedule, so only its pose tells where it is
            xy, within = np.array([vehicle["x"], vehicle["y"]]), 2 * floor.reach.max()
            cells = floor.cells_near(v, xy, within, max(0, int(vehicle["level"])), None, loaded)
        starts, closed = floor.cells[cells], work.goals.closed
        times = (travel.times(v, starts, x, loaded, closed) for x in travel.vertices(place))
        return not cells or any(each.min() < math.inf for each in times)

    def _vehicle(self, record: Record) -> int:
        return self._work.vehicles.index.get(record.vehicle, -1)

    def _require_vehicle(self, record: Record) -> int:
        if (v := self._vehicle(record)) < 0:
            raise RequestError(
                f"no vehicle is at work on task {record.task.id!r}: "
                f"the fleet has no vehicle {record.vehicle!r}"
            )
        return v


def _unfinished(record: Record) -> RequestError:
    where = f"its action at {record.place}"
    return RequestError(f"task {record.task.id!r}: {where} has begun, and must end first")
