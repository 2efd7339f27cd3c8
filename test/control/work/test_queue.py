from jobs import carry, go, tables
from runs import LINE

from agv_coord.control.tasks import Stop, Task
from agv_coord.control.work import queue as module
from agv_coord.lanes.floor import Floor
from agv_coord.lanes.vehicle import VehicleSpec

SPEC = VehicleSpec("1", type="truck")
FLOOR = Floor(LINE, [SPEC])


def queue_of(*tasks):
    work = tables(FLOOR, passed_over=100.0)
    for at, task in tasks:
        work.records.submit(task, at)
    return work.queue


def ids(records):
    return [record.task.id for record in records]


def serve(queue, now):
    task = queue.shared([])[0].task
    queue.remove(task)
    queue.served(task, SPEC, now)
    return task.id


def test_a_higher_priority_goes_first_however_late_and_a_task_that_comes_back_keeps_its_place():
    first = go("first", "A")
    queue = queue_of(first, go("second", "A"), go("urgent", "A", at=9999.0, priority=1))
    queue.remove(first[1])
    assert ids(queue.shared([])) == ["urgent", "second"]
    queue.add(first[1])
    assert ids(queue.shared([])) == ["urgent", "first", "second"]


def test_tasks_that_have_been_overtaken_for_long_get_every_second_vehicle():
    low = [go(f"low{n}", "A") for n in range(2)]
    queue = queue_of(*low, *(go(f"high{n}", "A", priority=5) for n in range(6)))
    served = [serve(queue, 50.0 * n) for n in range(7)]
    assert served == ["high0", "high1", "high2", "low0", "high3", "low1", "high4"]


def test_an_old_backlog_does_not_hold_up_urgent_tasks():
    queue = queue_of(
        *(go(f"low{n}", "A") for n in range(3)), go("a", "A", priority=1), go("b", "A", priority=1)
    )
    assert [serve(queue, 5000.0 + n) for n in range(3)] == ["a", "b", "low0"]


def test_a_task_waits_only_for_the_vehicle_or_the_type_that_it_names():
    queue = queue_of(go("own", "A", vehicle="1"), go("truck", "A", type="truck"), go("any", "A"))
    assert ids(queue.own("1")) == ["own"] and ids(queue.shared(["cart"])) == ["any"]
    assert ids(queue.shared(["truck"])) == ["truck", "any"]


def test_a_task_that_is_not_ready_is_overtaken_but_not_by_the_drop_of_its_load():
    pick, drop = (Task(name, (Stop("A", action=name),), "1") for name in ("pick", "drop"))
    queue = queue_of((0.0, pick), (0.0, drop), carry("whole", "A", "B", vehicle="1"))
    queue.is_ready = lambda record: record.task.id != "pick"
    assert ids(queue.own("1")) == ["whole"]


def test_a_due_task_is_offered_from_beyond_the_head_of_a_long_queue(monkeypatch):
    monkeypatch.setattr(module, "_MOST_MATCHED", 2)
    queue = queue_of(*(go(name, "A", due=100.0 * (name == "d")) for name in "abcd"))
    assert ids(queue.shared([])) == ["a", "b", "d"]
