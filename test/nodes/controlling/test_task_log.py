from dataclasses import replace

from agv_coord.control.tasks import Phase, Stop, Task, TaskState
from agv_coord.nodes.controlling.task_log import TaskLog


def test_a_task_has_one_line_for_each_vehicle_that_starts_it_and_one_for_its_end():
    queued = TaskState(Task("a\nb", (Stop("A"),)), accepted=1.0)
    active = replace(queued, phase=Phase.ACTIVE, vehicle="1", started=2.0)
    other = replace(active, vehicle="2")
    lines = []
    log = TaskLog(lines.append, [])
    for state in (queued, active, replace(active, phase=Phase.HELD), other):
        log.note(state)
    restarted = TaskLog(lines.append, [other])
    for state in (other, replace(other, phase=Phase.CANCELLED, ended=9.0, reason="on request")):
        restarted.note(state)
    assert lines == [
        r"task 'a\nb' starts with vehicle '1'",
        r"task 'a\nb' starts with vehicle '2'",
        r"task 'a\nb' is cancelled with vehicle '2', 8.0 s after it was accepted: 'on request'",
    ]
