from agv_coord.api.changes import Changes
from agv_coord.api.data import FleetState, task_data
from agv_coord.api.figures import Figures
from agv_coord.api.tasks import Tasks
from agv_coord.control.tasks import Phase, Stop, Task, TaskState


def task(name, phase, ended=0.0):
    return task_data(TaskState(Task(name, (Stop("A"),)), Phase(phase), ended=ended, free_time=30.0))


def test_a_list_fills_in_what_was_missed_and_undoes_nothing_newer():
    tasks = Tasks(Changes(), figures := Figures())
    figures.note_state(FleetState(10.0))
    for name in ("missed", "moved on", "of another journal"):
        tasks.note(task(name, "queued"))
    tasks.expect_list()
    tasks.note(task("moved on", "active"))
    tasks.note(task("newer", "queued"))
    for _ in range(2):
        tasks.note_list(
            [task("missed", "done", 40), task("moved on", "queued"), task("old", "done")]
        )
        tasks.note_answer(task("moved on", "queued"))
        tasks.note(task("missed", "active"))
    phases = {name: each["phase"] for name, each in (tasks.open | tasks.ended).items()}
    assert phases == {"missed": "done", "moved on": "active", "newer": "queued", "old": "done"}
    figures.note_state(FleetState(130.0))
    shown = figures.data()
    assert (shown["done"], shown["jobs_per_hour"], shown["blocking_rate"]) == (1, 30, 0.25)
