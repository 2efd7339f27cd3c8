"""Checks the `after` of a scenario's tasks, and sends none before those that it names."""

from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter

from agv_coord.control.tasks import Task
from agv_coord.files.field import Field, quote

Arrival = tuple[float, Task]


def in_sending_order(
    tasks: Mapping[str, Arrival], fields: Mapping[str, Field]
) -> dict[str, Arrival]:
    """The controller takes `after` only for tasks that it knows. All else keeps its order."""
    graph = {name: task.after for name, (_, task) in tasks.items() if task.after}
    for name in graph:
        for other in fields[name]["after"].items():
            other.among(tasks, "task")
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        loop = error.args[1][::-1]
        named = " after ".join(map(quote, loop[:8])) + " and so on" * (len(loop) > 8)
        raise fields[loop[0]]["after"].error(f"is a loop: {named}") from None
    found: dict[str, Arrival] = {}
    ahead = list(tasks)[::-1]
    while ahead:
        at, task = tasks[ahead[-1]]
        if missing := [other for other in task.after if other not in found]:
            ahead += missing
        else:
            found.setdefault(ahead.pop(), (max([at, *(found[t][0] for t in task.after)]), task))
    return found
