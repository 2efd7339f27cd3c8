"""The server's copy of the open and the latest ended tasks, for the status and the streams."""

from collections import OrderedDict
from collections.abc import Iterable

from agv_coord.api.changes import Changes
from agv_coord.api.data import has_ended
from agv_coord.api.figures import Figures
from agv_coord.api.fleet import Data

REMEMBERED = 10_000  # endings that a stream which was away can catch up on


class Tasks:
    def __init__(self, changes: Changes, figures: Figures) -> None:
        self._changes, self._figures = changes, figures
        self.open: dict[str, Data] = {}
        self.ended: OrderedDict[str, Data] = OrderedDict()
        self._told: set[str] = set()  # those that have changed since a list was asked for

    def note(self, task: Data) -> None:
        name = task["id"]
        self._told.add(name)
        known = self._get(name)
        # An ending is final. A task that was accepted at another time only reuses the id.
        if known == task or (name in self.ended and known["accepted"] == task["accepted"]):
            return
        self._changes.note("task", task)
        self.ended.pop(name, None)
        if not has_ended(task):
            self.open[name] = task
            return
        self.open.pop(name, None)
        self.ended[name] = task
        self._figures.note_ending(task)
        if len(self.ended) > REMEMBERED:
            self._forget(next(iter(self.ended)))

    def note_answer(self, task: Data) -> None:
        """A service's answer may be older than what the topic has brought meanwhile."""
        if not self._get(task["id"]) or has_ended(task):
            self.note(task)

    def expect_list(self) -> None:
        self._told.clear()

    def note_list(self, tasks: Iterable[Data]) -> None:
        """Take up all that the controller held at some time after `expect_list`."""
        told, listed = set(self._told), {task["id"]: task for task in tasks}
        for name, task in listed.items():
            if name not in told or has_ended(task):
                self.note(task)
        for name in self.open.keys() - listed.keys() - told:  # it has another journal now
            self._forget(name)

    def _get(self, name: str) -> Data:
        return self.open.get(name) or self.ended.get(name) or {}

    def _forget(self, name: str) -> None:
        self.open.pop(name, None)
        self.ended.pop(name, None)
        self._changes.forget("task", name, missed=True)
