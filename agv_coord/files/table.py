"""CSV in which users' names stay text when a spreadsheet opens it."""

import csv
import re
from collections.abc import Iterable
from typing import TextIO

_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
# Spreadsheets in some locales also start a cell after a semicolon, a tab or a line break.
_FORMULA = re.compile(r'(?:^|(?<=[;\t\r\n]))(?=[\s"]*[=+\-@\uff1d\uff0b\uff0d\uff20])')


def as_text(name: str) -> str:
    """`name` with an apostrophe before anything that a spreadsheet would run as a formula.

    A plain number such as `-3` is no formula, and stays as it is.
    """
    return name if _NUMBER.fullmatch(name) else _FORMULA.sub("'", name)


def write_rows(file: TextIO, rows: Iterable[Iterable[object]]) -> None:
    """Append rows to a file that was opened with `newline=""`."""
    csv.writer(file).writerows(
        [as_text(cell) if isinstance(cell, str) else cell for cell in row] for row in rows
    )


def csv_cell(name: str) -> str:
    """`name` as one finished field, for a writer that formats millions of lines by itself."""
    text = as_text(name)
    return '"' + text.replace('"', '""') + '"' if re.search(r'[",\r\n]', text) else text
