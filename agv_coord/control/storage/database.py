"""The SQLite file: every row as of one commit, with the history."""

import errno
import json
import math
import shutil
import sqlite3
from collections.abc import Collection, Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from enum import Enum
from pathlib import Path
from typing import Any, NamedTuple

from agv_coord.control.storage.rows import Head, Row, from_line, to_line
from agv_coord.errors import DiskFull, JournalError

VERSION = 3
_APPLICATION_ID = 0x41475643  # "AGVC"
_FIELDS = ", ".join(Row._fields)
_SCHEMA = (
    "CREATE TABLE head (line BLOB NOT NULL)",
    # `number` counts the rows as they are first stored.
    "CREATE TABLE rows (number INTEGER PRIMARY KEY AUTOINCREMENT, kind TEXT, key TEXT, time REAL, "
    "ended REAL, vehicle TEXT, outcome TEXT, text TEXT, value TEXT, checksum INTEGER, "
    "UNIQUE (kind, key))",
    "CREATE INDEX rows_by_end ON rows (ended)",
    "CREATE INDEX rows_to_search ON rows (kind, number, time, vehicle, outcome, text)",
    f"PRAGMA application_id = {_APPLICATION_ID}",
    f"PRAGMA user_version = {VERSION}",
)
_UPSERT = (
    f"INSERT INTO rows ({_FIELDS}) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT (kind, key) "
    f"DO UPDATE SET {', '.join(f'{name} = excluded.{name}' for name in Row._fields[2:])}"
)
_TERMS = {
    "since": "time >= :since",
    "until": "time <= :until",
    "vehicle": "vehicle = :vehicle",
    "outcome": "outcome = :outcome",
    "text": "instr(text, :text)",
}
_NUMBERS_OF_KEYS = (
    "SELECT number FROM rows WHERE kind = :kind AND key IN (SELECT value FROM json_each(:keys))"
)
_PRUNED = 1000  # rows that one write may drop, beyond as many as it brings
_NO_ROOM, _FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG), 65_536  # bytes
ADVICE = "Nothing was changed. Start on a backup, or on a new journal"


class Use(str, Enum):
    OPEN = "open"  # a log goes with the file
    CLOSED = "closed"  # it holds everything
    BACKUP = "backup"  # it holds everything up to its commit, and the fleet went on


@dataclass(frozen=True)
class Query:
    since: float = -math.inf  # both ends count
    until: float = math.inf
    vehicle: str = ""
    text: str = ""  # a part of the row's text, in any letter case
    outcome: str = ""
    keys: Collection[str] | None = None  # only these rows
    oldest_first: bool = False
    before: int = 0  # for the next page: the `number` of the last entry
    after: int = 0  # the same, if the oldest come first
    limit: int = 100  # 0 for all


class Entry(NamedTuple):
    number: int
    key: str
    time: float
    value: Any


