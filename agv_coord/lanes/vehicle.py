"""What the coordinator must know of a vehicle to fit it on the lanes."""

import math
from dataclasses import dataclass
from enum import IntEnum

Outline = tuple[tuple[float, float], ...]  # about the point that follows the lane, x forward


class Drive(IntEnum):
    """How a vehicle gets to a point of its path."""

    FREE = 0  # forwards, after turning towards the point whichever way it likes
    FORWARD = 1
    BACKWARD = 2
    LEFT = 3  # a turn on the spot, anticlockwise
    RIGHT = 4
    RIDE = 5  # a lift has carried it there


@dataclass(frozen=True)
class Battery:
    drive: float  # s of driving or turning in a full battery
    charge: float  # s to fill an empty one
    start: float = 1.0  # the share that a simulated vehicle starts with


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
    type: str = ""  # a name that lanes, vertices and tasks refer to
    footprint: Outline = ()  # empty: its circle. Otherwise `radius` is that of its furthest corner
    loaded_footprint: Outline = ()  # empty: as `footprint`
    reverse: bool = False  # whether it may drive backwards
    spin: bool = True  # whether it may turn on the spot
    steers_turns: bool = True  # whether its link can tell it which way to turn
    heading_tolerance: float = 0.0  # rad that its heading may be off
    battery: Battery | None = None
    post: str = ""  # the vertex where it waits for work, if it has one of its own
    loaded_speed: float = math.inf  # m/s while it carries a load, where that is below `speed`
    capacity: int = 0  # loads that it can have aboard, also of several tasks; 0: one task at a time

    @property
    def reach(self) -> float:
        """Two vehicles' paths stay at least the sum of their reaches apart."""
        return self.radius + self.tolerance + self.margin / 2
