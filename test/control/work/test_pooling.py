from jobs import carry, journalled, made
from runs import Run, event, lane_map, scenario

from agv_coord.control.tasks import Phase, Stop, Task
from agv_coord.lanes.vehicle import VehicleSpec
from agv_coord.sim.scenario import Outcome

PLACES = {"A": (0, 0), "B": (10, 0), "C": (20, 0), "D": (30, 0), "Z": (-40, 0)}
STREET = lane_map(PLACES, "Z-A A-B B-C C-D")


def tugger(*tasks, capacity=2, **more):
    spec = VehicleSpec("", speed=2.0, capacity=capacity)
    return Run(scenario(STREET, "A", spec=spec, tasks=tasks, **more), None)


def order(run):
    return " ".join(f"{task}{stop}" for task, stop, _ in made(run))


def test_loads_that_go_the_same_way_ride_together_also_across_restarts(tmp_path):
    run = tugger(carry("a", "A", "D"), carry("b", "B", "C"))
    for until in (1, 8, 12, 40):
        with journalled(run, tmp_path / "fleet.db"):
            run.until(until)
    assert order(run) == "a1 b1 b2 a2" and not run.world.pallets.faults


def test_no_more_are_aboard_than_the_capacity():
    run = tugger(*(carry(name, "A", "D") for name in "abc"))
    assert run.finish()["load_faults"] == 0 and run.driven(1) < 91
    assert order(run).endswith("2 c1 c2")


def test_a_task_that_lies_elsewhere_is_not_pooled():
    run = tugger(carry("a", "A", "B"), carry("b", "Z", "A", at=1.0)).until(6)
    assert run.task("b").stage == "queued"


def test_nor_is_one_that_would_make_another_late():
    run = tugger(carry("a", "A", "D", due=21.0), carry("b", "B", "C", dwell=5.0))
    run.finish()
    assert order(run) == "a1 a2 b1 b2"


def test_a_task_with_more_loads_goes_to_a_vehicle_that_has_the_capacity():
    stops = tuple(map(Stop, "AABB", [1.0] * 4, ["pick", "pick", "drop", "drop"]))
    specs = VehicleSpec("1", capacity=1), VehicleSpec("2", capacity=2)
    floor = lane_map(PLACES | {"P": (0, 5)}, "Z-A A-B B-C C-D A-P")
    run = Run(scenario(floor, "P", "D", vehicles=specs, tasks=[(0.0, Task("t", stops))]), None)
    assert run.finish()["tasks_done"] == 1 and run.task("t").vehicle == "2"


def test_a_cancelled_load_holds_up_no_other_that_is_aboard():
    run = tugger(carry("a", "A", "D"), carry("b", "A", "C"), events=(event(7, "cancel", "b"),))
    run.until(40)
    assert run.task("a").phase is Phase.DONE and run.task("b").stage == "stranded"
    assert run.status(1).loads == ("b",) and run.status(1).loaded


def test_a_skipped_pick_never_has_another_tasks_load_dropped_in_its_place():
    outcomes = {("b", 1): Outcome(1.0, fails=1)}
    run = tugger(carry("a", "A", "D"), carry("b", "B", "C"), outcomes=outcomes).until(15)
    run.controller.work.skip("b", 15.0, load="B")
    run.finish()
    assert [(p.task, p.place) for p in run.world.pallets.dropped] == [("a", "D")]
    assert run.task("b").places == ["", ""] and run.task("b").loads[0].place == "B"
