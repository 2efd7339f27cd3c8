"""Turns curves into the few straight pieces that vehicles drive."""

import math
from bisect import bisect_right
from collections.abc import Callable, Sequence
from itertools import accumulate, pairwise

from agv_coord.files import limits
from agv_coord.files.field import Field
from agv_coord.lanes.graph import Point

CHORD_ERROR = 0.02  # m
_MOST_HALVINGS = 10


def sample(curve: Callable[[float], Point], breaks: Sequence[float]) -> list[Point]:
    """Points along a curve that is smooth between `breaks`, dense enough for `corners`."""
    points = [curve(breaks[0])]

    def halve(low: float, high: float, end: Point, depth: int) -> None:
        middle = (low + high) / 2
        point = curve(middle)
        # An S-bend has its middle on the chord, so the first two halvings are unconditional.
        flat = depth >= 2 and not off_segment(point, points[-1], end) > CHORD_ERROR / 8
        if flat or depth >= _MOST_HALVINGS:
            points.extend((point, end))
        else:
            halve(low, middle, point, depth + 1)
            halve(middle, high, end, depth + 1)

    for low, high in pairwise(breaks):
        halve(low, high, curve(high), 0)
    return points


def bezier(controls: Sequence[Point]) -> list[Point]:
    def curve(t: float) -> Point:
        points = list(controls)
        while len(points) > 1:
            points = [_between(a, b, t) for a, b in pairwise(points)]
        return points[0]

    return sample(curve, (0.0, 1.0))


def nurbs(
    degree: int, knots: Sequence[float], controls: Sequence[Point], weights: Sequence[float]
) -> list[Point]:
    """De Boor's algorithm in homogeneous coordinates. The knots must span some interval."""
    weighted = [(x * w, y * w, w) for (x, y), w in zip(controls, weights, strict=True)]
    breaks = sorted(set(knots[degree : len(controls) + 1]))

    def curve(u: float) -> Point:
        span = bisect_right(knots, min(u, breaks[-2])) - 1
        points: list[tuple[float, ...]] = list(weighted[span - degree : span + 1])
        for step in range(1, degree + 1):
            for j in range(degree, step - 1, -1):
                low, high = knots[span - degree + j], knots[span + 1 + j - step]
                t = (u - low) / (high - low)
                pairs = zip(points[j - 1], points[j], strict=True)
                points[j] = tuple(a * (1 - t) + b * t for a, b in pairs)
        x, y, w = points[degree]
        return x / w, y / w

    return sample(curve, breaks)


def check_controls(controls: Sequence[Point], place: Field) -> None:
    """Refuse a curve that would take long to sample."""
    if len(controls) > limits.CURVE_CONTROLS:
        raise place.error(f"has more than the limit of {limits.CURVE_CONTROLS:,} control points")
    if not _distances(controls)[-1] <= limits.CURVE_METRES:
        raise place.error(f"the curve is longer than the limit of {limits.CURVE_METRES:,} m")


def fit(line: Sequence[Point], start: Point, end: Point) -> list[Point]:
    """The line shifted, turned and scaled so that it runs from `start` to `end`."""
    if (line[0], line[-1]) == (start, end):
        return list(line)
    first, chord = complex(*line[0]), complex(*line[-1]) - complex(*line[0])
    factor = (complex(*end) - complex(*start)) / chord if abs(chord) > CHORD_ERROR else 1
    moved = (complex(*start) + (complex(*point) - first) * factor for point in line[1:-1])
    return [start, *((point.real, point.imag) for point in moved), end]


def corners(line: Sequence[Point]) -> list[Point]:
    """The inner points that keep a polyline within the chord error: a lane's `via`."""
    kept, anchor = [], 0
    while anchor < len(line) - 1:
        # Gallop, then bisect, to the farthest point that one chord can reach.
        reach, step, growing = anchor + 1, 1, True
        while step:
            far = reach + step
            fits = far < len(line) and all(
                off_segment(line[i], line[anchor], line[far]) <= CHORD_ERROR * 7 / 8
                for i in range(anchor + 1, far)
            )
            reach, growing = (far if fits else reach), growing and fits
            step = step * 2 if growing else step // 2
        anchor = reach
        kept.append((round(line[anchor][0], 4), round(line[anchor][1], 4)))
    return kept[:-1]


def same_course(first: Sequence[Point], second: Sequence[Point]) -> bool:
    """Whether two polylines are samplings of one curve."""
    return _follows(first, second) and _follows(second, first)


def off_segment(point: Point, start: Point, end: Point) -> float:
    dx, dy = end[0] - start[0], end[1] - start[1]
    along = (point[0] - start[0]) * dx + (point[1] - start[1]) * dy
    t = min(1.0, max(0.0, along / (dx * dx + dy * dy or 1.0)))
    return math.hypot(start[0] + t * dx - point[0], start[1] + t * dy - point[1])


def _follows(line: Sequence[Point], other: Sequence[Point]) -> bool:
    """Whether each corner of `line` is near `other`, about as far along it."""
    along, other_along = _distances(line), _distances(other)
    for point, distance in zip(line, along, strict=True):
        i = bisect_right(other_along, distance / (along[-1] or 1.0) * other_along[-1])
        near = pairwise(other[max(0, i - 3) : i + 3])
        if all(off_segment(point, a, b) > 1.5 * CHORD_ERROR for a, b in near):
            return False
    return True


def _distances(line: Sequence[Point]) -> list[float]:
    return list(accumulate((math.dist(a, b) for a, b in pairwise(line)), initial=0.0))


def _between(a: Point, b: Point, t: float) -> Point:
    return a[0] * (1 - t) + b[0] * t, a[1] * (1 - t) + b[1] * t
