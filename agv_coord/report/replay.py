"""Write recordings as one HTML file that needs no network."""

import base64
import gzip
import json
import os
from collections.abc import Sequence
from pathlib import Path

from agv_coord.errors import InputError
from agv_coord.files.source import write_file
from agv_coord.report.assembly import ScriptedPage
from agv_coord.report.page_data import page_data
from agv_coord.report.recording import Recorder

PAGE = ScriptedPage("replay", "model", "timeline", "panels", "main")


def check_writable(path: str | Path) -> None:
    """Refuse before a long run what `write_replay` would refuse after it."""
    folder = Path(path).parent
    if os.path.isdir(path):
        cause = "it is a folder"
    elif not os.path.isdir(folder):
        cause = f"there is no folder {folder}"
    elif not os.access(path if os.path.exists(path) else folder, os.W_OK):
        cause = "permission denied"
    else:
        return
    raise InputError(f"{path}: cannot be written: {cause}")


def write_replay(path: str | Path, title: str, runs: Sequence[Recorder]) -> None:
    """Write one run, or several runs of one scenario side by side."""
    # A file name that is not valid UTF-8 may come as the title.
    write_file(path, page(title, pack(title, runs)).encode(errors="replace"))


def pack(title: str, runs: Sequence[Recorder]) -> str:
    # As base64, no name from a user's file can end the element that holds the data.
    data = json.dumps(page_data(title, runs), separators=(",", ":"), allow_nan=False)
    return base64.b64encode(gzip.compress(data.encode(), 6, mtime=0)).decode()


def page(title: str, packed: str) -> str:
    return PAGE.html(f"{title} \u00b7 agv_coord replay", PAGE.policy(), heading=title, data=packed)
