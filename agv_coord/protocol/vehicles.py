"""What the controller and the vehicles say to each other, whatever the link.

A vehicle drives straight from one numbered point to the next, and stops at the last it holds.

* Grant. Within one *epoch* points are only ever added, so an authority may be lost, repeated or
  late. Point 0 is where the vehicle stood when it took up the epoch, and is never sent.
* Free. The vehicle reports the last point that it has reached. Only that frees space.
* Give back. A later epoch voids all earlier points. The vehicle brakes along its old path, and
  reports the new epoch only once it stands. Until then the new epoch holds no points.
* Reboot. A vehicle takes a new boot number at each start, reports epoch 0, and ignores
  authorities that name another boot.
* Hold. The vehicle brakes and stands, but keeps its points.
* Act. An authority may carry one numbered action, for a vehicle that stands at its last point. The
  vehicle begins each number once, whatever the epoch, and reports that number with its state until
  it begins another. Numbers only rise. An action runs on when authorities stop naming it, except
  `charge`, which ends then.

Vehicles are numbered by their position in the fleet. In each record, the fields after the released
ones mean "not said" when they are 0.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

import numpy as np


class ActionState(IntEnum):
    NONE = 0
    RUNNING = 1
    FINISHED = 2
    FAILED = 3


class Cargo(IntEnum):
    UNKNOWN = 0
    EMPTY = 1
    LOADED = 2


class Power(IntEnum):
    UNKNOWN = 0
    DISCHARGING = 1
    CHARGING = 2


REPORT = np.dtype(
    [
        ("vehicle", "i4"),
        ("boot", "i8"),
        ("counter", "i8"),  # rises with each report of one boot; a link unwraps a short counter
        ("epoch", "i8"),  # the epoch that it has taken up, or 0
        ("reached", "i8"),  # the last point of that epoch that it has reached
        ("received", "i8"),  # the last point of that epoch that it holds
        ("x", "f8"),
        ("y", "f8"),
        ("heading", "f8"),
        ("speed", "f8"),
        ("fault", "?"),  # it will not drive: an error, an emergency stop or manual mode
        ("lag", "f8"),  # s by which the pose was already old when the link took it in
        ("period", "f8"),  # s that it may keep quiet while it has nothing to drive
        ("refused", "?"),  # it has turned down its authority
        ("level", "i4"),  # 1 + the number of its level; -1 for one that the map lacks
        ("action", "i8"),  # the number of the last action that it has begun
        ("action_state", "u1"),
        ("cargo", "u1"),
        ("power", "u1"),
        ("battery", "f8"),  # its share of a full charge, unless `power` is unknown
        ("pose_time", "f8"),  # s, when the pose was true by the vehicle's own clock
    ],
    align=True,
)

POINT = np.dtype(
    [
        ("x", "f8"),
        ("y", "f8"),
        ("speed", "f8"),  # the limit on the way to this point
        ("vertex", "i4"),  # the map's vertex that lies here, or -1
        ("lane", "i4"),  # the map's lane that leads here, or -1
        ("drive", "u1"),  # a `Drive`
        ("heading", "f8"),  # of the body on arrival, unless `drive` is FREE
        ("level", "i4"),  # 1 + the number of its level
        ("gate", "i4"),  # the map's gate that must be ready on the way to this point
    ],
    align=True,
)

HEAD = np.dtype(
    [
        ("vehicle", "i4"),
        ("boot", "i8"),
        ("epoch", "i8"),
        ("first", "i8"),
        ("count", "i4"),  # how many of the batch's points are this vehicle's
        ("hold", "?"),
        ("x", "f8"),  # `Authority.origin`
        ("y", "f8"),
        ("level", "i4"),  # 1 + the number of the level there
    ],
    align=True,
)


def padded(rows: Iterable[tuple[Any, ...]], dtype: np.dtype) -> np.ndarray:
    """Records from tuples that may leave out the last fields."""
    return np.array([(*row, *[0] * (len(dtype.names or ()) - len(row))) for row in rows], dtype)


@dataclass(frozen=True)
class Action:
    number: int  # from 1, and below 2**31
    name: str  # pick, drop, charge or any other
    parameters: str = "{}"  # a JSON object
    task: str = ""  # the id of the task, and which of its stops this is, from 1
    stop: int = 0


@dataclass(frozen=True, eq=False)
class Authority:
    """All that one vehicle may still drive. It never doubles back on itself."""

    vehicle: int
    boot: int
    epoch: int
    first: int  # the number of `points[0]`: one past the last point known to be reached
    points: np.ndarray  # of POINT; empty when it must stay where it is
    hold: bool = False
    origin: tuple[float, float] = (0.0, 0.0)  # where point `first - 1` lies
    level: int = 0  # 1 + the number of the level there
    action: Action | None = None

    @property
    def last(self) -> int:
        return self.first + len(self.points) - 1


@dataclass(frozen=True, eq=False)
class Authorities:
    """One tick's authorities, packed: each head is followed by its `count` points."""

    heads: np.ndarray  # of HEAD
    points: np.ndarray  # of POINT
    actions: dict[int, Action] = field(default_factory=dict)  # by vehicle

    @classmethod
    def pack(cls, authorities: Iterable[Authority]) -> "Authorities":
        each = list(authorities)
        heads = [
            (a.vehicle, a.boot, a.epoch, a.first, len(a.points), a.hold, *a.origin, a.level)
            for a in each
        ]
        points = np.array([point for a in each for point in a.points.tolist()], POINT)
        actions = {a.vehicle: a.action for a in each if a.action}
        return cls(np.array(heads, HEAD), points, actions)

    def __len__(self) -> int:
        return len(self.heads)

    def __iter__(self) -> Iterator[Authority]:
        start = 0
        for vehicle, boot, epoch, first, count, hold, x, y, level in self.heads.tolist():
            points = self.points[start : start + count]
            action = self.actions.get(vehicle)
            yield Authority(vehicle, boot, epoch, first, points, hold, (x, y), level, action)
            start += count
