"""The file that is being edited: what the page opens, and where its work is saved."""

import hashlib
import os
from dataclasses import dataclass
from itertools import chain, count
from pathlib import Path

from agv_coord.draw.editor.entries import Entries, entries_of, map_of, text_of
from agv_coord.draw.editor.rewrite import rewritten
from agv_coord.errors import CoordError, InputError
from agv_coord.files.source import Source, read_bytes, read_source, write_file
from agv_coord.lanes.formats.loading import read_parsed
from agv_coord.lanes.formats.reading import MapOptions
from agv_coord.lanes.formats.recognise import is_scenario, parse
from agv_coord.lanes.graph import FloorPlan, LaneMap
from agv_coord.lanes.occupancy import is_occupancy
from agv_coord.lanes.plans import occupancy_of

_MARK = "\ufeff".encode()


class ChangedOnDisk(CoordError):
    """Saving would undo what somebody else has written."""


@dataclass(frozen=True)
class Opened:
    entries: Entries
    version: str  # of the file that is saved to; empty while there is none
    warnings: tuple[str, ...] = ()
    text: str = ""  # of a native map, whose comments and order are kept
    raw: bytes = b""


class MapFile:
    def __init__(
        self, source: Path, out: Path | None, options: MapOptions, keepout: Path | None = None
    ) -> None:
        """A native map is saved in place, unless `out` is given. Nothing else ever is."""
        self._source, self._options, self._keepout = source, options, keepout
        self._opened: list[Opened] = []
        self.target = source
        if not (self._read(source).text and options == MapOptions()) or out:
            self.target = out or _free_name(source)
            if self.target.exists():
                raise InputError(
                    f"{self.target}: exists already: edit that, or choose another name"
                )

    def open(self) -> tuple[int, Opened]:
        """What is on disk now, and the number by which `save` knows it."""
        self._opened.append(self._read(self.target if self.target.exists() else self._source))
        return len(self._opened) - 1, self._opened[-1]

    def save(self, number: int, entries: Entries, version: str | None) -> tuple[str, str]:
        """Write over this `version` of the file, or with None over any.

        Returns the new version, and anything that the user must know.
        """
        if not 0 <= number < len(self._opened):
            raise InputError("the editor was started again, and no longer knows this page's map")
        opened, lane_map = self._opened[number], map_of(entries, self.target, whole=True)
        text, note = opened.text and rewritten(opened.text, opened.entries, entries), ""
        is_kept = text and self._says(text, lane_map)
        if version not in (None, self._version()):
            raise ChangedOnDisk(f"{self.target.name} has changed on disk since it was opened")
        if opened.text and not is_kept:
            write_file(copy := self.target.with_name(f"{self.target.name}.before"), opened.raw)
            note = f"Saved, but the file's comments could not be kept. {copy.name} has them."
        text = text if is_kept else text_of(entries)
        text = text.replace("\n", "\r\n") if b"\r\n" in opened.raw else text
        write_file(self.target, data := _MARK * opened.raw.startswith(_MARK) + text.encode())
        return _version_of(data), note

    def _says(self, text: str, lane_map: LaneMap) -> bool:
        try:
            return (
                read_parsed(parse(Source(str(self.target), text)), MapOptions()).lane_map
                == lane_map
            )
        except InputError:
            return False

    def _version(self) -> str:
        return _version_of(read_bytes(self.target)) if self.target.exists() else ""

    def _read(self, path: Path) -> Opened:
        raw, document = read_bytes(path), parse(read_source(path))
        version = _version_of(raw) if path == self.target else ""
        if is_occupancy(document):
            plan = FloorPlan(
                os.path.abspath(path),
                keepout=os.path.abspath(self._keepout) if self._keepout else "",
            )
            occupancy_of(plan)
            return Opened(entries_of(LaneMap((), (), plans=(plan,)), self.target.parent), version)
        if self._keepout and path == self._source:
            raise InputError(f"{path}: --keepout goes with an occupancy map, and this has lanes")
        options = self._options if path == self._source else MapOptions()
        reading, text = read_parsed(document, options), document.source.text
        try:
            entries = entries_of(reading.lane_map, self.target.parent)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        is_own = reading.format == "native" and not is_scenario(document)
        is_own &= not text.lstrip().startswith("{") and options == MapOptions()
        is_own &= path.parent == self.target.parent or not reading.lane_map.plans
        return Opened(entries, version, reading.warnings, text * is_own, raw)


def _free_name(source: Path) -> Path:
    stem = source.name.partition(".")[0]
    paths = (source.with_name(f"{stem}_lanes{n}.yaml") for n in chain([""], count(2)))
    return next(path for path in paths if not path.exists())


def _version_of(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()
