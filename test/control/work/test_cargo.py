import pytest
from jobs import carry, go
from runs import LINE, Run, scenario

from agv_coord.control.tasks import Load, Phase, Stop, Task
from agv_coord.errors import RequestError
from agv_coord.protocol.vehicles import Cargo


def having_lost_its_load():
    run = Run(scenario(LINE, "A", tasks=[carry("t", "A", "C")]), None).until(5)
    run.world.fleet.cargo[0] = Cargo.EMPTY
    return run.until(30)


def test_a_vehicle_that_no_longer_reports_its_load_stops_and_the_operator_says_where_it_is():
    run = having_lost_its_load()
    assert (run.task("t").cause, run.task("t").needs_operator) == ("load_missing", True)
    assert run.xy(1)[0] < 10
    state = run.controller.work.skip("t", 30.0, load="B")
    assert (state.phase, state.loads) == (Phase.CANCELLED, (Load("t", "A", "", "B"),))


def test_or_overrules_its_sensor():
    run = having_lost_its_load()
    run.controller.work.retry("t", 30.0)
    assert run.finish()["tasks_done"] == 1


def test_a_load_of_no_task_raises_an_alarm_until_it_is_off():
    run = Run(scenario(LINE, "A", tasks=[carry("t", "B", "C", at=2.0)]), None)
    run.world.fleet.cargo[0] = Cargo.LOADED
    (trouble,) = run.until(10).controller.troubles(10.0)
    assert "belongs to no open task" in trouble.text and run.driven(1) == 0
    with pytest.raises(RequestError, match="still reports"):
        run.controller.work.unload("1")
    run.world.fleet.cargo[0] = Cargo.EMPTY
    assert run.finish()["tasks_done"] == 1 and not run.controller.troubles(run.world.now)


def test_a_load_stays_aboard_after_its_task_and_a_later_drop_accounts_for_it():
    pick, drop = (Task(a, (Stop(at, 1.0, a),), "1") for a, at in (("pick", "A"), ("drop", "C")))
    run = Run(
        scenario(LINE, "A", tasks=[(0.0, pick), go("go", "B", vehicle="1"), (0.0, drop)]), None
    )
    assert run.until(8).status(1).loads == ("pick",)
    run.finish()
    assert run.task("drop").loads == (Load("drop", "A", "", "C"),) and not run.status(1).loaded


def test_for_a_vehicle_that_reports_no_loads_an_operator_says_that_one_is_off():
    run = Run(scenario(LINE, "A", tasks=[(0.0, Task("t", (Stop("A", 1.0, "pick"),)))]), None).until(
        3
    )
    run.world.fleet.cargo[0] = Cargo.UNKNOWN
    assert run.until(10).status(1).loaded
    run.controller.work.unload("1")
    assert not run.until(11).status(1).loaded
