"""The distances that lanes must keep for a fleet, from walls and from each other."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from agv_coord.lanes.body import outline_of
from agv_coord.lanes.graph import Facing
from agv_coord.lanes.vehicle import VehicleSpec

_AIR = 0.1  # m beside a body, wherever the floor has it
_SLACK = 0.02  # m, so that rounding leaves two lanes far enough apart
_LEAST_GAP = 0.5  # m; cells are never closer


@dataclass(frozen=True)
class Size:
    """All in metres from the point that follows the lane."""

    side: float  # to a wall beside a straight lane, at least
    front: float  # to a wall ahead; 0 for a disc
    rear: float
    swing: float  # to any wall while it turns on the spot
    gap: float  # between two lanes on which vehicles pass each other
    spacing: float  # between two vertices on which vehicles turn

    @classmethod
    def of(cls, specs: Sequence[VehicleSpec]) -> "Size":
        """For the largest of the fleet, loaded or not."""
        rows = []
        for spec in specs:
            corners = [complex(*c) for load in (False, True) for c in outline_of(spec, load)]
            points = np.array(corners + [1j * spec.radius] * (not spec.footprint))
            side, swing = np.abs(points.imag).max(), np.abs(points).max()
            ends = (max(0, (way * points.real).max()) + spec.tolerance for way in (1, -1))
            side, swing = side + spec.tolerance, swing + spec.tolerance
            apart = (max(2 * half + spec.margin + _SLACK, _LEAST_GAP) for half in (side, swing))
            rows.append([side, *(end * bool(corners) for end in ends), swing, *apart])
        return cls(*np.max(rows, axis=0).tolist())

    def ends(self, a: complex, b: complex, facing: Facing = Facing.FREE) -> np.ndarray:
        """Points round the body at both ends of a straight lane, on which it faces like this."""
        ahead, behind = {
            Facing.FREE: (self.overhang, self.overhang),
            Facing.FORWARD: (self.front, self.rear),
            Facing.BACKWARD: (self.rear, self.front),
        }[facing]
        corners = (
            np.array([ahead, -behind, -behind, ahead]) + np.array([1j, 1j, -1j, -1j]) * self.side
        )
        box = np.linspace(corners, np.roll(corners, 1), 60).ravel() * np.exp(1j * np.angle(b - a))
        return np.r_[a + box, b + box]

    @property
    def overhang(self) -> float:
        return max(self.front, self.rear)

    @property
    def ample(self) -> float:
        """To a wall, where the floor leaves a choice."""
        return self.swing + _AIR
