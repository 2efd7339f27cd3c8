"""A line in the node's log for the start and the end of each task."""

from collections.abc import Callable, Iterable

from agv_coord.control.tasks import TaskState


class TaskLog:
    """Names are quoted, so that none can pass for a line of its own."""

    def __init__(self, log: Callable[[str], object], restored: Iterable[TaskState]) -> None:
        self._log = log
        self._vehicles = {s.task.id: s.vehicle for s in restored if _under_way(s)}

    def note(self, state: TaskState) -> None:
        name, vehicle = state.task.id, state.vehicle
        if state.phase.ended:
            self._vehicles.pop(name, None)
            by = f" with vehicle {vehicle!r}" * bool(vehicle)
            why = f": {state.reason!r}" * bool(state.reason)
            took = f"{state.ended - state.accepted:.1f} s after it was accepted"
            self._log(f"task {name!r} is {state.phase.value}{by}, {took}{why}")
        elif _under_way(state) and self._vehicles.get(name) != vehicle:
            self._vehicles[name] = vehicle
            self._log(f"task {name!r} starts with vehicle {vehicle!r}")


def _under_way(state: TaskState) -> bool:
    return bool(state.started and state.vehicle and not state.phase.ended)
