"""How a vehicle's own map lies on the site's."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from agv_coord.errors import InputError
from agv_coord.lanes.graph import Point
from agv_coord.protocol.vehicles import Authority

_LEAST_SPREAD = 0.5  # m between the points of a fit


class Frame(NamedTuple):
    """Turns a point about the origin, and then moves it. A vehicle's gives the site's points."""

    rotation: float = 0.0
    x: float = 0.0
    y: float = 0.0

    @property
    def inverse(self) -> "Frame":
        return Frame(-self.rotation, *Frame(-self.rotation).point((-self.x, -self.y)))

    def point(self, at: Point) -> Point:
        """It also takes a pair of arrays."""
        cos, sin = math.cos(self.rotation), math.sin(self.rotation)
        return cos * at[0] - sin * at[1] + self.x, sin * at[0] + cos * at[1] + self.y

    def heading(self, heading: float) -> float:
        """It also takes an array."""
        if not self.rotation:
            return heading
        return (heading + self.rotation + math.pi) % math.tau - math.pi

    def rows(self, rows: np.ndarray) -> np.ndarray:
        """Rows that begin with x, y and a heading."""
        x, y, heading, *rest = rows.T
        return np.column_stack([*self.point((x, y)), self.heading(heading), *rest])

    def authority(self, authority: Authority) -> Authority:
        if not any(self):
            return authority
        points = authority.points.copy()
        x, y, heading = (points[name].copy() for name in ("x", "y", "heading"))
        points["x"], points["y"] = self.point((x, y))  # type: ignore[arg-type]
        points["heading"] = self.heading(heading)  # type: ignore[arg-type]
        return replace(authority, points=points, origin=self.point(authority.origin))


class Fit(NamedTuple):
    frame: Frame
    errors: list[float]  # m by which each pair is left apart
    mirrored: bool  # whether a mirror image would fit far better


def fit_frame(own: Sequence[Point], site: Sequence[Point]) -> Fit:
    """The frame that brings a vehicle's points closest to the site's, by least squares."""
    a, b = (np.array([complex(*point) for point in points]) for points in (own, site))
    if len(a) < 2 or min(np.abs(z - z[0]).max() for z in (a, b)) < _LEAST_SPREAD:
        raise InputError(
            f"a frame needs two pairs of points or more, at least {_LEAST_SPREAD} m apart"
        )
    frame, errors = _best(a, b)
    return Fit(frame, errors, max(_best(a.conj(), b)[1]) < max(errors) / 10 - 1e-9)


def _best(a: np.ndarray, b: np.ndarray) -> tuple[Frame, list[float]]:
    rotation = cmath.phase(np.vdot(a - a.mean(), b - b.mean()))
    left = b - a * cmath.rect(1, rotation)
    offset = complex(left.mean())
    return Frame(rotation, offset.real, offset.imag), np.abs(left - offset).tolist()
