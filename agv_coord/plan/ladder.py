"""Finds a plan for each vehicle that lacks one, by ever stronger means."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import dijkstra

from agv_coord.lanes.spots import incidence
from agv_coord.plan.joint import plan_jointly
from agv_coord.plan.schedule import Schedule

# Successors tried by each further joint search. The long ones would hold up the control loop, so
# they run only while no other vehicle has work under way.
_EFFORTS = (2_000, 8_000, 50_000, 250_000)
_BUSY_EFFORTS = 2
_LONGEST_PAUSE = 8.0  # s between tries


@dataclass
class _Hold:
    tries: int = 0
    retry: float = -math.inf
    exhausted: bool = False  # nothing has changed since the strongest search failed


class Ladder:
    """The rungs: move idle vehicles, leave the fixed route, search joint moves, hold."""

    def __init__(self, schedule: Schedule, counts: Counter[str]) -> None:
        self._schedule, self._counts = schedule, counts
        self.held: dict[int, _Hold] = {}
        self.detoured: set[int] = set()  # sent round something that may go away again

    @property
    def exhausted(self) -> bool:
        return all(hold.exhausted for hold in self.held.values())

    def notice(self, urgent: bool = False) -> None:
        """Something changed, so held vehicles get another try: at once if `urgent`."""
        for hold in self.held.values():
            hold.exhausted = False
            if urgent:
                hold.retry = -math.inf

    def forget(self, v: int) -> None:
        self.held.pop(v, None)
        self.detoured.discard(v)
        self.notice()

    def due(self, vehicles: list[int], now: float) -> list[int]:
        """Those of the vehicles that are worth a try now."""
        holds = ((v, self.held.get(v)) for v in vehicles)
        return [v for v, hold in holds if not hold or (now >= hold.retry and not hold.exhausted)]

    def serve(self, vehicles: list[int], now: float, patient: bool) -> None:
        """Plan vehicles to their goals, in this order. If `patient`, only on their own routes."""
        self._try_together([v for v in vehicles if v not in self.held])
        for v in vehicles:
            if self._schedule.plans[v]["goal_step"] >= 0 or self._try([v]):
                self.held.pop(v, None)
            elif not patient:
                self._fall_back(v, now)

    def avoid_blocked(self, patient: bool, cut: Callable[[], None]) -> None:
        """Take every plan off the blocked moves. `cut` ends them there, which never fails."""
        schedule, stuck = self._schedule, False
        for v in schedule.running_into_blocked():
            if not (self._try([v]) or (not patient and self._leave_route(v))):
                stuck |= not schedule.replan([v], to_goal=False)
        if stuck:
            cut()

    def shorten_detours(self) -> None:
        for v in sorted(self.detoured):
            if self._schedule.plans[v]["present"] and self._schedule.plans[v]["goal_step"] >= 0:
                self._schedule.replan([v], allowed=-0.5)

    def _try(self, group: list[int]) -> bool:
        if not self._schedule.replan(group):
            return False
        self._counts["moved_idle"] += len(self._schedule.changed()) > len(group)
        return True

    def _try_together(self, group: list[int]) -> None:
        """One change plans each vehicle's rest only once. If it fails, each half gets a try."""
        if len(group) > 1 and not self._try(group):
            self._try_together(group[: len(group) // 2])
            self._try_together(group[len(group) // 2 :])

    def _leave_route(self, v: int) -> bool:
        plan = self._schedule.plans[v]
        fixed, plan["free"] = not plan["free"], True
        if fixed and self._try([v]):
            self._counts["left_route"] += 1
            self.detoured.add(v)
            return True
        plan["free"] = not fixed
        return False

    def _fall_back(self, v: int, now: float) -> None:
        plans, hold = self._schedule.plans, self.held.get(v, _Hold())
        busy = (plans["present"] & (plans["goal_step"] >= 0)).any()
        level = min(hold.tries, (_BUSY_EFFORTS if busy else len(_EFFORTS)) - 1)
        onward = self._onward(v)
        if onward is not None and (
            self._leave_route(v) or self._join(v, onward, level, hold.tries)
        ):
            self.held.pop(v, None)
            return
        self._counts["held"] += v not in self.held
        hold.exhausted = onward is None or level == len(_EFFORTS) - 1
        hold.retry = now + min(0.5 * 2 ** min(hold.tries, 8), _LONGEST_PAUSE)
        hold.tries += 1
        self.held[v] = hold

    def _join(self, v: int, onward: np.ndarray, level: int, seed: int) -> bool:
        schedule = self._schedule
        if not plan_jointly(schedule.state, v, onward, _EFFORTS[level], seed):
            return False
        self._counts["joint_search"] += 1
        schedule.plans[v]["free"] = True
        schedule.set_clock(schedule.state.table.tally[0]["now"])
        schedule.replan([v], allowed=-0.5)
        return True

    def _onward(self, v: int) -> np.ndarray | None:
        """Each cell's next move to v's goal round all that is blocked; None if v has no way."""
        schedule = self._schedule
        usable = np.flatnonzero(schedule.state.blocked == 0)[::-1]
        source, target = (schedule.floor.moves[end][usable] for end in ("source", "target"))
        cells = len(schedule.floor.cells)
        backwards = incidence(target, source, (cells, cells))
        hops = dijkstra(backwards, indices=int(schedule.plans[v]["goal"]), unweighted=True)
        if hops[schedule.anchor(v)] == math.inf:
            return None
        onward, nearer = np.full(cells, -1), hops[target] < hops[source]
        onward[source[nearer]] = usable[nearer]
        return onward
