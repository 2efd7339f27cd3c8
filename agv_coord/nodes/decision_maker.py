"""Settles the predictor's conflicts, and proposes the result to the controller."""

import time
import traceback
from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

import numpy as np
from rcl_interfaces.msg import SetParametersResult

from agv_coord.decide.decider import Decider
from agv_coord.decide.policies import policy_names
from agv_coord.lanes.floor import Floor
from agv_coord.nodes.common import topics
from agv_coord.nodes.common.base import ERROR, OK, WARN
from agv_coord.nodes.common.settings import ABOUT, declare_settings
from agv_coord.nodes.common.site_node import SiteNode
from agv_coord.nodes.common.spin import run
from agv_coord.nodes.conversion.schedule import decision_message, read_conflicts, read_snapshot
from agv_coord.nodes.conversion.site import Site
from agv_coord.plan.snapshot import Snapshot
from agv_coord.warm_up.rehearsal import warm_up_optimiser


class DecisionMaker(SiteNode):
    """It decides on a thread of its own, so that it holds up no node that shares its process."""

    background = True

    def __init__(self, **options: Any) -> None:
        super().__init__("decision_maker", **options)
        self._worker = ThreadPoolExecutor(1)
        self._policy = self.parameter(
            "policy", "refined", "How conflicts are settled", choices=policy_names(), live=True
        )
        self._deadline = self.parameter("deadline", 0.2, ABOUT["deadline"], minimum=0.001)
        self._seed = self.parameter("seed", 0, "Of the optimiser's random numbers", minimum=0)
        self._settings = declare_settings(self, prediction=False)
        self.add_on_set_parameters_callback(self._on_parameters)
        self._job: Future[None] | None = None
        self._decider: tuple[str, Decider] | None = None  # the worker's, with its policy
        self._schedule: Any = None  # the newest that waits for its conflicts
        self._conflicts: Any = None
        self._times: deque[float] = deque(maxlen=100)
        self._failure = ""
        warm_up_optimiser()

    def start(self, site: Site) -> None:
        self._floor = Floor(site.lane_map, site.specs)
        self._decisions = self.publisher(topics.DECISIONS)
        self.subscribe(topics.SCHEDULE, self._on_schedule)
        self.subscribe(topics.CONFLICTS, self._on_conflicts)
        self.create_timer(1.0, self._tell_health)

    def destroy_node(self) -> None:
        self._worker.shutdown(cancel_futures=True)
        super().destroy_node()

    def _on_parameters(self, parameters: list[Any]) -> Any:
        for policy in (each.value for each in parameters if each.name == "policy"):
            if policy not in policy_names():
                reason = f"{policy!r} is not one of {', '.join(policy_names())}"
                return SetParametersResult(successful=False, reason=reason)
            self._policy = policy
        return SetParametersResult(successful=True)

    def _on_schedule(self, message: Any) -> None:
        if message.wants_decision:
            self._schedule = message
            self._begin()

    def _on_conflicts(self, message: Any) -> None:
        self._conflicts = message
        self._begin()

    def _begin(self) -> None:
        schedule, conflicts = self._schedule, self._conflicts
        # A restarted controller counts from 1 again, so the time must match too.
        if (
            schedule
            and conflicts
            and (schedule.serial, schedule.now) == (conflicts.serial, conflicts.now)
        ):
            self._schedule = None
            if self._job:
                self._job.cancel()  # if it has not begun, it is out of date
            task = self._policy, read_snapshot(schedule), read_conflicts(conflicts)
            self._job = self._worker.submit(self._decide, *task)

    def _decide(self, policy: str, snapshot: Snapshot, conflicts: np.ndarray) -> None:
        began = time.monotonic()
        try:
            if not self._decider or self._decider[0] != policy:
                self._decider = policy, Decider(self._floor, policy, self._settings, self._seed)
            decision = self._decider[1].decide(snapshot, conflicts, began + self._deadline)
            self._decisions.publish(decision_message(decision))
        except Exception as error:  # a policy may be anyone's, and the fleet can do without
            self._decider, self._failure = None, f"policy {policy} failed: {error!r}"
            self.get_logger().error(traceback.format_exc(), throttle_duration_sec=30.0)
        else:
            self._failure = ""
            self._times.append(time.monotonic() - began)

    def _tell_health(self) -> None:
        times = self._times.copy()
        median, longest = np.percentile(times or [0.0], [50, 100])
        level = ERROR if self._failure else WARN if median > self._deadline else OK
        text = self._failure or f"{self._policy} takes {1000 * median:.0f} ms"
        values = {
            "policy": self._decider[0] if self._decider else self._policy,
            "decisions": len(times),
            "median_ms": f"{1000 * median:.1f}",
            "max_ms": f"{1000 * longest:.1f}",
        }
        self.diagnose("decisions", level, text, values)


def main() -> int:
    return run(DecisionMaker)
