"""The services for commands. Each is given in the same way, and logged with its sender."""

import json
import uuid
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from functools import partial
from typing import Any

from agv_coord.control.commands.command import Answer
from agv_coord.control.commands.giving import give, read_arguments
from agv_coord.control.commands.log import Sender, log_entry
from agv_coord.control.controller import Controller
from agv_coord.control.journal import Journal
from agv_coord.control.storage.database import Entry, Query
from agv_coord.errors import RequestError, StateChanged
from agv_coord.nodes.common import topics
from agv_coord.nodes.common.answering import offer, offer_query
from agv_coord.nodes.common.base import CoordNode
from agv_coord.nodes.conversion.columns import Malformed
from agv_coord.nodes.conversion.convert import task_state_message

Request = tuple[str, Mapping[str, Any]]  # a command's name and its arguments

_KIND = "commands"  # of their rows in the journal
_MOST_LISTED = 1000


def _fill_list(_: Any, entries: list[Entry], response: Any) -> None:
    response.commands = [
        json.dumps({"number": e.number, "time": e.time} | e.value) for e in entries
    ]


def _one_of(request: Any, *names: str) -> str:
    if request.command not in names:
        raise RequestError(f"the command {request.command!r} is not one of {', '.join(names)}")
    return request.command


def _task(request: Any) -> Request:
    name = _one_of(request, request.RELEASE, request.RETRY, request.SKIP, request.REDIRECT)
    place = {"vertex": request.vertex} if name == request.REDIRECT else {}
    return name, {"task": request.id, "stop": request.stop, **place}


def _vehicle(request: Any) -> Request:
    service = request.OUT_OF_SERVICE, request.IN_SERVICE
    name = _one_of(request, request.CONFIRM, request.HOLD, request.UNHOLD, *service)
    return name, {"vehicle": request.id}


def _obstacle(request: Any) -> Request:
    keys = ("name", "x", "y", "radius", "level") if request.present else ("name",)
    arguments = {key: getattr(request.obstacle, key) for key in keys}
    return "obstacle" if request.present else "clear", arguments


# The services with typed requests, each as the command that it stands for.
_TYPED: list[tuple[topics.Service, Callable[[Any], Request]]] = [
    (topics.CANCEL_TASK, lambda r: ("cancel", {"task": r.id})),
    (topics.COMMAND_TASK, _task),
    (topics.COMMAND_VEHICLE, _vehicle),
    (topics.REMOVE_VEHICLE, lambda r: ("remove", {"vehicle": r.id})),
    (
        topics.SET_LANE,
        lambda r: ("close" if r.closed else "open", {"start": r.start, "end": r.end}),
    ),
    (topics.SET_OBSTACLE, _obstacle),
    (topics.PAUSE, lambda r: ("pause" if r.data else "resume", {})),
]


class CommandServices:
    """A command and its line in the log are stored together, before the answer is sent."""

    def __init__(self, node: CoordNode, controller: Controller, journal: Journal) -> None:
        self._node, self._controller, self._journal = node, controller, journal
        controller.restrictions.known_since = node.now()
        offer(node, topics.GIVE_COMMAND, self._any)
        for service, translate in _TYPED:
            offer(node, service, partial(self._typed, translate))
        offer_query(node, topics.LIST_COMMANDS, self._search, _fill_list)
        node.subscribe(topics.RELOADS, self._on_reload)

    def _search(self, request: Any) -> Future[list[Entry]]:
        before, limit = min(request.before, 2**63 - 1), min(request.limit or 100, _MOST_LISTED)
        return self._journal.search(_KIND, Query(before=before, limit=limit))

    def _on_reload(self, message: Any) -> None:
        """The topic repeats the latest ones to each new controller."""
        try:
            serial, entry = json.loads(message.data)
            new = serial > self._journal.setting("reload_logged", 0)
            entry = {key: entry[key] for key in log_entry("", {}, Sender(), False, "")}
        except (ValueError, TypeError, KeyError):
            raise Malformed("it is not from the map server") from None
        if new:
            with self._journal.transaction():
                self._journal.store_setting("reload_logged", serial)
                self._store(entry)
            self._say(entry)

    def _any(self, request: Any, response: Any) -> None:
        sender = Sender(request.who, request.via)
        try:
            answer = self._give(request.name, request.arguments, sender)
        except StateChanged:
            response.changed = True
            raise
        response.message, response.data = answer.message, json.dumps(dict(answer.data))
        if answer.task:
            response.state = task_state_message(answer.task)

    def _typed(self, translate: Callable[[Any], Request], request: Any, response: Any) -> None:
        answer = self._give(*translate(request), Sender())
        response.message = answer.data.get("warning", "")
        if answer.task and hasattr(response, "state"):
            response.state = task_state_message(answer.task)

    def _give(self, name: str, given: Mapping[str, Any] | str, sender: Sender) -> Answer:
        arguments: dict[str, Any] = {}
        try:
            with self._journal.transaction():
                arguments = read_arguments(name, given)
                answer = give(self._controller, name, arguments, self._node.now())
                self._store(entry := log_entry(name, arguments, sender, True, answer.message))
        except RequestError as error:
            self._store(entry := log_entry(name, arguments, sender, False, str(error)))
            self._say(entry)
            raise
        self._say(entry)
        return answer

    def _store(self, entry: dict[str, Any]) -> None:
        now = self._node.now()
        self._journal.store(_KIND, uuid.uuid4().hex, entry, time=now, ended=now)

    def _say(self, entry: dict[str, Any]) -> None:
        """Only once it is on disk."""
        self._node.get_logger().info(f"command {json.dumps(entry, ensure_ascii=False)}")
