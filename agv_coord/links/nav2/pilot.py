"""Has Nav2's controller server drive a robot's path, and stops it where it would leave that.

Nav2's planner and behaviour tree are left out: they would choose their own way.
"""

import math
from typing import NamedTuple, Protocol

import numpy as np

from agv_coord.lanes.graph import Point
from agv_coord.lanes.vehicle import Drive
from agv_coord.links.nav2.path import filled_in, limit_ahead, locate, same_way, turn_goal
from agv_coord.links.nav2.reversing import Reversing
from agv_coord.links.pose.path import STOP, TURNS, read_leg

_REACTION = 0.3  # s for a limit to take effect
_IN_VAIN = 5  # times that Nav2 may call a path done before the repeats are a problem
_FOUND_WITHIN = 1.0  # m from a goal's start; Nav2's samples look for the robot in the first 1.5
_TRYING = "is being tried in reverse"


class Server(Protocol):
    """The controller server, which is kept on one goal or on none."""

    problem: str
    succeeded: bool  # it has reached the end of the latest goal

    @property
    def ready(self) -> bool: ...

    @property
    def settled(self) -> bool:
        """Whether it has answered the last goal, and confirmed any stop since."""

    @property
    def wants_goal(self) -> bool: ...

    def drive(self) -> None:
        """Ask for a new goal, which `send` then gives."""

    def send(self, poses: np.ndarray, backwards: bool) -> None: ...

    def limit(self, speed: float, new_goal: bool) -> None: ...

    def stop(self) -> None: ...


class Settings(NamedTuple):
    speed: float  # the controller's top speed
    braking: float
    max_offset: float


class Pilot:
    """Paths and poses are in the robot's own frame."""

    def __init__(self, server: Server, settings: Settings) -> None:
        self._server, self._settings = server, settings
        self._drive, self._rows = Drive.FORWARD, STOP
        self._halted = ""  # why it may not drive the path that it has
        self._repeats = 0  # of the present path, after Nav2 had called it done
        self._starts: list[Point] = []  # of the goals that Nav2 may yet take up, or has just
        self._reversing = Reversing()

    @property
    def problems(self) -> list[str]:
        """Each lacks its subject, the robot."""
        found = [
            "has no follow_path server: is Nav2 running?" * (not self._server.ready),
            f"{self._halted}, so it stands" * (self._halted not in ("", _TRYING)),
            "stops too far from the path's end: set the goal checker's tolerances below the "
            "fleet file's" * (self._repeats >= _IN_VAIN),
            self._server.problem,
        ]
        return [text for text in found if text]

    def may_return(self, at: Point) -> bool:
        """Whether a late goal could bring it back from here, so that it must not free the way."""
        return bool(self._starts) and math.dist(self._starts[0], at) > self._settings.max_offset

    def follow(self, path: np.ndarray) -> None:
        """Replace the path, given as in `pose.path`. An empty one means stop."""
        drive, rows = read_leg(path)
        same = drive == self._drive and same_way(rows, self._rows)
        self._drive, self._rows = drive, rows
        self._repeats = self._repeats + self._server.succeeded if same else 0
        if not same:
            self._reversing.begin()
        if not len(rows):
            self._halted = ""
            self._server.stop()
        elif not self._halted and (not same or self._server.succeeded):
            self._server.drive()

    def steer(self, pose: tuple[Point, float] | None, now: float) -> None:
        """Call it each period, with no pose if that is too old to drive by."""
        server, settings = self._server, self._settings
        self._settle(pose)
        if not len(self._rows):
            return
        if pose is None:
            self._halt("has a pose that is too old")
            return
        (at, heading), turns = pose, self._drive in TURNS
        if turns:
            off, along = math.dist(at, self._rows[0, :2]), 0.0
        else:
            self._rows, off, along = locate(self._rows, at, settings.max_offset)
        if off > settings.max_offset:  # Nav2 would make its own way back, over others' floor
            self._halt(f"is more than {settings.max_offset:g} m from its path")
            return
        backwards = self._drive == Drive.BACKWARD
        if backwards and (reason := self._why_not_back(at, heading, now)):
            self._halt(reason)
            return
        if self._halted:
            self._halted = ""
            server.drive()
        ahead, sends = along + _REACTION * settings.speed, server.wants_goal
        server.limit(limit_ahead(self._rows, ahead, settings.speed, settings.braking), sends)
        if sends:
            self._starts[1:] = [at]
            self._reversing.set_off(now)
            rows = self._rows
            server.send(
                turn_goal(rows, at, heading) if turns else filled_in(rows, along), backwards
            )

    def _settle(self, pose: tuple[Point, float] | None) -> None:
        """Once Nav2 has answered, replace a goal that begins too far behind the robot."""
        if not self._starts or not self._server.settled or pose is None:
            return
        if self._halted or not len(self._rows):
            self._starts = []
        elif math.dist(self._starts[-1], pose[0]) > _FOUND_WITHIN:
            self._server.drive()
        else:
            self._starts = []

    def _why_not_back(self, at: Point, heading: float, now: float) -> str:
        reversing = self._reversing
        return reversing.fault(self._rows, at, heading) or _TRYING * reversing.rests(now)

    def _halt(self, reason: str) -> None:
        if not self._halted:
            self._server.stop()
        self._halted = reason
