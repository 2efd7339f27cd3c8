"""A dry run: what a controller would make of a journal on a changed map or fleet."""

import tempfile
from contextlib import closing
from pathlib import Path

from agv_coord.control.controller import Controller
from agv_coord.control.journal import Journal
from agv_coord.control.storage.backup import copy_live_rows
from agv_coord.errors import JournalError
from agv_coord.lanes.floor import Floor


def preview(path: str | Path, floor: Floor) -> list[str]:
    """What would not fit. It works on a copy, so the journal may be in use and stays as it is."""
    path = Path(path)
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, path.name)
        copy_live_rows(path, copy)
        try:
            with closing(Journal(copy, floor)) as journal:
                return list(Controller(floor, journal=journal).notices)
        except JournalError as error:
            raise JournalError(str(error).replace(str(copy), str(path))) from error
