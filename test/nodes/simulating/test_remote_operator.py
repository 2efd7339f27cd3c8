from agv_coord.control.tasks import Stop, Task
from agv_coord.errors import RequestError
from agv_coord.nodes.common import topics
from agv_coord.nodes.common.answering import offer
from agv_coord.nodes.simulating.remote_operator import RemoteOperator
from agv_coord.sim.open_scenario import open_scenario
from agv_coord.sim.world import World


def operator_of(ros):
    """Its controller's clock reads 1000."""
    world = World(open_scenario("siding"))
    return RemoteOperator(ros.probe, world, lambda: 1000.0), world


def test_requests_wait_for_a_late_controller_and_keep_their_order(ros):
    (operator, _), done = operator_of(ros), []
    for name in ("hold", "confirm", "unhold"):
        operator.give(name, {"vehicle": "1"}, 0)
    assert operator.busy and not operator.connected
    offer(ros.probe, topics.GIVE_COMMAND, lambda request, _: done.append(request))
    ros.spin_until(lambda: not operator.busy)
    assert [request.name for request in done] == ["hold", "confirm", "unhold"]
    assert {(r.who, r.arguments) for r in done} == {("the scenario", '{"vehicle": "1"}')}


def test_due_times_move_to_the_controllers_clock_and_a_refused_task_is_given_up(ros):
    due = {}

    def submit(request, _):
        due[request.task.id] = request.task.due
        if request.task.vehicle == "1":
            raise RequestError("no")

    offer(ros.probe, topics.SUBMIT_TASK, submit)
    operator, world = operator_of(ros)
    world.play(operator)
    operator.submit(Task("urgent", (Stop("east"),), due=40), now=10)
    ros.spin_until(lambda: not operator.busy)
    assert due.pop("urgent") == 1030 and set(due.values()) == {0}
    assert list(world.open) == [task.id for _, task in world.scenario.tasks if task.vehicle == "2"]
    assert len(world.open) < len(due)
