from runs import LINE, scenario

from agv_coord.control.tasks import Phase, Task, TaskState
from agv_coord.sim.metrics import Metrics, describe
from agv_coord.sim.world import World

QUIET = {"tasks_total": 0, "held": {}, "first_contacts": [], "ended": "finished"}


def metrics(*starts):
    return Metrics(World(scenario(LINE, *starts)).separation)


def test_only_finished_tasks_count_towards_the_times():
    counted, task = metrics("A", "B"), Task("t", (), due=20)
    counted.count(TaskState(task, Phase.DONE, accepted=1, started=3, ended=13, free_time=8))
    counted.count(TaskState(task, Phase.DONE, accepted=2, started=6, ended=36, free_time=22))
    counted.count(TaskState(task, Phase.CANCELLED, started=5, ended=50))
    assert counted.summary(60.0) == {
        "tasks_done": 2,
        "tasks_cancelled": 1,
        "duration": 60,
        "waiting": 10,
        "task_time": 40,
        "blocking_rate": 0.25,
        "mean_queueing": 3,
        "lead_time": {"mean": 23, "p95": 34, "max": 34},
        "late": 1,
        "lateness": {"mean": 16, "p95": 16, "max": 16},
        "throughput": 120,
        "min_separation": 10,
        "min_clearance": 9,
        "contacts": 0,
    }


def test_a_lone_vehicle_that_did_nothing_has_no_rates_and_no_distances():
    assert describe(metrics("A").summary(0.0) | QUIET).splitlines() == [
        "0 of 0 tasks done in 0.0 s (0 an hour)",
        "waiting 0.0 s, blocking rate 0.00%",
    ]


def test_trouble_stands_out_and_only_ten_held_tasks_are_listed():
    trouble = {"contacts": 1, "trespasses": 1, "held": dict.fromkeys(range(12), "no way")}
    lines = describe(metrics("A", "B").summary(1.0) | QUIET | trouble).splitlines()
    assert lines[2].startswith("VEHICLES TOUCHED") and "DOOR OR LIFT" in lines[3]
    assert lines[-2:] == ["task 9 is held: no way", "and 2 more"]
