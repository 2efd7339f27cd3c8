from dataclasses import replace

import pytest
from jobs import carry, counted, go, journalled, made
from runs import LINE, RING, Run, event, scenario

from agv_coord.control.tasks import WAIT, Load, Phase, Stop, Task
from agv_coord.errors import RequestError
from agv_coord.lanes.graph import Station
from agv_coord.lanes.vehicle import VehicleSpec
from agv_coord.protocol.vehicles import Cargo
from agv_coord.sim.scenario import Outcome


def failing_drop(*events):
    outcomes = {("t", 2): Outcome(1.0, fails=1)}
    case = scenario(LINE, "A", tasks=[carry("t", "A", "B")], outcomes=outcomes, events=events)
    return Run(case)


def cancelled_with_load(*events):
    events = (event(5, "cancel", "t"), *events)
    return Run(scenario(LINE, "A", tasks=[carry("t", "A", "C")], events=events))


def test_retry_makes_a_failed_stop_once():
    run = failing_drop(event(30, "retry", "t"))
    assert run.finish()["tasks_done"] == 1 and made(run) == [("t", 1, "1"), ("t", 2, "1")]
    assert not run.status(1).loaded


def test_redirect_makes_it_at_another_place():
    run = failing_drop(event(30, "redirect", "t", "C"))
    assert run.finish()["tasks_done"] == 1 and run.xy(1) == (20, 0) and not run.status(1).loaded


def test_skip_ends_the_task_but_a_load_that_is_still_reported_stays_aboard():
    run = failing_drop(event(30, "skip", "t"))
    assert run.finish()["tasks_done"] == 1 and run.status(1).loaded


def test_a_cancelled_task_waits_for_an_operator_while_its_load_is_aboard():
    run = cancelled_with_load().until(60)
    state = run.task("t")
    assert (state.phase, state.loaded, state.needs_operator) == (Phase.HELD, True, True)
    assert [trouble.name for trouble in run.controller.troubles(60.0)] == ["t"]


@pytest.mark.parametrize(
    ("command", "phase", "x"),
    [(("retry", "t"), Phase.DONE, 20), (("redirect", "t", "A"), Phase.CANCELLED, 0)],
)
def test_its_load_can_be_delivered_after_all_or_put_down_elsewhere(command, phase, x):
    run = cancelled_with_load(event(30, *command))
    run.finish()
    assert (run.task("t").phase, run.xy(1), run.status(1).loaded) == (phase, (x, 0), False)


def test_cancelling_never_breaks_off_an_action():
    tasks, events = [carry("t", "A", "C", dwell=8.0)], (event(2, "cancel", "t"),)
    run = Run(scenario(LINE, "A", tasks=tasks, events=events)).until(30)
    assert made(run) == [("t", 1, "1")] and run.task("t").loaded and run.xy(1) == (0, 0)


def test_the_load_of_a_removed_vehicle_is_not_fetched_a_second_time():
    events = (event(5, "remove", "1"),)
    run = Run(scenario(RING, "A", "D", tasks=[carry("t", "A", "C")], events=events)).until(60)
    assert "removed with a load aboard" in run.task("t").reason and run.driven(2) == 0
    assert run.controller.work.skip("t", 60.0).phase == Phase.CANCELLED


def test_releasing_a_numbered_stop_twice_does_not_release_the_next():
    task = Task("t", (Stop("A", 0.0, WAIT), Stop("B", 0.0, WAIT)))
    run = Run(scenario(LINE, "A", tasks=[(0.0, task)])).until(2)
    run.controller.work.release("t", 2.0, stop=1)
    assert run.until(20).controller.work.release("t", 20.0, stop=1).stops_done == 1
    assert run.controller.work.release("t", 20.0, stop=2).phase == Phase.DONE


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        (lambda work: work.retry("t", 1.0), "does not wait for an operator"),
        (lambda work: work.skip("t", 1.0), "does not wait for an operator"),
        (lambda work: work.release("t", 1.0), "has not got to its next stop"),
        (lambda work: work.redirect("t", "Z", 1.0), "no vertex 'Z'"),
        (lambda work: work.retry("later", 1.0), "no vehicle is at work"),
        (lambda work: work.retry("nothing", 1.0), "there is no task"),
    ],
)
def test_a_command_that_does_not_fit_is_refused_and_changes_nothing(command, cause):
    run = Run(scenario(LINE, "A", tasks=[go("t", "B"), go("later", "C")])).until(1)
    with pytest.raises(RequestError, match=cause):
        command(run.controller.work)
    assert run.finish()["tasks_done"] == 2


def test_release_is_refused_while_a_pick_runs():
    run = Run(scenario(LINE, "A", tasks=[carry("t", "A", "B", dwell=10.0)])).until(6)
    with pytest.raises(RequestError, match="`pick` at A has begun, and must end first"):
        run.controller.work.release("t", 6.0)
    assert [visit.by for visit in run.until(32).task("t").visits] == ["vehicle", "vehicle"]


