"""The commits that may not be in the database yet, a line each.

A commit goes here and not straight into SQLite, whose pages have no checksums, and whose lock a
hung controller would keep. Each term writes a file of its own, and that begins with all that the
database lacks. So only the latest file counts.
"""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from agv_coord.control.storage.rows import Head, Row, from_line, to_line
from agv_coord.control.storage.term import numbered


class Commit(NamedTuple):
    follows: int  # it holds every change after this commit
    head: Head
    rows: Iterable[Row]


class Log:
    def __init__(self, journal: Path, term: int, first: Commit) -> None:
        """Begin a log. It takes the place of this term's last one as a whole, or not at all."""
        self.grown = 0
        draft = Path(f"{journal}-draft.{term}")
        self._file = open(draft, "wb", 0)  # noqa: SIM115
        try:
            self.append(first)
            put_in_place(draft, Path(f"{journal}-log.{term}"))
        except OSError:
            self._file.close()
            draft.unlink(missing_ok=True)
            raise
        self.grown = 0  # bytes since its first line

    def append(self, commit: Commit) -> None:
        line = to_line([commit.follows, commit.head, list(commit.rows)])
        self.grown += len(line)
        while line:
            line = line[self._file.write(line) :]
        os.fdatasync(self._file.fileno())

    def close(self) -> None:
        self._file.close()


def remove_logs(journal: Path, before: int) -> None:
    for term, path in (*numbered(journal, "log").items(), *numbered(journal, "draft").items()):
        if term < before:
            path.unlink(missing_ok=True)


def read_log(journal: Path) -> list[Commit | None]:
    """With None for each damaged line. A line with no end was never finished, nor acted on."""
    logs = numbered(journal, "log")
    lines = logs[max(logs)].read_bytes().split(b"\n")[:-1] if logs else []
    return [
        fields and Commit(fields[0], Head(*fields[1]), list(map(Row._make, fields[2])))
        for fields in map(from_line, lines)
    ]


def put_in_place(draft: Path, path: Path) -> None:
    """Rename a file that is on disk, so that the new name is on disk too."""
    draft.replace(path)
    folder = os.open(path.parent, os.O_RDONLY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)
