"""A robot's pose from the transforms that it publishes."""

import math
from typing import NamedTuple

from agv_coord.lanes.graph import Point

Vector = tuple[float, float, float]
Quaternion = tuple[float, float, float, float]  # x, y, z, w

_KEEPS = 3.0  # s for which a localiser's correction is believed
_GAP = 1.0  # s without odometry, in which the robot may have restarted
_STEP, _SPEED = 0.15, 3.0  # m or rad, and as many a second, that odometry can truly change by
_MOST_FRAMES = 1000


class Transform(NamedTuple):
    parent: str
    translation: Vector
    rotation: Quaternion
    stamp: float  # on the robot's clock


class Pose(NamedTuple):
    at: Point
    heading: float
    stamp: float


class Transforms:
    """Chains the latest transforms from the robot's base up to its map.

    The moving one nearest to the base is the odometry. It alone dates the pose, since a localiser
    dates its correction ahead.
    """

    def __init__(self, map_frame: str, base_frame: str) -> None:
        self._map, self._base = map_frame, base_frame
        self._latest: dict[str, Transform] = {}  # by child
        self._heard: dict[str, float] = {}  # of those that move

    def hear_static(self, transforms: dict[str, Transform]) -> None:
        if len(self._latest) < _MOST_FRAMES:
            self._latest |= transforms

    def hear(self, transforms: dict[str, Transform], now: float) -> Pose | None:
        """Take in one message, by child. Returns the pose if that has brought a new one."""
        if len(self._latest) >= _MOST_FRAMES:
            transforms = {child: t for child, t in transforms.items() if child in self._latest}
        odometry, *corrections = self._moving() or [""]
        if odometry in transforms and self._starts_anew(odometry, transforms[odometry], now):
            # The old correction would put the new odometry in a wrong place.
            self._heard |= dict.fromkeys(corrections, -math.inf)
        self._latest |= transforms
        self._heard |= dict.fromkeys(transforms, now)
        odometry, *_ = self._moving() or [""]
        if odometry not in transforms or self.problem(now):
            return None
        at: Vector = (0.0, 0.0, 0.0)
        ahead: Vector = (1.0, 0.0, 0.0)
        for child in self._chain()[:-1]:
            _, (x, y, z), rotation, _ = self._latest[child]
            at, ahead = _turned(at, rotation), _turned(ahead, rotation)
            at = at[0] + x, at[1] + y, at[2] + z
        return Pose(at[:2], math.atan2(ahead[1], ahead[0]), transforms[odometry].stamp)

    def problem(self, now: float) -> str:
        """Why it has no pose, or nothing."""
        chain = self._chain()
        if not self._latest:
            return "publishes no transforms"
        if len(chain) == 1:
            frames = ", ".join(map(repr, sorted(self._latest)[:6]))
            return f"has no frame {self._base!r}, but {frames}: set `base_frame`"
        if chain[-1] != self._map:
            return (
                f"has no transform from {self._map!r} to {chain[-1]!r}: give its localiser "
                "an initial pose, or set `map_frame`"
            )
        for child in self._moving():
            if now - self._heard[child] > _KEEPS:
                return f"has no recent transform from {self._latest[child].parent!r} to {child!r}"
        return ""

    def _chain(self) -> list[str]:
        chain = [self._base]
        while chain[-1] != self._map and chain[-1] in self._latest:
            if (parent := self._latest[chain[-1]].parent) in chain:
                break
            chain.append(parent)
        return chain

    def _moving(self) -> list[str]:
        return [child for child in self._chain()[:-1] if child in self._heard]

    def _starts_anew(self, child: str, new: Transform, now: float) -> bool:
        old = self._latest[child]
        most = _STEP + _SPEED * (new.stamp - old.stamp)
        turn = math.dist(*(_turned((1.0, 0.0, 0.0), each.rotation) for each in (old, new)))
        step = max(math.dist(old.translation, new.translation), turn)
        return now - self._heard[child] > _GAP or step > most


def _turned(vector: Vector, rotation: Quaternion) -> Vector:
    (a, b, c), (x, y, z, w) = vector, rotation
    scale = 2 / ((x * x + y * y + z * z + w * w) or math.nan)
    i, j, k = scale * (y * c - z * b), scale * (z * a - x * c), scale * (x * b - y * a)
    return a + w * i + y * k - z * j, b + w * j + z * i - x * k, c + w * k + x * j - y * i
