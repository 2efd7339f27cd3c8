"""The controller's services for tasks."""

import secrets
from collections import OrderedDict
from collections.abc import Callable, Collection
from typing import Any

from agv_coord.api.data import foremost
from agv_coord.control.controller import Controller
from agv_coord.control.tasks import TaskState
from agv_coord.errors import RequestError, TaskConflict
from agv_coord.nodes.common import topics
from agv_coord.nodes.common.answering import offer
from agv_coord.nodes.common.base import CoordNode
from agv_coord.nodes.conversion.convert import read_task, task_state_message

OpenTasks = Callable[[], Collection[TaskState]]
_LISTS = 16  # that are kept while they are read a page at a time


class Services:
    """The controller stores each change before it returns, and so before the answer is sent."""

    def __init__(self, node: CoordNode, controller: Controller, open_tasks: OpenTasks) -> None:
        self._node, self._controller, self._open_tasks = node, controller, open_tasks
        self._lists: OrderedDict[str, list[TaskState]] = OrderedDict()
        node.create_service(topics.LIST_TASKS.type, topics.LIST_TASKS.name, self._list)
        node.create_service(topics.GET_TASK.type, topics.GET_TASK.name, self._get)
        offer(node, topics.SUBMIT_TASK, self._submit)

    def _find(self, task_id: str) -> TaskState | None:
        try:
            return self._controller.work.task(task_id)
        except RequestError:
            return None

    def _get(self, request: Any, response: Any) -> Any:
        if state := self._find(request.id):
            response.success, response.state = True, task_state_message(state)
        else:
            response.message = f"there is no task {request.id!r}"
        return response

    def _list(self, request: Any, response: Any) -> Any:
        """Messages are slow to make, so a long list goes out in pages, with ticks between them."""
        states = self._lists.get(request.cursor)
        if request.foremost:
            states = list(self._open_tasks())
            response.total = len(states)
            states = foremost(states, lambda state: (state.needs_operator, state.started))
        elif not request.cursor:
            states = self._controller.task_states()
            states = [s for s in states if not s.phase.ended] if request.open_only else states
        if states is None:
            response.expired = True
            return response
        count = request.limit or len(states)
        response.tasks = [task_state_message(state) for state in states[:count]]
        if states[count:]:
            response.next = secrets.token_hex(8)
            self._lists[response.next] = states[count:]
            if len(self._lists) > _LISTS:
                self._lists.popitem(last=False)
        return response

    def _submit(self, request: Any, response: Any) -> None:
        known = self._find(request.task.id)
        try:
            state = self._controller.submit(read_task(request.task), self._node.now())
        except TaskConflict:
            response.conflict = True
            raise
        response.state, response.created = task_state_message(state), known is None
