"""Turns a snapshot and its conflicts into a proposal, on its own copies of the schedule."""

import logging
import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from agv_coord.decide.budget import Budget
from agv_coord.decide.conflicts import ConflictKind
from agv_coord.decide.decision import LEAST_GAIN, Decision, list_yields
from agv_coord.decide.policies import Policy, find_policy, is_built_in
from agv_coord.decide.problem import Problem
from agv_coord.decide.refine import refine
from agv_coord.decide.settings import Settings
from agv_coord.lanes.floor import Floor
from agv_coord.plan.schedule import Schedule
from agv_coord.plan.snapshot import Snapshot

_log = logging.getLogger(__name__)

# A decision is followed by another at once if it saves this much for each second that a vehicle at
# work still waits on average.
_WORTH_MORE = 0.6
_MANY_MOVES = 40_000  # to all goals, beyond which refinement gets more effort in proportion
_MANY_VEHICLES = 200  # beyond which more labels may be saved up, in proportion
_USUAL_ROUTE = 64  # steps


class Decider:
    def __init__(
        self,
        floor: Floor,
        policy: str | Policy = "refined",
        settings: Settings | None = None,
        seed: int = 0,
    ) -> None:
        self._policy, self._settings = find_policy(policy), settings or Settings()
        if self._policy.refine:  # refinement gains more in the same time, so it gets most of it
            iterations = round(self._settings.iterations * self._settings.swarm_share)
            self._settings = replace(self._settings, iterations=iterations)
        self.failures = 0  # of a user's policy
        rate, share = self._settings.work_rate * len(floor.specs), self._settings.swarm_share
        most = 2 * self._settings.work * max(1.0, len(floor.specs) / _MANY_VEHICLES)
        self._swarm_budget = Budget(share * rate, share * most)
        self._refinement_budget = Budget((1 - share) * rate, most)
        self._rng = np.random.default_rng(seed)
        self._schedules = [Schedule(floor) for _ in range(self._settings.threads)]
        self._pool = ThreadPoolExecutor(self._settings.threads)

    def pose(
        self, snapshot: Snapshot, conflicts: np.ndarray, deadline: float = math.inf
    ) -> Problem:
        """The problem that a policy is given."""
        for schedule in self._schedules:
            schedule.load(snapshot)
        cluster = self._cluster(snapshot, conflicts)
        return Problem(
            self._schedules, self._pool, cluster, conflicts, self._settings, self._rng, deadline
        )

    def decide(
        self, snapshot: Snapshot, conflicts: np.ndarray, deadline: float | None = None
    ) -> Decision:
        """The effort is the settings' counts, cut short at `deadline` on `time.monotonic`."""
        deadline = math.inf if deadline is None else deadline
        if not self._policy.refine:
            self._order(snapshot, conflicts, deadline)
            return self._propose(snapshot)
        if self._swarm_budget.allowance(snapshot.now):
            began = self._work()
            self._order(snapshot, conflicts, deadline)
            self._swarm_budget.spend(self._work() - began, self._gain(snapshot))
        else:
            self._schedules[0].load(snapshot)
        self._refine(snapshot, conflicts, deadline)
        return self._propose(snapshot)

    def _order(self, snapshot: Snapshot, conflicts: np.ndarray, deadline: float) -> None:
        """Plan the first schedule in the order that the policy chooses, if that is better."""
        problem = self.pose(snapshot, conflicts, deadline)
        bits: np.ndarray = problem.current
        if len(bits) and problem.present_cost >= LEAST_GAIN:
            bits = self._choose(problem)
        if not problem.apply(bits):
            self._schedules[0].load(snapshot)

    def _choose(self, problem: Problem) -> np.ndarray:
        """Where a user's policy fails, the order stays as it is."""
        current = problem.current.copy()
        try:
            bits = np.asarray(self._policy.choose(problem))
            if bits.shape != current.shape or not ((bits == 0) | (bits == 1)).all():
                raise ValueError("a policy must return one bit for each conflict")
        except Exception:
            if is_built_in(self._policy):
                raise
            if not self.failures:
                _log.warning("the policy has failed, so the order stays as it is", exc_info=True)
            self.failures += 1
            return current
        return bits

    def _refine(self, snapshot: Snapshot, conflicts: np.ndarray, deadline: float) -> None:
        settings, began, before = self._settings, self._work(), self._gain(snapshot)
        moves = np.maximum(snapshot.plans["goal_step"] - snapshot.plans["keep"], 0).sum()
        scale = max(1.0, int(moves) / _MANY_MOVES)
        work = min(int(settings.work * scale), self._refinement_budget.allowance(snapshot.now))
        effort = replace(settings, rounds=int(settings.rounds * scale), work=work)
        seed = int(self._rng.integers(2**63))
        refine(self._schedules[0].state, conflicts, effort, seed, deadline)
        self._refinement_budget.spend(self._work() - began, self._gain(snapshot) - before)

    def _work(self) -> int:
        return sum(schedule.work for schedule in self._schedules)

    def _gain(self, snapshot: Snapshot) -> float:
        old = snapshot.plans[snapshot.plans["goal_step"] > snapshot.plans["keep"]]
        finish = self._schedules[0].plans["finish"][old["vehicle"]]
        return float((old["weight"] * (old["finish"] - finish)).sum())

    def _propose(self, snapshot: Snapshot) -> Decision:
        schedule, old = self._schedules[0], snapshot.plans
        working, gain = old["goal_step"] > old["keep"], self._gain(snapshot)
        plans, steps = old[:0], snapshot.steps[:0]
        if gain >= LEAST_GAIN:
            plans, steps = schedule.changes_since(snapshot)
        yields = list_yields(schedule.state)
        again = self._settings.period if working.any() else math.inf
        worth_more = gain * working.sum() > _WORTH_MORE * yields["cost"].sum()
        if self._policy.refine and worth_more:
            again = 0.0
        return Decision(snapshot.serial, plans, steps, yields, gain, again)

    def _cluster(self, snapshot: Snapshot, conflicts: np.ndarray) -> np.ndarray:
        """All vehicles at work or, if they are too many, some that meet each other soon."""
        plans, most = snapshot.plans, self._settings.cluster
        plans = plans[plans["goal_step"] > plans["keep"]]
        working = plans["vehicle"]
        if len(working) <= most:
            return working
        # Long routes cost more to plan, so fewer of them make a cluster.
        route = (plans["goal_step"] - plans["keep"]).mean()
        most = max(2, min(most, int(most * _USUAL_ROUTE / route)))
        moving = conflicts[conflicts["kind"] != ConflictKind.STANDING]
        moving = moving[np.isin(moving["first"], working) & np.isin(moving["second"], working)]
        cluster: list[int] = []
        for start in self._rng.permutation(moving["first"][:most]).tolist():
            grown = [start]
            for v in grown:
                if v not in cluster and len(cluster) < most:
                    cluster.append(v)
                    own = moving[(moving["first"] == v) | (moving["second"] == v)]
                    grown += (own["first"] + own["second"] - v).tolist()
        return np.array(sorted(cluster), int)
