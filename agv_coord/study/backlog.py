"""Watches a run's open orders, and tells whether the fleet keeps up."""

import math
from abc import ABC, abstractmethod

import numpy as np

from agv_coord.accounts.meter import MINUTE, Meter
from agv_coord.accounts.totals import Data
from agv_coord.control.controller import Controller
from agv_coord.control.tasks import Phase, TaskState
from agv_coord.sim.trials import tell_progress
from agv_coord.sim.world import World
from agv_coord.study.energy import Energy

GROWTH = 0.02  # of the orders, by which the backlog may grow
GRACE = 900.0  # s after a log's last order by which each must have a vehicle
_OVERTIME = 3600.0  # and by which each must be delivered
_LEAST_RUN = 3600.0  # s that are measured before a run is given up
_STUCK = 900.0  # s for which an order may be held
_CHARGE_PERIOD = 5.0  # s between looks at the batteries


class Backlog(ABC):
    """A watcher. The run is measured from `start`, and goes on until `end` at the latest."""

    takes_gaps = True

    def __init__(self, start: int, end: float, energy: Energy) -> None:
        self.meter, self.start, self.end, self.hopeless = Meter(), start, end, False
        self.energy = energy
        self._now = self._looked = 0.0
        self._charge_due = float(start)
        self._delivered = 0
        self._last_clear = -1.0  # when no order waited for a vehicle
        self._held: dict[str, float] = {}  # since when

    def sample(self, world: World, controller: Controller) -> None:
        now = self._now = world.now
        self.meter.sample(controller, now)
        if not self.meter.queued:
            self._last_clear = now
        if now >= self._charge_due:
            self.energy.see(controller.charges)
            self._charge_due = now + _CHARGE_PERIOD
        if now >= self._looked + MINUTE:
            tell_progress((now - self._looked) / 3600)
            self._looked = now
            self.hopeless = self.start + _LEAST_RUN <= now < self.end and self._is_hopeless()

    def note(self, state: TaskState) -> None:
        self.meter.note(state)
        self._delivered += state.phase == Phase.DONE
        if state.phase == Phase.HELD:
            self._held.setdefault(state.task.id, self._now)
        else:
            self._held.pop(state.task.id, None)

    def is_bounded(self, summary: Data) -> bool:
        """A fleet that refuses an order, or holds one with no end in sight, does not keep up."""
        refused = summary["held"].keys() - self.meter.open.keys()
        stuck = summary["ended"] == "stuck" and not self.hopeless
        stuck |= min(self._held.values(), default=self._now) < self._now - _STUCK
        return not (self.hopeless or refused or stuck) and self._keeps_up()

    @abstractmethod
    def _keeps_up(self) -> bool: ...

    @abstractmethod
    def _is_hopeless(self) -> bool: ...


class FlowBacklog(Backlog):
    def __init__(self, start: int, end: float, rate: float, energy: Energy) -> None:
        """`rate` is orders a second."""
        super().__init__(start, end, energy)
        self._rate, self._allowed = rate, GROWTH * rate * (end - start)

    def _keeps_up(self) -> bool:
        emptied = self._last_clear >= self.end - (self.end - self.start) / 3
        return emptied or self._growth() <= self._allowed

    def _is_hopeless(self) -> bool:
        """The backlog has grown by more than the whole run allows, and than chance explains."""
        most = self._allowed + 3 * math.sqrt(self._rate * (self._now - self.start))
        return len(self.meter.queued) > most and self._growth() > most

    def _growth(self) -> float:
        """Of the open orders so far, by the straight line that fits them best."""
        starts = range(self.start, round(self._now) - MINUTE + 1, MINUTE)
        backlog = [self.meter.minutes[start].mean("open") for start in starts]
        slope = np.polyfit(starts, backlog, 1)[0] if len(starts) > 1 else math.inf
        return float(slope * (self._now - self.start))


class LogBacklog(Backlog):
    def __init__(self, span: float, orders: int, energy: Energy) -> None:
        super().__init__(0, span + _OVERTIME, energy)
        self._span, self._orders, self._cleared = span, orders, False

    def sample(self, world: World, controller: Controller) -> None:
        super().sample(world, controller)
        self._cleared |= self._span <= self._last_clear <= self._span + GRACE

    def _keeps_up(self) -> bool:
        return self._cleared and self._delivered == self._orders

    def _is_hopeless(self) -> bool:
        """The fleet would not finish even at twice the pace that it has had while orders waited."""
        if self._now - self._last_clear < _LEAST_RUN or self._now > self._span:
            return False
        pace = self.meter.between(self._now - _LEAST_RUN, self._now).mean("loads")
        return self._orders - self._delivered > 2 * pace * (self.end - self._now)
