"""A running fleet behind its ROS services, for the command line and the HTTP server."""

import getpass
import json
import os
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import rclpy
from rclpy.exceptions import InvalidNamespaceException
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions
from rclpy.validate_namespace import validate_namespace

from agv_coord.api.data import status_data, task_data
from agv_coord.api.fleet import Data, Search, Unanswered, UnknownTask, with_stop
from agv_coord.control.commands.command import TIMEOUT
from agv_coord.control.commands.log import Sender
from agv_coord.control.commands.table import COMMANDS
from agv_coord.control.storage.backup import back_up
from agv_coord.control.tasks import Task
from agv_coord.errors import InputError, RequestError, StateChanged, TaskConflict
from agv_coord.lanes.formats import native
from agv_coord.nodes.common import topics
from agv_coord.nodes.common.base import CoordNode
from agv_coord.nodes.controlling.claim import journal_of
from agv_coord.nodes.conversion.convert import read_task_state, task_message
from agv_coord.nodes.conversion.revision import belongs, revision
from agv_coord.nodes.conversion.status import read_status
from agv_coord.nodes.operating.caller import Caller


@contextmanager
def connect(namespace: str, timeout: float) -> Iterator["OperatorClient"]:
    """A client with a node of its own."""
    try:
        validate_namespace(namespace)
        rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
        node = CoordNode(f"operator_{os.getpid()}", namespace=namespace)
    except InvalidNamespaceException:
        raise InputError(f"--namespace: {namespace!r} is not a ROS namespace") from None
    except RuntimeError as error:
        raise InputError(f"ROS could not start: {error}") from None
    client, executor, done = (
        OperatorClient(node, timeout),
        SingleThreadedExecutor(),
        threading.Event(),
    )
    executor.add_node(node)

    def spin() -> None:
        while not done.is_set():
            executor.spin_once(timeout_sec=0.05)

    spinning = threading.Thread(target=spin, daemon=True)
    spinning.start()
    try:
        yield client
    finally:
        done.set()
        spinning.join()
        node.destroy_node()
        rclpy.try_shutdown()


