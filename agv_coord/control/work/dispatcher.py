"""The fleet's work, as the controller and operators see it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from agv_coord.control.fleet import Fleet
from agv_coord.control.journal import Journal
from agv_coord.control.status import Activity, Trouble
from agv_coord.control.tasks import Load, Stock, Task, TaskState
from agv_coord.control.work.blocks import Barriers
from agv_coord.control.work.cycle import Cycle
from agv_coord.control.work.goals import Goals
from agv_coord.control.work.parking import EVACUATE
from agv_coord.control.work.parts import ORDERS, Work
from agv_coord.control.work.progress import Progress
from agv_coord.control.work.readiness import Readiness
from agv_coord.control.work.restart import take_up
from agv_coord.control.work.settings import WorkSettings
from agv_coord.control.work.stages import Cause, Record
from agv_coord.control.work.stored import Store
from agv_coord.errors import RequestError
from agv_coord.plan.planner import Planner
from agv_coord.plan.schedule import Schedule
from agv_coord.protocol.vehicles import Action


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
        self.settings, self._store = settings or WorkSettings(), Store(journal)
        goals = Goals(schedule, planner, fleet, free)
        with self._store.reading():
            work = Work(schedule.floor, fleet, goals, barriers, self._store, self.settings)
        self._work, readiness = work, Readiness(work)
        self._progress = progress = Progress(work, readiness)
        self.cycle = cycle = Cycle(work, readiness, progress, at_once)
        self._commands, self._reasons = cycle.commands, cycle.reasons
        self.active = work.itineraries.active  # each busy vehicle's task
        with self._store.transaction():
            self.notices = take_up(work, progress, readiness)  # what does not fit the map or fleet
            cycle.stops.restore()

    # For the controller

    @property
    def actions(self) -> dict[int, Action]:
        """What each vehicle's authority should carry."""
        return self._work.actions.named

    def abandon(self, v: int, now: float) -> None:
        """A vehicle has gone. Another takes over its task if any may and it has not begun."""
        with self._changing():
            self._commands.abandon(v, now)

    def call_off_errand(self, v: int, now: float) -> None:
        """A vehicle may not charge or rest where it is."""
        if v in self._work.itineraries.errands:
            with self._changing():
                self._progress.end_errand(v, now)

    def weigh(self, now: float) -> None:
        """Make delay cost more with priority, on a low battery, and when long overdue."""
        self._work.goals.weigh(now, self._work.energy.urgency())

    def activity(self, v: int) -> Activity | None:
        """What a vehicle that stands is doing, where its plan does not tell."""
        if self._work.itineraries.is_charging(v):
            return Activity.CHARGING
        if self.cycle.stops.is_acting(v) and not self._progress.must_stay(v):
            return Activity.ACTING
        return Activity.PARKED if self._work.fleet.parked[v] else None

    def reason(self, v: int) -> str:
        return self._reasons.of_vehicle(v, self.cycle.stops.is_acting(v))

    def cause(self, v: int) -> Cause | None:
        """What a vehicle that could drive waits for: a place, or a charger."""
        if v in self._progress.waiting:
            return self._progress.waiting[v][0]
        waits = v in self.cycle.charging.short and not self._work.itineraries.is_charging(v)
        return Cause("charger", self._work.vehicles.names[v]) if waits else None

    def kept_back(self, v: int) -> str:
        """The busy place but for which a free vehicle would have a task, or nothing."""
        return "" if self._work.evacuating else self.cycle.assignment.kept_back.get(v, "")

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
        self.cycle.notice_task()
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
        self.cycle.notice_command()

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
