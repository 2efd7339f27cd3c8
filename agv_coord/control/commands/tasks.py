"""Commands about one task."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from agv_coord.control.commands.command import Answer, Argument, Command, Fact, Role, Subject
from agv_coord.control.tasks import MOST_STOPS, Phase, TaskState
from agv_coord.errors import RequestError
from agv_coord.files import schema

if TYPE_CHECKING:
    from agv_coord.control.controller import Controller

TASK = Subject(
    "task",
    lambda controller, name, now: controller.work.task(name),
    {
        "phase": Fact(schema.choice(*(phase.value for phase in Phase))),
        "stops_done": Fact(schema.integer(0, MOST_STOPS)),
        **dict.fromkeys(("needs_operator", "cancelling", "loaded"), Fact(schema.FLAG)),
    },
)
_ID = Argument("task", "the task's id")
_STOP = Argument(
    "stop", "only this stop, from 1, which makes a repeat harmless", schema.integer(0, 10**6), 0
)
_AT_A_STOP = ("stops_done", "needs_operator", "cancelling")


def _answer(state: TaskState) -> Answer:
    why = f": {state.reason}" if state.phase is Phase.HELD else ""
    return Answer(f"task {state.task.id} is {state.phase.value}{why}", task=state)


def _about_stop(about: str, decide: Callable[..., TaskState], *more: Argument) -> Command:
    """`decide` takes the dispatcher, the task's id, the time and the further arguments."""

    def act(controller: "Controller", now: float, task: str, stop: int, **given: Any) -> Answer:
        state = controller.work.task(task)
        if 0 < stop <= state.stops_done:  # a repeat
            return _answer(state)
        if stop not in (0, state.stops_done + 1):
            raise RequestError(f"task {task!r} is not at stop {stop}")
        return _answer(decide(controller.work, task, now, **given))

    return Command(about, act, (_ID, *more, _STOP), Role.ORDER, TASK, _AT_A_STOP)


COMMANDS = {
    "cancel": Command(
        "end a task early",
        lambda controller, now, task: _answer(controller.work.cancel(task, now)),
        (_ID,),
        Role.ORDER,
        TASK,
        ("loaded", "cancelling"),
    ),
    "release": _about_stop(
        "end the stop at which a task's vehicle stands",
        lambda work, task, now: work.release(task, now),
    ),
    "retry": _about_stop(
        "make a task's failed stop again", lambda work, task, now: work.retry(task, now)
    ),
    "skip": _about_stop(
        "go on without a task's failed stop", lambda work, task, now: work.skip(task, now)
    ),
    "redirect": _about_stop(
        "make a task's next stop at another place",
        lambda work, task, now, vertex: work.redirect(task, vertex, now),
        Argument("vertex", "the other vertex or station"),
    ),
}
