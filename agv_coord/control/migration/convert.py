"""Reads an older journal, has each kind of row converted, and writes it in the present format."""

import fcntl
import json
import sqlite3
import time
import uuid
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from agv_coord.control.migration import format_1, settings, vehicles, work
from agv_coord.control.storage.database import VERSION, Database
from agv_coord.control.storage.rows import Head, Row, digest, make_row
from agv_coord.errors import JournalBusy
from agv_coord.lanes.graph import LaneMap

_TABLES = {  # of format 2; format 1 has no duties
    "settings": "SELECT name, value FROM settings",
    "vehicles": "SELECT id, state FROM vehicles",
    "tasks": "SELECT id, state FROM tasks ORDER BY rowid",
    "duties": "SELECT vehicle, state FROM duties",
}


def bring_up_to_date(database: Database, lane_map: LaneMap) -> None:
    """Makes an empty file a journal. An older journal is first copied to `<name>.format<N>`."""
    if not (version := database.version()):
        _write(database, [])
    elif version < VERSION:
        with open(f"{database.path}.lock", "a") as lock:  # which older releases hold as they run
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise JournalBusy(
                    f"{database.path}: another controller, of an older release, is running with "
                    "this journal; a fleet has only one"
                ) from None
            _convert(database, version, lane_map)


def _convert(database: Database, version: int, lane_map: LaneMap) -> None:
    if flaw := database.flaw():
        raise sqlite3.DatabaseError(flaw)
    tables = [name for name in _TABLES if version > 1 or name != "duties"]
    old: dict[str, dict[str, Any]] = {
        name: {key: json.loads(value) for key, value in database.sql.execute(_TABLES[name])}
        for name in tables
    }
    doubts = format_1.to_format_2(old, lane_map) if version == 1 else []
    rows = [
        *(make_row("doubts", doubt, True) for doubt in doubts),
        *settings.convert(old["settings"]),
        *vehicles.convert(old, lane_map),
        *work.convert(old, lane_map),
    ]
    database.copy_to(Path(f"{database.path}.format{version}"))
    _write(database, rows, tables)


def _write(database: Database, rows: list[Row], replacing: Iterable[str] = ()) -> None:
    database.create(Head(uuid.uuid4().hex, 0, time.time(), digest(rows)), rows, replacing)
