"""A table from a CSV or an `.xlsx` file, as spreadsheets and people save them."""

import csv
import io
import logging
import re
import unicodedata
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from agv_coord.errors import InputError
from agv_coord.files import limits
from agv_coord.files.field import Field, Key, quote
from agv_coord.files.source import Source, read_bytes, read_source

_log = logging.getLogger(__name__)
_SEPARATORS = "\t;,|"
_UNPACKED = 4 * limits.FILE_BYTES  # of a workbook
_ABOVE_HEADER = 50  # rows at most, of titles and an export's details
# By decimal mark: the numbers that can be written with it, and its mark between thousands.
_NUMERALS = {
    mark: (re.compile(rf"[-+]?(\d*|[1-9]\d?\d?(\{group}\d{{3}})+)(\{mark}\d*)?(E[-+]?\d+)?"), group)
    for mark, group in (".,", ",.")
}

Row = tuple[int, list[str]]  # with its line in the file


@dataclass(frozen=True)
class Grid:
    """A worksheet, or a CSV file cut at one separator. It has no empty rows."""

    source: Source
    rows: list[Row]
    decimal: str  # the mark that a number like 1.234 or 1,234 is taken to have

    def sheet(self, header: int, keys: Sequence[str]) -> "Sheet":
        """The rows below one. A column whose key is empty is left out."""
        rows = []
        for line, cells in self.rows[header + 1 :]:
            if any(cells[len(keys) :]):
                cause = "has more cells than the header: put quotes round a value with a separator"
                raise self.source.error(cause, line)
            row = {key: cell or None for key, cell in zip(keys, cells, strict=False) if key}
            rows.append(Field(dict.fromkeys(keys) | row, self.source, partial(_line, line)))
        return Sheet(self.source, tuple(filter(None, keys)), rows, self.decimal)


@dataclass(frozen=True)
class Sheet:
    source: Source
    columns: tuple[str, ...]
    rows: list[Field]  # each maps the columns to its cells, and to None where it has nothing
    decimal: str

    def fix_numbers(self, *columns: str) -> None:
        """Rewrite these columns' numbers with a decimal point and no marks between thousands."""
        cells = [(row, key) for row in self.rows for key in columns if row.value.get(key)]
        readings = [_readings(row.value[key]) for row, key in cells]
        sure = {mark for found in readings if len(found) == 1 for mark in found}
        for (row, key), found in zip(cells, readings, strict=True):
            if len(set(found.values())) > 1:
                mark = min(sure) if len(sure) == 1 else self.decimal
                if not (len(sure) == 1 or mark in row.value[key]):
                    either = " or ".join(found.values())
                    raise row[key].error(f"{quote(row.value[key])} may mean {either}: write which")
                row.value[key] = found[mark]
            elif found:
                row.value[key] = min(found.values())


def read_sheet(path: str | Path, *columns: str) -> Sheet:
    """The table under the first header that has these columns.

    `from|origin` is a column that may have either name, and is known by the first.
    """
    grids = read_grids(path)
    if sheet := find_sheet(grids, *columns):
        return sheet
    raise missing_header(grids, *columns)


def find_sheet(grids: Sequence[Grid], *columns: str) -> Sheet | None:
    for grid, header, cells in possible_headers(grids):
        keys = _keys(cells, columns)
        if all(column.split("|")[0] in keys for column in columns):
            if twice := [c.split("|")[0] for c in columns if keys.count(c.split("|")[0]) > 1]:
                raise grid.source.error(f"two columns are called {twice[0]}", grid.rows[header][0])
            return grid.sheet(header, keys)
    return None


def missing_header(grids: Sequence[Grid], *columns: str, otherwise: str = "") -> InputError:
    """Names the columns that the likeliest header lacks."""
    names = [column.split("|")[0] for column in columns]
    headers = (_keys(cells, columns) for _, _, cells in possible_headers(grids))
    lacking = min(([n for n in names if n not in keys] for keys in headers), key=len, default=names)
    cause = f"needs a header with the columns {', '.join(names)}{otherwise}"
    if len(lacking) < len(names):
        cause += f"; it has no column {' or '.join(lacking)}"
    return grids[0].source.error(cause)


def possible_headers(grids: Sequence[Grid]) -> Iterator[tuple[Grid, int, list[str]]]:
    for grid in grids:
        for number, (_, cells) in enumerate(grid.rows[:_ABOVE_HEADER]):
            yield grid, number, cells


def read_grids(path: str | Path) -> list[Grid]:
    """Each way to see a file as rows. Its header tells which is meant."""
    if Path(path).suffix.lower() in (".xlsx", ".xlsm"):
        return _worksheets(path)
    source = read_source(path)
    if source.warning:
        _log.warning("%s: %s", path, source.warning)
    found = [mark for mark in _SEPARATORS if mark in source.text[:20_000]] or [","]
    return [Grid(source, _cut(source, mark), "," if mark == ";" else ".") for mark in found]


def _cut(source: Source, separator: str) -> list[Row]:
    reader = csv.reader(io.StringIO(source.text), delimiter=separator, skipinitialspace=True)
    try:
        return _filled((reader.line_num, cells) for cells in reader)
    except csv.Error as error:
        raise source.error(f"is not CSV: {error}", reader.line_num) from None


def _worksheets(path: str | Path) -> list[Grid]:
    import openpyxl  # which is slow to load

    data, source = io.BytesIO(read_bytes(path)), Source(str(path), "")
    try:
        if sum(part.file_size for part in zipfile.ZipFile(data).infolist()) > _UNPACKED:
            raise ValueError(f"it unpacks to more than {_UNPACKED >> 20} MB")
        book = openpyxl.load_workbook(data, read_only=True, data_only=True)
        return [Grid(source, _filled(_texts(sheet)), ".") for sheet in book.worksheets]
    except Exception as error:  # a damaged file can fail in any part of the library
        raise source.error(f"cannot be read as a workbook: {error}") from None


def _texts(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # which some programs write wrongly
    for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
        yield line, ["" if value is None else str(value) for value in values]


def _filled(rows: Iterator[Row]) -> list[Row]:
    stripped = ((line, [cell.strip() for cell in cells]) for line, cells in rows)
    return [(line, cells) for line, cells in stripped if any(cells)]


def _keys(cells: Sequence[str], columns: Sequence[str]) -> list[str]:
    """`Per hour`, `perHour` and `per_hour (pallets)` are all `per_hour`."""
    words = (re.sub(r"\(.*\)|\[.*\]", "", cell).casefold() for cell in cells)
    keys = [re.sub(r"[\W_]+", "_", text).strip("_") for text in words]
    for names in (column.split("|") for column in columns):
        given = next((_bare(name) for name in names if _bare(name) in map(_bare, keys)), None)
        keys = [names[0] if _bare(key) == given else key for key in keys]
    return keys


def _bare(key: str) -> str:
    return key.replace("_", "")


def _readings(text: str) -> dict[str, str]:
    """What a cell is as a number, for each decimal mark with which it is one."""
    text = unicodedata.normalize("NFKC", text).upper().replace("\u2212", "-")
    text = re.sub(r"(?<=\d)[ '\u2019](?=\d{3}(\D|$))", "", text)
    return {
        mark: text.replace(group, "").replace(mark, ".")
        for mark, (numeral, group) in _NUMERALS.items()
        if numeral.fullmatch(text)
    }


def _line(line: int, _: Sequence[Key]) -> int:
    return line
