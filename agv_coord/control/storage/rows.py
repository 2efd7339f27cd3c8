"""What the journal stores: rows that carry a checksum, and a head that sums them up."""

import json
import zlib
from collections.abc import Iterable
from typing import Any, NamedTuple

Name = tuple[str, str]  # a row's kind and key


class Row(NamedTuple):
    kind: str
    key: str
    time: float
    ended: float | None  # with a time here the row is history, and without one it is live
    vehicle: str
    outcome: str  # how it ended
    text: str  # what a search looks in, in lower case
    value: str  # JSON; empty in a change that deletes the row
    checksum: int

    @property
    def live(self) -> bool:
        return self.ended is None and bool(self.value)

    @property
    def sound(self) -> bool:
        return self.checksum == _checksum(self[:-1])


class Head(NamedTuple):
    """How the journal stands after a commit."""

    identity: str  # tells its files from those of another journal
    commit: int
    date: float  # of that commit, in Unix seconds
    digest: int  # the sum of the live rows' checksums, which shows a row that has gone


Rows = dict[Name, Row]


def make_row(
    kind: str,
    key: str,
    value: Any,
    time: float = 0.0,
    ended: float | None = None,
    vehicle: str = "",
    text: str = "",
    outcome: str = "",
) -> Row:
    written = "" if value is None else json.dumps(value, separators=(",", ":"))
    # Adding 0.0 turns -0.0 into 0.0, as SQLite does.
    times = float(time) + 0.0, None if ended is None else float(ended) + 0.0
    fields = kind, key, *times, vehicle, outcome, text.casefold(), written
    return Row(*fields, _checksum(fields))


def by_name(rows: Iterable[Row]) -> Rows:
    return {(row.kind, row.key): row for row in rows}


def digest(rows: Iterable[Row]) -> int:
    return sum(row.checksum for row in rows if row.live)


def to_line(value: Any) -> bytes:
    text = json.dumps(value, separators=(",", ":")).encode()
    return b"%08x %b\n" % (zlib.crc32(text), text)


def from_line(line: bytes) -> Any:
    """None if the line, less its end, is not as `to_line` made it."""
    text = line[9:]
    return json.loads(text) if text and line[:9] == b"%08x " % zlib.crc32(text) else None


def _checksum(fields: tuple[Any, ...]) -> int:
    return zlib.crc32("\0".join(map(str, fields)).encode())
