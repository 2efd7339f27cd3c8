"""Runs the background's jobs one at a time, and no more often than their work allows."""

import logging
import math
from concurrent.futures import Executor, Future

from agv_coord.kernels.cache import working_time
from agv_coord.lanes.floor import Floor
from agv_coord.plan.background import Background, Job, Outcome
from agv_coord.plan.crowd.planner import PERIOD
from agv_coord.plan.snapshot import FIRST_LEAD, MOST_LEAD, next_lead

_LOG = logging.getLogger(__name__)
_WORK_RATE = 1_500_000  # labels a second that jobs may take on average: about half a core
_SLACK = 0.05  # s by which a tick may come early


class Jobs:
    """With no `thread`, a job is done at once and takes no time on the controller's clock."""

    def __init__(self, floor: Floor, thread: Executor | None = None) -> None:
        self._background, self._thread = Background(floor), thread
        self._running: tuple[Job, Future[Outcome]] | None = None
        self._next = -math.inf
        self.lead = FIRST_LEAD if thread else 0.0  # s that a job may take, judged by those so far
        self.seconds = 0.0  # of real time, that the caller has spent on jobs for lack of a thread

    @property
    def running(self) -> bool:
        return self._running is not None

    def is_awaited(self, now: float) -> bool:
        """Whether other changes should wait, since they could spoil the outcome of a job."""
        return self._running is not None and now < self._running[0].snapshot.now + MOST_LEAD

    def may_begin(self, now: float) -> bool:
        return self._running is None and now >= self._next - _SLACK

    def begin(self, job: Job) -> None:
        if self._thread:
            future = self._thread.submit(self._background.run, job)
        else:
            began, future = working_time(), Future()
            future.set_result(self._background.run(job))
            self.seconds += working_time() - began
        self._running = job, future

    def collect(self, now: float) -> tuple[Job, Outcome] | None:
        """The job that has ended, if one has. This never waits."""
        if self._running is None or not self._running[1].done():
            return None
        (job, future), self._running = self._running, None
        if error := future.exception():
            _LOG.error("a planning job failed, and will be tried again", exc_info=error)
            self._next = now + MOST_LEAD
            return None
        began, outcome = job.snapshot.now, future.result()
        self._next = began + max(PERIOD * job.crowded, outcome.work / _WORK_RATE)
        if self._thread:
            self.lead = next_lead(self.lead, now - began)
        return job, outcome
