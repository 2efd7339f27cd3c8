import pytest
from jobs import carry, go, journalled, made
from runs import CROSS, LINE, RING, Run, event, scenario


@pytest.mark.parametrize("service", ["hold", "out_of_service"])
def test_a_withdrawn_vehicle_takes_no_work_and_blocks_its_place_across_restarts(tmp_path, service):
    tasks = [go("t", "C", at=2.0), go("later", "A", at=30.0)]
    run = Run(scenario(RING, "B", "A", tasks=tasks, events=(event(1, service, "1"),)))
    for until in (20, 140):
        with journalled(run, tmp_path / "fleet.db"):
            run.until(until)
    assert made(run) == [("t", 1, "2"), ("later", 1, "2")] and run.driven(1) == 0


def test_a_held_vehicle_stops_keeps_its_load_and_goes_on_when_it_is_let_go():
    hold = event(5, "hold", "1", lasts=40)
    run = Run(scenario(LINE, "A", tasks=[carry("t", "A", "C")], events=(hold,))).until(44)
    assert run.xy(1)[0] < 6 and run.task("t").reason == "vehicle 1 is held by an operator"
    assert run.finish()["tasks_done"] == 1


def test_one_that_goes_out_of_service_finishes_its_load_first():
    tasks = [carry("t", "A", "C"), go("next", "A", at=1.0)]
    run = Run(scenario(LINE, "A", tasks=tasks, events=(event(5, "out_of_service", "1"),))).until(70)
    assert made(run) == [("t", 1, "1"), ("t", 2, "1")] and run.xy(1) == (20, 0)


def test_a_task_that_is_not_begun_leaves_a_vehicle_that_is_held():
    run = Run(scenario(CROSS, "X", "S", tasks=[go("t", "W")], events=(event(0.1, "hold", "1"),)))
    assert run.until(5).task("t").vehicle == "2"


def test_a_vehicle_knows_after_a_restart_that_it_is_loaded(tmp_path):
    run = Run(scenario(LINE, "A", tasks=[carry("t", "A", "C")]))
    with journalled(run, tmp_path / "fleet.db"):
        run.until(5)
    with journalled(run, tmp_path / "fleet.db") as controller:
        assert controller.status(5.0)[0].loaded
