"""The controller's diagnostics: stale vehicles, held tasks and the current blocking rate."""

from collections import deque

import numpy as np

from agv_coord.control.controller import Controller
from agv_coord.control.status import Activity
from agv_coord.control.tasks import Phase
from agv_coord.nodes.common.base import ERROR, OK, WARN, CoordNode
from agv_coord.nodes.controlling.services import OpenTasks

_WINDOW = 60  # samples, one a second
_NAMED = 20  # vehicles or tasks in one status
_STALE = (Activity.UNKNOWN, Activity.SILENT)
_TROUBLE = (*_STALE, Activity.STALLED, Activity.ALARM)
_BLOCKED = (Activity.WAITING, Activity.SIDE_STEP, Activity.HELD)
_WORKING = (*_BLOCKED, Activity.DRIVING, Activity.DWELLING, Activity.ACTING)


class Health:
    def __init__(self, node: CoordNode, controller: Controller, open_tasks: OpenTasks) -> None:
        self._node, self._controller, self._open_tasks = node, controller, open_tasks
        self._ids = [spec.id for spec in controller.floor.specs]
        self._samples: deque[tuple[int, int]] = deque(maxlen=_WINDOW)
        self._told: set[str] = set()

    def tell(self) -> None:
        activities, _ = self._controller.activities(self._node.now())
        self._log_new(self._vehicles(activities) + self._tasks())
        self._blocking(activities)

    def _vehicles(self, activities: np.ndarray) -> list[str]:
        troubled = np.flatnonzero(np.isin(activities, _TROUBLE))[:_NAMED]
        states = {self._ids[v]: Activity(activities[v]).name.lower() for v in troubled}
        counts = {each.name.lower(): int((activities == each).sum()) for each in _TROUBLE}
        text = ", ".join(f"{count} {name}" for name, count in counts.items() if count)
        level = ERROR if counts["alarm"] or counts["unknown"] else WARN if states else OK
        named = {f"vehicle {name}": state for name, state in states.items()}
        values = {"stale": int(np.isin(activities, _STALE).sum()), **counts, **named}
        self._node.diagnose("vehicles", level, text or "all are heard", values)
        return [f"{name}: {state}" for name, state in named.items() if state != "unknown"]

    def _tasks(self) -> list[str]:
        states = self._open_tasks()
        held = [state for state in states if state.phase is Phase.HELD]
        named = {f"task {state.task.id}": state.reason for state in held[:_NAMED]}
        text = f"{len(states)} open, {len(held)} held"
        values = {"open": len(states), "held": len(held), **named}
        self._node.diagnose("tasks", WARN if held else OK, text, values)
        return [f"{name} is held: {reason}" for name, reason in named.items()]

    def _blocking(self, activities: np.ndarray) -> None:
        counts = np.isin(activities, _BLOCKED).sum(), np.isin(activities, _WORKING).sum()
        self._samples.append(counts)
        blocked, working = np.sum(self._samples, axis=0)
        rate = blocked / max(working, 1)
        text = f"{rate:.1%} of working time was spent waiting in the last minute"
        values = {"blocking_rate": f"{rate:.4f}", **self._controller.counts}
        self._node.diagnose("traffic", OK, text, values)

    def _log_new(self, problems: list[str]) -> None:
        for problem in problems:
            if problem not in self._told:
                self._node.get_logger().warning(problem)
        self._told = set(problems)
