"""The fleet's work, as the controller and operators see it."""

import math
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import replace

from agv_coord.control.fleet import Fleet
from agv_coord.control.journal import Journal
from agv_coord.control.status import Activity, Trouble
from agv_coord.control.tasks import WAIT, Phase, Task, TaskState
from agv_coord.control.work.actions import Actions
from agv_coord.control.work.assignment import Assignment
from agv_coord.control.work.commands import Commands
from agv_coord.control.work.duties import Duties
from agv_coord.control.work.energy import Energy
from agv_coord.control.work.errands import Errands
from agv_coord.control.work.goals import Goals
from agv_coord.control.work.queue import TaskQueue
from agv_coord.control.work.reasons import SERVICE, Reasons
from agv_coord.control.work.settings import WorkSettings
from agv_coord.control.work.stops import Stops
from agv_coord.control.work.travel import Travel
from agv_coord.errors import RequestError
from agv_coord.plan.ladder import Ladder
from agv_coord.plan.schedule import Schedule
from agv_coord.protocol.vehicles import Action

_REVIEW = 1.0  # s between looks at batteries, idle vehicles and tasks that wait


class Dispatcher:
    """Whatever a call changes is stored as one, before it returns."""

    def __init__(
        self,
        schedule: Schedule,
        ladder: Ladder,
        fleet: Fleet,
        free: bool,
        journal: Journal | None,
        settings: WorkSettings | None,
        at_once: int,
    ) -> None:
        """At most `at_once` tasks begin in one `update`."""
        self.settings = settings = settings or WorkSettings()
        self._floor, self._fleet, self._journal = (floor := schedule.floor), fleet, journal
        self._travel = travel = Travel(floor)
        queue = TaskQueue(floor, travel.misfit, journal.store_task if journal else lambda _: None)
        duties = Duties(floor.specs, journal.store_duty if journal else lambda *_: None)
        goals, actions = Goals(schedule, ladder, fleet, free), Actions(duties, fleet)
        self._queue, self._duties, self._goals, self._actions = queue, duties, goals, actions
        self._energy = energy = Energy(floor, fleet, travel, settings.reserve)
        self._stops = stops = Stops(floor, fleet, queue, duties, goals, actions, travel)
        self._errands = Errands(floor, fleet, duties, goals, actions, travel, energy, settings)
        self._assignment = Assignment(
            floor, fleet, queue, duties, goals, stops, self._errands, travel, energy, settings
        )
        self._commands = Commands(floor, fleet, queue, duties, stops, actions, travel)
        self._reasons = Reasons(floor, fleet, queue, duties, self._errands)
        self.active = duties.active  # each busy vehicle's task
        self.notices: list[str] = []  # what in the journal does not fit this map and fleet
        self._pending = False  # whether a task and a vehicle may be waiting for each other
        self._now = self._reviewed = self._explained = -math.inf
        self._closed, self._at_once = schedule.closed, at_once
        if journal:
            with journal.transaction():
                self._restore(journal)

    # For the controller

    @property
    def actions(self) -> dict[int, Action]:
        """What each vehicle's authority should carry."""
        return self._actions.named

    @property
    def busy(self) -> bool:
        """Whether something will happen with no change from outside, even if no vehicle drives."""
        charging = any(map(self._errands.is_charging, self._errands.errands))
        return self._pending or charging or self._stops.is_under_way(self._now)

    def update(self, now: float, paused: bool) -> list[int]:
        """End stops and begin tasks. Returns the vehicles whose goals changed since last time."""
        self._now, stops = now, self._stops
        if self._closed != self._goals.closed:
            self._closed, self._pending = self._goals.closed, True
            self._assignment.forgive_all()
        # A sync for each task would hold up every grant when a whole fleet sets off.
        with self._stored():
            stops.update(now, paused)
            if self._errands.errands:
                self._errands.update(now)
            review = now >= self._reviewed + _REVIEW
            changing = review and (self._assignment.reserved or self._errands.in_use)
            if self._pending or stops.freed or changing:
                self._pending = self._assignment.assign(now, self._at_once)
                stops.freed = False
            stops.set_off(now)
            if review:
                self._review(now)
        return self._goals.take_changed()

    def resume(self, v: int) -> None:
        """A vehicle is back in the schedule, or in another layer of it: aim it again."""
        self._pending = True
        self._duties.update(v, removed=False)
        if v in self.active:
            # One that has kept its arrival would lose its place at the stop to a heavier plan.
            if not self._goals.arrived()[v]:
                self._goals.clear(v)
                self._stops.aim(v)
        elif v in self._errands.errands:
            self._errands.aim(v)
        else:
            self._goals.clear(v)

    def notice_clearing(self) -> None:
        """Something that blocked a way has gone."""
        if self._errands.try_again():
            self._reviewed = -math.inf

    def abandon(self, v: int, now: float) -> None:
        """A vehicle has gone. Another takes over its task if any may and it has not begun."""
        with self._stored():
            self._errands.end(v)
            self._commands.abandon(v, now)
            self._duties.update(v, removed=True)
        self._pending = True

    def hand_over(self, v: int) -> None:
        """A vehicle gets nowhere. Find it another way, its task another vehicle, or it a task."""
        stops = self._stops
        with self._stored():
            if v in self._errands.errands and not self._errands.is_charging(v):
                self._errands.give_up(v, self._now)
            elif self._is_going(v) and not stops.try_elsewhere(v) and not stops.has_begun(v):
                self._pending |= self._assignment.hand_over(v, self._now)

    def mark(self, v: int, held_because: str) -> None:
        if self._is_going(v) and not self._fleet.parked[v]:
            phase = Phase.HELD if held_because else Phase.ACTIVE
            self._queue.update(self.active[v], phase=phase, reason=held_because)

    def explain(self, now: float, why_stuck: Callable[[int, float], str]) -> None:
        """Give reasons to the tasks that wait for vehicles which cannot work."""
        if now >= self._explained + _REVIEW:
            self._explained = now
            with self._stored():
                self._reasons.review(now, why_stuck)

    def weigh(self, now: float) -> None:
        """Make delay cost more with priority, on a low battery, and when long overdue."""
        self._goals.weigh(now, self._energy.urgency())

    def activity(self, v: int) -> Activity | None:
        """What a vehicle that stands is doing, where its plan does not tell."""
        if self._errands.is_charging(v):
            return Activity.CHARGING
        if self._is_going(v) and self._stops.is_acting(v):
            return Activity.ACTING
        return Activity.PARKED if self._fleet.parked[v] else None

    def reason(self, v: int) -> str:
        if v not in self.active:
            return SERVICE.get(self.service(v)) or self._errands.reason(v)
        state, stop = self._stops.state(v), self._stops.stop(v)
        if state.reason or not self._stops.is_acting(v):
            return state.reason
        if stop.action == WAIT:
            return f"waits at {state.place} to be released"
        if not self._actions.is_running(v):
            return f"has not begun `{stop.action}` at {state.place} yet"
        late = v in self._stops.overrun
        return f"`{stop.action}` at {state.place} takes longer than expected" if late else ""

    def service(self, v: int) -> str:
        return self._duties[v].service

    def troubles(self, now: float) -> list[Trouble]:
        found = []
        for state in self._queue.troubled.values():
            text, _, remedy = state.reason.rpartition(": ")
            ending = "skip" if state.cancelling else "cancel"  # for one that has no vehicle
            command = "retry" if state.task.id in self.active.values() else ending
            found.append(Trouble("task", state.task.id, text, remedy, command))
        return found

    def vehicle_number(self, vehicle_id: str) -> int:
        if (v := self._queue.vehicle_index.get(vehicle_id)) is None:
            raise RequestError(f"the fleet has no vehicle {vehicle_id!r}")
        return v

    # For operators

    def submit(self, task: Task, now: float) -> TaskState:
        self._pending = True
        return self._queue.submit(task, now)

    def task(self, task_id: str) -> TaskState:
        if (state := self._queue.get(task_id)) is None:
            raise RequestError(f"there is no task {task_id!r}")
        return state

    def task_changes(self) -> list[TaskState]:
        changes, self._queue.changes = self._queue.changes, []
        return changes

    def task_states(self) -> list[TaskState]:
        return [*self._queue.ended.values(), *self._queue.open.values()]

    def cancel(self, task_id: str, now: float) -> TaskState:
        """End a task. An action that has begun ends first, and a load waits for an operator."""
        with self._command(task_id) as state:
            self._commands.cancel(state, now)
        return self.task(task_id)

    def release(self, task_id: str, now: float, stop: int = 0) -> TaskState:
        """End the stop at which the vehicle stands. Given its number, a repeat does nothing."""
        with self._command(task_id) as state:
            self._commands.release(state, now, stop)
        return self.task(task_id)

    def retry(self, task_id: str, now: float) -> TaskState:
        """Try a held task's stop again. This withdraws a cancellation."""
        with self._command(task_id) as state:
            self._commands.retry(state)
        return self.task(task_id)

    def skip(self, task_id: str, now: float) -> TaskState:
        """Take it that a person has seen to a held task's stop, or to a cancelled task's load."""
        with self._command(task_id) as state:
            self._commands.skip(state, now)
        return self.task(task_id)

    def redirect(self, task_id: str, place: str, now: float) -> TaskState:
        """Make the next stop at another vertex or station, or drop a cancelled load there."""
        with self._command(task_id) as state:
            self._commands.redirect(state, place)
        return self.task(task_id)

    def hold(self, vehicle_id: str, on: bool, now: float) -> None:
        """Stop a vehicle where it is. It keeps a task that it has begun."""
        self._set_service(self.vehicle_number(vehicle_id), held=bool(on))

    def set_out_of_service(self, vehicle_id: str, on: bool, now: float) -> None:
        """The vehicle finishes a task that it has begun, takes no other, and stays where it is."""
        self._set_service(self.vehicle_number(vehicle_id), out_of_service=bool(on))

    def _set_service(self, v: int, **service: bool) -> None:
        with self._stored():
            self._duties.update(v, **service)
            if self.service(v):
                self._errands.end(v)
            if self.service(v) and self._is_going(v) and not self._stops.has_begun(v):
                self._stops.give_back(v)
            if self._is_going(v):
                self._reasons.note_hold(v)
        if not self._errands.is_charging(v):
            self._stops.show(v)
        self._pending, self._explained = True, -math.inf

    def _is_going(self, v: int) -> bool:
        return v in self.active and not self._stops.state(v).needs_operator

    def _stored(self) -> AbstractContextManager[None]:
        return self._journal.transaction() if self._journal else nullcontext()

    @contextmanager
    def _command(self, task_id: str) -> Iterator[TaskState]:
        with self._stored():
            yield self.task(task_id)
        self._pending = True

    def _review(self, now: float) -> None:
        self._reviewed = now
        if self._errands.in_use:
            self._energy.learn((self._goals.vertex >= 0) & self._fleet.available)
            self._errands.review(self._assignment.idle(now), now)

    def _restore(self, journal: Journal) -> None:
        states, duties = journal.tasks(), journal.duties()
        self.notices += journal.notices
        for state in states:
            self._queue.restore(state)
        owners = {duty.task: name for name, duty in duties.items() if duty.task}
        for name, v in self._queue.vehicle_index.items():
            if duty := duties.get(name):
                if duty.task not in self._queue.open:  # it ended while the vehicle was not listed
                    duty = replace(duty, task="", awaited=False, redirected=False)
                self._duties.restore(v, duty)
                self._stops.restore(v)
        for state in states:
            if not state.phase.ended:
                self._carry_over(state, owners.get(state.task.id, ""))
        self._pending = True

    def _carry_over(self, state: TaskState, owner: str) -> None:
        """A task that does not fit is held. One that has a vehicle goes on as far as it can."""
        task, listed = state.task, owner in self._queue.vehicle_index
        problem = self._travel.misfit(task, state.stops_done)
        if owner and not listed:
            problem = f"the fleet has no vehicle {owner!r}, which had begun it"
        if problem:
            self.notices.append(f"task {task.id!r}: {problem}")
        if listed:
            return
        if problem:
            reason = f"{problem}: put the map or the fleet right, or cancel the task"
            self._queue.update(task.id, phase=Phase.HELD, needs_operator=True, reason=reason)
        else:
            fine = {"phase": Phase.QUEUED, "needs_operator": False, "reason": ""}
            self._queue.enqueue(self._queue.update(task.id, **fine))
