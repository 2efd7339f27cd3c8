"""A task's life: its record, its stages, and the events that lead between them.

Only `step` changes a stage. Why a task cannot go on for now is no stage: that follows from the
present facts, in `reasons`.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import Enum
from typing import NamedTuple

from agv_coord.control.tasks import DROP, Stop, Task, Visit
from agv_coord.errors import RequestError


class Stage(str, Enum):
    QUEUED = "queued"  # it has no vehicle
    ASSIGNED = "assigned"  # no stop has begun, so it may still pass to another vehicle
    DRIVING = "driving"  # tied to its vehicle, and not at its next stop
    ARRIVED = "arrived"  # at the stop: for its dwell, for a release, or about to act
    ACTING = "acting"  # the vehicle has been given the stop's action
    FAILED = "failed"  # the stop has failed or its result is unknown; an operator decides
    CANCELLING = "cancelling"  # it ends once the action under way has
    STRANDED = "stranded"  # it was broken off, and an operator decides about its load
    RETURNING = "returning"  # that load is on its way to the place that the operator chose
    UNLOADING = "unloading"  # and is being put down there
    DONE = "done"
    CANCELLED = "cancelled"


class Event(str, Enum):
    ASSIGN = "assign"
    GIVE_BACK = "give_back"
    ARRIVE = "arrive"
    LEAVE = "leave"  # the stop is broken off before any action, and is made again later
    ACT = "act"
    FINISH = "finish"
    FAIL = "fail"
    ABANDON = "abandon"  # the vehicle was removed, or no longer has the load
    RELEASE = "release"  # these five are the operator's commands
    RETRY = "retry"
    SKIP = "skip"
    REDIRECT = "redirect"
    CANCEL = "cancel"


class Fork(NamedTuple):
    """Where an event leads while the task is not over, and where once it is."""

    going_on: Stage
    over: Stage


S, E = Stage, Event
NEXT = Fork(S.DRIVING, S.DONE)  # over after its last stop
WIND_UP = Fork(S.STRANDED, S.CANCELLED)  # over unless a load is aboard, or may be
PUT_DOWN = Fork(S.RETURNING, S.CANCELLED)  # likewise

# A missing entry is a refusal. A `finish` of the last stop always makes the task done.
# fmt: off
TABLE: dict[Stage, dict[Event, Stage | Fork]] = {
    S.QUEUED: {E.ASSIGN: S.ASSIGNED, E.REDIRECT: S.QUEUED,
               E.CANCEL: S.CANCELLED, E.ABANDON: S.CANCELLED},
    S.ASSIGNED: {E.GIVE_BACK: S.QUEUED, E.ARRIVE: S.ARRIVED, E.FAIL: S.FAILED,
                 E.REDIRECT: S.ASSIGNED, E.CANCEL: S.CANCELLED, E.ABANDON: S.CANCELLED},
    S.DRIVING: {E.ARRIVE: S.ARRIVED, E.FAIL: S.FAILED, E.REDIRECT: S.DRIVING,
                E.CANCEL: WIND_UP, E.ABANDON: WIND_UP},
    S.ARRIVED: {E.LEAVE: S.DRIVING, E.ACT: S.ACTING, E.FINISH: NEXT, E.FAIL: S.FAILED,
                E.RELEASE: NEXT, E.REDIRECT: S.DRIVING, E.CANCEL: WIND_UP, E.ABANDON: WIND_UP},
    S.ACTING: {E.FINISH: NEXT, E.FAIL: S.FAILED, E.CANCEL: S.CANCELLING, E.ABANDON: S.STRANDED},
    S.FAILED: {E.FINISH: NEXT, E.FAIL: S.FAILED, E.RETRY: S.DRIVING, E.SKIP: NEXT,
               E.REDIRECT: S.DRIVING, E.CANCEL: WIND_UP, E.ABANDON: WIND_UP},
    S.CANCELLING: {E.FINISH: WIND_UP, E.FAIL: WIND_UP,
                   E.CANCEL: S.CANCELLING, E.ABANDON: S.STRANDED},
    S.STRANDED: {E.FINISH: WIND_UP, E.FAIL: WIND_UP, E.RETRY: S.DRIVING, E.SKIP: S.CANCELLED,
                 E.REDIRECT: S.RETURNING, E.CANCEL: S.STRANDED, E.ABANDON: S.STRANDED},
    S.RETURNING: {E.ACT: S.UNLOADING, E.FAIL: S.STRANDED, E.REDIRECT: S.RETURNING,
                  E.CANCEL: S.STRANDED, E.ABANDON: S.STRANDED},
    S.UNLOADING: {E.FINISH: PUT_DOWN, E.FAIL: WIND_UP,
                  E.CANCEL: S.UNLOADING, E.ABANDON: S.STRANDED},
    S.DONE: {},
    S.CANCELLED: {},
}
# fmt: on
ENDED = frozenset({S.DONE, S.CANCELLED})
UNTIED = frozenset({S.QUEUED, S.ASSIGNED})
IN_ACTION = frozenset({S.ACTING, S.CANCELLING, S.UNLOADING})
AT_STOP = IN_ACTION | {S.ARRIVED}
FOR_OPERATOR = frozenset({S.FAILED, S.STRANDED})
BROKEN_OFF = frozenset({S.CANCELLING, S.STRANDED, S.RETURNING, S.UNLOADING})


class Cause(NamedTuple):
    """`reasons` has the codes, and makes the sentence."""

    code: str
    subject: str = ""  # the place, task or vehicle that it is about
    detail: str = ""


@dataclass(frozen=True)
class Record:
    """All that is stored of an open task. Its loads have records of their own."""

    asked: Task
    task: Task  # as an operator has redirected or prioritised it
    stage: Stage = Stage.QUEUED
    purpose: str = ""  # of a task that the coordinator gives itself: charge, park or evacuate
    vehicle: str = ""
    accepted: float = 0.0
    started: float = 0.0
    ended: float = 0.0
    free_time: float = 0.0  # s that the stops begun so far would take on an empty floor
    awaits: tuple[str, ...] = ()  # the tasks of `after` that are not done
    done: int = 0  # stops
    place: str = ""  # the vertex of the next stop, once that is chosen
    began: float = 0.0  # when the vehicle arrived there
    unload_at: str = ""  # where the load of a task that was broken off is to go
    visits: tuple[Visit, ...] = ()
    fault: Cause | None = None  # what went wrong at the next stop
    ending: Cause | None = None  # why it was broken off

    @property
    def stop(self) -> Stop:
        """The next one."""
        if not self.unload_at:
            return self.task.stops[self.done]
        drops = (stop for stop in self.task.stops[self.done :] if stop.action == DROP)
        return replace(next(drops, Stop("", action=DROP)), vertex=self.unload_at)

    @property
    def stops(self) -> tuple[Stop, ...]:
        """Those that are left."""
        if self.stage in ENDED:
            return ()
        return (self.stop,) if self.unload_at else self.task.stops[self.done :]


class Happening(NamedTuple):
    """An event, with the facts that go with it."""

    event: Event
    now: float
    name: str = ""  # the vehicle that is assigned, or the place of a redirect
    by: str = ""  # who vouches for the end of a stop
    result: str = "made"  # of a finish
    cause: Cause | None = None  # of a failure, or of breaking off
    loaded: bool = False  # whether a load of the task is aboard afterwards, or may be


def step(record: Record, what: Happening) -> Record:
    """The record after an event. It depends on nothing else, and changes nothing."""
    check(record, what.event)
    target, after = TABLE[record.stage][what.event], _EFFECTS[what.event](record, what)
    if what.event is E.FINISH and after.done == len(after.task.stops):
        target = S.DONE
    elif isinstance(target, Fork):
        over = after.done == len(after.task.stops) if target is NEXT else not what.loaded
        target = target.over if over else target.going_on
    if target in ENDED:
        ending = after.ending if target is S.CANCELLED else None
        return replace(after, stage=target, ended=what.now, place="", fault=None, ending=ending)
    return replace(after, stage=target)


def check(record: Record, event: Event) -> None:
    if event not in TABLE[record.stage]:
        raise RequestError(f"task {record.task.id!r}{_refusal(record, event)}")


def redirected(task: Task, number: int, place: str) -> Task:
    stops = list(task.stops)
    stops[number - 1] = replace(stops[number - 1], vertex=place)
    return replace(task, stops=tuple(stops))


def _failed(record: Record, what: Happening) -> Record:
    visits = _with_visit(record, what, "failed") if what.by else record.visits
    return replace(record, fault=what.cause, visits=visits)


def _redirected(record: Record, what: Happening) -> Record:
    record = replace(record, fault=None, place="", began=0.0)
    if record.stage in BROKEN_OFF:
        return replace(record, unload_at=what.name)
    return replace(record, task=redirected(record.task, record.done + 1, what.name))


_EFFECTS: dict[Event, Callable[[Record, Happening], Record]] = {
    E.ASSIGN: lambda r, what: replace(r, vehicle=what.name, started=what.now),
    E.GIVE_BACK: lambda r, _: replace(r, vehicle="", started=0.0, free_time=0.0, place=""),
    E.ARRIVE: lambda r, what: replace(r, began=what.now),
    E.LEAVE: lambda r, _: replace(r, began=0.0),
    E.ACT: lambda r, what: replace(r, began=r.began or what.now),
    E.FINISH: lambda r, what: _past_stop(r, what, what.result),
    E.FAIL: _failed,
    E.ABANDON: lambda r, what: replace(r, ending=what.cause, fault=None),
    E.RELEASE: lambda r, what: _past_stop(r, what, "made"),
    E.RETRY: lambda r, _: replace(r, fault=None, ending=None, unload_at="", place="", began=0.0),
    E.SKIP: lambda r, what: _past_stop(r, what, "skipped") if r.stage is S.FAILED else r,
    E.REDIRECT: _redirected,
    E.CANCEL: lambda r, what: replace(r, ending=r.ending or what.cause, fault=None),
}


def _past_stop(record: Record, what: Happening, result: str) -> Record:
    visits, done = _with_visit(record, what, result), record.done + (not record.unload_at)
    return replace(record, visits=visits, done=done, place="", began=0.0, fault=None)


def _with_visit(record: Record, what: Happening, result: str) -> tuple[Visit, ...]:
    """Of one stop's failures at one place only the last is kept, so retries use no room."""
    number, began = 0 if record.unload_at else record.done + 1, record.began or what.now
    visit = Visit(number, record.place, began, what.now, result, what.by)
    last = record.visits[-1:]
    again = any(each[:2] == visit[:2] and each.result == result == "failed" for each in last)
    return (*record.visits[: len(record.visits) - again], visit)


def _refusal(record: Record, event: Event) -> str:
    stage = record.stage
    if stage in ENDED:
        return " has ended"
    if stage is S.QUEUED:
        return ": no vehicle is at work on it"
    if event in (E.RETRY, E.SKIP):
        return " does not wait for an operator"
    if stage in IN_ACTION:
        return f": its `{record.stop.action}` at {record.place} has begun, and must end first"
    if stage in FOR_OPERATOR:
        return " waits for an operator to retry, skip or redirect it"
    if event is E.RELEASE:
        return " has not got to its next stop yet"
    return f" is {stage.value}, so it cannot {event.value.replace('_', ' ')}"
