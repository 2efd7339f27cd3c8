"""How old a robot's poses are, and whether it stands, judged from the poses alone."""

import math
from collections import deque

import numpy as np

from agv_coord.lanes.graph import Point

_WINDOW = 0.6  # s of poses that speed is fitted to
_STANDING = 0.08  # m/s: any less is taken for noise
_NOT_TURNING = 0.15  # rad/s, likewise
_MEMORY = 5.0  # s of hearing the robot for which its quickest pose is remembered
_GAP = 0.5  # s; silence beyond this does not count as hearing it


class Stamps:
    """Reads the age of poses from their stamps, with no need for the two clocks to agree.

    The pose that came quickest of late counts as new. A robot's clock that is set back is
    followed once it has been heard for a while.
    """

    def __init__(self) -> None:
        self.frozen = False  # whether it stamps its poses, and has sent the last one again
        self._stamps = 0  # how many different ones it has sent, up to 2
        self._heard_for, self._heard_at = 0.0, -math.inf
        self._delays: deque[tuple[float, float]] = deque()  # each with `_heard_for`; they rise
        self._newest, self._newest_for, self._lag = -math.inf, 0.0, 0.0

    def lag(self, stamp: float, now: float) -> float | None:
        """How late a pose is, or None if a newer one has come before it."""
        self._heard_for += min(now - self._heard_at, _GAP)
        self._heard_at, forgotten = now, self._heard_for - _MEMORY
        if stamp < self._newest and self._newest_for > forgotten:
            return None
        self._newest_for = self._heard_for
        delays = self._delays
        while delays and delays[0][1] <= forgotten:
            delays.popleft()
        self._stamps = min(self._stamps + (stamp != self._newest), 2)
        self.frozen = stamp == self._newest and self._stamps == 2
        if stamp == self._newest:  # it sets no stamps, or repeats its last pose while it stands
            return self._lag if delays else 0.0
        while delays and delays[-1][0] >= now - stamp:
            delays.pop()
        delays.append((now - stamp, self._heard_for))
        self._newest, self._lag = stamp, now - stamp - delays[0][0]
        return self._lag


class Motion:
    """Fits a line through the latest poses, which averages out their noise."""

    def __init__(self) -> None:
        self.speed = self.turn_rate = math.nan  # until poses span the window
        self._poses: deque[tuple[float, float, float, float]] = deque(maxlen=200)
        self._since = -math.inf

    def stands(self, turning_counts: bool) -> bool:
        return self.speed < _STANDING and not (turning_counts and self.turn_rate > _NOT_TURNING)

    def restart(self, now: float) -> None:
        """Judge only by poses that are taken from now on."""
        self._poses.clear()
        self._since, self.speed, self.turn_rate = now, math.nan, math.nan

    def add(self, at: Point, heading: float, taken: float) -> None:
        poses = self._poses
        if poses:
            heading = poses[-1][3] + math.remainder(heading - poses[-1][3], math.tau)
        if taken >= (poses[-1][0] + _WINDOW / 100 if poses else self._since):
            poses.append((taken, *at, heading))
        while len(poses) > 2 and taken - poses[1][0] >= _WINDOW:
            poses.popleft()

    def fit(self) -> None:
        if not self._poses or self._poses[-1][0] - self._poses[0][0] < _WINDOW:
            return
        poses = np.array(self._poses)
        centred = poses - poses.mean(axis=0)
        times = centred[:, 0]
        dx, dy, turn = (times @ centred[:, 1:] / (times @ times)).tolist()
        self.speed, self.turn_rate = math.hypot(dx, dy), abs(turn)
