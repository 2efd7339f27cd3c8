"""A task as it is asked for, and its state as it is reported."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum
from itertools import accumulate
from typing import NamedTuple

MOST_STOPS = 1000
MOST_AFTER = 100
MOST_LABELS = 32
LONGEST_PARAMETERS = 4096  # characters

# The actions that mean something to the coordinator. Any other is only passed on.
PICK, DROP, CHARGE = "pick", "drop", "charge"
WAIT = "wait_for_release"  # never sent to the vehicle
SIMULATED_FAILURES = "simulated_failures"  # a parameter that only the simulator heeds

ABOARD, GONE = "aboard", "gone"  # where an operator may say that a load is, if not on a vertex


@dataclass(frozen=True)
class Stop:
    vertex: str  # or the name of a station
    dwell: float = 0.0  # s to stand there; with an action, how long that is expected to take
    action: str = ""
    parameters: str = "{}"  # of the action: a JSON object with sorted keys

    @property
    def lifts(self) -> int:
        """By how much it changes the number of loads aboard."""
        return (self.action == PICK) - (self.action == DROP)


def loads_along(stops: Iterable[Stop], aboard: int = 0) -> list[int]:
    """How many loads are aboard before each stop, and after the last."""
    return list(accumulate((s.lifts for s in stops), lambda n, d: max(0, n + d), initial=aboard))


def room_for(stops: Iterable[Stop]) -> int:
    """The share of a vehicle's capacity that a task takes from its first stop to its last."""
    return max(1, *loads_along(stops))


class Label(NamedTuple):
    key: str
    text: str


@dataclass(frozen=True)
class Task:
    id: str  # the caller's; sending a task twice makes one task
    stops: tuple[Stop, ...]
    vehicle: str = ""  # empty: whichever suits best
    priority: int = 0  # higher goes first
    due: float = 0.0  # when it should have ended, on the controller's clock; 0 for never
    type: str = ""  # of the vehicle; empty: any
    after: tuple[str, ...] = ()  # the ids of tasks that must be done before its first stop begins
    labels: tuple[Label, ...] = ()  # the sender's own

    def __post_init__(self) -> None:
        """One spelling, so that a task which is sent again equals the first."""
        object.__setattr__(self, "after", tuple(sorted(set(self.after))))
        object.__setattr__(self, "labels", tuple(sorted(map(Label._make, self.labels))))


class Visit(NamedTuple):
    """What happened at a stop."""

    stop: int  # from 1; 0 for putting down the load of a cancelled task
    place: str  # the vertex
    began: float
    ended: float
    result: str  # made, skipped or failed
    by: str  # who says so: the vehicle, its cargo, the timer or an operator


class Load(NamedTuple):
    """Where a load is. With no vehicle and no place, a person has taken it away."""

    task: str  # the id of the task that moves it; empty for one that was put on by hand
    origin: str = ""  # the vertex where it was picked
    vehicle: str = ""  # which has it aboard
    place: str = ""  # the vertex where it was put down


class Stock(NamedTuple):
    """Of a vertex that counts its loads."""

    place: str
    loads: int
    room: int


class Phase(str, Enum):
    QUEUED = "queued"
    ACTIVE = "active"
    HELD = "held"  # it cannot go on for now, and `reason` says why
    DONE = "done"
    CANCELLED = "cancelled"

    @property
    def ended(self) -> bool:
        return self in (Phase.DONE, Phase.CANCELLED)


@dataclass(frozen=True)
class TaskState:
    """Times are seconds on the controller's clock, and 0 until they have happened."""

    task: Task
    phase: Phase = Phase.QUEUED
    vehicle: str = ""
    stops_done: int = 0
    reason: str = ""  # why it is held or was cancelled
    accepted: float = 0.0
    started: float = 0.0
    ended: float = 0.0
    free_time: float = 0.0  # s that the stops begun so far would take on an empty floor
    stop_begun: bool = False  # the vehicle may have begun the next stop, so no other takes it over
    loaded: bool = False  # the vehicle carries this task's load
    needs_operator: bool = False  # it is held until it is retried, skipped or redirected
    place: str = ""  # the vertex where the next stop is made, once that is chosen
    cancelling: bool = False  # it ends as cancelled once its action is over and its load is down
    stage: str = ""  # finer than the phase
    priority: int | None = None  # as an operator may have changed it; by default the task's
    cause: str = ""  # the reason as a code
    subject: str = ""  # the place, task or vehicle that the cause is about
    visits: tuple[Visit, ...] = ()
    loads: tuple[Load, ...] = ()
    redirects: tuple[str, ...] = ()  # for each stop, the place that an operator chose; or none

    def __post_init__(self) -> None:
        if self.priority is None:
            object.__setattr__(self, "priority", self.task.priority)

    @property
    def places(self) -> list[str]:
        """The vertex at which each stop was really made, and "" until it is."""
        made = {visit.stop: visit.place for visit in self.visits if visit.result == "made"}
        return [made.get(n, "") for n in range(1, len(self.task.stops) + 1)]

    @property
    def waiting(self) -> float:
        """All the time that a finished task took beyond free travel and dwell."""
        return max(0.0, self.ended - self.started - self.free_time)
