"""Puts a journal together from its database and its log, and finds out what may be lost."""

from dataclasses import dataclass, field
from datetime import datetime

from agv_coord.control.storage.database import Database, Use
from agv_coord.control.storage.log import Commit
from agv_coord.control.storage.rows import Head, Row, Rows, by_name, digest

_QUICKLY_CHECKED = 8_000_000  # bytes; in a larger file, history is checked as it is read
_NAMED = 10  # damaged rows in one sentence


@dataclass
class Contents:
    head: Head
    use: Use
    stored: int  # the commit that the database has reached
    live: Rows = field(default_factory=dict)
    pending: Rows = field(default_factory=dict)  # the changes that the database lacks
    doubts: list[str] = field(default_factory=list)  # each says what may be lost
    damaged: dict[int, Row] = field(default_factory=dict)  # by number
    flaw: str = ""  # in SQLite's own structure

    @property
    def needs_mending(self) -> bool:
        return bool(self.damaged or self.flaw)


def replay(
    database: Database, promise: Head | None, log: list[Commit | None], *, thorough: bool = False
) -> Contents:
    """Read the promise first and then the log, so that each is no newer than what follows it."""
    with database.transaction("DEFERRED"):
        head, use = database.head()
        found = Contents(head, use, head.commit)
        _take_log(found, promise, log)
        thorough = thorough or bool(found.doubts) or database.size < _QUICKLY_CHECKED
        _take_rows(found, database, thorough)
        if not thorough and (found.damaged or digest(found.live.values()) != found.head.digest):
            _take_rows(found, database, True)
    _judge_rows(found)
    return found


def date_of(head: Head) -> str:
    return datetime.fromtimestamp(head.date).astimezone().isoformat(" ", "seconds")


def _take_log(found: Contents, promise: Head | None, log: list[Commit | None]) -> None:
    def lost(cause: str) -> None:
        what = f"tasks, orders and grants since {date_of(found.head)} may be lost"
        found.doubts.append(f"{cause}, so {what}")

    identity, commits = found.head.identity, [commit for commit in log if commit]
    if any(commit.head.identity != identity for commit in commits):
        found.doubts.append(
            "the journal's file was removed or replaced while it was in use, so all that it held "
            "may be lost"
        )
        return
    for commit in commits:
        if commit.follows > found.head.commit and not found.doubts:
            lost("a part of the journal is damaged or missing")
        if commit.head.commit > found.head.commit:
            found.head = commit.head
            found.pending |= by_name(commit.rows)
    short = promise and promise.identity == identity and promise.commit > found.head.commit
    if not found.doubts and (short or (not log[-1] if log else found.use is Use.OPEN)):
        lost(f"the journal's log is {'damaged' if log else 'missing'}")


def _take_rows(found: Contents, database: Database, thorough: bool) -> None:
    found.flaw, rows = database.flaw() if thorough else "", []
    for number, row in database.rows(history=thorough):
        if not row.sound:
            found.damaged[number] = row
        elif row.live:
            rows.append(row)
    found.live = {name: row for name, row in (by_name(rows) | found.pending).items() if row.live}


def _judge_rows(found: Contents) -> None:
    # A row that the log has a later version of is no loss.
    lost = [row for row in found.damaged.values() if row[:2] not in found.pending]
    total = digest(found.live.values())
    if lost:
        names = ", ".join(f"{row.key!r} of {row.kind}" for row in lost[:_NAMED])
        more = f" and {len(lost) - _NAMED:,} more" * (len(lost) > _NAMED)
        found.doubts.append(f"these records in the journal are damaged, and lost: {names}{more}")
    elif found.flaw or (total != found.head.digest and not found.doubts):
        found.doubts.append("the journal is damaged, so any task, order or grant may be lost")
    found.head = found.head._replace(digest=total)
