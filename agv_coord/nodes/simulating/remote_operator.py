"""Gives a scenario's tasks and commands to the controller, through its services."""

import json
import time
import uuid
from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from agv_coord.control.tasks import Phase, Task
from agv_coord.nodes.common import topics
from agv_coord.nodes.common.base import CoordNode
from agv_coord.nodes.conversion.convert import read_task_state, task_message
from agv_coord.sim.world import World

_PATIENCE = 1.0  # s before a request is sent again
_SERVICES = (topics.SUBMIT_TASK, topics.LIST_TASKS, topics.GIVE_COMMAND)


class RemoteOperator:
    """Requests go one at a time, in order, and each is repeated until it is answered."""

    def __init__(self, node: CoordNode, world: World, clock: Callable[[], float]) -> None:
        """`clock` gives the time on the controller's clock."""
        self._node, self._world, self._clock = node, world, clock
        self.awaiting_confirmation: list[int] = []
        self._clients = {service.name: node.client(service) for service in _SERVICES}
        self._queue: deque[tuple[Any, Any]] = deque()
        self._future: Any = None
        self._sent = 0.0
        node.subscribe(topics.TASK_STATES, self._on_state)
        node.subscribe(topics.CONTROLLER, lambda _: self._catch_up())
        node.create_timer(_PATIENCE / 5, self._repeat, clock=node.steady_clock)

    @property
    def connected(self) -> bool:
        return all(client.service_is_ready() for client in self._clients.values())

    @property
    def busy(self) -> bool:
        return bool(self._queue)

    def note(self, status: Any) -> None:
        """Take the controller's `FleetStatus`. A second subscription would unpack it again."""
        doubted = (v for v, vehicle in enumerate(status.vehicles) if vehicle.needs_confirmation)
        self.awaiting_confirmation = list(doubted)

    def submit(self, task: Task, now: float) -> None:
        due = task.due and task.due + self._clock() - now
        self._ask(topics.SUBMIT_TASK, task=task_message(replace(task, due=due)))

    def give(self, name: str, arguments: Mapping[str, Any], now: float) -> None:
        """The token keeps a repeated request from being carried out twice."""
        request = {"name": name, "arguments": json.dumps(arguments), "token": uuid.uuid4().hex}
        self._ask(topics.GIVE_COMMAND, who="the scenario", **request)

    def _catch_up(self) -> None:
        """A controller may have stored a task's end, and died before it could publish that."""
        self._ask(topics.LIST_TASKS)

    def _ask(self, service: topics.Service, **fields: Any) -> None:
        self._queue.append((self._clients[service.name], service.type.Request(**fields)))
        if len(self._queue) == 1:
            self._send()

    def _send(self) -> None:
        client, request = self._queue[0]
        self._sent, self._future = time.monotonic(), client.call_async(request)
        self._future.add_done_callback(self._on_answer)

    def _repeat(self) -> None:
        if self._queue and time.monotonic() - self._sent > _PATIENCE:
            self._queue[0][0].remove_pending_request(self._future)
            self._send()

    def _on_answer(self, future: Any) -> None:
        if future is not self._future or (answer := future.result()) is None:
            return
        _, request = self._queue.popleft()
        if self._queue:
            self._send()
        for state in getattr(answer, "tasks", ()):
            if state.task.id in self._world.open or Phase(state.phase).ended:  # it may be old news
                self._on_state(state)
        if not getattr(answer, "success", True):
            self._node.warn(f"the controller refused a request: {answer.message}")
            if hasattr(request, "task"):
                self._world.refuse(request.task.id, answer.message)

    def _on_state(self, message: Any) -> None:
        self._world.note(read_task_state(message))
