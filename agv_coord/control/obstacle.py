"""One vehicle outside the schedule: where it may be, and what it may still drive."""

import math
from dataclasses import dataclass, field

import numpy as np

from agv_coord.control.placement import line_through
from agv_coord.control.protocol import POINT, Authority
from agv_coord.lanes.geometry import project
from agv_coord.lanes.vehicle import VehicleSpec

NO_POINTS: np.ndarray = np.zeros(0, POINT)
_ALARM_LASTS = 2.0  # s at least, so that it is seen
_PROBE = 0.03  # m


@dataclass(eq=False)
class Obstacle:
    vehicle: np.void  # its VEHICLE record
    spec: VehicleSpec
    origin: np.ndarray  # the last point that it is known to have reached
    points: np.ndarray  # its grant from there
    since: float
    recalled: bool = False  # `points` are void, but stand until it confirms that
    stalled: bool = False
    hold: bool = False
    alarm_until: float = -math.inf
    runaway: np.ndarray | None = None  # where it is heading, while off its authority
    problem: str = ""  # why it cannot be placed
    retry: float = -math.inf
    moves: np.ndarray = field(default_factory=lambda: np.zeros(0, int))  # those it blocks
    outdated: bool = True  # whether `moves` must be worked out anew

    @property
    def xy(self) -> np.ndarray:
        return np.array([self.vehicle["x"], self.vehicle["y"]])

    @property
    def line(self) -> np.ndarray:
        return line_through(self.origin, self.points)

    @property
    def area(self) -> list[np.ndarray]:
        return [self.line] if self.runaway is None else [self.line, self.runaway]

    @property
    def moving(self) -> bool:
        """Whether it may be in motion."""
        driving = len(self.points) and (not self.hold or self.vehicle["speed"] > 0.01)
        return bool(self.recalled or driving)

    @property
    def standing(self) -> bool:
        """Whether it has confirmed that it stands, with nothing left to drive."""
        agrees = self.vehicle["agreed"] == self.vehicle["heard"] > -math.inf
        return bool(agrees and not (self.recalled or len(self.points) or self.runaway is not None))

    def authority(self, v: int, paused: bool) -> Authority:
        vehicle, points = self.vehicle, NO_POINTS if self.recalled else self.points
        numbers = (int(vehicle["boot"]), int(vehicle["epoch"]), int(vehicle["point"]) + 1)
        return Authority(v, *numbers, points, self.hold or paused, tuple(self.origin.tolist()))

    def recall(self) -> None:
        """Ask for the grant back, if the vehicle can give it or there is none."""
        vehicle = self.vehicle
        void = vehicle["rebooted"] or vehicle["reported_epoch"] > vehicle["epoch"]
        if void or (not self.recalled and (self.spec.gives_back or not len(self.points))):
            vehicle["epoch"] = max(vehicle["epoch"], vehicle["reported_epoch"]) + 1
            for name in ("point", "last_point", "reached", "received"):
                vehicle[name] = 0
            vehicle["rebooted"], vehicle["agreed"] = False, -math.inf
            self.recalled = vehicle["promised"] = True
            self.set_hold(False, resend=True)

    def set_hold(self, hold: bool, resend: bool = False) -> None:
        if resend or hold != self.hold:
            self.hold, self.vehicle["sent"] = hold, -math.inf

    def stand(self, xy: np.ndarray, closed: frozenset[int]) -> None:
        """It has confirmed the recall, and stands at `xy`."""
        probe = self._probe(xy) if self.stalled else NO_POINTS
        self.origin, self.points, self.runaway, self.recalled = xy, NO_POINTS, None, False
        self.outdated = self.vehicle["progressed"] = True
        self.stalled = len(probe) > 0 and closed.isdisjoint(probe["lane"].tolist())
        if self.stalled:
            self.grant(probe)

    def _probe(self, xy: np.ndarray) -> np.ndarray:
        """The least of its old grant that shows when a stalled vehicle can drive again."""
        distance, segment = project(self.line, *xy)
        ahead = self.points[segment:] if distance <= self.vehicle["allowed"] else NO_POINTS
        length = _PROBE + 2 * self.spec.tolerance
        far = np.hypot(ahead["x"] - xy[0], ahead["y"] - xy[1]) >= length
        if self.spec.vertex_stops:
            far &= ahead["vertex"] >= 0
        if not far.any():
            return ahead
        probe = ahead[: far.argmax() + 1].copy()
        if not self.spec.vertex_stops:
            start, end = line_through(xy, probe)[-2:]
            share = min(1.0, length / np.hypot(*(end - start)))
            probe[-1]["x"], probe[-1]["y"] = start + share * (end - start)
            probe[-1]["vertex"] = -1
        return probe

    def grant(self, points: np.ndarray) -> None:
        vehicle = self.vehicle
        self.points, self.outdated = points, True
        vehicle["last_point"] += len(points)
        vehicle["promised"], vehicle["sent"], vehicle["dwelling"] = True, -math.inf, math.inf

    def advance(self) -> None:
        """Free the points that it reports as reached, if its pose fits."""
        vehicle = self.vehicle
        passed = vehicle["reached"] - vehicle["point"]
        if self.recalled or passed <= 0:
            return
        rest = self.line[passed:]
        if project(rest, *self.xy)[0] <= vehicle["allowed"]:
            self.origin, self.points, self.stalled = rest[0], self.points[passed:], False
            vehicle["point"], vehicle["progressed"], self.outdated = vehicle["reached"], True, True

    def watch(self, now: float) -> bool:
        """Follow it off its authority and back. Tells whether an alarm begins."""
        vehicle, xy, before = self.vehicle, self.xy, self.runaway
        if project(self.line, *xy)[0] <= vehicle["allowed"]:
            self.runaway, self.outdated = None, self.outdated or before is not None
            return False
        speed, heading = vehicle["speed"], vehicle["heading"]
        reach = speed * (1.0 + speed / (2 * self.spec.acceleration))
        runaway = np.array([xy, xy + reach * np.array([math.cos(heading), math.sin(heading)])])
        if before is None or np.abs(runaway - before).max() > vehicle["allowed"] / 2:
            self.runaway, self.outdated, vehicle["promised"] = runaway, True, True
        self.recall()
        vehicle["dwelling"] = math.inf
        begins, self.alarm_until = now >= self.alarm_until, now + _ALARM_LASTS
        return begins
