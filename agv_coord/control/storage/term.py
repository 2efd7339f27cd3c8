"""Which controller may write: the one that has made the term file with the highest number.

It locks that file, and the system drops the lock when its process dies. One that only hangs keeps
the lock, so a standby makes the next file in spite of it. Nothing that the old controller does
afterwards counts, and it finds that out before it acts on anything that it has written.
"""

import fcntl
import os
import re
import time
from contextlib import suppress
from pathlib import Path

from agv_coord.control.storage.rows import Head, from_line, to_line
from agv_coord.errors import JournalBusy

HUNG = 1.5  # s without a sign of life, after which a standby takes over
_HUNG_AT_START = 30.0  # s, for a controller that is still reading the journal
_LONGEST_GAP = 0.25  # s; a standby that looks less often has been held up itself
_ROOM = 262_144  # bytes that must be free, or a controller would give up as soon as it began
_SIZE = 160  # bytes of a term file, so that each write covers the last


def numbered(journal: Path, part: str) -> dict[int, Path]:
    """The files `<journal>-<part>.<term>`, by rising term."""
    pattern = re.compile(rf"{re.escape(journal.name)}-{part}\.([0-9]+)")
    found = filter(None, map(pattern.fullmatch, os.listdir(journal.parent)))
    return dict(sorted((int(match[1]), journal.with_name(match[0])) for match in found))


def last_promise(journal: Path) -> Head | None:
    """The latest commit that a controller may have acted on. It shows a log that was cut short."""
    notes = filter(None, map(_read, numbered(journal, "term").values()))
    return max((Head(*head) for head, _ in notes if head), key=lambda h: h.commit, default=None)


class Term:
    def __init__(self, journal: Path, hung: int = 0) -> None:
        """Raises JournalBusy while a controller has the journal, unless its term is `hung`."""
        busy = JournalBusy(
            f"{journal}: another controller is running with this journal; a fleet has only one"
        )
        older = numbered(journal, "term")
        latest = max(older, default=0)
        self.number, self._journal, self._beats = latest + 1, journal, 0
        self._next = f"{journal}-term.{latest + 2}"
        try:
            if latest and latest != hung:
                with open(older[latest]) as file:
                    fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
            self._file = open(f"{journal}-term.{self.number}", "xb", 0)  # noqa: SIM115
        except (BlockingIOError, FileExistsError, FileNotFoundError):
            raise busy from None
        try:
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            if max(numbered(journal, "term")) != self.number:
                raise BlockingIOError
            os.posix_fallocate(self._file.fileno(), 0, _ROOM)
            self._file.truncate(0)
            self.note(last_promise(journal))
            for path in older.values():  # in rising order, which `check` relies on
                path.unlink(missing_ok=True)
        except OSError as error:
            self._file.close()
            Path(self._file.name).unlink(missing_ok=True)  # or tries on a full disk would pile up
            raise busy if isinstance(error, BlockingIOError) else error from None

    def close(self) -> None:
        self._file.close()

    def check(self) -> None:
        if os.path.exists(self._next) or not os.fstat(self._file.fileno()).st_nlink:
            raise JournalBusy(f"{self._journal}: another controller has taken over from this one")

    def note(self, promise: Head | None) -> None:
        """It is not synced: a power cut may leave an older promise, and that raises no alarm."""
        self.promise = promise
        os.pwrite(self._file.fileno(), to_line([promise, self._beats]).ljust(_SIZE), 0)

    def beat(self) -> None:
        self.check()
        self._beats += 1
        self.note(self.promise)


class Watch:
    """A standby's view of the controller that has the journal."""

    def __init__(self, journal: Path) -> None:
        self._journal = journal.resolve()
        self._seen: object = None
        self._quiet, self._looked = 0.0, time.monotonic()

    def hung(self) -> int:
        """The term of a controller that has stopped beating, or 0. Ask many times a second."""
        term, note, now = 0, None, time.monotonic()
        with suppress(OSError, ValueError):  # no term yet, or opening will say what is wrong
            term, path = max(numbered(self._journal, "term").items())
            note = _read(path)
        gap, self._looked = min(now - self._looked, _LONGEST_GAP), now
        self._quiet = self._quiet + gap if (term, note) == self._seen else 0.0
        self._seen = term, note
        return term if self._quiet >= (HUNG if note and note[1] else _HUNG_AT_START) else 0


def _read(path: Path) -> list | None:
    with suppress(FileNotFoundError):
        return from_line(path.read_bytes().rstrip())
    return None
