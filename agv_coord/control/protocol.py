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

Vehicles are numbered by their position in the fleet.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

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
    ],
    align=True,
)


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

    @property
    def last(self) -> int:
        return self.first + len(self.points) - 1


@dataclass(frozen=True, eq=False)
class Authorities:
    """One tick's authorities, packed: each head is followed by its `count` points."""

    heads: np.ndarray  # of HEAD
    points: np.ndarray  # of POINT

    @classmethod
    def pack(cls, authorities: Iterable[Authority]) -> "Authorities":
        each = list(authorities)
        heads = [
            (a.vehicle, a.boot, a.epoch, a.first, len(a.points), a.hold, *a.origin) for a in each
        ]
        points = np.array([point for a in each for point in a.points.tolist()], POINT)
        return cls(np.array(heads, HEAD), points)

    def __len__(self) -> int:
        return len(self.heads)

    def __iter__(self) -> Iterator[Authority]:
        start = 0
        for vehicle, boot, epoch, first, count, hold, x, y in self.heads.tolist():
            points = self.points[start : start + count]
            yield Authority(vehicle, boot, epoch, first, points, hold, (x, y))
            start += count
