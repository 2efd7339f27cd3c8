"""The service that searches the tasks. The journal's thread does the looking."""

import math
from concurrent.futures import Future
from typing import Any

from agv_coord.control.controller import Controller
from agv_coord.control.journal import Journal
from agv_coord.control.storage.database import Entry, Query
from agv_coord.control.tasks import Phase
from agv_coord.errors import RequestError
from agv_coord.nodes.common import topics
from agv_coord.nodes.common.answering import offer_query
from agv_coord.nodes.common.base import CoordNode
from agv_coord.nodes.controlling.services import OpenTasks
from agv_coord.nodes.conversion.convert import task_state_message

_PHASES = {phase.value: phase for phase in Phase}


class History:
    def __init__(
        self, node: CoordNode, controller: Controller, journal: Journal, open_tasks: OpenTasks
    ) -> None:
        self._open_tasks = open_tasks
        self._node, self._controller, self._journal = node, controller, journal
        offer_query(node, topics.SEARCH_TASKS, self._begin, self._fill)

    def _begin(self, request: Any) -> Future[list[Entry]]:
        if request.phase and request.phase not in _PHASES:
            raise RequestError(f"the phase {request.phase!r} is not one of {', '.join(_PHASES)}")
        phase, keys = _PHASES.get(request.phase), None
        if phase and not phase.ended:  # which follows from the present, and is not stored
            keys = [s.task.id for s in self._open_tasks() if s.phase is phase]
        since, until = (t + self._node.now() * (t < 0) for t in (request.since, request.until))
        cursor = min(request.after, 2**63 - 1)
        query = Query(
            since=since if request.since else -math.inf,
            until=until if request.until else math.inf,
            vehicle=request.vehicle,
            text=request.text,
            outcome=request.phase if keys is None else "",
            keys=keys,
            oldest_first=not request.newest_first,
            before=cursor * request.newest_first,
            after=cursor * (not request.newest_first),
            limit=_limit(request) + 1,
        )
        return self._journal.search("tasks", query)

    def _fill(self, request: Any, found: list[Entry], response: Any) -> None:
        page = found[: _limit(request)]
        response.next = page[-1].number if len(found) > len(page) else 0
        states = (self._controller.work.task(entry.key) for entry in page)
        response.tasks = [task_state_message(state) for state in states]


def _limit(request: Any) -> int:
    return min(request.limit or topics.SEARCH_PAGE, topics.SEARCH_PAGE)
