"""Journals as a crash or an earlier release leaves them."""

import shutil
import sqlite3
from contextlib import closing
from functools import cache
from pathlib import Path

from runs import CROSS

from agv_coord.control.journal import Journal
from agv_coord.lanes.floor import Floor
from agv_coord.lanes.vehicle import VehicleSpec

RELEASED = Path(__file__).with_name("control") / "migration"


@cache
def crossing():
    return Floor(CROSS, [VehicleSpec("1"), VehicleSpec("2")])


def opened(path, **options):
    return closing(Journal(path, crossing(), **options))


def crashed(path, folder):
    """A copy of an open journal's files, as they would be if its process died now."""
    shutil.rmtree(folder, ignore_errors=True)
    return shutil.copytree(path.parent, folder) / path.name


def released(name, folder):
    with closing(sqlite3.connect(path := folder / "fleet.db")) as db:
        db.executescript((RELEASED / f"{name}.sql").read_text())
    return path


def execute(path, statement):
    with closing(sqlite3.connect(path)) as db, db:
        db.execute(statement)
