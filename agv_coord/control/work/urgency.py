"""Sorts waiting tasks into tiers. Within a tier they may be taken in any order."""

from collections.abc import Callable, Iterator

from agv_coord.control.work.stages import Record

_SLACK = 60.0  # s to spare, below which a due time presses
_APPROACH = 2.0  # the time that a task keeps a vehicle, as a multiple of its own legs and dwells


def tiers(
    waiting: list[Record], pressed: list[Record], passed_over: float
) -> Iterator[list[Record]]:
    """`waiting` is in the order of the queue, and only neighbours of one priority share a tier.

    A task is never passed over for one that came more than `passed_over` seconds later. Those
    that are `pressed` go ahead, unless a task of higher priority than theirs is first in line.
    """
    top = max((record.task.priority for record in pressed), default=0)
    ids = {record.task.id for record in pressed}
    tier: list[Record] = []
    for record in waiting:
        if record.task.id in ids:
            continue
        if tier and not _may_pass(record, tier[0], passed_over):
            yield tier
            tier = []
        if pressed and record.task.priority <= top:
            yield from _by_due(pressed, passed_over)
            pressed = []
        tier.append(record)
    if tier:
        yield tier
    yield from _by_due(pressed, passed_over)


def pressing(
    waiting: list[Record], takes: Callable[[Record], float], vehicles: int, now: float
) -> list[Record]:
    """The tasks that must begin now, in the order of their due times, for all to end in time."""
    dated = sorted((record for record in waiting if record.task.due), key=lambda s: s.task.due)
    count, backlog = 0, 0.0
    for n, record in enumerate(dated, 1):
        time = _APPROACH * takes(record)
        if now + backlog / vehicles + time + _SLACK >= record.task.due:
            count = n
        backlog += time
    return dated[:count]


def _may_pass(later: Record, first: Record, passed_over: float) -> bool:
    same = later.task.priority == first.task.priority
    return same and later.accepted - first.accepted < passed_over


def _by_due(pressed: list[Record], passed_over: float) -> Iterator[list[Record]]:
    tier: list[Record] = []
    for record in sorted(pressed, key=lambda record: -record.task.priority):
        if tier and not (
            record.task.due == tier[0].task.due and _may_pass(record, tier[0], passed_over)
        ):
            yield tier
            tier = []
        tier.append(record)
    if tier:
        yield tier
