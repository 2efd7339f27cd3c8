"""The means of finding a plan, from the weakest to the strongest. Each leaves a valid schedule."""

from collections import Counter

from agv_coord.plan.joint import plan_jointly
from agv_coord.plan.replan import EACH_WHOLE, ONLY_REST, WORK_FIRST
from agv_coord.plan.schedule import Schedule
from agv_coord.plan.ways import Way

_MOST_OVERTAKEN = 3  # more would be a queue, whose order is the optimiser's to change


class Fallbacks:
    def __init__(self, schedule: Schedule, counts: Counter[str]) -> None:
        self._schedule, self.counts = schedule, counts
        self.detoured: set[int] = set()  # sent round something that may go away again

    def plan(self, group: list[int], mode: int = WORK_FIRST) -> bool:
        """Plan a group in its order, and move idle vehicles out of its way."""
        if self._schedule.work_left <= 0 or not self._schedule.replan(group, mode=mode):
            return False
        self.counts["moved_idle"] += len(self._schedule.changed()) > len(group)
        return True

    def plan_together(self, group: list[int]) -> None:
        """One change plans each vehicle's rest only once. If it fails, each half gets a try."""
        if len(group) > 1 and not self.plan(group) and self._schedule.work_left > 0:
            self.plan_together(group[: len(group) // 2])
            self.plan_together(group[len(group) // 2 :])

    def go_first(self, v: int) -> bool:
        """Plan `v` ahead of those that are yet to come to rest on its route, the furthest first.

        On a one-way lane that ends, nothing else can get it past them.
        """
        coming = self._coming(self._schedule.resting_on_route(v))
        return bool(coming) and self.plan([v, *coming], EACH_WHOLE)

    def leave_route(self, v: int) -> bool:
        plan = self._schedule.plans[v]
        fixed, plan["free"] = not plan["free"], True
        if fixed and self.plan([v]):
            self.counts["left_route"] += 1
            self.detoured.add(v)
            return True
        plan["free"] = not fixed
        return False

    def set_free(self, vehicles: list[int]) -> None:
        """Let these use the whole map up to their next stops, as all in a crowd must."""
        free = self._schedule.plans["free"]
        self.counts["left_route"] += len(vehicles) - int(free[vehicles].sum())
        free[vehicles] = True

    def join(self, v: int, way: Way, effort: int, seed: int) -> bool:
        """Search the joint moves of all vehicles, which begin where the present plans end.

        A few that are yet to come to rest in v's way may do better to let it go first.
        """
        schedule, plans, now = self._schedule, self._schedule.plans, self._schedule.now
        coming = self._coming(schedule.resting_along(v, way.moves_from(schedule, v)))
        outcomes, before = [], schedule.snapshot(0, now)
        for later in ([], coming) if 0 < len(coming) <= _MOST_OVERTAKEN else ([],):
            if later:
                schedule.load(before)
            if self._join_before(v, later, way, effort, seed):
                cost = (plans["weight"] * plans["finish"])[[v, *coming]].sum()
                outcomes.append((cost, schedule.snapshot(0, now)))
        if later:
            schedule.load(min(outcomes, key=lambda each: each[0])[1] if outcomes else before)
        if outcomes:
            self.counts["joint_search"] += 1
            self.detoured |= {v} if way.backs_out else set()
        return bool(outcomes)

    def _join_before(self, v: int, later: list[int], way: Way, effort: int, seed: int) -> bool:
        schedule = self._schedule
        if later and not schedule.replan(later, mode=ONLY_REST):
            return False
        if not plan_jointly(schedule.state, v, way.onward, way.usable, effort, seed):
            return False
        schedule.plans[v]["free"] = True
        schedule.set_clock(schedule.now)
        schedule.replan([v], allowed=-0.5)
        return not later or (schedule.replan(later, mode=EACH_WHOLE))

    def _coming(self, resting: list[tuple[int, int]]) -> list[int]:
        """Those of some vehicles that are still on their way to a goal, the furthest first."""
        plans = self._schedule.plans
        return [w for w, _ in reversed(resting) if plans[w]["goal_step"] > plans[w]["keep"]]
