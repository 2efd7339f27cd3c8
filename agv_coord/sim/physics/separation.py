"""How near the vehicles' true bodies come. It shares no geometry with the coordinator."""

import math
from collections.abc import Sequence

import numpy as np
import shapely

from agv_coord.kernels import kernel, record
from agv_coord.lanes.vehicle import VehicleSpec
from agv_coord.protocol.vehicles import Cargo
from agv_coord.sim.vehicles import SimFleet

_TOUCH = 1e-3  # m of overlap between circles that count as a contact
_BODY = record(radius="f8", circle="?")  # the radius holds it, loaded or not
_Stance = tuple[float, float, float, int, float]  # x, y, heading, cargo and radius


def body_at(
    spec: VehicleSpec, pose: Sequence[float], loaded: bool = False
) -> tuple[shapely.Geometry, float]:
    x, y, heading = pose
    if not (outline := (loaded and spec.loaded_footprint) or spec.footprint):
        return shapely.Point(x, y), spec.radius
    cos, sin = math.cos(heading), math.sin(heading)
    corners = [(x + cos * a - sin * b, y + sin * a + cos * b) for a, b in outline]
    return shapely.polygons(corners), 0.0


def overlapping(
    specs: Sequence[VehicleSpec], poses: Sequence[Sequence[float]]
) -> list[tuple[int, int]]:
    """The pairs of empty vehicles that overlap, each on its own `level`."""
    bodies = [body_at(spec, pose) for spec, pose in zip(specs, poses, strict=True)]
    shapes = [shape.buffer(more - _TOUCH / 2, 32) for shape, more in bodies]
    pairs = shapely.STRtree(shapes).query(shapes, "intersects").T.tolist() if shapes else []
    return sorted((a, b) for a, b in pairs if a < b and specs[a].level == specs[b].level)


class Bodies:
    """The fleet's outlines where they are now."""

    def __init__(self, specs: Sequence[VehicleSpec], fleet: SimFleet) -> None:
        self._specs, self._fleet = specs, fleet
        self.bounds = np.array([_bound(spec) for spec in specs], _BODY)
        self._radii = self.bounds["radius"].tolist()

    def shape(self, v: int) -> tuple[shapely.Geometry, float]:
        """A point or a polygon, and by how much the body reaches beyond it."""
        loaded = self._fleet.cargo[v] == Cargo.LOADED
        return body_at(self._specs[v], self._fleet.poses[v].tolist(), loaded)

    def stance(self, v: int) -> _Stance:
        x, y, heading = self._fleet.poses[v].tolist()
        return x, y, heading, int(self._fleet.cargo[v]), self._radii[v]

    def gap(self, a: int, b: int) -> float:
        """The air between two vehicles. Polygons that overlap have 0."""
        (one, more), (other, still_more) = self.shape(a), self.shape(b)
        return float(one.distance(other)) - more - still_more


class Separation:
    def __init__(self, bodies: Bodies, fleet: SimFleet) -> None:
        self._bodies, self._fleet = bodies, fleet
        self._order = np.arange(len(bodies.bounds))  # along x; nearly sorted from the last sample
        self._pairs = np.zeros((16, 2), np.int64)
        self.least = np.full(2, math.inf)  # between centres, and between bodies
        self.contacts = 0  # samples of a pair that overlap
        self.touching: list[tuple[int, int]] = []  # those of the last sample
        # Outlines are slow to compare, so a pair's gap serves until they may have used it up.
        self._gaps: dict[tuple[int, int], tuple[float, tuple[_Stance, _Stance]]] = {}

    def sample(self, present: np.ndarray) -> None:
        fleet = self._fleet
        # A copy, since a view has another type for Numba when the fleet has only one vehicle.
        scene = fleet.poses, fleet.levels.copy(), present, self._bodies.bounds
        count = _sweep(*scene, self._order, self.least, self._pairs)
        if count > len(self._pairs):
            self._pairs = np.zeros((2 * count, 2), np.int64)
            count = _sweep(*scene, self._order, self.least, self._pairs)
        self.touching = []
        before, self._gaps = self._gaps, {}
        for a, b in self._pairs[:count].tolist():
            stances = self._bodies.stance(a), self._bodies.stance(b)
            air, then = before.get((a, b), (-math.inf, stances))
            if air - sum(map(_moved, then, stances)) <= max(self.least[1], 0.0):
                air, then = self._bodies.gap(a, b), stances
            self._gaps[a, b] = air, then
            self.least[1] = min(self.least[1], air)
            self.touching += [(min(a, b), max(a, b))] * (air <= 0)
        self.contacts += len(self.touching)


def _moved(then: _Stance, now: _Stance) -> float:
    """No point of the body has come further than this."""
    turned = abs(now[2] - then[2]) * now[4]
    return math.dist(then[:2], now[:2]) + turned if then[3] == now[3] else math.inf


def _bound(spec: VehicleSpec) -> tuple[float, bool]:
    corners = [math.hypot(*corner) for corner in (*spec.footprint, *spec.loaded_footprint)]
    return max([spec.radius, *corners]), not corners


@kernel
def _sweep(
    poses: np.ndarray,
    level: np.ndarray,
    present: np.ndarray,
    bodies: np.ndarray,
    order: np.ndarray,
    least: np.ndarray,
    pairs: np.ndarray,
) -> int:
    """Lower the least distances, looking only at pairs near along x.

    A pair that overlaps, or whose outlines may matter, is counted and left to the caller: in
    `pairs`, as far as there is room.
    """
    widest = 0.0
    for i in range(len(order)):
        v, j, widest = order[i], i, max(widest, 2 * bodies[i].radius)
        while j and poses[order[j - 1], 0] > poses[v, 0]:
            order[j], j = order[j - 1], j - 1
        order[j] = v
    count = 0
    for i in range(len(order)):
        a = order[i]
        for b in order[i + 1 :]:
            dx = poses[b, 0] - poses[a, 0]
            if dx > max(least[1], 0.0) + widest:
                break
            if not (present[a] and present[b]) or level[a] != level[b]:
                continue
            distance = math.sqrt(dx * dx + (poses[b, 1] - poses[a, 1]) ** 2)
            air, least[0] = distance - bodies[a].radius - bodies[b].radius, min(least[0], distance)
            if bodies[a].circle and bodies[b].circle and air >= -_TOUCH:
                least[1] = min(least[1], air)
            elif air <= max(least[1], 0.0):
                pairs[count % len(pairs), 0], pairs[count % len(pairs), 1] = a, b
                count += 1
    return count
