"""Takes tasks and the fleet's state, and grants authority."""

import json
import math
import os
import sys
import time
from collections import deque
from collections.abc import Collection
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import Any

import numpy as np

from agv_coord.accounts.books import STORED_EVERY, Books
from agv_coord.control.controller import LOOKAHEAD, ROUTINGS, Controller
from agv_coord.control.journal import RETENTION, Journal
from agv_coord.control.storage.term import Watch
from agv_coord.control.tasks import TaskState
from agv_coord.errors import CoordError, DiskFull, JournalBusy, JournalError
from agv_coord.lanes.floor import Floor
from agv_coord.links.can.stations import check_levels
from agv_coord.links.link import HEARD_FOR
from agv_coord.nodes.common import topics
from agv_coord.nodes.common.answering import offer
from agv_coord.nodes.common.base import ERROR
from agv_coord.nodes.common.settings import ABOUT, declare_work
from agv_coord.nodes.common.site_node import SiteNode
from agv_coord.nodes.common.spin import run
from agv_coord.nodes.controlling.causes import Causes
from agv_coord.nodes.controlling.claim import Claim
from agv_coord.nodes.controlling.command_services import CommandServices
from agv_coord.nodes.controlling.consultation import Consultation
from agv_coord.nodes.controlling.health import Health
from agv_coord.nodes.controlling.history import History
from agv_coord.nodes.controlling.services import Services
from agv_coord.nodes.controlling.task_log import TaskLog
from agv_coord.nodes.conversion import convert
from agv_coord.nodes.conversion.columns import Malformed
from agv_coord.nodes.conversion.devices import device_commands_message, read_device_states
from agv_coord.nodes.conversion.site import Site
from agv_coord.nodes.conversion.status import status_message
from agv_coord.plan.crowd.gauge import least_crowd
from agv_coord.warm_up.rehearsal import warm_up, warm_up_crowd

_TICK = 0.1  # s; reports start a tick at once, and the timer only stands in for them
_LOCK_POLL = 0.02  # s
_DISK_POLL = 1.0  # s between tries on a full disk
_GIL_TURN = 0.001  # s for which the planner's thread may keep a tick from the interpreter
_TOLD_AT_ONCE = 300  # tasks' states in one tick; a whole fleet's would hold up the next


