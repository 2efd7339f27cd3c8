"""The controller's side of its exchange with the optimiser: schedules out, proposals in."""

import math
import time
from typing import Any

from agv_coord.control.controller import Controller
from agv_coord.msg import Trouble
from agv_coord.nodes.common import topics
from agv_coord.nodes.common.base import CoordNode
from agv_coord.nodes.conversion.schedule import read_decision, schedule_message
from agv_coord.plan.snapshot import FIRST_LEAD, next_lead

_SHOWN = 1.0  # s between schedules that are only for viewers
_HUNG = 10.0  # s of real time with no answer


class Consultation:
    def __init__(self, node: CoordNode, controller: Controller) -> None:
        self._node, self._controller = node, controller
        self._schedule = node.publisher(topics.SCHEDULE)
        node.subscribe(topics.DECISIONS, self._on_decision)
        self._published = -math.inf
        self._asked: Any = None  # the unanswered request
        self._lead = FIRST_LEAD  # how long an answer may take, judged by those so far
        self._unanswered = math.inf  # since when, by `time.monotonic`

    def add_to(self, status: Any) -> Any:
        """Tell in a `FleetStatus` of an optimiser that hangs, and return it."""
        if time.monotonic() > self._unanswered + _HUNG:
            text = "the optimiser does not answer, so the fleet is safe but loses more time"
            remedy = "Look at the logs of decision_maker and conflict_predictor, and restart them."
            status.troubles.append(
                Trouble(kind="fleet", name="optimiser", text=text, remedy=remedy)
            )
        return status

    def publish(self, now: float) -> None:
        asking = self._controller.wants_decision(now)
        # The topic holds one schedule, and a request must not be pushed out before it is read.
        if asking or now >= self._published + _SHOWN + (self._lead if self._asked else 0.0):
            snapshot = self._controller.snapshot(now, self._lead if asking else 0.0)
            self._schedule.publish(schedule_message(snapshot, asking))
            self._published = now
            if asking:
                self._asked, self._unanswered = snapshot, min(self._unanswered, time.monotonic())

    def _on_decision(self, message: Any) -> None:
        self._unanswered = math.inf
        if not self._asked or message.serial != self._asked.serial:
            return
        decision, now = read_decision(message, len(self._controller.floor.specs)), self._node.now()
        took, self._asked = now - self._asked.now, None
        self._lead = next_lead(self._lead, took)
        self._controller.adopt(decision, now)
