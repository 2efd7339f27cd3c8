"""Steers a differential-drive robot along a path, close enough to stay within its tolerance."""

import cmath
import math
from dataclasses import dataclass, field

import numpy as np

from agv_coord.lanes.graph import Point
from agv_coord.lanes.vehicle import Drive
from agv_coord.links.course import project
from agv_coord.links.pose.path import STOP, TURNS, ramps, read_leg, still_to_turn

_LOOK_AHEAD = 0.4  # m along the path to the point that it steers for
_CORNER = 0.3  # rad of bend within the look-ahead, above which it stops and turns on the spot
_ALIGNED = 0.35  # rad off its heading, above which it does not drive
_ASKEW = 0.08  # rad that it steers back to its path at most, since a long body swings out
_TURN_GAIN = 4.0  # 1/s
_STOP_GAIN = 3.0  # 1/s: the last approach is slow enough to bear a late pose
_THERE = 0.02  # m short of a corner or the end, and rad short of the end of a turn
_ON_PATH = 0.05  # m within which two segments fit a pose equally well


@dataclass(frozen=True)
class Limits:
    speed: float = field(default=1.0, metadata={"help": "Top speed, m/s"})
    acceleration: float = field(default=1.0, metadata={"help": "Also for braking, m/s2"})
    turn_rate: float = field(default=1.5, metadata={"help": "Top rate of turn, rad/s"})
    max_offset: float = field(default=0.3, metadata={"help": "It stops this far off its path, m"})


class Follower:
    """Pure pursuit from corner to corner. It never cuts a corner, and stops at the path's end.

    Without `spin` it turns only as it drives, and so takes every bend as a curve.
    """

    def __init__(self, limits: Limits, spin: bool = True) -> None:
        self._limits, self._spin = limits, spin
        self._drive = Drive.FORWARD
        self._rows: np.ndarray = STOP  # from the start of the segment that it is on
        self._new = False
        self._speed = 0.0  # negative backwards
        self.lost = False  # too far from its path to drive

    def follow(self, path: np.ndarray) -> None:
        """Replace the path, given as in `pose.path`. An empty one means stop."""
        known = self._rows[:2, :2] if not self._new else STOP
        self._drive, rows = read_leg(path)
        # The new path may still hold a corner that the robot has already turned.
        for start in range(len(rows) - 1 if len(known) == 2 and self._drive not in TURNS else 0):
            if np.allclose(rows[start : start + 2, :2], known, rtol=0.0, atol=1e-6):
                self._rows = rows[start:]
                return
        self._rows, self._new = rows, True

    def halt(self) -> None:
        """Note that the robot has been stopped, so that it starts again from rest."""
        self._speed = 0.0

    def command(self, at: Point, heading: float, dt: float) -> tuple[float, float]:
        """The forward speed and the rate of turn for the next `dt` seconds."""
        self.lost, wanted, turn = False, 0.0, 0.0
        if len(self._rows) > 1 and self._drive in TURNS:
            turn = self._turn(at, heading)
        elif len(self._rows) > 1:
            wanted, turn = self._pursue(at, heading)
        change, most = self._limits.acceleration * dt, self._limits.turn_rate
        self._speed = min(max(wanted, self._speed - change), self._speed + change)
        return self._speed, min(max(turn, -most), most)

    def _turn(self, at: Point, heading: float) -> float:
        self.lost = math.dist(at, self._rows[0, :2]) > self._limits.max_offset
        if self.lost or self._speed:
            return 0.0
        left = still_to_turn(self._rows, heading)
        if left * (1 if self._drive == Drive.LEFT else -1) <= _THERE:
            self._rows = STOP  # or noise would keep it from standing
            return 0.0
        return _STOP_GAIN * left

    def _pursue(self, at: Point, heading: float) -> tuple[float, float]:
        along = self._locate(at)
        if along is None:
            self.lost = self._new = True
            return 0.0, 0.0
        target, left = self._aim(along)
        if left <= _THERE:
            if len(self._rows) == 2:
                self._rows = STOP  # or noise would have it creep on, in a lift or at a pick
            return 0.0, 0.0
        limits, way = self._limits, -1 if self._drive == Drive.BACKWARD else 1
        start, end = (complex(*row[:2]) for row in self._rows[:2])
        course = complex(*target) - start - (end - start) / abs(end - start) * along
        back = cmath.phase((complex(*target) - complex(*at)) / course)
        bearing = cmath.phase(way * course) + min(max(back, -_ASKEW), _ASKEW)
        error = math.remainder(bearing - heading, math.tau)
        # Braking is planned at half the limit, which leaves room for noise and delay.
        wanted = min(limits.speed, math.sqrt(limits.acceleration * left), _STOP_GAIN * left)
        wanted = min(
            wanted, float(ramps(self._rows, along + 2 * _ON_PATH, limits.acceleration / 2).min())
        )
        if self._spin:
            return way * wanted * max(0.0, 1.0 - (error / _ALIGNED) ** 2), _TURN_GAIN * error
        curvature = 2 * math.sin(error) / _LOOK_AHEAD
        wanted = min(wanted, limits.turn_rate / max(abs(curvature), 1e-9))
        return way * wanted * (abs(error) < math.pi / 2), abs(self._speed) * curvature

    def _locate(self, at: Point) -> float | None:
        """Drop the segments behind the robot, and say how far along the next one it is."""
        off, along = project(self._rows[:, :2], at)
        lengths = np.hypot(*np.diff(self._rows[:, :2], axis=0).T)
        on = int(np.argmax(off <= off.min() + _ON_PATH)) if self._new else 0
        while on + 1 < len(lengths) and lengths[on] - along[on] <= _THERE:
            on += 1
        if off[on] > self._limits.max_offset:
            return None
        self._rows, self._new = self._rows[on:], False
        return float(along[on])

    def _aim(self, along: float) -> tuple[Point, float]:
        """The point to steer for, and the distance to the next corner or the end."""
        line = self._rows[:, :2]
        steps = np.diff(line, axis=0)
        lengths = np.hypot(*steps.T)
        marks = np.r_[0.0, np.cumsum(lengths)]
        stop = _next_stop(steps, marks) if self._spin else len(steps)
        ahead = along + _LOOK_AHEAD
        # Past the stop it aims along the last segment, so that noise cannot swing it round.
        beyond = steps[stop - 1] / lengths[stop - 1] * max(0.0, ahead - marks[stop])
        x, y = (np.interp(min(ahead, marks[stop]), marks, axis) for axis in line.T)
        return (x + beyond[0], y + beyond[1]), marks[stop] - along


def _next_stop(steps: np.ndarray, marks: np.ndarray) -> int:
    """The index of the first point where the path bends too sharply to drive on, or its last."""
    headings = np.unwrap(np.arctan2(steps[:, 1], steps[:, 0]))
    before = np.searchsorted(marks, marks[1:-1] - _LOOK_AHEAD, side="right").clip(1) - 1
    sharp = np.flatnonzero(np.abs(headings[1:] - headings[before]) > _CORNER)
    return int(sharp[0]) + 1 if len(sharp) else len(steps)
