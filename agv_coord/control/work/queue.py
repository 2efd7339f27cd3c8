"""The tasks that wait for a vehicle, and which come next.

A higher priority goes first. So that none starves, a line that has been overtaken for
`passed_over` seconds gives every second vehicle to its oldest task.
"""

import bisect
import heapq
import math
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import chain, count, islice

from agv_coord.control.tasks import Task
from agv_coord.control.work.stages import Record
from agv_coord.lanes.vehicle import VehicleSpec

REMEMBERED = 10_000  # ended tasks that are kept in memory. The journal has the earlier ones
_MOST_MATCHED = 1000  # tasks at the head of the queue that are matched with vehicles

Ticket = tuple[float, int, str]  # sorts the more urgent task first; ends with its id


@dataclass
class _Line:
    """The tasks for one vehicle, for one type, or for any vehicle."""

    tickets: list[Ticket] = field(default_factory=list)
    arrivals: list[tuple[int, str]] = field(default_factory=list)
    overtaken: float = math.inf  # since when later tasks have gone ahead of its oldest
    starved: str = ""  # the task that goes first for that


class TaskQueue:
    """A task for which `is_ready` is false keeps its place, and is offered to nobody."""

    def __init__(self, records: Mapping[str, Record], passed_over: float) -> None:
        self.is_ready: Callable[[Record], bool] = lambda _: True
        self._records, self._passed_over = records, passed_over
        self._own: dict[str, _Line] = {}  # by the vehicle that they name
        self._shared: dict[str, _Line] = {}  # the others, by type; "" is for any
        self._numbers: dict[str, int] = {}  # of all open tasks, as they arrived
        self._issued = count()
        self.waiting: dict[str, Ticket] = {}
        self._dated: set[str] = set()  # those of `_shared` that have a due time

    def register(self, task_id: str) -> None:
        self._numbers[task_id] = next(self._issued)

    def forget(self, task_id: str) -> None:
        del self._numbers[task_id]

    def add(self, task: Task) -> None:
        """A task that comes back takes the place that it had."""
        line, number = self._line(task), self._numbers[task.id]
        ticket = self.waiting[task.id] = (-task.priority, number, task.id)
        bisect.insort(line.tickets, ticket)
        bisect.insort(line.arrivals, ticket[1:])
        if task.due and not task.vehicle:
            self._dated.add(task.id)

    def remove(self, task: Task) -> None:
        line, ticket = self._line(task), self.waiting.pop(task.id)
        del line.tickets[bisect.bisect_left(line.tickets, ticket)]
        del line.arrivals[bisect.bisect_left(line.arrivals, ticket[1:])]
        self._dated.discard(task.id)

    def served(self, task: Task, spec: VehicleSpec, now: float) -> None:
        """A vehicle has taken a task, and so has passed over the others that it could have."""
        lines = [self._own.get(spec.id), *(self._shared.get(kind) for kind in {"", spec.type})]
        for line in filter(None, lines):
            oldest = next(self._ready(task_id for _, task_id in line.arrivals), None)
            if task.id == line.starved:
                line.starved = ""
            elif oldest and oldest.task.priority < task.priority:
                line.overtaken = min(line.overtaken, now)
                if now - max(line.overtaken, oldest.accepted) >= self._passed_over:
                    line.starved = oldest.task.id
            elif not oldest or line is self._line(task):
                line.overtaken = math.inf

    def ticket(self, record: Record) -> Ticket:
        task = record.task
        rank = -math.inf if self._line(task).starved == task.id else -task.priority
        return rank, self._numbers[task.id], task.id

    def own(self, vehicle_id: str) -> Iterator[Record]:
        """The tasks that wait for one vehicle, the most urgent first.

        One that drops a load which it has not picked overtakes none, since that may pick it.
        """
        skipped = False
        for *_, task_id in self._in_order(self._own.get(vehicle_id)):
            record = self._records[task_id]
            if not self.is_ready(record) or (skipped and _begins_with_drop(record.task)):
                skipped = True
            else:
                yield record

    def all_own(self, vehicle_id: str) -> list[Record]:
        return [self._records[t[2]] for t in self._in_order(self._own.get(vehicle_id))]

    def shared(self, types: Collection[str], most: int = 0) -> list[Record]:
        """The first tasks that wait for any vehicle of these types, and the soonest due."""
        most = most or _MOST_MATCHED
        lines = [line for kind, line in self._shared.items() if kind in types or not kind]
        tickets = heapq.merge(*map(self._in_order, lines))
        found = list(islice(self._ready(ticket[2] for ticket in tickets), most))
        if len(found) == most and self._dated:
            dated = (r for r in self._ready(iter(self._dated)) if r.task.type in ("", *types))
            soonest = heapq.nsmallest(most, dated, lambda r: (r.task.due, self.ticket(r)))
            found = sorted({r.task.id: r for r in found + soonest}.values(), key=self.ticket)
        return found

    def _ready(self, ids: Iterator[str]) -> Iterator[Record]:
        return filter(self.is_ready, map(self._records.__getitem__, ids))

    def _in_order(self, line: _Line | None) -> Iterator[Ticket]:
        if not line or line.starved not in self.waiting:
            return iter(line.tickets if line else ())
        first = self.ticket(self._records[line.starved])
        return chain([first], (ticket for ticket in line.tickets if ticket[2] != first[2]))

    def _line(self, task: Task) -> _Line:
        lines, key = (self._own, task.vehicle) if task.vehicle else (self._shared, task.type)
        return lines.get(key) or lines.setdefault(key, _Line())


def _begins_with_drop(task: Task) -> bool:
    return next((stop.lifts for stop in task.stops if stop.lifts), 0) < 0
