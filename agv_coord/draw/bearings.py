"""The directions in which a floor's walls run."""

import math

import numpy as np
from scipy import ndimage

from agv_coord.lanes.occupancy import Occupancy

_POINTS = 20_000  # of the walls, which are looked at
_COARSE, _FINE = math.radians(0.5), math.radians(0.02)
_APART = math.radians(12)  # between two bearings
_LEAST_SHARE = 0.12  # of the main bearing's strength
_MOST = 3
_SQUARE = math.radians(0.1)  # a bearing as near as this to the image's is the image's


def bearings(floor: Occupancy, reached: np.ndarray) -> list[float]:
    """The main one first. Each stands for itself and for the direction across it.

    `reached` marks the pixels of the floor whose outline counts.
    """
    rows, columns = np.nonzero(reached & ~ndimage.binary_erosion(reached))
    rng = np.random.default_rng(0)
    some = rng.permutation(len(rows))[:_POINTS]
    # Without the jitter, the pixel grid itself would look like walls.
    walls = columns[some] + rng.random(len(some)) + 1j * (rows[some] + rng.random(len(some)))
    angles = np.arange(0, math.pi / 2, _COARSE)
    strength = np.array([_alignment(walls, angle, 4) for angle in angles])
    strength -= ndimage.median_filter(strength, round(2 * _APART / _COARSE), mode="wrap")
    least, found = _LEAST_SHARE * strength.max(), list[float]()
    while len(found) < _MOST and (not found or strength.max() > least):
        near = angles[strength.argmax()] + np.arange(-_COARSE, _COARSE, _FINE)
        best = max(near, key=lambda angle: _alignment(walls, angle, 1))
        found.append(0.0 if abs(math.remainder(best, math.pi / 2)) < _SQUARE else best)
        strength[np.abs((angles - best + math.pi / 4) % (math.pi / 2) - math.pi / 4) < _APART] = 0
    return [angle + floor.yaw for angle in found]


def _alignment(points: np.ndarray, angle: float, width: float) -> float:
    """How many pairs of points share a strip of this width, along the angle or across it."""
    turned = points * np.exp(-1j * angle) / width
    counts = (np.bincount((v - v.min()).astype(int)) for v in (turned.real, turned.imag))
    return float(sum((count.astype(float) ** 2).sum() for count in counts))