class TrafficController(SiteNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("traffic_controller", **options)
        self._open_files = ExitStack()
        self._routing = self.parameter(
            "routing", "adaptive", "Whether vehicles keep to their routes", choices=ROUTINGS
        )
        path = self.parameter("journal", "", "The journal file; empty: one in the ROS home folder")
        self._lookahead = self.parameter("lookahead", LOOKAHEAD, ABOUT["lookahead"], minimum=0.1)
        self._status_period = self.parameter(
            "status_period", 0.2, ABOUT["status_period"], minimum=_TICK
        )
        self._standby = self.parameter(
            "standby", False, "Wait if another controller has the journal, and take over from it"
        )
        self._history_days = self.parameter(
            "history_days", RETENTION, ABOUT["history_days"], minimum=1.0
        )
        self._work = declare_work(self)
        self._journal_path = Path(path) if path else self.home / "journal.sqlite"
        self._heard, self._ticked, self._shown = 0.0, -math.inf, -math.inf
        self._claim = Claim(self, self._journal_path)
        self._watch, self._next_try = Watch(self._journal_path), 0.0
        self._journal: Journal
        self._controller: Controller
        self._in_control = False
        self._untold: deque[TaskState] = deque()
        self._planner = ThreadPoolExecutor(1, "planner")
        sys.setswitchinterval(_GIL_TURN)
        warm_up()

    def start(self, site: Site) -> None:
        self._floor = Floor(site.lane_map, site.specs)
        self._check_levels = lambda before: check_levels(before, site.lane_map, site.fleet)
        if len(site.specs) >= least_crowd(self._floor):
            warm_up_crowd()
        self._seen = np.full((len(site.fleet), 2), -1)  # each vehicle's last boot and counter
        # A standby's peers discover these while it waits, so that its first grant gets through.
        self._authorities = self.publisher(topics.AUTHORITIES)
        self._task_states = self.publisher(topics.TASK_STATES)
        self._status = self.publisher(topics.STATUS)
        self._device_commands = self.publisher(topics.DEVICE_COMMANDS)
        self._causes = Causes(self)
        self.subscribe(topics.FLEET_STATE, self._on_state)
        self.subscribe(topics.DEVICE_STATES, self._on_devices)
        self._opening = self.create_timer(_LOCK_POLL, self._open, clock=self.steady_clock)

    def destroy_node(self) -> None:
        self._planner.shutdown(wait=False)
        self._open_files.close()
        super().destroy_node()

    def starts_again_after(self, error: CoordError) -> bool:
        """What it knows may be ahead of the journal, or behind it, so none of that is kept."""
        waits = isinstance(error, DiskFull) or (isinstance(error, JournalBusy) and self._standby)
        if waits:
            self.get_logger().error(f"gives up control: {error}")
        return waits

    def _open(self) -> None:
        # Simulated time reads 0 until the first /clock, which would be a step back after a restart.
        if not (self._claim.free and self.now()) or time.monotonic() < self._next_try:
            return
        hung = self._watch.hung() if self._standby else 0
        try:
            journal = Journal(
                self._journal_path, self._floor, self._history_days, hung, self._check_levels
            )
        except DiskFull as error:
            self._next_try = time.monotonic() + _DISK_POLL
            self.get_logger().error(str(error), once=True)
            self.diagnose("journal", ERROR, str(error), {})
            return
        except JournalBusy:
            if not self._standby:
                raise
            self.get_logger().info(f"standing by for {self._journal_path}", once=True)
            return
        self._journal = self._open_files.enter_context(closing(journal))
        self._opening.cancel()
        self._claim.take()
        self._controller = Controller(
            self._floor, self._routing, self._journal, self._lookahead, self._work, self._planner
        )
        self._in_control = True
        self._consultation = Consultation(self, self._controller)
        self._task_log = TaskLog(self.get_logger().info, self._controller.task_states())
        self._books = Books(self._controller, self._journal, self.now())
        self._open_files.callback(self._close_books)
        self.create_timer(STORED_EVERY, lambda: self._books.store(self.now()))
        offer(self, topics.GET_REPORT, self._report)
        Services(self, self._controller, self._open_tasks)
        History(self, self._controller, self._journal, self._open_tasks)
        CommandServices(self, self._controller, self._journal)
        self.create_timer(_TICK, self._on_timer)
        self.create_timer(1.0, Health(self, self._controller, self._open_tasks).tell)
        self.create_timer(_TICK, journal.beat, clock=self.steady_clock)
        journal.beat()
        for news in ["took over from a controller that hangs"] * bool(hung) + journal.doubts:
            self.get_logger().warning(news)
        self.get_logger().info(f"in control as process {os.getpid()}, with {self._journal_path}")

    def _open_tasks(self) -> Collection[TaskState]:
        """As they are published. To work each state out anew would hold up the grants."""
        with self._journal.transaction():
            self._take_changes()
        return self._books.open_tasks

    def _take_changes(self) -> None:
        self._books.note(changes := self._controller.task_changes())
        self._untold += changes

    def _report(self, request: Any, response: Any) -> None:
        response.report = json.dumps(self._books.report(self.now(), request.since, request.until))

    def _close_books(self) -> None:
        with suppress(JournalError):  # which may be why it closes
            self._books.store(self.now())

    def _on_state(self, message: Any) -> None:
        if not self._in_control:
            return
        began, now = time.perf_counter(), self.now()
        reports, age = convert.read_reports(message), np.array(message.age)
        vehicles = reports["vehicle"]
        if len(age) != len(reports) or ((vehicles < 0) | (vehicles >= len(self._seen))).any():
            raise Malformed("it does not fit this fleet")
        # The state repeats a silent vehicle's last report, which is no sign of life.
        marks = np.column_stack([reports["boot"], reports["counter"]])
        fresh = (marks != self._seen[vehicles]).any(axis=1) & (age < HEARD_FOR)
        self._seen[vehicles] = marks
        reports["lag"] += np.maximum(age, 0.0)
        self._controller.observe(reports[fresh], now)
        self._heard = convert.seconds(message.stamp)
        queued = 0.0 if self.simulated_time else max(now - self._heard, 0.0)
        self._tick(now, began - queued)

    def _on_devices(self, message: Any) -> None:
        if self._in_control:
            self._controller.devices.observe(read_device_states(message), self.now())

    def _on_timer(self) -> None:
        if (now := self.now()) - self._ticked > 1.75 * _TICK:
            self._tick(now)

    def _tick(self, now: float, arrived: float | None = None) -> None:
        """`arrived` is when the reports that start it came, by `time.perf_counter`."""
        self._ticked = now
        with self._journal.transaction():
            self._controller.plan(now)
            authorities = self._controller.grant(now)
            self._take_changes()
        message = convert.authorities_message(authorities, now, self._heard)
        self._journal.beat()  # raises if a standby took over while this tick hung
        message.latency = 0.0 if arrived is None else time.perf_counter() - arrived
        self._authorities.publish(message)
        if commands := self._controller.devices.commands(now):
            self._device_commands.publish(device_commands_message(commands, now))
        self._consultation.publish(now)
        self._books.tick(now)
        for _ in range(min(len(self._untold), _TOLD_AT_ONCE)):
            self._task_log.note(state := self._untold.popleft())
            self._task_states.publish(convert.task_state_message(state))
        if now - self._shown > self._status_period - _TICK / 4:
            self._shown = now
            status = self._causes.add_to(status_message(self._controller, now, self._books.causes))
            self._status.publish(self._consultation.add_to(status))


def main() -> int:
    return run(TrafficController)
