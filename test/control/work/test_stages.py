from contextlib import closing

import pytest
from jobs import carry, journalled, made
from runs import LINE, Run, event, scenario

from agv_coord.control.journal import Journal
from agv_coord.control.tasks import WAIT, Stop, Task
from agv_coord.control.work.stages import (
    ENDED,
    TABLE,
    Cause,
    Event,
    Fork,
    Happening,
    Record,
    Stage,
    step,
)
from agv_coord.control.work.stored import Store
from agv_coord.errors import RequestError
from agv_coord.lanes.floor import Floor
from agv_coord.lanes.vehicle import VehicleSpec
from agv_coord.sim.scenario import Outcome

TASK = carry("t", "A", "C")[1]
PICKED = "assign arrive act finish"
WAYS = {
    "queued": "",
    "assigned": "assign",
    "arrived": "assign arrive",
    "acting": "assign arrive act",
    "failed": "assign arrive act fail",
    "cancelling": "assign arrive act cancel",
    "driving": PICKED,
    "stranded": f"{PICKED} cancel",
    "returning": f"{PICKED} cancel redirect",
    "unloading": f"{PICKED} cancel redirect act",
    "done": f"{PICKED} arrive act finish",
    "cancelled": "cancel",
}


def happening(name, loaded=True):
    return Happening(Event(name), 5.0, "B", "vehicle", cause=Cause("cancelled"), loaded=loaded)


def record_in(stage):
    record = Record(TASK, TASK)
    for name in WAYS[stage].split():
        record = step(record, happening(name))
    return record


@pytest.mark.parametrize("stage", Stage)
def test_each_stage_takes_just_the_events_of_its_row_also_after_a_restart(stage, tmp_path):
    record, floor = record_in(stage.value), Floor(LINE, [VehicleSpec("1")])
    assert record.stage is stage
    if stage not in ENDED:
        with closing(Journal(tmp_path / "fleet.db", floor)) as journal:
            Store(journal).put_task(record)
        with closing(Journal(tmp_path / "fleet.db", floor)) as journal:
            assert Store(journal).open_tasks() == [record]
    allowed = {
        name.value: {each.value for each in (target if isinstance(target, Fork) else [target])}
        for name, target in TABLE[stage].items()
    }
    for name in (each.value for each in Event):
        for loaded in (False, True):
            if name not in allowed:
                with pytest.raises(RequestError, match="task 't'"):
                    step(record, happening(name, loaded))
                continue
            after = step(record, happening(name, loaded))
            assert after.stage.value in ({"done"} if after.done == 2 else allowed[name])
            assert (
                not (after.stage is Stage.CANCELLED and loaded)
                or name == "skip"
                or not record.began
            )


def test_retries_of_one_stop_leave_one_visit():
    record = record_in("failed")
    for name in ["retry", "arrive", "act", "fail", "retry", "arrive", "act", "fail", "skip"]:
        record = step(record, happening(name))
    assert [visit.result for visit in record.visits] == ["failed", "skipped"]


ROUND = Task("t", (Stop("B", 2.0, "pick"), Stop("B", 1.0, WAIT), Stop("C", 2.0, "drop")))
SCRIPTS = {
    "queued": (event(0, "hold", "1", lasts=3),),
    "assigned": (),
    "acting": (),
    "arrived": (),
    "cancelling": (event(6, "cancel", "t"),),
    "driving": (event(9, "release", "t"),),
    "failed": (event(9, "release", "t"),),
    "stranded": (event(9, "cancel", "t"),),
    "returning": (event(9, "cancel", "t"), event(10, "redirect", "t", "A")),
    "unloading": (event(9, "cancel", "t"), event(10, "redirect", "t", "A")),
}
COMMANDS = {
    "release": lambda work, now: work.release("t", now),
    "retry": lambda work, now: work.retry("t", now),
    "skip": lambda work, now: work.skip("t", now, load="aboard"),
    "redirect": lambda work, now: work.redirect("t", "A", now),
    "cancel": lambda work, now: work.cancel("t", now),
}


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize("stage", SCRIPTS)
def test_a_running_fleet_follows_the_table_across_restarts_and_loses_no_load(
    stage, command, tmp_path
):
    outcomes = {("t", 3): Outcome(1.0, fails=stage == "failed")}
    fields = {"tasks": [(0.0, ROUND)], "events": SCRIPTS[stage], "outcomes": outcomes}
    run = Run(scenario(LINE, "A", spec=VehicleSpec("", speed=2.0), **fields), None)
    with journalled(run, tmp_path / "fleet.db") as controller:
        while run.until(run.world.now + 0.1).task("t").stage != stage:
            assert run.world.now < 30
    with journalled(run, tmp_path / "fleet.db") as controller:
        before = controller.work.task("t")
        assert before.stage == stage
        if Event(command) in TABLE[Stage(stage)]:
            COMMANDS[command](controller.work, run.world.now)
        else:
            with pytest.raises(RequestError):
                COMMANDS[command](controller.work, run.world.now)
            assert controller.work.task("t") == before
    with journalled(run, tmp_path / "fleet.db") as controller:
        while not (state := controller.work.task("t")).phase.ended:
            if state.needs_operator or state.stage == "arrived":
                COMMANDS["retry" if state.needs_operator else "release"](
                    controller.work, run.world.now
                )
            assert run.until(run.world.now + 1).world.now < 80, state
        assert list(controller.work.loads(0)) == run.world.pallets.aboard[0]
    assert [load for load in state.loads if load.place] == list(run.world.pallets.dropped)
    assert len(set(made(run))) == len(made(run))
