from dataclasses import replace

import pytest
from jobs import carry, counted, journalled, made
from runs import RING, Run, scenario

from agv_coord.control.controller import Controller
from agv_coord.control.journal import Journal
from agv_coord.control.tasks import Phase, Stop, Task
from agv_coord.lanes.floor import Floor
from agv_coord.lanes.vehicle import VehicleSpec
from agv_coord.sim.scenario import Outcome


def begun(path, until, *tasks, floor=RING, **more):
    run = Run(scenario(floor, "A", "E", tasks=tasks, **more), None)
    with journalled(run, path):
        return run.until(until)


def without_vehicle_1(run, path):
    floor = Floor(run.floor.lane_map, run.floor.specs[1:])
    journal = Journal(path, floor)
    return journal, Controller(floor, journal=journal)


@pytest.mark.parametrize("closed", [False, True])
def test_no_load_is_fetched_for_a_drop_that_the_new_map_lacks(closed, tmp_path):
    run = begun(path := tmp_path / "fleet.db", 3, carry("t", "B", "C"))
    assert run.task("t").stage == "assigned"
    vertices = tuple(replace(v, name="Z") if v.name == "C" else v for v in RING.vertices)
    run.floor = Floor(replace(RING, vertices=vertices), run.floor.specs)
    with journalled(run, path) as controller:
        controller.set_lane("D", "E", closed)
        state = run.until(20).task("t")
        assert (state.stage, state.cause, made(run)) == ("queued", "misfit", [])
        controller.work.redirect("t", "Z", 20.0, stop=2)
        assert run.until(60).task("t").places == ["B", "Z"]


def test_a_task_leaves_a_vehicle_that_has_become_too_small_for_it(tmp_path):
    stops = tuple(map(Stop, "BBCC", [1.0] * 4, ["pick", "pick", "drop", "drop"]))
    run = begun(path := tmp_path / "fleet.db", 3, (0.0, Task("t", stops)))
    assert run.task("t").vehicle == "1"
    run.floor = Floor(RING, [VehicleSpec("1", capacity=1), VehicleSpec("2")])
    with journalled(run, path):
        run.until(80)
    assert [who for _, _, who in made(run)] == ["2"] * 4


def test_a_task_that_had_not_begun_outlives_its_vehicle(tmp_path):
    run = begun(path := tmp_path / "fleet.db", 3, carry("t", "B", "C"))
    journal, controller = without_vehicle_1(run, path)
    assert (controller.work.task("t").stage, controller.notices) == ("queued", [])
    journal.close()


@pytest.mark.parametrize(("until", "stage"), [(2, "acting"), (8, "driving"), (30, "failed")])
def test_each_alarm_of_a_task_whose_vehicle_is_gone_has_a_cure(until, stage, tmp_path):
    path, outcomes = tmp_path / "fleet.db", {("t", 2): Outcome(1.0, fails=1)}
    run = begun(path, until, carry("t", "A", "B", dwell=4.0), outcomes=outcomes)
    assert run.task("t").stage == stage
    journal, controller = without_vehicle_1(run, path)
    assert any("has a load aboard" in each for each in controller.notices) == (stage != "acting")
    for cure in ("cancel", "skip"):
        assert [each.command for each in controller.work.troubles(40.0)] == [cure]
        state = getattr(controller.work, cure)("t", 40.0)
    assert state.phase is Phase.CANCELLED
    journal.close()


def test_stock_that_the_new_map_has_no_room_for_is_told_of_and_can_be_taken(tmp_path):
    path = tmp_path / "fleet.db"
    run = begun(path, 1, floor=counted(RING, B=3, C=3), stock={"B": 3, "C": 2})
    run.floor = Floor(counted(RING, B=1), run.floor.specs)
    with journalled(run, path) as controller:
        assert controller.notices == ["the map counts no loads at 'C', which had 2"]
        assert controller.work.take("B").loads == 2
