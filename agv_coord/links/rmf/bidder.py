"""Bids for Open-RMF's tasks, and takes each award and cancellation once.

An award does not repeat its request, and old commands come again after a restart. So the bids,
the open tasks and the latest answers are kept in a file.
"""

import json
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import NamedTuple, Protocol

from agv_coord.control.status import VehicleStatus
from agv_coord.control.tasks import Task, TaskState
from agv_coord.errors import InputError, RequestError
from agv_coord.files.field import Field, check_format
from agv_coord.files.json_file import parse_json
from agv_coord.files.source import read_source, write_file
from agv_coord.links.rmf import states
from agv_coord.links.rmf.estimate import Estimate, Estimator
from agv_coord.links.rmf.requests import check_start, parse, read_task
from agv_coord.links.rmf.states import Json

AWARD, REMOVE = 1, 2
_KEPT = 200  # bids and answers; Open-RMF replays at most 20 messages of each sender
_INVALID, _NOT_FEASIBLE, _NO_BID = 5, 9, 14  # its codes for errors


class Tasks(Protocol):
    """The controller. Each call waits for its answer, and a refusal raises RequestError."""

    def open_tasks(self) -> Iterable[TaskState]: ...

    def task(self, task_id: str) -> TaskState | None: ...

    def submit(self, task: Task) -> TaskState: ...

    def cancel(self, task_id: str) -> TaskState: ...


class Settings(NamedTuple):
    fleet: str
    handling: float
    memory: Path