class OperatorClient:
    """An `api.fleet.Fleet`. With no `timeout`, each command has its own."""

    def __init__(self, node: CoordNode, timeout: float | None = None) -> None:
        self._node, self._timeout, self.caller = node, timeout, Caller(node)
        self._latest: dict[str, Any] = {}  # by topic

    def status(self) -> Data:
        # First, since a controller that hangs still has a status on show.
        listed = self._call(topics.LIST_TASKS, foremost=True)
        self._listen(topics.SITE, topics.STATUS)
        site, status = self.caller.wait(self._site_and_status, self._patience(TIMEOUT), self._lack)
        state = read_status(status, native.loads(site.map))
        return status_data(state, map(_task_data, listed.tasks), listed.total)

    def commands(self, before: int, limit: int) -> list[Data]:
        answer = self._call(topics.LIST_COMMANDS, before=before, limit=limit)
        return [json.loads(entry) for entry in answer.commands]

    def tasks(self, *, open_only: bool) -> list[Data]:
        tasks: list[Data] = []
        cursor = ""
        while True:
            page = self._call(
                topics.LIST_TASKS, open_only=open_only, limit=topics.TASK_PAGE, cursor=cursor
            )
            if page.expired:
                raise Unanswered("the controller lost its place in the list of tasks: try again")
            tasks += map(_task_data, page.tasks)
            if not (cursor := page.next):
                return tasks

    def search(self, search: Search) -> Data:
        tasks: list[Data] = []
        while True:
            page = self._call(topics.SEARCH_TASKS, **search._asdict())
            tasks += map(_task_data, page.tasks)
            search = search._replace(after=page.next, limit=search.limit - len(page.tasks))
            if not (page.next and search.limit):
                return {"tasks": tasks, "next": page.next or None}

    def report(self, since: float, until: float) -> Data:
        return dict(json.loads(self._call(topics.GET_REPORT, since=since, until=until).report))

    def report_page(self, since: float, until: float) -> str:
        from agv_coord.report.shift_page import shift_page  # which no other command should wait for

        report = self.report(since, until)
        self._listen(topics.SITE)
        site = self.caller.wait(
            lambda: self._latest[topics.SITE.name], self._patience(TIMEOUT), self._lack
        )
        return shift_page(report, native.loads(site.map))

    def backup(self, path: Path) -> list[str]:
        """It reads the journal's files itself, so the controller has no work with it."""
        self._listen(topics.CONTROLLER)
        claim = self.caller.wait(
            lambda: self._latest[topics.CONTROLLER.name],
            self._patience(TIMEOUT),
            lambda: "no controller is heard. To copy the journal of a stopped one, give --journal",
        )
        if not (journal := journal_of(claim.data)):
            raise RequestError(
                "the controller's journal cannot be seen from here: take the backup on its host, "
                "or through an HTTP server that runs there"
            )
        return back_up(journal, path)

    def task(self, task_id: str) -> Data:
        return _task_data(self._call(topics.GET_TASK, refusal=UnknownTask, id=task_id).state)

    def submit(self, task: Task) -> tuple[Data, bool]:
        answer = self._call(topics.SUBMIT_TASK, task=task_message(task))
        return _task_data(answer.state), answer.created

    def command(self, name: str, arguments: Data, sender: Sender | None = None) -> Data:
        command, (who, via) = COMMANDS[name], sender or Sender(_user())
        call = partial(self._call, timeout=command.timeout, who=who, via=via)
        if command.act is None:
            return _reloaded(call(topics.RELOAD, **arguments), arguments["dry_run"])
        if arguments.get("stop") == 0:  # a standby knows no tokens, so a repeat must name its stop
            arguments = with_stop(self, arguments)
        answer = call(topics.GIVE_COMMAND, name=name, arguments=json.dumps(arguments))
        task = _task_data(answer.state) if answer.state.task.id else {}
        return task | json.loads(answer.data) | {"message": answer.message}

    def _listen(self, *wanted: topics.Topic) -> None:
        for topic in wanted:
            if topic.name not in self._latest:
                self._latest[topic.name] = None
                self._node.subscribe(topic, partial(self._latest.__setitem__, topic.name))

    def _site_and_status(self) -> tuple[Any, Any] | None:
        site, status = self._latest[topics.SITE.name], self._latest[topics.STATUS.name]
        return (site, status) if site and status and belongs(status, revision(site)) else None

    def _lack(self) -> str:
        if not self._latest[topics.SITE.name]:
            return f"the controller answers, but map_server publishes nothing on {topics.SITE.name}"
        return f"the controller publishes nothing on {topics.STATUS.name} for this map"

    def _patience(self, usual: float) -> float:
        return usual if self._timeout is None else self._timeout

    def _call(
        self,
        service: topics.Service,
        timeout: float = TIMEOUT,
        refusal: type[RequestError] = RequestError,
        **fields: Any,
    ) -> Any:
        answer = self.caller.call(service, self._patience(timeout), **fields)
        for flag, error in (("conflict", TaskConflict), ("changed", StateChanged)):
            if getattr(answer, flag, False):
                raise error(answer.message)
        if not getattr(answer, "success", True):
            raise refusal(answer.message)
        return answer


def _task_data(message: Any) -> Data:
    return task_data(read_task_state(message))


def _user() -> str:
    try:
        user = getpass.getuser()
    except (KeyError, OSError):  # a container's user may have no name
        user = str(os.getuid())
    return f"{user}@{socket.gethostname()}"


def _reloaded(answer: Any, dry_run: bool) -> Data:
    lists = {"changes": list(answer.changes), "misfits": list(answer.misfits)}
    return lists | {"dry_run": dry_run, "message": answer.message}
