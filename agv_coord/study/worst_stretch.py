"""Records a run ten minutes at a time, and keeps those in which most time was lost."""

from agv_coord.accounts.meter import Meter, minute_of
from agv_coord.accounts.totals import Data
from agv_coord.control.controller import Controller
from agv_coord.control.tasks import TaskState
from agv_coord.report.recording import Recorder
from agv_coord.report.replay import pack
from agv_coord.sim.scenario import Scenario
from agv_coord.sim.world import World

_LENGTH = 600  # s
_STEP = 0.5  # s between poses


class WorstStretch:
    takes_gaps = True

    def __init__(self, scenario: Scenario, meter: Meter, start: int) -> None:
        self._meter, self._first, self._start, self._next = meter, start, start, float(start)
        self._recorder = Recorder(scenario.lane_map, scenario.vehicles)
        self._worst: tuple[float, int, Recorder] | None = None

    def note(self, state: TaskState) -> None:
        if self._next > self._first:
            self._recorder.note(state)

    def sample(self, world: World, controller: Controller) -> None:
        if world.now < self._next:
            return
        if self._next == self._first:
            self._recorder.catch_up(self._meter.open.values())
        if world.now >= self._start + _LENGTH:
            self._cut()
            self._recorder, self._start = self._recorder.sequel(), minute_of(world.now)
        self._recorder.sample(world, controller)
        self._next = world.now + _STEP - 1e-6

    def packed(self) -> Data | None:
        """When they began, from the start of the measured time, and their replay's data."""
        self._cut()
        if not self._worst:
            return None
        _, start, recorder = self._worst
        return {"start": start - self._first, "data": pack("The worst ten minutes", [recorder])}

    def _cut(self) -> None:
        stretch = self._meter.between(self._start, self._start + _LENGTH)
        lost = sum(stretch.lost.values()) + 1e-6 * stretch.sums["open"]  # or else the busiest
        if self._recorder.duration and (not self._worst or lost > self._worst[0]):
            self._worst = lost, self._start, self._recorder
