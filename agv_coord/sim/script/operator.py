"""The simulated operator, who gives a scenario's commands and looks after what faults leave."""

import logging
import math
from collections.abc import Collection, Mapping
from typing import Any, Protocol

import numpy as np

from agv_coord.control.commands.giving import give
from agv_coord.control.commands.table import COMMANDS
from agv_coord.control.controller import Controller
from agv_coord.control.tasks import Task, TaskState
from agv_coord.errors import RequestError
from agv_coord.sim.scenario import Event, EventKind, Scenario

_log = logging.getLogger(__name__)
_LOOK = 1.0  # s for which a vehicle is seen where it says it is, before that is confirmed
_WATCH = 10.0  # s after which a pushed vehicle is taken to need no confirmation


class Console(Protocol):
    """Whoever takes the tasks and commands: a controller, or its services."""

    @property
    def awaiting_confirmation(self) -> Collection[int]: ...
    def submit(self, task: Task, now: float) -> object: ...
    def give(self, name: str, arguments: Mapping[str, Any], now: float) -> object: ...


class LocalConsole:
    """For a controller in this process."""

    def __init__(self, controller: Controller) -> None:
        self._controller = controller

    def submit(self, task: Task, now: float) -> object:
        return self._controller.submit(task, now)

    def give(self, name: str, arguments: Mapping[str, Any], now: float) -> object:
        return give(self._controller, name, arguments, now)

    @property
    def awaiting_confirmation(self) -> Collection[int]:
        return self._controller.awaiting_confirmation


# The commands that begin and end an event. Its names are their first arguments.
_COMMANDS = {
    EventKind.CLOSE: ("close", "open"),
    EventKind.PAUSE: ("pause", "resume"),
    EventKind.HOLD: ("hold", "unhold"),
    EventKind.OUT_OF_SERVICE: ("out-of-service", "in-service"),
    EventKind.OBSTACLE: ("obstacle", "clear"),
    EventKind.REMOVE: ("remove", ""),
    EventKind.CANCEL: ("cancel", ""),
    EventKind.RELEASE: ("release", ""),
    EventKind.RETRY: ("retry", ""),
    EventKind.SKIP: ("skip", ""),
    EventKind.REDIRECT: ("redirect", ""),
    EventKind.PRIORITISE: ("prioritise", ""),
    EventKind.TAKE: ("take", ""),
    EventKind.PUT: ("put", ""),
    EventKind.EVACUATE: ("evacuate", "end-evacuation"),
    EventKind.CLOSE_ZONE: ("close-zone", "open-zone"),
    EventKind.SLOW_ZONE: ("slow-zone", "unslow-zone"),
}


class Operator:
    """Confirms where a pushed vehicle stands, and never a pose that is wrong."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._pushed: dict[int, float] = {}  # since when each has told its true pose
        self._retries: dict[str, float] = {}  # when each failed task is due

    @property
    def busy(self) -> bool:
        return bool(self._retries)

    def command(self, console: Console, event: Event, lasts: bool, now: float) -> None:
        """Do the operator's part of an event, if it has one."""
        if not (name := _COMMANDS.get(event.kind, ("", ""))[not lasts]):
            return
        values: tuple[object, ...] = event.names
        if event.kind is EventKind.OBSTACLE and event.point:
            title = f"obstacle {self._scenario.events.index(event) + 1}"
            values = title, *event.point, event.radius, event.level
        elif event.kind in (EventKind.REDIRECT, EventKind.PRIORITISE):
            values += (event.number,)
        elif event.kind is EventKind.SLOW_ZONE:
            values += (event.speed,)
        keys = (argument.name for argument in COMMANDS[name].arguments)
        try:
            console.give(name, dict(zip(keys, values, strict=False)), now)
        except RequestError as error:
            _log.warning("at %g s, `%s` is refused: %s", now, event.kind.value, error)

    def pushed(self, vehicle: int, now: float) -> None:
        self._pushed[vehicle] = now

    def note(self, state: TaskState, now: float) -> None:
        failed = state.needs_operator and state.stage != "queued" and not state.cancelling
        if failed and self._scenario.retry_after < math.inf:
            self._retries.setdefault(state.task.id, now + self._scenario.retry_after)
        else:
            self._retries.pop(state.task.id, None)

    def attend(self, console: Console, now: float, doubtful: np.ndarray) -> None:
        """`doubtful` marks the vehicles whose true pose the controller cannot be hearing."""
        for task in [task for task, due in self._retries.items() if due <= now]:
            del self._retries[task]
            self.command(console, Event(now, EventKind.RETRY, (task,)), True, now)
        for v, since in list(self._pushed.items()):
            watched = now - since - self._scenario.radio.delay
            if doubtful[v]:
                self._pushed[v] = now
            elif watched >= _LOOK and v in console.awaiting_confirmation:
                self._pushed[v] = now
                console.give("confirm", {"vehicle": self._scenario.vehicles[v].id}, now)
            elif watched >= _WATCH:
                del self._pushed[v]