class Database:
    """A connection, for one thread at a time."""

    def __init__(self, path: Path, mode: str = "rw", patience: float = 1.0) -> None:
        self.path, uri = path, f"{path.absolute().as_uri()}?mode={mode}"
        self.sql = sqlite3.connect(
            uri, patience, isolation_level=None, check_same_thread=False, uri=True
        )
        self.unsound: dict[int, str] = {}  # the keys of damaged rows that searches leave out
        self.sql.text_factory = lambda text: text.decode(errors="replace")  # the checksum tells

    def close(self) -> None:
        self.sql.close()

    def version(self) -> int:
        """0 for an empty file. Refuses one that this release cannot read."""
        if not self._ask("SELECT count(*) FROM sqlite_master"):
            return 0
        if self._ask("PRAGMA application_id") != _APPLICATION_ID:
            raise JournalError(f"{self.path}: this database is not a journal. {ADVICE}")
        if not 0 < (version := self._ask("PRAGMA user_version")) <= VERSION:
            raise JournalError(
                f"{self.path}: the journal has format {version}, and this release reads up to "
                f"{VERSION}. {ADVICE}"
            )
        return version

    def create(self, head: Head, rows: Collection[Row], replacing: Iterable[str] = ()) -> None:
        self.sql.execute("PRAGMA journal_mode = WAL")
        with self.transaction():
            for statement in (*(f"DROP TABLE {table}" for table in replacing), *_SCHEMA):
                self.sql.execute(statement)
            self.put(head, Use.CLOSED, rows)
        self.sql.execute("PRAGMA wal_checkpoint(TRUNCATE)")

    def head(self) -> tuple[Head, Use]:
        if not (fields := from_line(self._ask("SELECT CAST(line AS BLOB) FROM head").rstrip())):
            raise sqlite3.DatabaseError("its head does not match its checksum")
        return Head(*fields[0]), Use(fields[1])

    def rows(self, *, history: bool) -> Iterator[tuple[int, Row]]:
        """The live rows, or all, each with its number."""
        where = "" if history else "WHERE ended IS NULL"
        found = self.sql.execute(f"SELECT number, {_FIELDS} FROM rows {where} ORDER BY number")
        return ((fields[0], Row._make(fields[1:])) for fields in found)

    def row(self, kind: str, key: str) -> Row | None:
        query = f"SELECT {_FIELDS} FROM rows WHERE kind = ? AND key = ?"
        found = self.sql.execute(query, (kind, key)).fetchall()
        return Row._make(found[0]) if found else None

    def search(self, kind: str, query: Query) -> list[Entry]:
        given = vars(query) | {"kind": kind, "text": query.text.casefold()}
        given |= {"before": query.before or 2**63 - 1, "limit": query.limit or -1}
        # Without keys it reads only the index, until a row matches.
        source, terms = "rows INDEXED BY rows_to_search", ["number > :after AND number < :before"]
        if query.keys is not None:
            source, given["keys"] = "rows", json.dumps(list(query.keys))
            terms = [f"number IN ({_NUMBERS_OF_KEYS})", "+number > :after AND +number < :before"]
        terms += [f"number NOT IN ({', '.join(map(str, self.unsound))})"] * bool(self.unsound)
        terms += [term for name, term in _TERMS.items() if given[name] != getattr(Query, name)]
        found = self.sql.execute(
            f"SELECT number, {_FIELDS} FROM {source} WHERE {' AND '.join(terms)} AND "
            f"{'+' * (query.keys is not None)}kind = :kind "
            f"ORDER BY number {'ASC' if query.oldest_first else 'DESC'} LIMIT :limit",
            given,
        )
        rows = [(fields[0], Row._make(fields[1:])) for fields in found]
        if damaged := {number: row.key for number, row in rows if not row.sound}:
            self.unsound = self.unsound | damaged
            return self.search(kind, query)
        return [Entry(number, row.key, row.time, json.loads(row.value)) for number, row in rows]

    def value(self, row: Row) -> Any:
        if not row.sound:
            raise JournalError(f"{self.path}: the record {row.key!r} of {row.kind} is damaged")
        return json.loads(row.value)

    def catch_up(self, head: Head, use: Use, rows: Collection[Row], retention: float) -> None:
        """Take in the log. It does no harm to repeat this, or for a deposed controller to do it."""
        with self.transaction():
            if self.head()[0].commit <= head.commit:
                self.put(head, use, rows)
                if ends := [row.ended for row in rows if row.ended is not None]:
                    self._prune(min(ends) - retention, len(ends) + _PRUNED)
        self.sql.execute("PRAGMA wal_checkpoint(PASSIVE)")

    def put(self, head: Head, use: Use, rows: Collection[Row]) -> None:
        gone = (row[:2] for row in rows if not row.value)
        self.sql.executemany("DELETE FROM rows WHERE kind = ? AND key = ?", gone)
        self.sql.executemany(_UPSERT, (row for row in rows if row.value))
        self.sql.execute("DELETE FROM head")
        self.sql.execute("INSERT INTO head VALUES (?)", (to_line([head, use]),))

    def flaw(self) -> str:
        """What SQLite finds wrong with the file. It reads all of it."""
        verdict = self._ask("PRAGMA integrity_check(1)")
        return "" if verdict == "ok" else " ".join(verdict.split())

    def mend(self, numbers: Iterable[int]) -> None:
        """Drop these rows, and make the indexes anew. Raises if that is not enough."""
        self.sql.execute("REINDEX")
        self.sql.executemany("DELETE FROM rows WHERE number = ?", ((n,) for n in numbers))
        if flaw := self.flaw():
            raise sqlite3.DatabaseError(flaw)

    def copy_to(self, path: Path) -> None:
        with closing(sqlite3.connect(path)) as copy:
            self.sql.backup(copy)
            copy.execute("PRAGMA journal_mode = DELETE")  # so that it stays one file

    @property
    def size(self) -> int:
        return self._ask("PRAGMA page_count") * self._ask("PRAGMA page_size")

    @contextmanager
    def transaction(self, kind: str = "IMMEDIATE") -> Iterator[None]:
        self.sql.execute("PRAGMA synchronous = FULL")
        self.sql.execute(f"BEGIN {kind}")
        with self.sql:
            yield

    def _prune(self, before: float, most: int) -> None:
        old = "SELECT number FROM rows WHERE ended < ? ORDER BY ended LIMIT ?"
        self.sql.execute(f"DELETE FROM rows WHERE number IN ({old})", (before, most))

    def _ask(self, query: str) -> Any:
        return self.sql.execute(query).fetchall()[0][0]


@contextmanager
def explained(path: Path, verb: str) -> Iterator[None]:
    """Turns what goes wrong with a journal's files into a message for the user."""
    try:
        yield
    except (OSError, sqlite3.OperationalError) as error:
        cause = getattr(error, "strerror", None) or error
        # SQLite has several words for a full disk.
        if getattr(error, "errno", 0) in _NO_ROOM or room(path) < _FULL:
            raise DiskFull(f"{path}: cannot {verb} the journal: its disk is full") from error
        raise JournalError(f"{path}: cannot {verb} the journal: {cause}") from error
    except (sqlite3.Error, ValueError, LookupError, TypeError, AttributeError) as error:
        raise damaged(path, error) from error


def room(path: Path) -> float:
    """The bytes that are free on a journal's disk."""
    with suppress(OSError):
        if (usage := shutil.disk_usage(path.parent)).total:  # /proc and its like have none
            return usage.free
    return math.inf


def damaged(path: Path, cause: object) -> JournalError:
    return JournalError(f"{path}: the journal is damaged: {cause}. {ADVICE}")
