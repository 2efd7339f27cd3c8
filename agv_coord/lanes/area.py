"""The space that a body may take up, and how far two such spaces are apart."""

import math
from dataclasses import dataclass

import numpy as np

from agv_coord.kernels import Record, inner, kernel
from agv_coord.lanes.body import LEG, Body
from agv_coord.lanes.geometry import CORNER, project, wrap
from agv_coord.lanes.ragged import spread
from agv_coord.lanes.vehicle import Drive

TOUCH = 1e-6  # m; bodies exactly the margin apart do not exclude each other
_SAMPLE = 0.05  # m between the poses at which a drive is seen to move away
_NEARER = 0.005  # m by which a distance may dip meanwhile, for rounding


@dataclass(frozen=True, eq=False)
class Area:
    """What a body sweeps along some poses, with its tolerances."""

    body: Body
    line: np.ndarray  # rows (x, y) of the point that follows the lane
    levels: np.ndarray  # the level's number at each
    sweeps: np.ndarray  # padded by half the margin too
    margin: float = 0.0
    tolerance: float = 0.0

    @classmethod
    def swept(
        cls,
        body: Body,
        poses: np.ndarray,
        level: int | np.ndarray,
        margin: float = 0.0,
        tolerance: float = 0.0,
    ) -> "Area":
        """From each row (x, y, heading), the body turns to the next heading and drives straight.

        It turns by just the difference, so headings are not wrapped. NaN stands for any heading.
        """
        poses = np.asarray(poses, float).reshape(-1, 3)
        levels = np.broadcast_to(level, len(poses))
        at, heading = poses[:, 0] + 1j * poses[:, 1], poses[:, 2]
        if body.outline and np.isnan(heading).any():
            body = Body((), body.reach)
        before = np.maximum(np.arange(len(at)) - 1, 0)
        legs = np.zeros(len(at), LEG)
        legs["a"], legs["b"] = np.where(levels == levels[before], at[before], at), at
        legs["heading"], legs["level"] = heading, levels
        if body.outline:
            turns = legs[before]
            turns["a"], turns["turn"] = turns["b"], heading - heading[before]
            legs = np.concatenate([legs, turns[turns["turn"] != 0]], dtype=LEG)
        line = np.ascontiguousarray(poses[:, :2])
        return cls(body, line, levels, body.sweeps(legs)[0], margin, tolerance)

    @classmethod
    def disc(cls, x: float, y: float, radius: float, level: int = 0) -> "Area":
        return cls.swept(Body((), float(radius)), np.array([x, y, 0.0]), level)

    def gap(self, other: "Area") -> float:
        """The air between two areas: not positive where they meet, and endless across levels."""
        return self._least(other, -math.inf, math.inf) + (self.margin + other.margin) / 2

    def clears(self, other: "Area") -> bool:
        """Whether the two keep the mean of their margins."""
        return self._least(other, -TOUCH, -TOUCH) >= -TOUCH

    def moves_away(self, poses: np.ndarray, other: "Area") -> bool:
        """Whether the body never comes nearer to another area, on the poses that made this one."""
        at, heading = poses[:, 0] + 1j * poses[:, 1], np.nan_to_num(poses[:, 2])
        turn, step = np.diff(heading) * bool(self.body.outline), np.diff(at)
        # Each leg is a turn and then a drive.
        ways = np.column_stack([np.abs(turn) * self.body.reach, np.abs(step)]).ravel()
        counts = (ways / _SAMPLE).astype(int) + 2
        part, nth = spread(counts)
        leg, share = part // 2, nth / (counts[part] - 1)
        samples = np.zeros(len(leg), LEG)
        samples["a"] = samples["b"] = at[leg] + step[leg] * share * (part % 2)
        samples["heading"] = heading[leg] + turn[leg] * np.maximum(share, part % 2)
        samples["level"] = self.levels[leg + 1]
        sweeps = self.body.sweeps(samples)[0].reshape(len(leg), -1)
        theirs, margin = (other.sweeps, other.body.corners), (self.margin + other.margin) / 2
        return _moves_away(sweeps, self.body.corners, *theirs, other.line, float(margin))

    def touches(
        self, sweeps: np.ndarray, corners: np.ndarray, first: np.ndarray, end: np.ndarray
    ) -> np.ndarray:
        """For each range of some other sweeps, whether it comes too close."""
        found = np.empty(len(first), bool)
        spans = np.column_stack([first, end]).astype(np.int64)
        _fill_touches(self.sweeps, self.body.corners, sweeps, corners, spans, found)
        return found

    def _least(self, other: "Area", low: float, high: float) -> float:
        ours, theirs = self.body.corners, other.body.corners
        return least_air(self.sweeps, ours, other.sweeps, theirs, low, high)


