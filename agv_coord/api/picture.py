"""All that the server knows of the fleet. The node's thread writes it, and requests read it."""

import json
import math
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from agv_coord.api.changes import Changes
from agv_coord.api.data import FleetState, status_data, vehicle_data
from agv_coord.api.figures import Figures
from agv_coord.api.fleet import Data, Unanswered
from agv_coord.api.frame import listed_tasks
from agv_coord.api.new_task import STOP_KEYS
from agv_coord.api.tasks import Tasks
from agv_coord.api.users import Users
from agv_coord.control.status import Activity, Trouble
from agv_coord.control.work.task_keys import TaskReader
from agv_coord.lanes.graph import LaneMap
from agv_coord.lanes.vehicle import VehicleSpec
from agv_coord.protocol.vehicles import Authorities

STALE = 2.0  # s without a status from the controller
FRAME_TIME = 0.2  # s
_MOVING = ("x", "y", "heading", "age", "battery", "place", "reason")  # a change here is no event


@dataclass(frozen=True)
class Layout:
    revision: str
    lane_map: LaneMap
    specs: Sequence[VehicleSpec]
    simulated: bool = False

    @cached_property
    def reader(self) -> TaskReader:
        return TaskReader(self.lane_map, self.specs, more_of_stops=STOP_KEYS)


class Picture:
    """Hold `lock` while using its parts directly."""

    def __init__(self, users: Users | None = None, fault: Callable[[], str] = str) -> None:
        """`fault` tells why the controller has given up, if it says so."""
        self._users, self._fault = users, fault
        self.lock = threading.RLock()
        self.changes, self.figures = Changes(), Figures()
        self.tasks = Tasks(self.changes, self.figures)
        self.state = FleetState()
        self.listed = False  # whether the controller's list of tasks has ever been taken up
        self._layout: Layout | None = None
        self._vehicles: dict[str, Data] = {}
        self._grants: dict[int, tuple[Authorities, int, int]] = {}  # its row and first point there
        self._devices: dict[str, Data] = {}
        self._heard = self._framed = -math.inf
        self._frame = ""

    @property
    def layout(self) -> Layout:
        if self._layout is None:
            raise Unanswered("the map server has not been heard yet")
        return self._layout

    @property
    def silent(self) -> bool:
        return time.monotonic() - self._heard > STALE

    @property
    def stale(self) -> bool:
        return self.silent or not self.listed

    def require_controller(self) -> None:
        if self.stale:
            raise Unanswered(f"{self._why_stale()}, so nothing was sent to it")

    def why_no_grants(self) -> str:
        if self.stale:
            return self._why_stale()
        if self.state.paused:
            return "the fleet is paused"
        return "" if self.state.ready else "not every vehicle has a known place"

    def _why_stale(self) -> str:
        if self._layout is None:
            return "the map server is not heard, and without it neither is the traffic controller"
        return self._fault() or "the traffic controller is not heard"

    def note_layout(self, layout: Layout) -> None:
        with self.lock:
            for name in self._vehicles:
                self.changes.forget("vehicle", name, missed=False)
            self._layout, self.state, self._heard = layout, FleetState(), -math.inf
            self._vehicles, self._grants, self._devices = {}, {}, {}

    def note_state(self, state: FleetState) -> None:
        if self._users and self._users.problem:
            remedy = "Correct the file. It is read again at once."
            trouble = Trouble("fleet", "users", self._users.problem, remedy)
            state = replace(state, troubles=(*state.troubles, trouble))
        with self.lock:
            self.state, self._heard = state, time.monotonic()
            self.figures.note_state(state)
            for v, status in enumerate(state.vehicles):
                vehicle = vehicle_data(status)
                steady = vehicle | dict.fromkeys(_MOVING)
                if self._vehicles.get(status.id) != steady:
                    self._vehicles[status.id] = steady
                    self.changes.note("vehicle", vehicle)
                if status.activity is Activity.ABSENT:
                    self._grants.pop(v, None)

    def note_grants(self, authorities: Authorities) -> None:
        """This comes ten times a second or more, so only a frame looks at the points."""
        counts = authorities.heads["count"]
        starts = (np.cumsum(counts) - counts).tolist()
        with self.lock:
            for row, v in enumerate(authorities.heads["vehicle"].tolist()):
                self._grants[v] = authorities, row, starts[row]

    def note_devices(self, devices: Sequence[Data]) -> None:
        with self.lock:
            self._devices |= {device["name"]: device for device in devices}

    def status(self) -> Data:
        with self.lock:
            self.require_controller()
            return status_data(self.state, self.tasks.open.values())

    def frame(self) -> str:
        """What the live page draws, as JSON. It is made once for all pages that are open."""
        if time.monotonic() - self._framed > FRAME_TIME / 2:
            with self.lock:
                data = self._frame_data()
            self._frame, self._framed = json.dumps(data, separators=(",", ":")), time.monotonic()
        return self._frame

    def _frame_data(self) -> Data:
        shown, ended, counts = listed_tasks(self.tasks)
        return status_data(self.state, shown, counts["open"]) | {
            "revision": self._layout.revision if self._layout else "",
            "stale": self.stale,
            "closed": self.state.closed,
            "grants": [self._granted(v) for v in range(len(self.state.vehicles))],
            "devices": list(self._devices.values()),
            "ended": ended,
            "figures": counts | self.figures.data(),
        }

    def _granted(self, v: int) -> list[tuple[float, float]]:
        """The way that a vehicle may still drive, from the point behind it."""
        if v not in self._grants:
            return []
        authorities, row, start = self._grants[v]
        head = authorities.heads[row]
        points = authorities.points[start : start + head["count"]]
        xs, ys = ([float(head[axis]), *points[axis].tolist()] for axis in "xy")
        return [(round(x, 2), round(y, 2)) for x, y in zip(xs, ys, strict=True) if len(points)]
