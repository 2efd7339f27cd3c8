from dataclasses import replace

import pytest
from jobs import carry, counted, go, journalled, made, made_at, marked
from runs import CROSS, RING, Run, event, scenario

from agv_coord.control.tasks import WAIT, Phase, Stop, Task
from agv_coord.errors import RequestError
from agv_coord.lanes.graph import Station

FULL = counted(CROSS, N=1, S=1)


def why(run, task):
    state = run.task(task)
    return state.phase, state.cause, state.subject


@pytest.mark.parametrize("vehicle", ["", "1"])
@pytest.mark.parametrize(
    ("block", "named"),
    [
        (event(0, "close", "X", "N", lasts=100), "lane X-N is closed"),
        (event(0, "obstacle", lasts=100, point=(0, 6), radius=0.5), "obstacle 1 is in the way"),
        (event(0, "silence", "2", lasts=100), "vehicle 2 blocks the way"),
    ],
)
def test_no_load_is_picked_whose_drop_is_cut_off_and_other_work_goes_on(vehicle, block, named):
    tasks = [
        carry("cut", "E", "N", at=20.0, vehicle=vehicle),
        carry("t", "E", "W", at=21.0, vehicle=vehicle),
    ]
    run = Run(scenario(CROSS, "X", "N", tasks=tasks, events=(block,)), None).until(99)
    assert [task for task, _, _ in made(run)] == ["t", "t"]
    assert why(run, "cut") == (Phase.HELD, "no_route", "N") and named in run.task("cut").reason
    assert not run.until(102).task("cut").reason and run.finish()["tasks_done"] == 2


def test_a_task_gives_its_vehicle_back_if_its_drop_is_cut_off_on_the_way_to_the_pick():
    events = (event(19.5, "close", "X", "N"),)
    run = Run(scenario(CROSS, "W", tasks=[carry("t", "E", "N")], events=events), None).until(30)
    assert not made(run) and run.task("t").stage == "queued"


@pytest.mark.parametrize("stop", [Stop("N", 1.0, WAIT), Stop("S")], ids=["waits", "dead"])
def test_many_tasks_for_a_blocked_dock_starve_no_other(stop):
    blocked = [go(f"b{n}", "N", at=70.0) for n in range(10)]
    tasks = [(0.0, Task("there", (stop,), "2")), *blocked, go("other", "E", at=75.0)]
    events = (event(0, "stall", "2"),)
    run = Run(scenario(CROSS, "W", "N", tasks=tasks, events=events), None).until(100)
    assert run.task("other").phase is Phase.DONE


def test_a_task_waits_for_those_that_it_comes_after_also_across_a_restart(tmp_path):
    tasks = [
        go("first", "C", dwell=5.0, vehicle="1"),
        go("then", "E", after=("first",), priority=9),
    ]
    run = Run(scenario(RING, "A", "D", tasks=tasks), None)
    with journalled(run, tmp_path / "fleet.db"):
        assert why(run.until(10), "then") == (Phase.HELD, "after", "first")
    with journalled(run, tmp_path / "fleet.db"):
        run.finish()
    assert run.task("then").started >= run.task("first").ended


def test_a_task_that_comes_after_a_cancelled_one_waits_for_an_operator():
    tasks = [go("first", "C"), go("then", "E", after=("first",))]
    events = event(1, "cancel", "first"), event(20, "skip", "then")
    run = Run(scenario(RING, "A", tasks=tasks, events=events), None).until(19)
    assert run.task("then").needs_operator and run.task("then").cause == "after_cancelled"
    assert [trouble.name for trouble in run.controller.troubles(19.0)] == ["then"]
    assert run.finish()["tasks_done"] == 1


def test_two_tasks_never_share_the_last_room_and_take_frees_it(tmp_path):
    tasks, take = [carry(n, "E", "N") for n in "ab"], event(100, "take", "N")
    run = Run(scenario(FULL, "W", "X", tasks=tasks, events=(take,)), None)
    for until in (15, 99):
        with journalled(run, tmp_path / "fleet.db"):
            assert why(run.until(until), "b") == (Phase.HELD, "full", "N")
    with journalled(run, tmp_path / "fleet.db"):
        summary = run.finish()
    assert (summary["tasks_done"], summary["load_faults"], summary["stock"]["N"]) == (2, 0, 1)


def test_nothing_is_picked_from_an_empty_place_until_a_load_is_put_there():
    events = (event(30, "put", "N"),)
    run = Run(scenario(FULL, "W", tasks=[carry("t", "N", "E")], events=events), None).until(29)
    assert why(run, "t") == (Phase.HELD, "empty", "N") and run.driven(1) == 0
    assert run.finish()["tasks_done"] == 1


def test_a_vehicle_whose_place_fills_up_on_the_way_waits_on_a_parking_place():
    events = event(8, "put", "N"), event(90, "take", "N")
    case = scenario(marked(FULL, parking="E"), "W", tasks=[carry("t", "W", "N")], events=events)
    run = Run(case, None).until(89)
    assert why(run, "t") == (Phase.HELD, "full", "N") and run.xy(1) == (10, 0)
    assert run.finish()["load_faults"] == 0 and 110 < made_at(run, "t", 2) < 115


def test_it_takes_another_place_of_a_station_instead():
    floor = replace(FULL, stations=(Station("buffer", (FULL.index["N"], FULL.index["S"])),))
    run = Run(scenario(floor, "W", tasks=[carry("t", "W", "buffer")]), None).until(8)
    run.controller.work.put(first := run.task("t").place)
    run.finish()
    assert {first, run.task("t").places[1]} == {"N", "S"}


def test_a_load_is_brought_while_the_one_in_its_place_is_being_fetched():
    tasks = [carry("out", "N", "E"), carry("in", "W", "N")]
    run = Run(scenario(FULL, "W", "X", tasks=tasks, stock={"N": 1}), None)
    assert run.finish()["load_faults"] == 0 and made_at(run, "in") < made_at(run, "out")


@pytest.mark.parametrize(("starts", "done"), [("W E", 2), ("W", 0)])
def test_two_full_places_swap_their_loads_only_if_there_is_a_second_vehicle(starts, done):
    tasks = [carry("up", "S", "N"), carry("down", "N", "S")]
    run = Run(scenario(FULL, *starts.split(), tasks=tasks, stock={"N": 1, "S": 1}), None)
    summary = run.finish()
    assert (summary["tasks_done"], summary["load_faults"]) == (done, 0)
    assert not any(run.world.pallets.aboard)


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        (lambda work: work.take("N"), "'N' is empty"),
        (lambda work: work.set_stock("N", 2), "room for 1, not for 2"),
        (lambda work: work.put("E"), "counts no loads"),
    ],
)
def test_a_stock_that_cannot_be_is_refused(command, cause):
    with pytest.raises(RequestError, match=cause):
        command(Run(scenario(FULL, "W"), None).controller.work)


def test_a_task_that_needs_more_loads_than_a_place_holds_begins_and_waits_for_the_rest():
    stops = *[Stop("N", 1.0, "pick")] * 2, *[Stop("E", 1.0, "drop")] * 2
    case = scenario(FULL, "X", tasks=[(0.0, Task("t", stops))], stock={"N": 1})
    run = Run(replace(case, events=(event(60, "put", "N"),)), None).until(59)
    assert run.task("t").stops_done == 1 and why(run, "t") == (Phase.HELD, "empty", "N")
    assert run.finish()["tasks_done"] == 1
