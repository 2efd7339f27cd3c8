import numpy as np
import pytest

from agv_coord import msg
from agv_coord.control.status import Activity, VehicleStatus
from agv_coord.control.tasks import Label, Load, Phase, Stop, Task, TaskState, Visit
from agv_coord.errors import RequestError
from agv_coord.nodes.conversion import convert
from agv_coord.nodes.conversion.columns import Malformed
from agv_coord.protocol.vehicles import HEAD, POINT, REPORT, Authorities
from nodes.conversion.wire import rows, wire


@pytest.mark.parametrize("count", [0, 5])
def test_reports_and_authorities_come_back_equal(count):
    reports, sent = rows(REPORT, count), Authorities(rows(HEAD, count), rows(POINT, 2 * count))
    message = wire(convert.reports_message(reports, 1.7e9 + 0.25))
    assert convert.read_reports(message).tolist() == reports.tolist()
    assert convert.seconds(message.stamp) == 1.7e9 + 0.25
    got = convert.read_authorities(wire(convert.authorities_message(sent, 1.0)))
    assert (got.heads.tolist(), got.points.tolist()) == (sent.heads.tolist(), sent.points.tolist())


def test_tasks_and_status_come_back_equal_whatever_their_number_types():
    task = Task("任务 1", (Stop("A", 2, "pick", '{"a": 1}'), Stop("B")), "7", -3, 90, "fork")
    state = TaskState(task, Phase.HELD, "7", np.int64(1), "why", 1, 2.0, np.float32(3), 4.0, True)
    assert convert.read_task_state(wire(convert.task_state_message(state))) == state
    status = VehicleStatus("7", Activity.WAITING, 1, 2.0, 3.0, "A", "t", "8", "why", np.inf, "L", 1)
    assert convert.read_vehicle_status(wire(convert.vehicle_status_message(status))) == status


def test_labels_visits_and_loads_come_back_equal():
    task = Task("t", (Stop("A"), Stop("B")), after=("s",), labels=(Label("pallet", "7"),))
    visits, loads = (Visit(1, "C", 1, 2.5, "made", "vehicle"),), (Load("t", "C", "1"),)
    state = TaskState(task, visits=visits, loads=loads, redirects=("C", ""), priority=3)
    message = wire(convert.task_state_message(state))
    assert convert.read_task_state(message) == state and message.places == ["C", ""]


def test_dwell_may_be_left_out_but_not_cut_short():
    assert convert.read_task(msg.Task(id="t", stops=["A"])).stops == (Stop("A"),)
    with pytest.raises(RequestError, match="1 dwell times for 2 stops"):
        convert.read_task(msg.Task(id="t", stops=["A", "B"], dwell=[1.0]))


def test_a_state_that_no_task_can_have_is_malformed():
    uneven = msg.Task(id="t", stops=["A"], dwell=[1.0, 2.0])
    for state in (msg.TaskState(phase="lost"), msg.TaskState(task=uneven, phase="done")):
        with pytest.raises(Malformed):
            convert.read_task_state(state)


def test_the_constants_of_the_messages_are_the_engines():
    assert all(getattr(msg.VehicleStatus, each.name) == each for each in Activity)
    assert all(getattr(msg.TaskState, each.name) == each for each in Phase)
