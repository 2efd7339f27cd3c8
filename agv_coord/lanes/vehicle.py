"""What the coordinator must know of a vehicle to fit it on the lanes."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class VehicleSpec:
    id: str
    radius: float = 0.5  # m, of a circle that holds the vehicle and its load
    speed: float = 1.0  # m/s
    acceleration: float = math.inf  # m/s2, also for braking
    turn_rate: float = math.inf  # rad/s, on the spot
    margin: float = 0.2  # m of air kept between vehicles
    tolerance: float = 0.0  # m that it may be off its path, or short of a point it reports
    level: str = ""
    gives_back: bool = True  # whether it can confirm that it has given a grant back
    vertex_stops: bool = False  # whether it can stop only on the map's vertices
    absent: bool = False  # not on the floor until it first reports

    @property
    def reach(self) -> float:
        """Two vehicles' paths stay at least the sum of their reaches apart."""
        return self.radius + self.tolerance + self.margin / 2
