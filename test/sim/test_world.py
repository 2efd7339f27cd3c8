from types import SimpleNamespace

from runs import LINE, event, scenario

from agv_coord.control.tasks import Phase, Stop, Task, TaskState
from agv_coord.sim.metrics import describe
from agv_coord.sim.scenario import Stream
from agv_coord.sim.world import World


def each_second(world, seconds, look):
    """`look` gets the tasks that have been submitted so far."""
    tasks, seen = [], []
    console = SimpleNamespace(submit=lambda task, _: tasks.append(task), awaiting_confirmation=[])
    for _ in range(seconds):
        world.play(console)
        seen.append(look(tasks))
        world.step(1.0)
    return seen


def test_overlapping_silences_last_until_the_last_has_ended():
    events = event(1, "silence", "1", lasts=2), event(2, "silence", "1", lasts=2)
    world = World(scenario(LINE, "A", events=events))
    assert each_second(world, 5, lambda _: int(world.silent[0])) == [0, 1, 1, 1, 0]


def test_overlapping_errors_of_the_pose_add_up():
    events = [event(at, "misplace", "1", lasts=2, point=(at, 0)) for at in (1, 2)]
    world = World(scenario(LINE, "A", events=events))
    assert each_second(world, 5, lambda _: world.fleet.reports()["x"][0]) == [0, 1, 3, 2, 0]


def test_a_task_is_unknown_until_its_time_and_counts_once():
    task = Task("t", (Stop("B"),))
    world = World(scenario(LINE, "A", tasks=[(2.0, task)]))
    world.note(done := TaskState(task, Phase.DONE))
    assert each_second(world, 4, len) == [0, 0, 1, 1] and not world.finished
    world.note(done)
    world.note(done)
    assert world.finished and world.summary()["tasks_done"] == 1


def test_a_stream_with_no_interval_keeps_one_task_open_for_each_vehicle_until_it_runs_out():
    def finish_one(tasks):
        count = len(world.open)
        world.note(TaskState(next(task for task in tasks if task.id in world.open), Phase.DONE))
        return count

    world = World(scenario(LINE, "A", "B", stream=Stream(4)))
    assert each_second(world, 4, finish_one) == [2, 2, 2, 1] and world.finished


def test_a_contact_is_named_once_with_its_pair_time_and_place():
    world = World(scenario(LINE, "A", "B", "C", events=[event(2, "push", "3", point=(10.5, 0))]))
    each_second(world, 5, len)
    summary = world.summary()
    first = {"vehicles": ["2", "3"], "time": 3, "place": "B", "x": 10.25, "y": 0}
    assert (summary["contacts"], summary["first_contacts"]) == (3, [first])
    assert "vehicles 2 and 3 touched at 3.0 s, near B" in describe(summary)
