"""Commands about one task."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from agv_coord.control.commands.command import Answer, Argument, Command, Fact, Role, Subject
from agv_coord.control.tasks import MOST_STOPS, Phase, TaskState
from agv_coord.control.work.task_keys import PRIORITY
from agv_coord.files import schema

if TYPE_CHECKING:
    from agv_coord.control.controller import Controller

TASK = Subject(
    "task",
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

    def act(controller: "Controller", now: float, task: str, **given: Any) -> Answer:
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
        lambda work, task, now, stop: work.release(task, now, stop),
    ),
    "retry": _about_stop(
        "make a task's failed stop again", lambda work, task, now, stop: work.retry(task, now, stop)
    ),
    "skip": _about_stop(
        "go on without a task's failed stop",
        lambda work, task, now, stop, load: work.skip(task, now, stop, load),
        Argument("load", "where its load is: aboard, gone, or a vertex", schema.TEXT, ""),
    ),
    "redirect": _about_stop(
        "make a task's next stop, or with `stop` any that has not begun, at another place",
        lambda work, task, now, stop, vertex: work.redirect(task, vertex, now, stop),
        Argument("vertex", "the other vertex or station"),
    ),
    "prioritise": Command(
        "change the priority of a task",
        lambda controller, now, task, priority: _answer(controller.work.prioritise(task, priority)),
        (_ID, Argument("priority", "higher goes first", PRIORITY)),
        Role.ORDER,
        TASK,
    ),
}
