"""A search among all of a fleet's tasks, and its result as CSV."""

import io
import json
from collections.abc import Iterable, Iterator
from datetime import datetime, timezone

from agv_coord.api import limits
from agv_coord.api.fleet import Data, Fleet, Search
from agv_coord.files.table import write_rows

_TIMES = ("accepted", "started", "ended", "due")
_COLUMNS = ("id", "phase", "vehicle", "priority", *_TIMES, "stops", "places", "labels", "reason")
_FIRST_DATE, _LAST_DATE = 1e9, 1e11  # a time outside these is on a simulation's clock


def pages(fleet: Fleet, search: Search) -> Iterator[list[Data]]:
    """All that a search finds, whatever its limit."""
    after = search.after
    while after is not None:
        page = fleet.search(search._replace(after=after, limit=limits.PAGE))
        yield page["tasks"]
        after = page["next"]


def csv_text(found: Iterable[list[Data]]) -> Iterator[str]:
    """The header, and then a piece for each page."""
    yield _lines([_COLUMNS])
    for tasks in found:
        yield _lines([_cell(task, name) for name in _COLUMNS] for task in tasks)


def shown_time(seconds: float) -> str:
    if not _FIRST_DATE < seconds < _LAST_DATE:
        return f"{seconds:.1f}"
    return datetime.fromtimestamp(seconds, timezone.utc).astimezone().isoformat(" ", "seconds")


def _cell(task: Data, name: str) -> object:
    value = task[name]
    if name in _TIMES:
        return shown_time(value) if value or name == "accepted" else ""
    if name == "labels":
        return json.dumps(value, ensure_ascii=False) if value else ""
    return " > ".join(each or "?" for each in value) if isinstance(value, list) else value


def _lines(rows: Iterable[Iterable[object]]) -> str:
    write_rows(text := io.StringIO(newline=""), rows)
    return text.getvalue()
