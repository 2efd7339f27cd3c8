"""Which granted points a vehicle has passed, judged from its poses."""

import math
import time

import numpy as np

from agv_coord.lanes.graph import Point
from agv_coord.lanes.vehicle import VehicleSpec
from agv_coord.protocol.vehicles import Authority

_SPEED_ALLOWANCE = 2.0  # times its stated speed that a vehicle is believed to have driven


def next_serial(last: int = 0) -> int:
    """A number above `last` and, as it follows the clock, above those of an earlier process."""
    return max(last + 1, time.time_ns() // 1000)


def project(line: np.ndarray, at: Point) -> tuple[np.ndarray, np.ndarray]:
    """For each segment of a polyline: how far off it a point is, and how far along it, in m."""
    starts, steps = line[:-1], np.diff(line, axis=0)
    lengths = np.hypot(*steps.T)
    units = steps / np.maximum(lengths, 1e-12)[:, None]
    along = ((at - starts) * units).sum(axis=1).clip(0.0, lengths)
    return np.hypot(*(starts + units * along[:, None] - at).T), along


class Course:
    """One epoch's points that a vehicle still holds, and the last that it has surely reached."""

    def __init__(self, authority: Authority, spec: VehicleSpec) -> None:
        self.epoch = authority.epoch
        self.reached = authority.first - 1
        self.origin = authority.origin  # where point `reached` lies
        self.points = authority.points
        self._spec = spec
        self._fitted = -math.inf  # when a pose last lay on the course

    @property
    def last(self) -> int:
        return self.reached + len(self.points)

    def line(self) -> np.ndarray:
        """The polyline from the origin to the last point."""
        return np.vstack([self.origin, np.column_stack([self.points["x"], self.points["y"]])])

    def extend(self, authority: Authority) -> None:
        """Add what an authority of this epoch has beyond the last point."""
        if authority.first - 1 == self.reached:  # point 0 is known only once the vehicle stands
            self.origin = authority.origin
        if authority.last <= self.last:
            return
        if authority.first - 1 > self.last:  # another bridge has seen it get further
            self.reached, self.origin = authority.first - 1, authority.origin
            self.points = authority.points
        else:
            fresh = authority.points[self.last + 1 - authority.first :]
            self.points = np.concatenate([self.points, fresh])

    def passed(self, at: Point, now: float, possible: np.ndarray | None = None) -> int:
        """The point before the earliest segment that fits a pose: when in doubt, free less.

        `possible` marks the segments that are not ruled out in some other way.
        """
        line = self.line()
        off, _ = project(line, at)
        fits = np.flatnonzero(
            (off <= self._spec.tolerance) & (True if possible is None else possible)
        )
        if not len(fits):
            return self.reached
        # A stray pose must not skip a loop by fitting the course where it comes round again.
        skipped = np.hypot(*np.diff(line[1 : fits[0] + 1], axis=0).T).sum()
        if skipped > _SPEED_ALLOWANCE * self._spec.speed * (now - self._fitted):
            return self.reached
        self._fitted = now
        return self.reached + int(fits[0])

    def surrounds(self, number: int, at: Point) -> bool:
        """Whether every point up to `number` that is not yet reached is within tolerance."""
        ahead = self.line()[1 : number - self.reached + 1]
        return bool((np.hypot(*(ahead - at).T) <= self._spec.tolerance).all())

    def reach(self, number: int) -> None:
        count = number - self.reached
        if count > 0:
            point = self.points[count - 1]
            self.origin = (float(point["x"]), float(point["y"]))
            self.points = self.points[count:]
            self.reached = number


def is_late(authority: Authority, course: Course | None, coming: Authority | None) -> bool:
    """Whether an authority is older than the course held, or than an epoch still to be taken up."""
    newest = coming or course
    return authority.epoch < 1 or bool(
        newest and (authority.epoch, authority.last) < (newest.epoch, newest.last)
    )
