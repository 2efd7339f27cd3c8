"""Simulated vehicles. Each knows its own authority and nothing of the map or of the others."""

import math
from collections.abc import Sequence

import numpy as np

from agv_coord.lanes.graph import Point
from agv_coord.lanes.vehicle import VehicleSpec
from agv_coord.protocol.vehicles import REPORT, Authorities, Cargo, Power
from agv_coord.sim.physics import motion
from agv_coord.sim.physics.actions import Actions


class SimFleet:
    """The true state of a fleet that follows `protocol.vehicles`."""

    def __init__(
        self,
        specs: Sequence[VehicleSpec],
        positions: Sequence[Point],
        headings: Sequence[float] = (),
        levels: Sequence[int] = (),
    ) -> None:
        """`levels` are numbered as in reports. With none, the vehicles do not say theirs."""
        self._paths = np.zeros((len(specs), motion.MEMORY), motion.WAYPOINT)
        self._vehicles = fleet = np.zeros(len(specs), motion.VEHICLE)
        fleet["vehicle"], fleet["boot"], fleet["cargo"] = np.arange(len(specs)), 1, Cargo.EMPTY
        fleet["x"], fleet["y"] = np.array(positions, float).reshape(-1, 2).T
        fleet["heading"] = [math.remainder(heading, math.tau) for heading in headings] or 0.0
        fleet["level"] = list(levels) or 0
        for state, spec in zip(fleet, specs, strict=True):
            state["top_speed"], state["acceleration"] = spec.speed, spec.acceleration
            state["turn_rate"], state["steers"] = spec.turn_rate, spec.steers_turns
            state["reverses"], state["spins"] = spec.reverse, spec.spin
            if battery := spec.battery:
                state["drain"], state["fill"] = 1 / battery.drive, 1 / battery.charge
                state["power"], state["battery"] = Power.DISCHARGING, battery.start
        # These are updated in place. A pose is x, y and heading.
        self.poses, self.levels = np.zeros((len(specs), 3)), fleet["level"]
        self.cargo, self.batteries = fleet["cargo"], fleet["battery"]
        self.actions = Actions(fleet, self.poses)
        self.step(0.0)

    def receive(self, authorities: Authorities) -> None:
        motion.receive(self._vehicles, self._paths, authorities.heads, authorities.points)
        self.actions.receive(authorities)

    def step(self, dt: float) -> None:
        motion.step(self._vehicles, self._paths, float(dt), self.poses)
        self.actions.step(dt)

    def reports(self) -> np.ndarray:
        reports = np.zeros(len(self._vehicles), REPORT)
        motion.fill_reports(self._vehicles, reports)
        return reports

    def lose_reports(self, count: int) -> None:
        self._vehicles["counter"] += count

    def stall(self, vehicle: int, stalled: bool) -> None:
        self._vehicles["stalled"][vehicle] = stalled

    def misplace(self, vehicle: int, error: Point) -> None:
        """From now on its reports are off by `error`. It truly drives as before."""
        state = self._vehicles[vehicle]
        state["error_x"], state["error_y"] = error

    def reboot(self, vehicle: int) -> None:
        state = self._vehicles[vehicle]
        state["boot"] += 1
        state["counter"], state["next_epoch"], state["rebooted"] = 0, 0, True
        self.actions.forget(vehicle)

    def push(self, vehicle: int, point: Point) -> None:
        """Move a vehicle by hand. It has lost its path, so it stands until its next epoch."""
        self.carry(vehicle, point, self.levels[vehicle])
        state = self._vehicles[vehicle]
        state["speed"], state["received"] = 0.0, -1

    def carry(self, vehicle: int, point: Point, level: int) -> None:
        """Set a vehicle down on a level, as a lift does. It keeps its path."""
        state = self._vehicles[vehicle]
        state["x"], state["y"] = self.poses[vehicle, :2] = point
        state["level"] = level
