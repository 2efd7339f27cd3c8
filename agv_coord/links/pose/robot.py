"""Speaks the protocol for one robot that publishes a pose and follows a path."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from agv_coord.lanes.graph import Point
from agv_coord.lanes.vehicle import Drive
from agv_coord.links.course import Course, is_late, next_serial
from agv_coord.links.fleet_file import FleetEntry
from agv_coord.links.pose import path as pose_path
from agv_coord.links.pose.motion import Motion, Stamps
from agv_coord.links.pose.path import BEND, STOP, TURNS
from agv_coord.protocol.vehicles import Authority

_BOOT = 1  # a robot's reboot cannot be seen, and it is handed its latched path again
_ARRIVED = 0.01  # m from its last point, within which a robot need not be seen to stand
_ALIGNED = 0.02  # rad: the least heading tolerance that a robot is held to
_REPEAT = 1.0  # s between repeats of a path that a robot does not start on


class Robot:
    """`publish` sends a path out, and returns the stamp by which the robot will confirm it.

    Those paths, and the poses that it hears, are in the robot's own frame.
    """

    def __init__(
        self, entry: FleetEntry, levels: Sequence[str], publish: Callable[[np.ndarray], int | None]
    ) -> None:
        self.spec, self.frame = entry.spec, entry.frame
        self.heard = -math.inf
        self.pose_time = 0.0  # the stamp of its pose, unless it repeats one
        self.level: str | None = None  # as it last said
        self.granted_level = ""  # where its latest authority begins
        self._entry, self._levels, self._publish = entry, levels, publish
        self._stamps, self._motion = Stamps(), Motion()
        self._at: Point = (math.nan, math.nan)
        self._heading = self._lag = 0.0
        self._askew = max(entry.spec.heading_tolerance, _ALIGNED)
        spec = entry.spec
        self._shaped = bool(spec.footprint or spec.loaded_footprint)
        self._steered = bool(self._shaped or spec.reverse or not spec.spin or entry.steers_turns)
        self._fresh = False
        self._counter = 0
        self._course: Course | None = None
        self._coming: Authority | None = None  # a new epoch, taken up once the robot stands
        self._hold = False
        self._shown: tuple[int, ...] | None = None  # which path is out: () for the empty one
        self._shown_at = -math.inf
        self._stamp: int | None = None  # of the path that is out
        self._dropped = False  # whether that is the empty one, and the robot has confirmed it

    @property
    def arrived(self) -> bool:
        """Whether it is at the end of its authority, and free to work there."""
        course = self._course
        return bool(course and not len(course.points) and not self._coming and not self._hold)

    @property
    def ride(self) -> str:
        """The level that a lift has brought it to, while it has still to switch to that."""
        course = self._course
        if not course or not len(course.points) or course.points[0]["drive"] != Drive.RIDE:
            return ""
        return self._name_of(int(course.points[0]["level"]))

    def problems(self, now: float) -> list[str]:
        found = []
        if self._entry.reports_level and self.level is None and self.heard > -math.inf:
            found.append("has `reports_level`, but has not said its level")
        if self._unconfirmed and self._shown == () and now - self._shown_at > 3 * _REPEAT:
            promise = "has `confirms_paths`, but " * (self._entry.link == "ros")
            found.append(f"{promise}has not confirmed that it dropped its path")
        elif self._blind and now - self._shown_at > 3 * _REPEAT:
            found.append("repeats the stamp of its pose, so it cannot be seen to have stopped")
        return found

    def receive(self, authority: Authority, now: float) -> bool:
        """Returns whether the authority is the latest."""
        course = self._course
        if authority.boot != _BOOT or is_late(authority, course, self._coming):
            self._hold |= authority.hold  # stopping is always safe
            return False
        if self._steered and self._hold and not authority.hold:
            self._motion.restart(now)  # it has stood for the hold, and may yet get closer
        self._hold, self.granted_level = authority.hold, self._name_of(authority.level)
        authority = authority if self._steered else _unsteered(authority)
        if course and authority.epoch == course.epoch:
            course.extend(authority)
        elif authority.last > 0:  # only a confirmed epoch has points: this bridge has restarted
            self._course, self._coming = Course(authority, self.spec), None
        elif not self._coming or authority.epoch > self._coming.epoch:
            self._coming = authority
            if self._must_stop:
                self._motion.restart(now)
        return True

    def hear(self, at: Point, heading: float, stamp: float, now: float) -> None:
        if (lag := self._stamps.lag(stamp, now)) is not None:
            at, heading = self.frame.point(at), self.frame.heading(heading)
            self._at, self._heading, self._lag = at, heading, lag
            self.heard, self._fresh = now, True
            self.pose_time = 0.0 if self._stamps.frozen else stamp
            if not self._blind:
                self._motion.add(at, heading, now - lag)

    def confirm(self, stamp: int, now: float) -> None:
        if self._shown == () and stamp == self._stamp and not self._dropped:
            self._dropped = True
            if self._must_stop:  # it may have set off just before it saw the empty path
                self._motion.restart(now)

    def report(self, vehicle: int) -> tuple[float, ...] | None:
        """A row of REPORT as far as its level, if a pose has come that says where it is."""
        fresh, self._fresh = self._fresh, False
        if not fresh or (self._entry.reports_level and self.level is None):
            return None
        self._motion.fit()
        if self._coming and self._stands and not self._unconfirmed:
            self._course, self._coming = Course(self._coming, self.spec), None
        course = self._course
        if course and len(course.points) and not self._follow(course):
            return None
        self._counter = next_serial(self._counter)
        progress = (course.epoch, course.reached, course.last) if course else (0, 0, 0)
        unknown = math.isnan(self._motion.speed)
        speed = 0.0 if unknown or self._stands else max(self._motion.speed, 0.001)
        pose = *self._at, self._heading, speed
        return vehicle, _BOOT, self._counter, *progress, *pose, False, self._lag, 0, False, self._on

    def show_path(self, now: float) -> None:
        """Publish a path, if the one that is out no longer serves."""
        course = self._course
        if self._hold or self._must_stop:
            self._show((), now)
        elif not course or self.heard == -math.inf:
            return  # after a restart it may be driving a path that still stands
        elif len(course.points):
            if self._stands and now - self._shown_at >= _REPEAT:
                self._shown = None
            self._show((course.epoch, course.reached, pose_path.first_leg(course)[1]), now)
        elif not self._shown or self._shown[0] != course.epoch:
            self._show((), now)  # within an epoch, that would stop it short of its last point

    @property
    def _must_stop(self) -> bool:
        return bool(self._coming and (not self._course or len(self._course.points)))

    @property
    def _unconfirmed(self) -> bool:
        return self._entry.confirms_paths and self._must_stop and not self._dropped

    @property
    def _blind(self) -> bool:
        """A localiser that has hung looks like a robot that stands, wherever that has driven."""
        recalled = self._entry.confirms_paths and self._must_stop and self._course is not None
        return recalled and self._stamps.frozen

    @property
    def _stands(self) -> bool:
        course = self._course
        turns = bool(course and len(course.points) and course.points[0]["drive"] in TURNS)
        return self._motion.stands(turns or self._shaped)

    @property
    def _on(self) -> int:
        """Its level, as REPORT counts them."""
        if self.level is None:
            return 0
        return self._levels.index(self.level) + 1 if self.level in self._levels else -1

    def _name_of(self, level: int) -> str:
        return self._levels[level - 1] if 0 < level <= len(self._levels) else ""

    def _follow(self, course: Course) -> bool:
        """Mark the points that it has reached. False if it is half way to another level."""
        course.reach(course.passed(self._at, self.heard - self._lag, self._possible(course)))
        drive, count = pose_path.first_leg(course)
        end, number = course.points[count - 1], course.reached + count
        if drive == Drive.RIDE:
            switched = self.level is not None and self._on == end["level"]
            if course.surrounds(number, self._at) and (switched or self.level is None):
                course.reach(number)
                return True
            return not switched and math.dist(course.origin, self._at) <= self.spec.tolerance
        if drive in TURNS:
            askew = abs(math.remainder(self._heading - end["heading"], math.tau))
            there = self._stands and askew <= self._askew
        else:
            # Waiting for it to stand keeps the next path from turning it round short of a goal.
            stands = self._stands and not (self._steered and self._hold)
            there = stands or math.dist((end["x"], end["y"]), self._at) <= _ARRIVED
        if there and course.surrounds(number, self._at):
            course.reach(number)
        return True

    def _possible(self, course: Course) -> np.ndarray | None:
        """The segments that its heading and its level allow it to be on. None for all."""
        points = course.points
        drives = points["drive"]
        if not drives.any():
            return None
        off = np.abs((points["heading"] - self._heading + math.pi) % math.tau - math.pi)
        steered = (drives == Drive.FORWARD) | (drives == Drive.BACKWARD)
        possible = ~steered | (off <= self._askew + BEND)
        if self.level is not None:
            possible &= (drives == Drive.RIDE) | np.isin(points["level"], (0, self._on))
        return possible

    def _show(self, key: tuple[int, ...], now: float) -> None:
        if key != self._shown:
            self._shown, self._shown_at, self._dropped = key, now, False
            path = self._path(self._course) if self._course and key else STOP
            self._stamp = self._publish(self.frame.inverse.rows(path))

    def _path(self, course: Course) -> np.ndarray:
        drive, count = pose_path.first_leg(course)
        if drive == Drive.RIDE:
            return STOP
        if drive not in TURNS:
            return pose_path.drive_path(course, count, self._at, self.spec.tolerance)
        x, y, goal = course.points[count - 1][["x", "y", "heading"]].tolist()
        turn = pose_path.turn_left(drive, self._heading, goal, self._askew + BEND)
        return pose_path.turn_path((x, y), self._heading, turn)


def _unsteered(authority: Authority) -> Authority:
    """A round robot may know nothing of headings, and needs none to keep within its space."""
    points = authority.points.copy()
    points["drive"][points["drive"] != Drive.RIDE] = Drive.FREE
    return replace(authority, points=points)
