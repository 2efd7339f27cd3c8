import pytest
from runs import Run, event, lane_map, scenario

from agv_coord.control.tasks import DROP, PICK, Stop, Task

# Two streets with a bay off each end. `dock` is the end of a dead end that begins with `gate`.
PLACES = {f"{row}{i}": (6 * i, y) for row, y in (("s", 0), ("n", 5)) for i in range(7)}
PLACES |= {"gate": (-3, 0), "dock": (-6, 0), "rack": (42, 0)}
LANES = [f"{r}{i}-{r}{i + 1}" for r in "sn" for i in range(6)] + [f"s{i}-n{i}" for i in range(7)]
YARD = lane_map(PLACES, [*LANES, "s0-gate", "gate-dock", "s6-rack"])
STARTS = "n1", "n2", "n3", "n4", "n5"


def load(name, pick, drop, at=0.0, dwells=(30.0, 1.0), **fields):
    return at, Task(name, (Stop(pick, dwells[0], PICK), Stop(drop, dwells[1], DROP)), **fields)


def play(tasks, starts=STARTS, **fields):
    run = Run(scenario(YARD, *starts, tasks=tasks, time_limit=2000.0, **fields), routing="adaptive")
    return run, run.finish()


@pytest.mark.parametrize("places", [["dock"], ["dock", "gate"]])
def test_a_busy_dock_is_kept_busy_by_vehicles_that_hardly_queue(places):
    run, summary = play([load(f"t{n}", places[n % len(places)], "s3") for n in range(8)])
    turn = 30 + 2 * (6 + 1.2)
    assert summary["tasks_undone"] == 0 and summary["duration"] < 8 * turn + 50
    assert max(run.task(f"t{n}").waiting for n in range(8)) < 2.5 * turn


def test_the_other_vehicles_work_elsewhere_meanwhile():
    tasks = [load(f"t{n}", "dock", "s3") for n in range(8)]
    run, _ = play([*tasks, load("other", "rack", "n6", at=1.0)])
    assert run.task("other").started < 3


def test_no_load_is_picked_long_before_its_drop_is_free():
    run, _ = play([load(f"t{n}", f"s{n + 1}", "dock", dwells=(1.0, 30.0)) for n in range(5)])
    assert max(run.task(f"t{n}").waiting for n in range(5)) < 70


def test_an_urgent_task_does_not_wait_for_a_turn_at_a_booked_dock():
    tasks = [load(f"t{n}", "dock", "s3") for n in range(8)]
    run, _ = play([*tasks, load("urgent", "dock", "s3", at=5.0, priority=1)])
    assert run.task("urgent").started < 6


def test_vehicles_that_never_arrive_do_not_keep_a_dock_booked():
    stuck = [load(f"t{n}", f"n{n}", "dock", dwells=(1.0, 30.0), vehicle=str(n)) for n in (1, 2, 3)]
    events = tuple(event(1.5, "stall", str(n)) for n in (1, 2, 3))
    run, _ = play([*stuck, load("late", "dock", "s6", at=200.0)], events=events)
    assert run.task("late").started < 201


def test_a_place_with_a_steady_stream_of_orders_is_served_before_a_nearer_one():
    stream = [load(f"t{n}", "dock", "s3", at=20.0 * n) for n in range(8)]
    busy = 0.0, Task("busy", (Stop("n4", 150.0),), "1", priority=1)
    run, _ = play([busy, *stream, load("near", "rack", "n6")], starts=["n4"])
    assert run.task("t0").started < run.task("near").started


def test_a_vehicle_that_drops_at_a_dock_takes_the_next_load_from_there():
    first = load("in", "n1", "dock", dwells=(1.0, 20.0), vehicle="1")
    run, _ = play([first, load("out", "dock", "s3", at=25.0)], starts=["n1", "s2"])
    assert run.task("out").vehicle == "1"
