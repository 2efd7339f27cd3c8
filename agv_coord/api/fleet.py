"""A running fleet as its operator sees it, whether over ROS or over HTTP."""

import uuid
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from agv_coord.control.commands.log import Sender
from agv_coord.control.tasks import Task
from agv_coord.errors import RequestError

Data = dict[str, Any]  # a JSON object


class UnknownTask(RequestError):
    """No task has this id, or it ended too long ago."""


class Unanswered(RequestError):
    """The fleet gave no answer. The message says whether it may yet act on the request."""


class Search(NamedTuple):
    """Tasks to look for, open or ended. Each field that is given must match."""

    text: str = ""  # a part of an id, a place or a label, in any letter case
    vehicle: str = ""
    phase: str = ""
    since: float = 0.0  # times of acceptance, as `period.read_moment` gives them
    until: float = 0.0
    newest_first: bool = False
    after: int = 0  # `next` of the page before
    limit: int = 100


class Fleet(Protocol):
    """Each method raises RequestError if the fleet refuses or does not answer."""

    def status(self) -> Data: ...

    def task(self, task_id: str) -> Data: ...

    def search(self, search: Search) -> Data:
        """A page of `tasks`, and `next`, which is None after the last."""

    def report(self, since: float, until: float) -> Data:
        """How the fleet has done. A time below 0 counts back from now. An `until` of 0 is now."""

    def report_page(self, since: float, until: float) -> str:
        """The same as HTML."""

    def backup(self, path: Path) -> list[str]:
        """Copy the journal into one file. Returns what damage may have cost it."""

    def commands(self, before: int, limit: int) -> list[Data]:
        """Those that were given, newest first. With `before`, only those with a lower number."""

    def submit(self, task: Task) -> tuple[Data, bool]:
        """Where the task stands once it is stored, and whether it is new."""

    def command(self, name: str, arguments: Data, sender: Sender | None = None) -> Data:
        """The answer's `message` is a sentence for people. The sender is by default this user."""


def with_stop(fleet: Fleet, arguments: Data) -> Data:
    """A command's arguments, naming the stop that its task is at now."""
    try:
        return arguments | {"stop": fleet.task(arguments["task"])["stops_done"] + 1}
    except UnknownTask:  # the controller refuses it, and logs that
        return arguments


def new_task_id() -> str:
    return f"task-{uuid.uuid4().hex[:12]}"