def poses_along(pose: tuple[float, float, float], points: np.ndarray) -> np.ndarray:
    """The poses for `Area.swept` of a vehicle that drives from a pose to points of an authority."""
    rows = [pose]
    for x, y, drive, wanted in points[["x", "y", "drive", "heading"]].tolist():
        was_x, was_y, heading = rows[-1]
        far = math.hypot(x - was_x, y - was_y) > 1e-6 and drive != Drive.RIDE
        turn = 0.0
        if drive in (Drive.LEFT, Drive.RIGHT):
            turn = _turn_towards(wanted - heading, 1 if drive == Drive.LEFT else -1)
        elif far:
            bearing = math.atan2(y - was_y, x - was_x) + math.pi * (drive == Drive.BACKWARD)
            turn = wrap((bearing if drive == Drive.FREE else wanted) - heading)
            # Nothing says which way it turns at a sharp corner.
            turn += math.copysign(2 * math.pi, turn) * (abs(turn) > CORNER + 1e-6)
        rows.append((x, y, heading + turn))
    return np.array(rows, float)


def _turn_towards(angle: float, way: int) -> float:
    """One that is a hair past its heading does not go all the way round."""
    return way * ((way * angle + CORNER / 10) % (2 * math.pi) - CORNER / 10)


@inner
def _dot(p: complex, q: complex) -> float:
    return p.real * q.real + p.imag * q.imag


@inner
def _cross(p: complex, q: complex) -> float:
    return p.real * q.imag - p.imag * q.real


@inner
def _furthest(sweep: Record, corners: np.ndarray, way: complex, origin: complex) -> complex:
    """The corner of a sweep that lies furthest along a direction, seen from `origin`."""
    a, b = sweep.a - origin, sweep.b - origin
    best, most = a, -math.inf
    for i in range(sweep.first, sweep.end):
        for point in (a + sweep.facing_a * corners[i], b + sweep.facing_b * corners[i]):
            if _dot(point, way) > most:
                best, most = point, _dot(point, way)
    return best


@inner
def extent(sweeps: np.ndarray, corners: np.ndarray, way: complex, origin: complex) -> float:
    """How far some sweeps reach from a point, along a direction of length one."""
    most = -math.inf
    for sweep in sweeps:
        most = max(most, _dot(_furthest(sweep, corners, way, origin), way) + sweep.pad)
    return most


@inner
def _nearest(p: complex, q: complex) -> complex:
    """The point of a segment that is nearest to the origin."""
    return p + (q - p) * min(1.0, max(0.0, _dot(p, p - q) / max(_dot(q - p, q - p), 1e-30)))


@inner
def _distance(
    s: Record, ours: np.ndarray, t: Record, theirs: np.ndarray, low: float, high: float
) -> float:
    """Between the hulls of two sweeps, by GJK. It is exact only between `low` and `high`."""
    way = t.a + t.b - s.a - s.b
    near = p = q = _furthest(s, ours, way, s.a) - _furthest(t, theirs, -way, s.a)
    least = 0.0
    for _ in range(64):
        most = math.sqrt(_dot(near, near))
        if most < max(low, 1e-9):
            return most
        new = _furthest(s, ours, -near, s.a) - _furthest(t, theirs, near, s.a)
        least = max(least, _dot(near, new) / most)
        if least >= high or least > most - 1e-9:
            break
        turns = _cross(p, q), _cross(q, new), _cross(new, p)
        if least == 0 and (min(turns) > 0 or max(turns) < 0):
            break
        by_p, by_q = _nearest(p, new), _nearest(q, new)
        near, p = (by_p, p) if _dot(by_p, by_p) < _dot(by_q, by_q) else (by_q, q)
        q = new
    return least


@kernel
def least_air(
    a: np.ndarray, ours: np.ndarray, b: np.ndarray, theirs: np.ndarray, low: float, high: float
) -> float:
    """The least distance between two lists of sweeps: `high` at most, and any below `low`."""
    for i in range(len(a)):
        for j in range(len(b)):
            s, t = a[i], b[j]
            apart, room = (s.a + s.b - t.a - t.b) * 0.5, max(0.0, s.size + t.size + high)
            if s.level == t.level and _dot(apart, apart) <= room * room:
                pad = s.pad + t.pad
                distance = _distance(s, ours, t, theirs, low + pad, high + pad)
                if distance < high + pad:
                    high = distance - pad
                if high < low:
                    return high
    return high


@inner
def too_close(a: np.ndarray, ours: np.ndarray, b: np.ndarray, theirs: np.ndarray) -> bool:
    return least_air(a, ours, b, theirs, -TOUCH, -TOUCH) < -TOUCH


@kernel
def _moves_away(
    samples: np.ndarray,
    ours: np.ndarray,
    b: np.ndarray,
    theirs: np.ndarray,
    line: np.ndarray,
    margin: float,
) -> bool:
    most_air = most_distance = -math.inf
    for a in samples:
        air = least_air(a, ours, b, theirs, -math.inf, 0.0) + margin
        # Outlines that overlap have no measure of air, so their middles are compared.
        distance = project(line, a[0].a.real, a[0].a.imag)[0] if air <= 0 else -math.inf
        if air < most_air - _NEARER or -math.inf < distance < most_distance - _NEARER:
            return False
        most_air, most_distance = max(most_air, air), max(most_distance, distance)
    return True


@kernel
def _fill_touches(
    a: np.ndarray,
    ours: np.ndarray,
    b: np.ndarray,
    theirs: np.ndarray,
    spans: np.ndarray,
    out: np.ndarray,
) -> None:
    for i in range(len(out)):
        out[i] = too_close(a, ours, b[spans[i, 0] : spans[i, 1]], theirs)
