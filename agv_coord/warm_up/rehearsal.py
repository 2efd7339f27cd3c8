"""A run of a few seconds that needs every kernel, so that none is compiled while vehicles move."""

import math
from functools import cache

import numpy as np

from agv_coord.control.controller import Controller
from agv_coord.control.tasks import Stop, Task
from agv_coord.decide.conflicts import predict
from agv_coord.decide.decider import Decider
from agv_coord.decide.decision import YIELD, Decision
from agv_coord.decide.settings import Settings
from agv_coord.grants.ledger import Ledger
from agv_coord.grants.rows import Row
from agv_coord.lanes.area import Area
from agv_coord.lanes.floor import Floor
from agv_coord.lanes.graph import Door, Lane, LaneMap, Vertex
from agv_coord.lanes.routes import time_to_go
from agv_coord.lanes.vehicle import VehicleSpec
from agv_coord.plan.background import Background, Job
from agv_coord.plan.schedule import Schedule
from agv_coord.plan.snapshot import Snapshot
from agv_coord.protocol.devices import DeviceState
from agv_coord.protocol.stretch import points_of, turns_back
from agv_coord.protocol.vehicles import REPORT, Authority, padded

_TICK, _TICKS = 0.1, 60
_SETTINGS = Settings(iterations=1, rounds=2)
# A crossing whose first order is not the best, a swap with no room, and a start beside a lane.
_PLACES: dict[str, tuple[float, float]]
_PLACES = {"W": (-6, 0), "X": (0, 0), "E": (6, 0), "S": (0, -4), "N": (0, 6)}
_PLACES |= {"P": (0, 9), "Q": (4, 9), "far": (9, 9), "farther": (9, 15), "beside": (9.3, 11)}
_LANES = (Lane(0, 1), Lane(1, 2), Lane(3, 1), Lane(1, 4, door="door"), Lane(5, 6), Lane(7, 8))
_TRIPS = {"1": ("W", "E"), "2": ("S", "N"), "3": ("P", "Q"), "4": ("Q", "P")}
_TRIPS["5"] = "beside", "far"
_BEGIN, _STALL, _REBOOT, _CLOSE = 5, range(10, 35), 35, 45  # ticks


@cache
def warm_up() -> None:
    """Compile or load the controller's kernels."""
    _rehearse(optimise=False)


@cache
def warm_up_optimiser() -> None:
    """The same for those of the conflict predictor and the decision maker."""
    _rehearse(optimise=True)


@cache
def warm_up_crowd() -> None:
    """The same for those that only a crowded floor needs."""
    schedule = small_schedule()
    Background(schedule.floor).run(Job(schedule.snapshot(0, 0.0), {0: 0}, crowded=True))


def warm_up_grants() -> None:
    """The same for those that take in reports and grant, which need no plan."""
    _rehearse(optimise=False, tasks=False)


def small_schedule() -> Schedule:
    """One vehicle with a goal, and no plan yet."""
    schedule = Schedule(floor := _floor())
    schedule.enter(0, floor.cell_of(0, 0), 0.0, 0.0)
    schedule.aim(0, floor.cell_of(0, 2), free=True)
    return schedule


def _floor() -> Floor:
    vertices = tuple(Vertex(name, float(x), float(y)) for name, (x, y) in _PLACES.items())[:-1]
    lane_map = LaneMap(vertices, _LANES, (Door("door", 0.1),))
    return Floor(lane_map, tuple(VehicleSpec(name) for name in _TRIPS))


