"""A sheet's column of times: dates with times, clock times, or numbers."""

import logging
import re

import numpy as np
import pandas as pd

from agv_coord.files.field import quote
from agv_coord.files.sheet import Sheet

_log = logging.getLogger(__name__)
_DAY = 86_400.0
_SERIAL_DAYS = 30_000, 70_000  # a spreadsheet's numbers for the years 1982 to 2091
_UNIX_MILLISECONDS = 1e11  # and above
_NUMBER = re.compile(r"[-+]?[\d ]*[.,]?\d+([eE][-+]?\d+)?")
_CLOCK = re.compile(r"\d\d?:\d\d(:\d\d([.,]\d+)?)?\s*([ap]\.?m\.?)?", re.IGNORECASE)
_SMALL_FIRST = re.compile(r"(?<![\d:./-])(\d\d?)([./-])(\d\d?)[./-]\d+")


def read_times(sheet: Sheet, column: str) -> np.ndarray:
    """Seconds from the earliest. Clock times take their days from a column `date`, if any."""
    texts = [row[column].name() for row in sheet.rows]
    if _NUMBER.fullmatch(texts[0]):
        seconds = _numbers(sheet, column)
    elif not _CLOCK.fullmatch(texts[0]):
        seconds = _dates(sheet, column, texts)
    elif "date" in sheet.columns:
        days = (row["date"].name().removesuffix(" 00:00:00") for row in sheet.rows)
        seconds = _dates(sheet, column, [f"{d} {t}" for d, t in zip(days, texts, strict=True)])
    else:
        seconds = _over_midnight(sheet, _dates(sheet, column, [f"2000-01-01 {t}" for t in texts]))
    return np.round(seconds - seconds.min(), 3)


def _numbers(sheet: Sheet, column: str) -> np.ndarray:
    """Seconds, unless they are a spreadsheet's days, which have long fractions."""
    sheet.fix_numbers(column)
    numbers = np.array([row[column].number(0, 1e14) for row in sheet.rows])
    low, high = numbers.min(), numbers.max()
    dates = _SERIAL_DAYS[0] < low and high < min(_SERIAL_DAYS[1], low + 400)
    if (dates or high < 1) and (numbers != numbers.round(3)).any():
        return (numbers * _DAY).round()
    return numbers / 1000 if low >= _UNIX_MILLISECONDS else numbers


def _dates(sheet: Sheet, column: str, texts: list[str]) -> np.ndarray:
    first = _is_day_first(sheet, column, texts)
    times = pd.to_datetime(texts, format="mixed", dayfirst=first, utc=True, errors="coerce")
    for row, text, unread in zip(sheet.rows, texts, times.isna(), strict=True):
        if unread:
            like = "a time like 08:30:00 or 2026-03-02 08:30:00"
            raise row[column].error(f"expected {like}, found {quote(row[column].name())}")
        if _CLOCK.fullmatch(text):
            raise row[column].error(f"{quote(text)} has no date, while the first row has one")
    if (times == times.normalize()).all() and len(times) > 1:
        raise sheet.rows[0][column].error(f"{quote(texts[0])} has no time of day")
    return np.array((times - times.min()).total_seconds())


def _is_day_first(sheet: Sheet, column: str, texts: list[str]) -> bool:
    dates = {found.groups(): n for n, t in enumerate(texts) if (found := _SMALL_FIRST.search(t))}
    day_first = any(int(first) > 12 or mark == "." for first, mark, _ in dates)
    month_first = any(int(second) > 12 for _, _, second in dates)
    if day_first == month_first and len(dates) > 1:  # within one day, either will do
        row = sheet.rows[max(dates.values())]
        raise row[column].error(
            f"cannot tell the day from the month in {quote(texts[max(dates.values())])}: "
            "write the dates like 2026-03-02"
        )
    return day_first


def _over_midnight(sheet: Sheet, seconds: np.ndarray) -> np.ndarray:
    """In a log that is in order, either way, a step of over twelve hours back passes midnight."""
    steps = np.diff(seconds)
    way = 1 if np.sign((steps + _DAY / 2) % _DAY - _DAY / 2).sum() >= 0 else -1
    back = np.r_[0, -way * steps]
    if len(unsorted := np.flatnonzero((back > 3600) & (back <= _DAY / 2))):
        cause = "the clock jumps back, so all rows are taken to be of one day; else add dates"
        _log.warning("%s", sheet.rows[unsorted[0]].error(cause))
        return seconds
    return np.array(seconds + way * _DAY * np.cumsum(back > _DAY / 2))
