"""Tasks with loads, and runs that keep the simulated vehicles' own record of their stops."""

from collections import Counter
from contextlib import closing, contextmanager
from dataclasses import replace

from agv_coord.control.fleet import Fleet
from agv_coord.control.journal import Journal
from agv_coord.control.tasks import Stop, Task
from agv_coord.control.work.goals import Goals
from agv_coord.control.work.parts import Work
from agv_coord.control.work.settings import WorkSettings
from agv_coord.control.work.stored import Store
from agv_coord.plan.planner import Planner
from agv_coord.plan.schedule import Schedule


def go(task_id, *goals, at=0.0, dwell=0.0, **more):
    return at, Task(task_id, tuple(Stop(goal, dwell) for goal in goals), **more)


def carry(task_id, source, target, at=0.0, dwell=2.0, **more):
    return at, Task(task_id, (Stop(source, dwell, "pick"), Stop(target, dwell, "drop")), **more)


def marked(floor, **names):
    """The map with flags set on vertices, as in `charger="A B"`."""
    vertices = [
        replace(v, **{flag: True for flag, on in names.items() if v.name in on.split()})
        for v in floor.vertices
    ]
    return replace(floor, vertices=tuple(vertices))


def counted(floor, **rooms):
    """The map with a `room` on some vertices."""
    vertices = (replace(v, room=rooms.get(v.name, v.room)) for v in floor.vertices)
    return replace(floor, vertices=tuple(vertices))


def tables(floor, journal=None, closed=(), **settings):
    """The fleet's tables, with no controller round them."""
    schedule, fleet = Schedule(floor), Fleet(floor)
    schedule.set_closed(frozenset(closed))
    goals = Goals(schedule, Planner(schedule, Counter()), fleet, free=False)
    return Work(floor, fleet, goals, {}, Store(journal), WorkSettings(**settings))


def made(run):
    """Each stop that was really finished: its task, its number and its vehicle."""
    return [(task, int(n), who) for _, kind, task, n, who in run.world.log if kind == "stop"]


def made_at(run, task, stop=1):
    (time,) = (t for t, _, name, n, _ in run.world.log if (name, n) == (task, str(stop)))
    return time


@contextmanager
def journalled(run, path):
    with closing(Journal(path, run.floor)) as journal:
        run.restart(journal)
        yield run.controller
