"""Copies a journal into one file. It only reads, so a controller may be running on it."""

import os
import sqlite3
import tempfile
import uuid
from contextlib import closing, suppress
from pathlib import Path

from agv_coord.control.storage.database import VERSION, Database, Use, explained
from agv_coord.control.storage.log import put_in_place, read_log
from agv_coord.control.storage.replay import Contents, replay
from agv_coord.control.storage.rows import by_name, digest, make_row
from agv_coord.control.storage.term import last_promise
from agv_coord.errors import InputError, JournalError


def back_up(journal: Path, path: Path) -> list[str]:
    """Copy all that was stored before the call, and check every row. Returns what may be lost."""
    journal = journal.resolve()
    with closing(_source(journal)) as source, Draft(path) as draft:
        with explained(journal, "read"):
            promise, log = last_promise(journal), read_log(journal)
        with explained(path, "copy"):
            source.copy_to(draft)
            with closing(Database(draft)) as copy:
                found = replay(copy, promise, log, thorough=True)
                doubts = by_name(make_row("doubts", doubt, True) for doubt in found.doubts)
                total = digest((found.live | doubts).values())
                head = found.head._replace(identity=uuid.uuid4().hex, digest=total)
                with copy.transaction():
                    if found.needs_mending:
                        copy.mend(found.damaged)
                    copy.put(head, Use.BACKUP, (found.pending | doubts).values())
    return _doubts(found)


def doubts_in(backup: Path) -> list[str]:
    """Check a backup that has come from elsewhere. Returns what its journal may have lost."""
    with closing(_source(backup)) as copy, explained(backup, "read"):
        found = replay(copy, None, [], thorough=True)
        if found.doubts:
            raise JournalError(f"the backup was damaged on its way: {found.doubts[0]}")
    return _doubts(found)


def copy_live_rows(journal: Path, path: Path) -> None:
    """Make a journal that stands as this one does, and has no history."""
    journal = journal.resolve()
    with closing(_source(journal)) as source, explained(journal, "read"):
        found = replay(source, last_promise(journal), read_log(journal))
        with closing(Database(path, "rwc")) as copy:
            copy.create(found.head, found.live.values())


class Draft:
    """A file to write a backup to. It gets its name once it is whole and on disk."""

    def __init__(self, path: Path) -> None:
        self._path = path

    def __enter__(self) -> Path:
        try:
            if self._path.exists() and self._path.stat().st_size and not _is_backup(self._path):
                raise InputError(f"{self._path}: it exists, and is not an unused backup")
            self._folder = tempfile.TemporaryDirectory(".draft", ".backup-", self._path.parent)
        except OSError as error:
            raise self._failure(error) from None
        self._draft = Path(self._folder.name, "backup")
        return self._draft

    def __exit__(self, failed: object, *_: object) -> None:
        with self._folder:
            if not failed:
                try:
                    with open(self._draft, "rb") as file:
                        os.fsync(file.fileno())
                    put_in_place(self._draft, self._path)
                except OSError as error:
                    raise self._failure(error) from None

    def _failure(self, error: OSError) -> InputError:
        return InputError(f"{self._path}: cannot write the backup: {error.strerror}")


def _doubts(found: Contents) -> list[str]:
    return [*(key for kind, key in found.live if kind == "doubts"), *found.doubts]


def _source(journal: Path) -> Database:
    with explained(journal, "read"):
        source = Database(journal, "ro")
        if source.version() != VERSION:
            source.close()
            raise JournalError(f"{journal}: no controller of this release has run on this journal")
        return source


def _is_backup(path: Path) -> bool:
    with suppress(JournalError, sqlite3.Error), closing(_source(path)) as database:
        return database.head()[1] is Use.BACKUP
    return False
