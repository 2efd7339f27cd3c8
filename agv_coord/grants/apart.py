"""What is too close already may only move apart, and one at a time."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from agv_coord.grants.stretch import Pose
from agv_coord.lanes.area import Area, poses_along
from agv_coord.lanes.floor import Floor
from agv_coord.lanes.geometry import project

_SAMPLE = 0.05  # m between the poses that are checked
_NEARER = 0.005  # m by which a distance may dip, for rounding


class Drive(NamedTuple):
    floor: Floor
    v: int
    loaded: bool
    origin: Pose
    points: np.ndarray

    def area(self) -> Area:
        floor, origin = self.floor, self.origin
        return floor.area_along(self.v, origin[:3], origin.level, self.points, self.loaded)

    def samples(self) -> Iterator[Area]:
        """Its body at short steps along the way."""
        poses, radius = poses_along(self.origin[:3], self.points), self.floor.reach[self.v]
        outlined = self.floor.specs[self.v].footprint or self.floor.specs[self.v].loaded_footprint
        for i in range(len(poses) - 1):
            level = self.origin.after(self.points[: i + 1]).level
            turned = np.r_[poses[i, :2], poses[i + 1, 2]]
            for a, b in ((poses[i], turned), (turned, poses[i + 1]))[not outlined :]:
                way = math.dist(a[:2], b[:2]) + np.nan_to_num(abs(b[2] - a[2])) * radius
                for pose in np.linspace(a, b, int(way / _SAMPLE) + 2):
                    yield self.floor.area(self.v, pose, level, self.loaded)


def moves_away(drive: Drive, other: Area) -> bool:
    most_air = most_distance = -math.inf
    for body in drive.samples():
        air = min(body.gap(other), (body.margin + other.margin) / 2)
        # Outlines that overlap have no measure of air, so their middles are compared.
        distance = project(other.line, *body.line[0])[0] if air <= 0 else -math.inf
        if air < most_air - _NEARER or -math.inf < distance < most_distance - _NEARER:
            return False
        most_air, most_distance = max(most_air, air), max(most_distance, distance)
    return True
