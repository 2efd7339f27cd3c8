"""The loads that a plant wants moved: as flows an hour, or as a log of orders."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from itertools import islice, zip_longest
from pathlib import Path
from typing import NamedTuple

import numpy as np

from agv_coord.errors import InputError
from agv_coord.files import limits
from agv_coord.files.field import Field, quote
from agv_coord.files.sheet import (
    Grid,
    Sheet,
    find_sheet,
    missing_header,
    possible_headers,
    read_grids,
    read_sheet,
)
from agv_coord.lanes.graph import LaneMap

_ENDS = "from|origin|source|pick|pickup", "to|destination|target|drop|dropoff"
_RATE = "per_hour|loads_per_hour|pallets_per_hour|trips_per_hour|per_h|hourly"
_TIME = "time|timestamp|date_time|at|created|date"
_SUMS = re.compile(r"(grand )?(total|sum)s?:?", re.IGNORECASE)
_SIDE = "row's place"
_NO_FLOW = ("-", "\u2013", "\u2014", "x", "X")  # as people fill a matrix's diagonal

Rates = dict[tuple[str, str], float]  # loads an hour, by origin and destination


class Flow(NamedTuple):
    origin: str
    destination: str
    per_hour: float


class Order(NamedTuple):
    at: float  # s from the first
    origin: str
    destination: str


@dataclass(frozen=True)
class Flows:
    """Orders that come at random, at steady rates."""

    flows: tuple[Flow, ...]

    @classmethod
    def of(cls, flows: Iterable[Flow]) -> "Flows":
        """Summed and sorted, so that the same flows draw the same orders in any listing."""
        rates: Rates = defaultdict(float)
        for origin, destination, rate in sorted(flows):
            rates[origin, destination] += rate
        return cls(tuple(Flow(*ends, rate) for ends, rate in rates.items() if rate))

    def per_hour(self) -> Rates:
        return {(origin, destination): rate for origin, destination, rate in self.flows}

    def scaled(self, factor: float, seed: int = 0) -> "Flows":
        return Flows(tuple(flow._replace(per_hour=factor * flow.per_hour) for flow in self.flows))


@dataclass(frozen=True)
class OrderLog:
    orders: tuple[Order, ...]  # by time

    @property
    def span(self) -> float:
        """Seconds until the last order."""
        return self.orders[-1].at

    def per_hour(self) -> Rates:
        """The means over the log, which counts as a quarter of an hour at least."""
        counts = Counter(order[1:] for order in self.orders)
        return {ends: 3600 * count / max(self.span, 900.0) for ends, count in counts.items()}

    def scaled(self, factor: float, seed: int = 0) -> "OrderLog":
        """Orders are repeated or left out at random, so the log keeps its peaks and its places."""
        size = len(self.orders)
        if (wanted := max(1, round(factor * size))) > limits.TASKS:
            raise InputError(f"{wanted:,} orders are more than the limit of {limits.TASKS:,}")
        counts = np.full(size, wanted // size)
        counts[np.random.default_rng([seed, 2]).choice(size, wanted % size, replace=False)] += 1
        return OrderLog(tuple(self.orders[i] for i in np.repeat(np.arange(size), counts)))

    def until(self, seconds: float) -> "OrderLog":
        return OrderLog(tuple(order for order in self.orders if order.at <= seconds))


Demand = Flows | OrderLog


def places_of(lane_map: LaneMap) -> list[str]:
    return [*lane_map.index, *(station.name for station in lane_map.stations)]


def read_flows(path: str | Path, places: Collection[str]) -> Flows:
    """A list with the columns `from`, `to` and `per_hour`, or a matrix whose rows are origins."""
    grids, names = read_grids(path), _Names(places)
    if sheet := find_sheet(grids, *_ENDS, _RATE):
        sheet = _without_sums(sheet, names)
        sheet.fix_numbers("per_hour")
        flows = Flows.of(_flow(row, names) for row in sheet.rows)
    else:
        flows = Flows.of(_matrix(grids, names))
    if not flows.flows:
        raise InputError(f"{path}: has no flow above 0")
    return flows


def listed_flows(field: Field, places: Collection[str]) -> Flows:
    """The same from a list in a scenario."""
    names = _Names(places)
    flows = Flows.of(_flow(row.only("from", "to", "per_hour"), names) for row in field.items())
    if not flows.flows:
        raise field.error("has no flow above 0")
    return flows


def read_orders(path: str | Path, places: Collection[str]) -> OrderLog:
    """A log with the columns `time`, `from` and `to`."""
    from agv_coord.files.times import read_times  # which is slow to load

    names = _Names(places)
    sheet = _without_sums(read_sheet(path, _TIME, *_ENDS), names)
    if not sheet.rows:
        raise InputError(f"{path}: has no orders")
    ends = [(names.read(row["from"]), names.read(row["to"])) for row in sheet.rows]
    times = read_times(sheet, "time").tolist()
    orders = (Order(at, *pair) for at, pair in zip(times, ends, strict=True))
    return OrderLog(tuple(sorted(orders, key=lambda order: order.at)))


class _Names:
    """Finds a place in another letter case too, unless two differ only in that."""

    def __init__(self, places: Collection[str]) -> None:
        self._places = set(places)
        self._folded: dict[str, list[str]] = defaultdict(list)
        for name in dict.fromkeys(places):
            self._folded[_fold(name)].append(name)

    def find(self, text: str) -> str:
        alike = [text] if text in self._places else self._folded.get(_fold(text), [])
        return alike[0] if len(alike) == 1 else ""

    def read(self, field: Field) -> str:
        return self.find(text := field.name()) or self.refuse(text, field)

    def refuse(self, text: str, field: Field) -> str:
        near = get_close_matches(_fold(text), list(islice(self._folded, 20_000)), 3, 0.4)
        names = [quote(name) for key in near for name in self._folded[key]]
        hint = f"; the nearest names are {', '.join(names)}" if names else ""
        raise field.error(f"unknown place {quote(text)}{hint}")


def _flow(row: Field, names: _Names) -> Flow:
    rate = row["per_hour"].number(0, limits.TASKS)
    return Flow(names.read(row["from"]), names.read(row["to"]), rate)


def _fold(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def _is_sum(text: str | None, names: _Names) -> bool:
    return bool(text and _SUMS.fullmatch(text) and not names.find(text))


def _without_sums(sheet: Sheet, names: _Names) -> Sheet:
    """Leaves out a row of totals at the end, and one of units under the header."""
    rows = sheet.rows
    if rows and not all(names.find(rows[-1].value[end] or "") for end in ("from", "to")):
        rows = rows[: len(rows) - any(_is_sum(cell, names) for cell in rows[-1].value.values())]
    return replace(sheet, rows=rows[bool(rows) and _is_units(rows[0], names) :])


def _is_units(row: Field, names: _Names) -> bool:
    """A row like `-, -, 1/h`, which has neither a place nor a number."""
    cells = [cell for cell in row.value.values() if cell]
    return not any(names.find(cell) or re.fullmatch(r"[\d\s.,:/-]*\d", cell) for cell in cells)


def _matrix(grids: Sequence[Grid], names: _Names) -> list[Flow]:
    for grid, header, cells in possible_headers(grids):
        columns = list(zip_longest(*(row for _, row in grid.rows[header + 1 :]), fillvalue=""))
        sides = [n for n, cell in enumerate(cells[: len(columns)]) if not names.find(cell)]
        side = max(sides, key=lambda n: sum(map(bool, map(names.find, columns[n]))), default=-1)
        numeric = [any(re.search(r"\d", cell) for cell in column) for column in columns]
        # A column of remarks has no numbers, and one with a misspelt place has.
        keys = [
            cell
            if names.find(cell) or (any(numeric[n : n + 1]) and not _is_sum(cell, names))
            else ""
            for n, cell in enumerate(cells)
        ]
        others = [key for n, key in enumerate(keys) if key and n != side]
        known = sum(map(bool, map(names.find, others)))
        if side >= 0 and any(map(names.find, columns[side])) and 2 * known > len(others):
            keys[side] = _SIDE
            way = -1 if re.fullmatch(r"to\W+from", cells[side], re.IGNORECASE) else 1
            return _matrix_flows(grid, header, keys, names, way)
    raise missing_header(grids, *_ENDS, _RATE, otherwise=", or one of places, as in a matrix")


def _matrix_flows(grid: Grid, header: int, keys: list[str], names: _Names, way: int) -> list[Flow]:
    heading = Field(None, grid.source, lambda _: grid.rows[header][0])
    named = [key for key in keys if key not in ("", _SIDE)]
    targets = {key: names.find(key) or names.refuse(key, heading) for key in named}
    if len(targets) < len(named):
        raise heading.error("a place has two columns")
    sheet = grid.sheet(header, keys)
    sheet = replace(sheet, rows=[r for r in sheet.rows if not _is_sum(r.value[_SIDE], names)])
    sheet.fix_numbers(*targets)
    flows = []
    for row in sheet.rows[_is_units(sheet.rows[0], names) :]:
        own = names.read(row[_SIDE])
        for key, other in targets.items():
            if row.value[key] not in (None, *_NO_FLOW):
                origin, destination = (own, other)[::way]
                flows.append(Flow(origin, destination, row[key].number(0, limits.TASKS)))
    return flows