def _rehearse(*, optimise: bool, tasks: bool = True) -> None:
    floor = _floor()
    controller, decider = Controller(floor), Decider(floor, "refined", _SETTINGS, 0)
    vehicles = [_Vehicle(*_PLACES[start]) for start, _ in _TRIPS.values()]
    for tick in range(_TICKS):
        now = tick * _TICK
        if tasks or tick != _BEGIN:
            _play(tick, controller, vehicles)
        controller.observe(
            padded(((v, *each.report()) for v, each in enumerate(vehicles)), REPORT), now
        )
        asked = controller.devices.commands(now)
        controller.devices.observe([DeviceState(c.name, c.wanted, c.request) for c in asked], now)
        controller.plan(now)
        if controller.wants_decision(now):
            snapshot = controller.snapshot(now)
            if optimise:
                controller.adopt(decider.decide(snapshot, predict(floor, snapshot, _SETTINGS)), now)
            else:
                controller.adopt(_unchanged(snapshot), now)
        for authority in controller.grant(now):
            vehicles[authority.vehicle].take(authority)
        controller.status(now)
    if tasks:
        _try_goal(floor)
    _rehearse_ledger(floor)
    turns_back(floor.net, 0, 1)  # for a long way back to a lane
    time_to_go(floor.cells[0], floor.times_to(0, 1.0, floor.closed), 1.0)  # for backing out


def _try_goal(floor: Floor) -> None:
    schedule = Schedule(floor)
    schedule.enter(0, floor.cell_of(0, 0), 0.0, 0.0)
    schedule.try_goal(0, floor.cell_of(0, 2), 0.0, free=True)


def _rehearse_ledger(floor: Floor) -> None:
    """What only an operator, a load or a restart asks of it."""
    rows: dict[str, Row] = {}
    ledger = Ledger(floor, rows.update)
    ledger.pause(True)
    ledger.reshape(0, True)
    ledger.remove(0, 0.0)
    ledger.store()
    ledger.restore("1", rows["1"], False)
    ledger.distrust()
    ledger.places.drive(0, points_of(floor, 0, [0])).moves_away([Area.disc(0.0, 0.0, 1.0)])


def _unchanged(snapshot: Snapshot) -> Decision:
    """A proposal that gains nothing, which the controller has to check all the same."""
    return Decision(snapshot.serial, snapshot.plans, snapshot.steps, np.zeros(0, YIELD), 0.0, 1.0)


def _play(tick: int, controller: Controller, vehicles: "list[_Vehicle]") -> None:
    if tick == _BEGIN:
        for name, (_, goal) in _TRIPS.items():
            controller.submit(
                Task(name, (Stop(goal, 1.0),), "" if name == "2" else name), tick * _TICK
            )
    elif tick == _REBOOT:
        vehicles[0] = _Vehicle(vehicles[0].x, vehicles[0].y, boot=2)
    elif tick == _CLOSE:
        controller.set_lane("X", "E", True)
        controller.mark_obstacle("spill", 0.0, 0.0, 0.5, "", tick * _TICK)
    for v, vehicle in enumerate(vehicles):
        vehicle.drive(0.0 if v == 1 and tick in _STALL else _TICK)


class _Vehicle:
    """The least that keeps to the protocol: it drives at 1 m/s, and stops at once."""

    def __init__(self, x: float, y: float, boot: int = 1) -> None:
        self.x, self.y, self._boot = x, y, boot
        self._counter = self._epoch = self._reached = 0
        self._heading = self._speed = 0.0
        self._ahead: list[tuple[float, float]] = []

    def report(self) -> tuple[float, ...]:
        self._counter += 1
        progress = self._epoch, self._reached, self._reached + len(self._ahead)
        return self._boot, self._counter, *progress, self.x, self.y, self._heading, self._speed

    def take(self, authority: Authority) -> None:
        if authority.boot == self._boot:
            if authority.epoch != self._epoch:
                self._epoch, self._reached = authority.epoch, 0
            self._ahead = authority.points[["x", "y"]][
                self._reached + 1 - authority.first :
            ].tolist()

    def drive(self, metres: float) -> None:
        self._speed = float(bool(self._ahead and metres))
        while self._ahead and metres > 0:
            dx, dy = self._ahead[0][0] - self.x, self._ahead[0][1] - self.y
            gap, self._heading = math.hypot(dx, dy), math.atan2(dy, dx)
            share = min(metres / gap, 1.0) if gap else 1.0
            self.x, self.y, metres = self.x + share * dx, self.y + share * dy, metres - gap
            if metres >= 0:
                self._reached, self._ahead = self._reached + 1, self._ahead[1:]
