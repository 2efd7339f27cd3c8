"""The fleet's work, as the controller and operators see it."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from agv_coord.control.fleet import Fleet
from agv_coord.control.journal import Journal
from agv_coord.control.status import Activity, Trouble
from agv_coord.control.tasks import Load, Stock, Task, TaskState
from agv_coord.control.work.assignment import Assignment
from agv_coord.control.work.blocks import Barriers
from agv_coord.control.work.cargo import CargoCheck
from agv_coord.control.work.charging import Charging
from agv_coord.control.work.commands import Commands
from agv_coord.control.work.goals import Goals
from agv_coord.control.work.parking import EVACUATE, Parking
from agv_coord.control.work.parts import ORDERS, Work
from agv_coord.control.work.pooling import Pooling
from agv_coord.control.work.progress import Progress
from agv_coord.control.work.readiness import Readiness
from agv_coord.control.work.reasons import Reasons
from agv_coord.control.work.settings import WorkSettings
from agv_coord.control.work.stages import Cause, Record, Stage
from agv_coord.control.work.stops import Stops
from agv_coord.control.work.stored import Store
from agv_coord.errors import RequestError
from agv_coord.plan.planner import Planner
from agv_coord.plan.schedule import Schedule
from agv_coord.protocol.vehicles import Action

_CLEAR_WAY = 60.0  # s for which vehicles that are out of service make way for one that is stuck
_OVERRUN = 60.0  # s after which a stop that is overdue counts as a block


class Dispatcher:
    """Whatever a call changes is stored as one, before it returns."""

    def __init__(
        self,
        schedule: Schedule,
        planner: Planner,
        fleet: Fleet,
        free: bool,
        journal: Journal | None,
        settings: WorkSettings | None,
        at_once: int,
        barriers: Barriers,
    ) -> None:
        """At most `at_once` tasks begin in one `update`."""
        self.settings, self._store = settings or WorkSettings(), Store(journal)
        self.notices: list[str] = []  # what in the journal does not fit this map and fleet
        goals = Goals(schedule, planner, fleet, free)
        with self._store.reading():
            work = Work(schedule.floor, fleet, goals, barriers, self._store, self.settings)
        self._work, self._at_once = work, at_once
        self._readiness = readiness = Readiness(work)
        self._progress = progress = Progress(work, readiness)
        self._cargo, self._parking = CargoCheck(work, progress), Parking(work, progress)
        self._charging = charging = Charging(work, progress, self._parking)
        self._stops = Stops(work, progress, readiness, charging, self._cargo)
        self._assignment = assignment = Assignment(work, progress, charging)
        self._pooling = Pooling(work, progress, readiness)
        self._commands = Commands(work, progress, readiness, self._cargo)
        self._reasons = Reasons(work, progress, readiness, assignment, charging, self._parking)
        self.active = work.itineraries.active  # each busy vehicle's task
        self._pending = bool(work.records.open)  # a task and a vehicle may wait for each other
        self._cleared = False  # whether a block may have gone
        self._closed, self._facts = schedule.closed, readiness.facts
        self._now = self._reviewed = self._explained = -math.inf
        self._idle_since: dict[int, float] = {}
        self._note_misfits()
        self._stops.restore()

    # For the controller

    @property
    def actions(self) -> dict[int, Action]:
        """What each vehicle's authority should carry."""
        return self._work.actions.named

    @property
    def busy(self) -> bool:
        """Whether something will happen with no change from outside, even if no vehicle drives."""
        work, progress = self._work, self._progress
        if self._pending or self._pooling.due or self._cargo.unsettled:
            return True
        if any(self._now - since < 2 for since in self._idle_since.values()):
            return True
        charging, under_way = work.itineraries.is_charging, work.actions.under_way
        return any(charging(v) or under_way(v, self._now) for v in progress.acting)

    def update(self, now: float, paused: bool) -> list[int]:
        """End stops and begin tasks. Returns the vehicles whose goals changed since last time."""
        self._now, work, stops = now, self._work, self._stops
        # On whole seconds, so that a simulation may skip quiet hours and keep its trace.
        review = math.floor(now) != self._reviewed
        # A sync for each task would hold up every grant when a whole fleet sets off.
        with self._store.transaction():
            if review or self._pending or self._cleared or self._closed != work.goals.closed:
                self._refresh_blocks(now)
            self._cargo.update(now)
            stops.update(now, paused)
            if self._facts != self._readiness.facts:
                stops.reconsider(now)
                self._facts, self._pending = self._readiness.facts, True
            if not work.evacuating:
                self._share_out(now, review)
            elif review or self._pending or self._progress.freed:
                self._parking.evacuate(now)
                self._pending = self._progress.freed = False
            if review:
                self._review(now)
            stops.set_off(now)
        return work.goals.take_changed()

    def resume(self, v: int) -> None:
        """A vehicle is back in the schedule, or in another layer of it: aim it again."""
        work = self._work
        self._pending = True
        work.vehicles.update(v, removed=False)
        self.mark(v, "")
        # One that has kept its arrival would lose its place at the stop to a heavier plan.
        if not (work.itineraries.head(v) and work.goals.arrived()[v]):
            work.goals.clear(v)
            self._progress.aim(v)

    def notice_clearing(self) -> None:
        """Something that blocked a way has gone."""
        self._cleared = True
        if self._progress.forgive_cut_off():
            self._reviewed = -math.inf

    def abandon(self, v: int, now: float) -> None:
        """A vehicle has gone. Another takes over its task if any may and it has not begun."""
        with self._changing():
            self._commands.abandon(v, now)

    def hand_over(self, v: int) -> None:
        """A vehicle gets nowhere. Find it another way, its task another vehicle, or it a task."""
        itineraries, progress = self._work.itineraries, self._progress
        if self._work.goals.vertex[v] >= 0 and self._work.fleet.available[v]:
            self._clear_way(self._now + _CLEAR_WAY)
        with self._store.transaction():
            if v in itineraries.errands:
                if not itineraries.is_charging(v):
                    progress.give_up_errand(v, self._now)
            elif v in self.active and not (progress.must_stay(v) or self._stops.try_elsewhere(v)):
                self._pending |= self._assignment.hand_over(v, self._now)

    def call_off_errand(self, v: int, now: float) -> None:
        """A vehicle may not charge or rest where it is."""
        if v in self._work.itineraries.errands:
            with self._changing():
                self._progress.end_errand(v, now)

    def mark(self, v: int, held_because: str) -> None:
        """Say why a vehicle gets nowhere, or with no reason that it does again."""
        work, stuck = self._work, self._progress.stuck
        if v in self.active and not work.fleet.parked[v] and stuck.get(v, "") != held_because:
            stuck[v] = held_because
            work.records.changed |= dict.fromkeys(work.itineraries.order(v))

    def explain(self, now: float, why_stuck: Callable[[int, float], str]) -> None:
        """Bring the reasons of the tasks that wait up to date."""
        if math.floor(now) != self._explained:
            self._explained = math.floor(now)
            self._reasons.review(now, why_stuck)

    def weigh(self, now: float) -> None:
        """Make delay cost more with priority, on a low battery, and when long overdue."""
        self._work.goals.weigh(now, self._work.energy.urgency())

    def activity(self, v: int) -> Activity | None:
        """What a vehicle that stands is doing, where its plan does not tell."""
        if self._work.itineraries.is_charging(v):
            return Activity.CHARGING
        if self._stops.is_acting(v) and not self._progress.must_stay(v):
            return Activity.ACTING
        return Activity.PARKED if self._work.fleet.parked[v] else None

    def reason(self, v: int) -> str:
        return self._reasons.of_vehicle(v, self._stops.is_acting(v))

    def cause(self, v: int) -> Cause | None:
        """What a vehicle that could drive waits for: a place, or a charger."""
        if v in self._progress.waiting:
            return self._progress.waiting[v][0]
        waits = v in self._charging.short and not self._work.itineraries.is_charging(v)
        return Cause("charger", self._work.vehicles.names[v]) if waits else None

    def kept_back(self, v: int) -> str:
        """The busy place but for which a free vehicle would have a task, or nothing."""
        return "" if self._work.evacuating else self._assignment.kept_back.get(v, "")

    def current(self, v: int) -> TaskState | None:
        """The task of a vehicle's next stop."""
        return self.task(self.active[v]) if v in self.active else None

    def purpose(self, v: int) -> str:
        """Of the errand that a vehicle is on: charge, park, evacuate, or nothing."""
        return self._work.itineraries.purpose(v)

    def loads(self, v: int) -> tuple[Load, ...]:
        return tuple(self._work.loads.aboard(self._work.vehicles.names[v]).values())

    def service(self, v: int) -> str:
        return self._work.vehicles[v].service

    def troubles(self, now: float) -> list[Trouble]:
        return self._reasons.troubles(now)

    def vehicle_number(self, vehicle_id: str) -> int:
        if (v := self._work.vehicles.index.get(vehicle_id)) is None:
            raise RequestError(f"the fleet has no vehicle {vehicle_id!r}")
        return v

    # For operators. A command that names a `stop` does nothing once that stop is over.

    @property
    def stock(self) -> list[Stock]:
        return self._work.loads.stocks()

    @property
    def evacuating(self) -> bool:
        return self._work.evacuating

    def submit(self, task: Task, now: float) -> TaskState:
        self._work.records.submit(task, now)
        self._pending = True
        self._readiness.forget()
        return self.task(task.id)

    def task(self, task_id: str) -> TaskState:
        records = self._work.records
        if record := records.open.get(task_id):
            return self._reasons.state(record)
        if (state := records.ended_state(task_id)) is None:
            raise RequestError(f"there is no task {task_id!r}")
        return state

    def task_changes(self) -> list[TaskState]:
        return self._reasons.changes() if self._work.records.changed else []

    def task_states(self) -> list[TaskState]:
        """Those that have ended lately, and the open ones."""
        records = self._work.records
        return [*records.ended.values(), *map(self._reasons.state, records.open.values())]

    def cancel(self, task_id: str, now: float) -> TaskState:
        """End a task. An action that has begun ends first, and a load waits for an operator."""
        if record := self._work.records.open.get(task_id):
            with self._changing():
                self._commands.cancel(record, now)
        return self.task(task_id)

    def release(self, task_id: str, now: float, stop: int = 0) -> TaskState:
        """End the stop at which the vehicle stands."""
        return self._at_stop(task_id, stop, lambda record: self._commands.release(record, now))

    def retry(self, task_id: str, now: float, stop: int = 0) -> TaskState:
        """Try a held task's stop again. This withdraws a cancellation."""
        return self._at_stop(task_id, stop, lambda record: self._commands.retry(record, now))

    def skip(self, task_id: str, now: float, stop: int = 0, load: str = "") -> TaskState:
        """Go on without a failed stop, or end a task that was broken off.

        `load` says where its load is: aboard, gone, or on a vertex.
        """
        return self._at_stop(task_id, stop, lambda record: self._commands.skip(record, now, load))

    def redirect(self, task_id: str, place: str, now: float, stop: int = 0) -> TaskState:
        """Make a stop at another vertex or station, or drop a cancelled load there."""
        state = self.task(task_id)
        if 0 < stop <= state.stops_done:
            if place not in (state.places[stop - 1], *state.redirects[stop - 1 : stop]):
                raise RequestError(f"task {task_id!r} is past its stop {stop}")
            return state
        with self._changing():
            record = self._open(task_id)
            self._commands.redirect(record, place, stop or record.done + 1, now)
        return self.task(task_id)

    def prioritise(self, task_id: str, priority: int) -> TaskState:
        with self._changing():
            self._commands.prioritise(self._open(task_id), int(priority))
        return self.task(task_id)

    def set_stock(self, place: str, loads: int) -> Stock:
        """Say how many loads lie on a place that counts them."""
        with self._changing():
            self._work.loads.set_stock(place, loads)
        return Stock(place, loads, self._work.loads.room[place])

    def take(self, place: str) -> Stock:
        """Somebody else has taken a load from a place."""
        return self.set_stock(place, self._work.loads.stock(place) - 1)

    def put(self, place: str) -> Stock:
        """Somebody else has put a load on a place."""
        return self.set_stock(place, self._work.loads.stock(place) + 1)

    def unload(self, vehicle_id: str, place: str = "") -> None:
        """A person has taken the loads that belong to no open task off a vehicle."""
        with self._changing():
            self._commands.unload(self.vehicle_number(vehicle_id), place)

    def evacuate(self, on: bool, now: float) -> None:
        """Have every vehicle wait on a parking place or a charger, or go on with its work."""
        work, progress = self._work, self._progress
        if on == work.evacuating:
            return
        with self._changing():
            self._store.put(ORDERS, "evacuate", on or None)
            work.evacuating = on
            for v in range(len(work.fleet)):
                if work.itineraries.purpose(v) == EVACUATE:
                    progress.end_errand(v, now)
                elif not on and v in self.active and v not in progress.acting:
                    progress.aim(v)
                progress.show(v)

    def hold(self, vehicle_id: str, on: bool, now: float) -> None:
        """Stop a vehicle where it is. It keeps a task that it has begun."""
        with self._changing():
            self._commands.set_service(self.vehicle_number(vehicle_id), now, held=bool(on))

    def set_out_of_service(self, vehicle_id: str, on: bool, now: float) -> None:
        """The vehicle finishes a task that it has begun, takes no other, and clears the way."""
        v = self.vehicle_number(vehicle_id)
        with self._changing():
            self._commands.set_service(v, now, out_of_service=bool(on))

    @contextmanager
    def _changing(self) -> Iterator[None]:
        with self._store.transaction():
            yield
        self._pending, self._explained = True, -math.inf
        self._readiness.forget()

    def _open(self, task_id: str) -> Record:
        if self.task(task_id).phase.ended:
            raise RequestError(f"task {task_id!r} has ended")
        return self._work.records.open[task_id]

    def _at_stop(self, task_id: str, stop: int, act: Callable[[Record], None]) -> TaskState:
        if not 0 < stop <= self.task(task_id).stops_done:
            record = self._open(task_id)
            if stop not in (0, record.done + 1):
                raise RequestError(f"task {task_id!r} is not at stop {stop}")
            with self._changing():
                act(record)
        return self.task(task_id)

    def _refresh_blocks(self, now: float) -> None:
        work, progress = self._work, self._progress
        self._closed, self._cleared = work.goals.closed, False
        patience = {v: _OVERRUN for v in progress.acting if self._is_heard_at_work(v, now)}
        # These leave when they are needed elsewhere, or are in the way.
        laid_up = (v for v in work.vehicles.withdrawn if progress.is_laid_up(v))
        charging = filter(work.itineraries.is_charging, work.itineraries.errands)
        patience |= dict.fromkeys((*laid_up, *charging), math.inf)
        if work.blocks.refresh(self._closed, patience, now):
            self._assignment.forgive_all()
            self._charging.forget_detours()
            self._explained = -math.inf

    def _clear_way(self, until: float) -> None:
        """A vehicle that is out of service moves again only while another gets nowhere."""
        self._progress.clear_way = until if self._work.vehicles.withdrawn else 0.0
        for v in self._work.vehicles.withdrawn:
            self._progress.show(v)

    def _is_heard_at_work(self, v: int, now: float) -> bool:
        actions, work = self._work.actions, self._work
        goes_on = v not in actions or actions.under_way(v, now)
        return goes_on and not work.vehicles[v].held

    def _share_out(self, now: float, review: bool) -> None:
        progress, pooling = self._progress, self._pooling
        changing = review and (self._assignment.reserved or self._charging.in_use)
        if pooling.vehicles:
            pooling.due |= (
                pooling.vehicles if self._pending else pooling.vehicles & progress.changed
            )
        progress.changed.clear()
        if self._pending or progress.freed or changing:
            self._pending = self._assignment.assign(now, self._at_once)
            progress.freed = False
        if pooling.due:
            pooling.update(now)

    def _review(self, now: float) -> None:
        self._reviewed, work, progress = math.floor(now), self._work, self._progress
        charging, parking = self._charging, self._parking
        if 0 < progress.clear_way < now:
            self._clear_way(0.0)
        if progress.avoided:
            progress.avoided = {key: at for key, at in progress.avoided.items() if at > now}
        if work.evacuating or not (charging.in_use or parking.in_use or progress.waiting):
            self._idle_since = {}
            return
        self._stops.wake(now)
        for v, (cause, _) in list(progress.waiting.items()):
            if cause.code in ("battery", "charger") and v not in work.itineraries.errands:
                self._pending |= self._assignment.hand_over(v, now)
        # A vehicle that has only just come free may be about to get work.
        self._idle_since = {v: self._idle_since.get(v, now) for v in self._assignment.idle(now)}
        idle = [v for v, since in self._idle_since.items() if since < now or v in charging.short]
        if charging.in_use:
            work.energy.learn((work.goals.vertex >= 0) & work.fleet.available)
            charging.watch(now)
            charging.review(idle, now)
        parking.review(idle, set(filter(charging.wants_charge, charging.short)), now)

    def _note_misfits(self) -> None:
        """A queued task that does not fit is held. One with a vehicle goes as far as it can."""
        work = self._work
        for task_id, record in work.records.open.items():
            listed = record.vehicle in work.vehicles.index
            problem = work.travel.misfit(record.task, record.done)
            if record.stage is not Stage.QUEUED and not listed:
                problem = f"the fleet has no vehicle {record.vehicle!r}, which had begun it"
            if problem:
                self.notices.append(f"task {task_id!r}: {problem}")
            if problem and not listed:
                self._readiness.misfits[task_id] = problem
