"""Simulated doors and lifts. They trust their commands, and notice who trespasses."""

import math
from collections.abc import Callable, Iterable

import numpy as np
import shapely

from agv_coord.lanes.graph import LaneMap, Vertex
from agv_coord.protocol.devices import CLOSED, MOVING, OPEN, DeviceCommand, DeviceState
from agv_coord.sim.physics.separation import Bodies
from agv_coord.sim.vehicles import SimFleet

_CABIN = 1.0  # m from its vertex, within which a vehicle is in a lift
_STILL = 2e-3  # m


class _Machine:
    """It goes from one state at rest to another in a fixed time, and finishes each move."""

    def __init__(self, kind: str, name: str, time: float, states: Iterable[str]) -> None:
        self.kind, self.name, self._time, self._states = kind, name, time, tuple(states)
        self.state = self.origin = self._target = self.wanted = self._states[0]
        self.request, self._left = 0, 0.0
        self.jammed = self.silent = self.fault = False

    @property
    def busy(self) -> bool:
        return not (self.jammed or self.fault) and self.state != self.wanted

    def receive(self, command: DeviceCommand) -> None:
        if not self.silent and command.request > self.request:
            self.request = command.request
            self.wanted = command.wanted if command.wanted in self._states else self._target

    def step(self, dt: float) -> bool:
        """Returns whether its state has changed."""
        if self.jammed:
            return False
        if self.state == MOVING:
            self._left -= dt
            self.state = self._target if self._left <= 1e-9 else MOVING
            return self.state != MOVING
        if not self.busy:
            return False
        self.origin, self.state, self._target = self.state, MOVING, self.wanted
        self._left = self._time
        return True


class SimDevices:
    """`changed(kind, name, state)` hears of each state, from the first on."""

    def __init__(
        self,
        lane_map: LaneMap,
        fleet: SimFleet,
        bodies: Bodies,
        changed: Callable[[str, str, str], None],
    ) -> None:
        self._map, self._fleet, self._bodies, self._changed = lane_map, fleet, bodies, changed
        doors = [_Machine("door", door.name, door.time, (CLOSED, OPEN)) for door in lane_map.doors]
        self.machines = {door.name: door for door in doors}
        # Each place is a machine, the state in which it may be entered, and where it is.
        self._places = [(self.machines[name], OPEN, at) for name, at in _doorways(lane_map)]
        for lift in lane_map.lifts:
            cabins = {cabin.name: cabin for cabin in (lane_map.vertices[i] for i in lift.cabins)}
            machine = self.machines[lift.name] = _Machine("lift", lift.name, lift.time, cabins)
            self._places += [(machine, name, cabin) for name, cabin in cabins.items()]
        self._before = fleet.poses[:, :2].copy()
        self.trespasses = 0  # samples of a vehicle in a shut door, or driving at an absent lift
        self.rides = self.empty_rides = 0
        for machine in self.machines.values():
            changed(machine.kind, machine.name, machine.state)

    def __len__(self) -> int:
        return len(self.machines)

    @property
    def busy(self) -> bool:
        return any(machine.busy for machine in self.machines.values())

    def receive(self, commands: Iterable[DeviceCommand]) -> None:
        for command in commands:
            if command.name in self.machines:
                self.machines[command.name].receive(command)

    def states(self) -> list[DeviceState]:
        heard = (machine for machine in self.machines.values() if not machine.silent)
        return [DeviceState(m.name, m.state, m.request, m.fault) for m in heard]

    def step(self, dt: float, present: np.ndarray) -> None:
        """Call it after the vehicles have moved."""
        for machine, state, place in self._places:
            if machine.state != state:
                self.trespasses += self._trespassers(machine, place, present)
        for machine in self.machines.values():
            if machine.step(dt):
                self._changed(machine.kind, machine.name, machine.state)
                if machine.kind == "lift" and machine.state != MOVING:
                    self._set_down(machine, present)
        self._before[:] = self._fleet.poses[:, :2]

    def _near(self, place: Vertex, reach: np.ndarray | float, present: np.ndarray) -> list[int]:
        poses, here = self._fleet.poses, self._fleet.levels == self._level(place)
        near = np.hypot(poses[:, 0] - place.x, poses[:, 1] - place.y) <= reach
        return np.flatnonzero(near & here & present).tolist()

    def _level(self, place: Vertex) -> int:
        return 1 + self._map.levels.index(place.level)

    def _trespassers(self, machine: _Machine, place: Vertex, present: np.ndarray) -> int:
        if machine.kind == "lift":
            inside = self._near(place, _CABIN, present)
            return sum(
                math.dist(self._before[v], self._fleet.poses[v, :2]) > _STILL for v in inside
            )
        shapes = map(self._bodies.shape, self._near(place, self._bodies.bounds["radius"], present))
        return sum(
            shape.distance(shapely.Point(place.x, place.y)) <= more for shape, more in shapes
        )

    def _set_down(self, lift: _Machine, present: np.ndarray) -> None:
        a, b = (self._map.vertices[self._map.index[name]] for name in (lift.origin, lift.state))
        riders = self._near(a, _CABIN, present)
        self.rides, self.empty_rides = self.rides + 1, self.empty_rides + (not riders)
        for v in riders:
            x, y = self._fleet.poses[v, :2].tolist()
            self._fleet.carry(v, (x - a.x + b.x, y - a.y + b.y), self._level(b))


def _doorways(lane_map: LaneMap) -> Iterable[tuple[str, Vertex]]:
    for lane in lane_map.lanes:
        if lane.door:
            a, b = lane_map.vertices[lane.start], lane_map.vertices[lane.end]
            line = shapely.LineString([(a.x, a.y), *lane.via, (b.x, b.y)])
            point = line.interpolate(lane.door_at, normalized=True)
            yield lane.door, Vertex(lane.door, point.x, point.y, level=a.level)
