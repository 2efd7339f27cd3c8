"""When the fleet would finish one more task, if vehicles never held each other up."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from agv_coord.control.status import Activity, VehicleStatus
from agv_coord.control.tasks import Stop, Task, TaskState, loads_along
from agv_coord.control.work.travel import Travel
from agv_coord.errors import InputError
from agv_coord.lanes.floor import Floor

_UNFIT = (Activity.ABSENT, Activity.UNKNOWN, Activity.SILENT, Activity.STALLED, Activity.ALARM)
_LOOKED_AT = 200  # open tasks; the rest are taken to be like those


class Estimate(NamedTuple):
    seconds: float  # from now until it ends
    vehicle: int
    vertex: int  # where it ends


class Estimator:
    def __init__(self, floor: Floor) -> None:
        self._floor, self._travel = floor, Travel(floor)
        self._travel.between(0, 0, 0, False)  # so that no bid waits for the compiler

    def estimate(
        self, task: Task, vehicles: Sequence[VehicleStatus], others: Iterable[TaskState]
    ) -> Estimate:
        """Each open task that comes first goes to the vehicle that would end it soonest."""
        if misfit := self._travel.misfit(task):
            raise InputError(misfit)
        lane_map = self._floor.lane_map
        free = {
            v: Estimate(0.0, v, lane_map.index[lane_map.nearest(s.x, s.y, s.level or None).name])
            for v, s in enumerate(vehicles)
            if s.activity not in _UNFIT and not s.service
        }
        first = [s for s in others if s.vehicle or s.task.priority >= task.priority]
        first.sort(key=lambda state: (not state.vehicle, -state.task.priority, state.accepted))
        for state in first[:_LOOKED_AT]:
            if best := self._soonest(state, free):
                free[best.vehicle] = best
        scale = max(1.0, len(first) / _LOOKED_AT)
        free = {v: each._replace(seconds=each.seconds * scale) for v, each in free.items()}
        if best := self._soonest(TaskState(task), free):
            return best
        raise InputError("no vehicle that can do it is working")

    def _soonest(self, state: TaskState, free: dict[int, Estimate]) -> Estimate | None:
        task, specs = state.task, self._floor.specs
        each = (
            self._after(start, task.stops[state.stops_done :], state.loaded)
            for v, start in free.items()
            if (state.vehicle or task.vehicle) in ("", specs[v].id) and self._travel.suits(v, task)
        )
        return min((end for end in each if end.seconds < math.inf), default=None)

    def _after(self, start: Estimate, stops: Sequence[Stop], loaded: bool) -> Estimate:
        seconds, v, at = start
        for stop, loads in zip(stops, loads_along(stops, loaded), strict=False):
            ends = self._travel.vertices(stop.vertex)
            legs = ((self._travel.between(v, at, end, loads > 0), end) for end in ends)
            drive, at = min(legs, default=(math.inf, at))
            seconds += drive + stop.dwell
        return Estimate(seconds, v, at)
