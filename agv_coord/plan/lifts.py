"""The time that a lift needs before a ride, to fetch a vehicle on another level.

Plans pay for that time, so the orders that cost least are those in which a lift seldom travels
empty. It is only an estimate: the grant rule waits for the lift itself.
"""

import math

import numpy as np

from agv_coord.kernels import Record, inner, subroutine
from agv_coord.plan.state import EPS, State, step_of
from agv_coord.plan.table import left_at, next_window


@inner
def move_of(s: State, entry: Record) -> Record:
    return s.net.moves[step_of(s.steps, entry.owner, entry.step).move]


@inner
def fetch_time(s: State, row: Record, first: Record, second: Record) -> float:
    """Seconds between two moves through one spot. There are none unless it is a lift's."""
    return row.fetch * (s.net.cells[first.target].level != s.net.cells[second.source].level)


@subroutine
def next_ride(
    s: State, pushable_from: np.ndarray, move: Record, start: float, duration: float, drive: float
) -> tuple[float, float]:
    """As `next_window`, with time for a lift to come before the move and to go on after it."""
    table = s.table
    while True:
        start, until = next_window(
            table.spots, table.entries, s.net.claims, pushable_from, move, start, duration, drive
        )
        ready = _lift_ready(s, pushable_from, move, start, duration, drive)
        if ready <= start or start == math.inf:
            return start, until
        start = ready


@inner
def _lift_ready(
    s: State, pushable_from: np.ndarray, move: Record, start: float, duration: float, drive: float
) -> float:
    for claim in s.net.claims[move.first_claim : move.end_claim]:
        row, needed = s.table.spots[claim.spot], left_at(claim, duration, drive)
        first = row.level > 0 and not claim.at_source
        for entry in s.table.entries[row.first : row.first + row.count * (row.fetch > 0)]:
            if entry.start >= pushable_from[entry.owner] or entry.end == math.inf:
                continue
            other = move_of(s, entry)
            free = entry.end + fetch_time(s, row, other, move)
            if (
                free > start + EPS
                and start + needed + fetch_time(s, row, move, other) > entry.start
            ):
                start = free
            first = first and entry.start >= start
        if first and row.level != 1 + s.net.cells[move.source].level:
            start = max(start, s.table.counters[0].now + row.fetch)
    return start
