"""The rows in which the journal keeps tasks, loads, stock and the vehicles' work."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from typing import TYPE_CHECKING, Any

from agv_coord.control.storage.database import Query
from agv_coord.control.tasks import Load, Phase, Stop, Task, TaskState, Visit
from agv_coord.control.work.stages import Cause, Record, Stage
from agv_coord.errors import RequestError

if TYPE_CHECKING:  # it converts older journals with this module
    from agv_coord.control.journal import Journal

Row = dict[str, Any]
TASKS = "tasks"  # an open task's row is its `Record`, and an ended one's its `TaskState`
_LATELY = 1000  # of the newest tasks


class Store:
    """With no journal it keeps nothing, and costs nothing."""

    def __init__(self, journal: "Journal | None") -> None:
        self._journal = journal

    def transaction(self) -> AbstractContextManager[None]:
        return self._journal.transaction() if self._journal else nullcontext()

    @contextmanager
    def reading(self) -> Iterator[None]:
        """A row that cannot be taken up means that the journal is damaged."""
        try:
            yield
        except (AttributeError, LookupError, TypeError, ValueError) as error:
            if not self._journal:
                raise
            raise self._journal.damaged(f"tasks and loads: {error!r}") from error

    def rows(self, kind: str) -> dict[str, Any]:
        return self._journal.rows(kind) if self._journal else {}

    def put(self, kind: str, key: str, value: Any) -> None:
        """None deletes the row."""
        if self._journal:
            self._journal.store(kind, key, value)

    def put_task(self, entry: Record | TaskState) -> None:
        if self._journal:
            self._journal.store(TASKS, entry.task.id, to_stored(entry), **search_keys(entry))

    def open_tasks(self) -> list[Record]:
        return [_record(row) for row in self.rows(TASKS).values()]

    def ended_lately(self) -> list[TaskState]:
        """A client may have missed the end of a task, if the controller died just after it."""
        with suppress(RequestError):  # damage to the history is no reason to stop the fleet
            found = (
                self._journal.search(TASKS, Query(limit=_LATELY)).result() if self._journal else []
            )
            states = (from_stored(entry.value) for entry in found if "phase" in entry.value)
            return sorted(states, key=lambda state: state.ended)
        return []

    def ended_task(self, task_id: str) -> TaskState | None:
        with self.reading():
            row = self._journal and self._journal.get(TASKS, task_id)
            return from_stored(row) if row and "phase" in row else None


def to_stored(entry: Record | TaskState) -> Row:
    row = vars(entry) | {"task": _task_row(entry.task)}
    if isinstance(entry, Record):
        row["asked"] = None if entry.asked == entry.task else _task_row(entry.asked)
    return row


def search_keys(entry: Record | TaskState) -> Row:
    """What the history is searched by."""
    task, moved = entry.task, entry.redirects if isinstance(entry, TaskState) else ()
    asked = entry.asked if isinstance(entry, Record) else task
    places = [stop.vertex for stop in (*asked.stops, *task.stops)]
    places += [*moved, *(visit.place for visit in entry.visits)]
    words = [task.id, *places, *(word for label in task.labels for word in label)]
    return {
        "time": entry.accepted,
        "ended": entry.ended if isinstance(entry, TaskState) else None,
        "outcome": entry.phase.value if isinstance(entry, TaskState) else "",
        "vehicle": entry.vehicle or task.vehicle,
        "text": "\n".join(filter(None, dict.fromkeys(words))),
    }


def from_stored(row: Row) -> TaskState:
    """An ended task. Only the dispatcher knows the present state of an open one."""
    parts: Row = {
        "task": _task(row["task"]),
        "phase": Phase(row["phase"]),
        "visits": tuple(map(Visit._make, row["visits"])),
        "loads": tuple(map(Load._make, row["loads"])),
        "redirects": tuple(row["redirects"]),
    }
    return TaskState(**row | parts)


def _record(row: Row) -> Record:
    task = _task(row["task"])
    parts: Row = {
        "task": task,
        "asked": _task(row["asked"]) if row["asked"] else task,
        "stage": Stage(row["stage"]),
        "awaits": tuple(row["awaits"]),
        "visits": tuple(map(Visit._make, row["visits"])),
        **{name: row[name] and Cause(*row[name]) for name in ("fault", "ending")},
    }
    return Record(**row | parts)


def _task_row(task: Task) -> Row:
    return vars(task) | {"stops": [vars(stop) for stop in task.stops]}


def _task(row: Row) -> Task:
    return Task(**{**row, "stops": tuple(Stop(**stop) for stop in row["stops"])})
