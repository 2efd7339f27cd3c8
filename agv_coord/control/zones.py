"""Keeps vehicles out of closed zones, leads out those that are inside, and slows them in others."""

import math
from collections.abc import Collection, Mapping
from functools import cache

import numpy as np

from agv_coord.control.status import Trouble
from agv_coord.control.unscheduled.supervisor import Supervisor
from agv_coord.grants.book import PLACED
from agv_coord.grants.ledger import Ledger
from agv_coord.lanes.ragged import ranges
from agv_coord.lanes.zones import cover_of, detours
from agv_coord.plan.schedule import Schedule

_REVIEW = 1.0  # s between looks at who is inside
_NEAREST_EXIT_FOR = 10.0  # s, after which a vehicle that finds no room there may take any
_LEAVES_WITHIN = 20.0  # s for which one may stand inside before an operator is told


class Zones:
    def __init__(self, schedule: Schedule, ledger: Ledger, supervisor: Supervisor) -> None:
        self._schedule, self._floor = schedule, (floor := schedule.floor)
        self._ledger, self._supervisor = ledger, supervisor
        self.named = named = {zone.name: zone for zone in floor.lane_map.zones}
        self._cover = cache(lambda name: cover_of(floor, named[name]))
        self._closed: list[str] = []
        self._speeds: Mapping[str, float] | None = None
        self._zone_of = np.zeros(0, int)  # for each cell, a place in `_closed`, or -1
        self._staying: dict[int, tuple[str, float]] = {}  # in which zone, and since when
        self._any_exit = False
        self._reviewed = -math.inf

    @property
    def busy(self) -> bool:
        """Whether it has yet to try something, or to tell of somebody."""
        times = (since + _LEAVES_WITHIN for _, since in self._staying.values())
        return any(time > self._reviewed for time in times)

    def close(self, names: list[str]) -> None:
        """Close these zones and no others."""
        if names == self._closed:
            return
        for name in self._closed:
            self._supervisor.block(_holder(name))
        self._closed, self._zone_of = names, np.full(len(self._floor.cells), -1)
        for number, name in enumerate(names):
            cover = self._cover(name)
            self._zone_of[cover.cells] = number
            self._ledger.block(
                _holder(name), ways=self._floor.moves["first_point"][cover.entries] + 1
            )
        self._staying, self._reviewed = {}, -math.inf
        self._bar(any_exit=False)

    def slow(self, speeds: Mapping[str, float], now: float) -> None:
        """Limit the speed in these zones and in no others. Faster grants are called back."""
        if speeds == self._speeds:
            return
        self._speeds, ledger = speeds, self._ledger
        self._floor.limit_speeds([(self._cover(n).ways, speed) for n, speed in speeds.items()])
        limits = self._floor.net.waypoints["limit"]
        granted = ledger.accounts["reserved"] - ledger.accounts["point"]
        for v in np.flatnonzero(granted * ledger.accounts["gives_back"]).tolist() if speeds else ():
            ways = ledger.grants.book.segments["way"][v, : granted[v]]
            if ((ways >= 0) & (ledger.outstanding(v)[1]["speed"] > limits[ways])).any():
                self._supervisor.recall(v, now)

    def lead_out(self, now: float) -> Collection[int]:
        """Plan those that would stay in a closed zone out of it. Returns those that still would."""
        if not self._closed or now < self._reviewed + _REVIEW:
            return ()
        self._reviewed = now
        if self._resting_inside(scheduled=True):
            cells = self._floor.cells[self._zone_of >= 0]
            claims = ranges(cells["first_claim"], cells["end_claim"])[1]
            self._schedule.vacate(np.unique(self._floor.net.claims["spot"][claims]), now)
        stuck = self._resting_inside(scheduled=True)
        staying = stuck | self._resting_inside(scheduled=False)
        self._staying = {v: self._staying.get(v, (name, now)) for v, name in staying.items()}
        if any(now - self._staying[v][1] >= _NEAREST_EXIT_FOR for v in stuck) > self._any_exit:
            self._bar(any_exit=True)
        return staying.keys()

    def troubles(self, now: float) -> list[Trouble]:
        remedy = "Clear its way out, end what keeps it there, or open the zone."
        return [
            Trouble("vehicle", name, f"vehicle {name} is still in the closed zone {zone}", remedy)
            for v, (zone, since) in self._staying.items()
            if now - since >= _LEAVES_WITHIN and (name := self._floor.specs[v].id)
        ]

    def _bar(self, any_exit: bool) -> None:
        """Unless `any_exit`, those inside take the nearest, and so do no more work in there."""
        self._any_exit, floor = any_exit, self._floor
        entries = [self._cover(name).entries for name in self._closed]
        barred = np.concatenate([floor.moves_entering(self._schedule.closed), *entries])
        inside = np.flatnonzero((self._zone_of >= 0) & (not any_exit))
        deeper = detours(floor, inside, barred)
        zone = self._zone_of[floor.moves["source"][deeper]]
        for number, name in enumerate(self._closed):
            self._supervisor.bars.set(_holder(name), np.r_[entries[number], deeper[zone == number]])

    def _resting_inside(self, scheduled: bool) -> dict[int, str]:
        """The vehicles whose plans end in a closed zone, or that stand in one with no plan."""
        plans, ledger = self._schedule.plans, self._ledger
        if scheduled:
            cells = np.where(plans["present"], self._schedule.steps_at(plans["last"])["cell"], -1)
        else:
            cells = np.full(len(plans), -1)
            for v, vehicle in self._supervisor.vehicles.items():
                if ledger.accounts[v]["state"] == PLACED:
                    cells[v] = vehicle.cell_near(self._floor.reach[v])
        zones = np.where(cells >= 0, self._zone_of[cells], -1)
        return {v: self._closed[zones[v]] for v in np.flatnonzero(zones >= 0).tolist()}


def _holder(name: str) -> str:
    return f"the closed zone {name}"