class Bidder:
    """`publish` gets each update of a task's state."""

    def __init__(
        self,
        settings: Settings,
        estimator: Estimator,
        tasks: Tasks,
        publish: Callable[[Json], None],
    ) -> None:
        self._settings, self._estimator = settings, estimator
        self._controller, self._publish = tasks, publish
        self._open: dict[str, TaskState] = {}  # all of the fleet's, by our id
        kept: Json = {"bids": {}, "tasks": {}, "answers": {}}
        if settings.memory.exists():
            check_format(document := parse_json(read_source(settings.memory)))
            kept = {key: json.loads(document[key].json_object()) for key in kept}
        self._bids: dict[str, str] = kept["bids"]  # each request, by Open-RMF's id
        self._ours: dict[str, Json] = kept["tasks"]  # those that are open, by our id
        self._answers: dict[str, Json] = kept["answers"]
        self._save()

    def rmf_id(self, task_id: str) -> str:
        return str(self._ours.get(task_id, {}).get("id", task_id))

    def catch_up(self) -> None:
        """Learn what has happened unheard, and finish what a restart has cut short."""
        self._open = {state.task.id: state for state in self._controller.open_tasks()}
        for task_id, own in list(self._ours.items()):
            if state := self._open.get(task_id) or self._controller.task(task_id):
                self.note(state)
            elif own["stored"] or not self._submit(task_id)["success"]:
                self._ours.pop(task_id, None)
                self._publish(states.booked(own["id"], json.loads(own["request"]), "failed"))
                self._save()

    def note(self, state: TaskState) -> Json:
        task_id, data = state.task.id, {}
        self._open[task_id] = state
        if own := self._ours.get(task_id):
            request = json.loads(own["request"])
            self._publish(
                data := states.task_state(self._settings.fleet, own["id"], request, state)
            )
        if state.phase.ended:
            del self._open[task_id]
            if self._ours.pop(task_id, None):
                self._save()
        return data

    def bid(
        self, rmf_id: str, text: str, dry_run: bool, vehicles: Sequence[VehicleStatus], now: float
    ) -> Estimate | Json | None:
        """An estimate or an error, or None if the task is meant for another fleet."""
        try:
            request = parse(text)
            if request.read("fleet_name", Field.text, "") not in ("", self._settings.fleet):
                return None
            check_start(request, now)
            task = read_task(request, rmf_id, "", self._settings.handling)
            estimate = self._estimator.estimate(task, vehicles, self._open.values())
        except InputError as error:
            return states.error(_NOT_FEASIBLE, "Not feasible", error)
        if not dry_run:
            self._bids[rmf_id] = text
            self._save()
        return estimate

    def dispatch(self, key: str, kind: int, rmf_id: str) -> Json:
        """Obey the dispatcher. `key` is the same for each repeat of one command."""
        if key in self._answers:
            return self._answers[key]
        request, answer = self._bids.pop(rmf_id, None), {"success": True}
        if kind == REMOVE:
            self._cancel(rmf_id)
        elif kind == AWARD and request:
            answer = self._accept(rmf_id, request, "")
        elif kind != AWARD or not (self._find(rmf_id) or self._controller.task(rmf_id)):
            answer = _refusal(_NO_BID, "Invalid sequence", f"there is no bid for {rmf_id}")
        return self._remember(key, answer)

    def request(self, request_id: str, text: str, now: float) -> Json | None:
        """The answer to a task for one robot, or to a cancellation. None if it is not for us."""
        if (key := f"request {request_id}") in self._answers:
            return self._answers[key]
        with suppress(InputError):
            message = parse(text)
            kind = message["type"].text()
            if kind == "cancel_task_request":
                answer = self._cancel(message["task_id"].text())
                # The id may be used again, and this request then be replayed.
                return self._remember(key, answer) or None
            if kind == "robot_task_request" and message["fleet"].text() == self._settings.fleet:
                return self._remember(key, self._assign(request_id, message, now))
        return None

    def _assign(self, rmf_id: str, message: Field, now: float) -> Json:
        try:
            robot, request = message["robot"].text(), message["request"]
            check_start(request, now)
            read_task(request, rmf_id, robot, 0.0)
        except InputError as error:
            return _refusal(_INVALID, "Invalid request format", error)
        if task_id := self._find(rmf_id):
            return self._submit(task_id)
        return self._accept(rmf_id, request.json_object(), robot)

    def _accept(self, rmf_id: str, request: str, robot: str) -> Json:
        # A dispatcher that has restarted gives out its old ids again.
        names = (f"{rmf_id}~{n}" if n > 1 else rmf_id for n in count(1))
        task_id = next(name for name in names if not self._controller.task(name))
        self._ours[task_id] = {"id": rmf_id, "request": request, "robot": robot, "stored": False}
        self._save()
        return self._submit(task_id)

    def _submit(self, task_id: str) -> Json:
        own = self._ours[task_id]
        task = read_task(parse(own["request"]), task_id, own["robot"], self._settings.handling)
        try:
            state = self._controller.submit(task)
        except RequestError as error:
            del self._ours[task_id]
            return _refusal(_NOT_FEASIBLE, "Not feasible", error)
        own["stored"] = True
        return {"success": True, "state": self.note(state)}

    def _cancel(self, rmf_id: str) -> Json:
        """Empty if the task is none of ours."""
        if not (task_id := self._find(rmf_id)):
            return {}
        try:
            self.note(self._controller.cancel(task_id))
        except RequestError as error:
            return _refusal(_NOT_FEASIBLE, "Not feasible", error)
        return {"success": True}

    def _find(self, rmf_id: str) -> str:
        return next((name for name in reversed(self._ours) if self.rmf_id(name) == rmf_id), "")

    def _remember(self, key: str, answer: Json) -> Json:
        self._answers[key] = answer
        self._save()
        return answer

    def _save(self) -> None:
        self._bids = dict(list(self._bids.items())[-_KEPT:])
        self._answers = dict(list(self._answers.items())[-_KEPT:])
        kept = {"format": 1, "bids": self._bids, "tasks": self._ours, "answers": self._answers}
        write_file(self._settings.memory, json.dumps(kept).encode())


def _refusal(code: int, category: str, detail: object) -> Json:
    return {"success": False, "errors": [states.error(code, category, detail)]}
