"""The link to robots that publish a pose and follow a path. It speaks the protocol for them.

The caller carries the messages: it passes in what the robots say, and publishes what comes out.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from agv_coord.lanes.graph import Point
from agv_coord.links.fleet_file import FleetEntry
from agv_coord.links.link import HEARD_FOR, LinkHealth, cause
from agv_coord.links.pose.robot import Robot
from agv_coord.links.pose.work import Work
from agv_coord.protocol.vehicles import REPORT, Action, Authority, padded

FRAME = "map"


def pose_fault(frame: str, *numbers: float) -> str:
    """Why a pose cannot be used, or nothing."""
    if frame.lstrip("/") != FRAME:
        return f"is in the frame {frame!r}, not {FRAME!r}"
    return "" if all(map(math.isfinite, numbers)) else "has a number that is not finite"


class Outlets(NamedTuple):
    """Each is called with a vehicle's number. What it sends replaces what it last sent."""

    path: Callable[[int, np.ndarray], int | None]  # as in `pose.path`; returns the path's stamp
    action: Callable[[int, Action | None], None] = lambda *_: None
    ride: Callable[[int, str], None] = lambda *_: None  # the level to switch to, or ""
    problems: Callable[[int, float], list[str]] = lambda *_: []  # asks what fails on the way there


class PoseLink:
    """`levels` are the map's. `robots` and `work` take what else a robot says, by its number."""

    def __init__(
        self, fleet: Mapping[int, FleetEntry], outlets: Outlets, levels: Sequence[str] = ()
    ) -> None:
        self.robots = {
            v: Robot(entry, levels, partial(outlets.path, v)) for v, entry in fleet.items()
        }
        self.work = {v: Work(partial(outlets.action, v)) for v in fleet}
        self._outlets = outlets
        self._rides: dict[int, str] = {}
        self._faults: dict[int, str] = {}

    def hear(
        self, vehicle: int, frame: str, at: Point, heading: float, now: float, stamp: float = 0.0
    ) -> None:
        """`stamp` is when the pose was taken, on the robot's own clock."""
        self._faults[vehicle] = pose_fault(frame, *at, heading)
        if not self._faults[vehicle]:
            self.robots[vehicle].hear(at, heading, stamp, now)

    def send(self, authorities: Iterable[Authority], now: float) -> None:
        for authority in authorities:
            robot = self.robots.get(authority.vehicle)
            if robot and robot.receive(authority, now):
                self.work[authority.vehicle].name(authority.action)

    def poll(self, now: float) -> np.ndarray:
        rows = []
        for v, robot in self.robots.items():
            if row := robot.report(v):
                rows.append((*row, *self.work[v].report(now), robot.pose_time))
            robot.show_path(now)
            self.work[v].show(robot.arrived, now)
            if (ride := robot.ride) != self._rides.get(v):
                self._rides[v] = ride
                self._outlets.ride(v, ride)
        return padded(rows, REPORT)

    def health(self, now: float) -> LinkHealth:
        problems, causes = [], {}
        for v, robot in self.robots.items():
            name, fault = robot.spec.id, self._faults.get(v)
            pose = [f"the pose of vehicle {name} {fault}, so it is ignored"] if fault else []
            own = self._outlets.problems(v, now) + robot.problems(now) + self.work[v].problems(now)
            problems += [*pose, *(f"vehicle {name} {problem}" for problem in own)]
            causes[name] = cause(pose, own)
        heard = sum(now - robot.heard < HEARD_FOR for robot in self.robots.values())
        return LinkHealth(True, heard, len(self.robots), tuple(problems), causes)

    def close(self) -> None:
        """The caller owns the transport."""