def test_the_record_has_the_place_of_a_redirect_and_none_for_a_skipped_stop():
    redirected, skipped = (
        failing_drop(event(30, "redirect", "t", "C")),
        failing_drop(event(30, "skip", "t")),
    )
    state = redirected.until(60).task("t")
    assert (state.places, state.task.stops[1].vertex) == (["A", "C"], "B")
    assert state.loads == (Load("t", "A", "", "C"),)
    state = skipped.until(60).task("t")
    assert (state.places, state.visits[-1].result) == (["A", ""], "skipped")
    assert state.loads == (Load("t", "A", "1"),)


@pytest.mark.parametrize("at", [0.5, 3, 12])
def test_a_later_stop_can_be_redirected_and_the_task_still_be_sent_again(at):
    task, events = (
        carry("t", "B", "C"),
        (event(0, "hold", "1", lasts=1), event(at, "redirect", "t", "A", number=2)),
    )
    run = Run(scenario(LINE, "A", tasks=[task], events=events))
    run.finish()
    assert run.controller.submit(task[1], 99.0).places == ["B", "A"]


def test_a_redirect_behind_a_closed_lane_is_refused_and_the_alarm_stays():
    run = failing_drop(event(20, "close", "B", "C")).until(30)
    with pytest.raises(RequestError, match="no open lane leads there"):
        run.controller.work.redirect("t", "C", 30.0)
    assert run.controller.work.task("t").needs_operator


def test_cancel_knows_of_the_second_load_after_the_first_drop():
    stops = tuple(map(Stop, "AABC", [1.0] * 4, ["pick", "pick", "drop", "drop"]))
    run = Run(
        scenario(LINE, "A", tasks=[(0.0, Task("t", stops))], events=(event(17, "cancel", "t"),))
    )
    state = run.until(30).task("t")
    assert (state.stops_done, state.stage, run.status(1).loaded) == (3, "stranded", True)


@pytest.mark.parametrize("command", ["retry", "skip"])
def test_a_repeat_that_names_its_stop_does_not_hit_the_next(command):
    outcomes = {("t", n): Outcome(1.0, fails=1) for n in (1, 2)}
    run = Run(scenario(LINE, "A", tasks=[carry("t", "A", "B")], outcomes=outcomes)).until(5)
    run.controller.work.retry("t", 5.0, stop=1)
    assert getattr(run.until(30).controller.work, command)("t", 30.0, stop=1).needs_operator


def test_prioritise_moves_a_task_ahead_and_outlasts_a_restart(tmp_path):
    tasks = [go("first", "B"), go("second", "B", at=1.0), go("third", "C", at=1.0)]
    run = Run(scenario(LINE, "A", tasks=tasks, events=(event(2, "prioritise", "third", number=1),)))
    for until in (5, 60):
        with journalled(run, tmp_path / "fleet.db"):
            run.until(until)
    assert [task for task, _, _ in made(run)] == ["first", "third", "second"]
    assert (run.task("third").priority, run.task("third").task.priority) == (1, 0)


def failed_with_its_load(floor, place, **more):
    outcomes = {("t", 1): Outcome(1.0, fails=1)}
    case = scenario(floor, "A", tasks=[carry("t", place, "C")], outcomes=outcomes, **more)
    run = Run(case, None).until(5)
    run.world.fleet.cargo[0] = Cargo.LOADED
    assert run.until(6).task("t").loads == (Load("t", "A", "1"),)
    return run


def test_a_pick_that_failed_with_the_last_load_aboard_does_not_wait_for_another():
    run = failed_with_its_load(counted(LINE, A=1), "A", stock={"A": 1})
    run.controller.work.retry("t", 6.0)
    assert run.until(40).task("t").loads == (Load("t", "A", "", "C"),)
    assert run.controller.work.stock[0].loads == 0


def test_nor_is_a_second_load_fetched_from_another_place():
    floor = replace(counted(LINE, A=1, B=1), stations=(Station("dock", (0, 1)),))
    run = failed_with_its_load(floor, "dock", stock={"A": 1, "B": 1})
    with pytest.raises(RequestError, match="has the load of this pick aboard"):
        run.controller.work.redirect("t", "B", 6.0)
    run.controller.work.retry("t", 6.0)
    assert run.until(40).task("t").places == ["A", "C"]


def test_a_cancelled_load_does_not_stop_the_drop_of_another_whose_order_is_lost():
    tasks = [carry("x", "A", "C"), carry("y", "A", "B")]
    case = scenario(LINE, "A", spec=VehicleSpec("", capacity=2), tasks=tasks)
    run = Run(replace(case, events=(event(8, "cancel", "x"),)), None).until(9)
    receive = run.world.fleet.receive
    run.world.fleet.receive = lambda batch: None if batch.actions else receive(batch)
    assert [run.until(17).task(name).stage for name in "xy"] == ["stranded", "acting"]
    run.world.fleet.receive = receive
    assert run.until(40).task("y").phase is Phase.DONE
