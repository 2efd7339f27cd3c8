import pytest
from jobs import carry, go
from runs import LINE, Run, event, lane_map, scenario

from agv_coord.control.tasks import Phase, Stop, Task
from agv_coord.lanes.vehicle import VehicleSpec
from agv_coord.protocol.vehicles import Cargo


@pytest.mark.parametrize("vehicle", ["1", ""])
@pytest.mark.parametrize(
    ("kind", "cause"),
    [("silence", "does not report"), ("hold", "is held"), ("out_of_service", "out of service")],
)
def test_a_task_says_why_its_vehicle_cannot_work_until_that_is_over(vehicle, kind, cause):
    tasks, events = [go("t", "B", at=5.0, vehicle=vehicle)], (event(1, kind, "1", lasts=30),)
    run = Run(scenario(LINE, "A", tasks=tasks, events=events)).until(25)
    assert "vehicle 1" in run.task("t").reason and cause in run.task("t").reason
    assert not run.until(35).task("t").reason


def test_a_task_for_a_removed_vehicle_says_so():
    tasks, events = [go("t", "B", at=5.0, vehicle="1")], (event(1, "remove", "1"),)
    run = Run(scenario(LINE, "A", tasks=tasks, events=events)).until(15)
    assert run.task("t").reason == "waits: vehicle 1 was removed"


def test_so_does_a_loaded_one_that_is_retried_after_its_vehicle_was_removed():
    events = event(5, "remove", "1"), event(10, "retry", "t")
    state = (
        Run(scenario(LINE, "A", tasks=[carry("t", "A", "C")], events=events)).until(15).task("t")
    )
    assert (state.phase, state.reason) == (Phase.HELD, "vehicle 1 was removed")


def test_a_task_stays_held_when_its_action_ends_while_its_vehicle_is_held():
    tasks, events = [carry("t", "A", "C", dwell=5.0)], (event(2, "hold", "1"),)
    state = Run(scenario(LINE, "A", tasks=tasks, events=events)).until(15).task("t")
    assert (state.stops_done, state.reason) == (1, "vehicle 1 is held by an operator")


def test_no_route_is_said_only_while_the_lane_is_closed_and_not_of_a_task_that_queues():
    tasks = [go("busy", "A", dwell=60.0), go("t", "C", at=2.0), go("near", "B", at=2.0)]
    run = Run(scenario(LINE, "A", tasks=tasks, events=(event(1, "close", "B", "C", lasts=9),)))
    assert run.until(9).task("t").reason == "there is no open route to C: lane B-C is closed"
    assert run.task("near").phase is Phase.QUEUED
    assert run.until(10.5).task("t").phase is Phase.QUEUED


def test_a_task_that_only_a_busy_vehicle_can_reach_is_queued():
    floor = lane_map(
        {"A": (0, 0), "B": (9, 0), "P": (0, 5)}, ["A-P", ("A-B", {"types": ("fork",)})]
    )
    specs = VehicleSpec("1", type="fork"), VehicleSpec("2")
    tasks = [go("one", "B", dwell=100.0), go("two", "B", at=20.0)]
    run = Run(scenario(floor, "A", "P", vehicles=specs, tasks=tasks)).until(30)
    assert {state.phase for state in run.states if state.task.id == "two"} == {Phase.QUEUED}


def test_a_task_that_only_a_held_vehicle_has_the_capacity_for_says_so():
    stops = tuple(map(Stop, "BBCC", [1.0] * 4, ["pick", "pick", "drop", "drop"]))
    specs = VehicleSpec("1", capacity=1), VehicleSpec("2", capacity=2)
    tasks, events = [(1.0, Task("t", stops))], (event(0, "hold", "2"),)
    run = Run(scenario(LINE, "A", "C", vehicles=specs, tasks=tasks, events=events), None)
    assert run.until(10).task("t").reason == "waits: vehicle 2 is held by an operator"


def test_a_task_that_waits_for_a_load_of_no_task_to_be_taken_off_says_so():
    run = Run(scenario(LINE, "A", tasks=[carry("t", "B", "C", at=2.0)]), None)
    run.world.fleet.cargo[0] = Cargo.LOADED
    assert "vehicle 1 has a load aboard that belongs to no" in run.until(10).task("t").reason
