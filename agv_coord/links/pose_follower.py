"""Steers a differential-drive robot along a path, close enough to stay within its tolerance."""

import math
from dataclasses import dataclass, field

import numpy as np

from agv_coord.lanes.graph import Point
from agv_coord.links.pose_course import project

_LOOK_AHEAD = 0.4  # m along the path to the point that it steers for
_CORNER = 0.3  # rad of bend within the look-ahead, above which it stops and turns on the spot
_ALIGNED = 0.35  # rad off its heading, above which it does not drive
_TURN_GAIN = 4.0  # 1/s
_STOP_GAIN = 3.0  # 1/s: the last approach is slow enough to bear a late pose
_THERE = 0.02  # m short of a corner or the end
_ON_PATH = 0.05  # m within which two segments fit a pose equally well


@dataclass(frozen=True)
class Limits:
    speed: float = field(default=1.0, metadata={"help": "Top speed, m/s"})
    acceleration: float = field(default=1.0, metadata={"help": "Also for braking, m/s2"})
    turn_rate: float = field(default=1.5, metadata={"help": "Top rate of turn, rad/s"})
    max_offset: float = field(default=0.3, metadata={"help": "It stops this far off its path, m"})


class Follower:
    """Pure pursuit from corner to corner. It never cuts a corner, and stops at the path's end."""

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._line: np.ndarray = np.empty((0, 2))  # from the start of the segment that it is on
        self._new = False
        self._speed = 0.0
        self.lost = False  # too far from its path to drive

    def follow(self, path: np.ndarray) -> None:
        """Replace the path, given as rows of x and y. An empty one means stop."""
        path = path[np.r_[True, np.hypot(*np.diff(path, axis=0).T) > 1e-6][: len(path)]]
        # The new path may still hold a corner that the robot has already turned.
        known = self._line[:2]
        for start in range(len(path) - 1 if len(known) == 2 and not self._new else 0):
            if np.allclose(path[start : start + 2], known, rtol=0.0, atol=1e-6):
                self._line = path[start:]
                return
        self._line, self._new = path, True

    def halt(self) -> None:
        """Note that the robot has been stopped, so that it starts again from rest."""
        self._speed = 0.0

    def command(self, at: Point, heading: float, dt: float) -> tuple[float, float]:
        """The forward speed and the rate of turn for the next `dt` seconds."""
        limits = self._limits
        target, left = self._aim(at)
        wanted = turn = 0.0
        if left > _THERE:
            bearing = math.atan2(target[1] - at[1], target[0] - at[0])
            error = math.remainder(bearing - heading, math.tau)
            turn = min(max(_TURN_GAIN * error, -limits.turn_rate), limits.turn_rate)
            # Braking is planned at half the limit, which leaves room for noise and delay.
            wanted = min(limits.speed, math.sqrt(limits.acceleration * left), _STOP_GAIN * left)
            wanted *= max(0.0, 1.0 - (error / _ALIGNED) ** 2)
        change = limits.acceleration * dt
        self._speed = min(max(wanted, self._speed - change), self._speed + change)
        return self._speed, turn

    def _aim(self, at: Point) -> tuple[Point, float]:
        """The point to steer for, and the distance to the next corner or the end."""
        self.lost = False
        if len(self._line) < 2:
            return at, 0.0
        off, along = project(self._line, at)
        if self._new:
            first = int(np.argmax(off <= off.min() + _ON_PATH))
            self._line, off, along = self._line[first:], off[first:], along[first:]
        line = self._line
        steps = np.diff(line, axis=0)
        lengths = np.hypot(*steps.T)
        on = 0
        while on + 1 < len(lengths) and lengths[on] - along[on] <= _THERE:
            on += 1
        if off[on] > self._limits.max_offset:
            self.lost = self._new = True
            return at, 0.0
        self._line, self._new = line[on:], False
        marks = np.r_[0.0, np.cumsum(lengths[on:])]
        stop = _next_stop(steps[on:], marks)
        ahead = along[on] + _LOOK_AHEAD
        # Past the stop it aims along the last segment, so that noise cannot swing it round.
        beyond = steps[on + stop - 1] / lengths[on + stop - 1] * max(0.0, ahead - marks[stop])
        x, y = (np.interp(min(ahead, marks[stop]), marks, axis) for axis in self._line.T)
        return (x + beyond[0], y + beyond[1]), marks[stop] - along[on]


def _next_stop(steps: np.ndarray, marks: np.ndarray) -> int:
    """The index of the first point where the path bends too sharply to drive on, or its last."""
    headings = np.unwrap(np.arctan2(steps[:, 1], steps[:, 0]))
    before = np.searchsorted(marks, marks[1:-1] - _LOOK_AHEAD, side="right").clip(1) - 1
    sharp = np.flatnonzero(np.abs(headings[1:] - headings[before]) > _CORNER)
    return int(sharp[0]) + 1 if len(sharp) else len(steps)
