"""A search among all of a fleet's tasks, and its result as CSV."""

import io
import json
import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import datetime, timezone

from agv_coord.api import limits
from agv_coord.api.fleet import Data, Fleet, Search
from agv_coord.errors import RequestError
from agv_coord.files.table import write_rows

_TIMES = ("accepted", "started", "ended", "due")
_COLUMNS = ("id", "phase", "vehicle", "priority", *_TIMES, "stops", "places", "labels", "reason")
_FIRST_DATE, _LAST_DATE = 1e9, 1e11  # a time outside these is on a simulation's clock


def read_time(name: str, text: str) -> float:
    """Seconds on the fleet's clock, or a date, which is local time unless it says otherwise."""
    with suppress(ValueError):
        if 0 <= (seconds := float(text or 0)) < math.inf:
            return seconds
    try:
        return datetime.fromisoformat(text.replace("Z", "+00:00")).timestamp()
    except (ValueError, OverflowError, OSError):
        raise RequestError(
            f"{name}: expected seconds on the fleet's clock, or a date like 2027-03-02 or "
            f"2027-03-02T08:30, and found {text[:40]!r}"
        ) from None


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
