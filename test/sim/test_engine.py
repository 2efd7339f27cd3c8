import math
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from runs import CROSS, LINE, QUICK, Run, event, scenario

from agv_coord.control.tasks import Stop, Task
from agv_coord.sim.engine import opening, simulate
from agv_coord.sim.open_scenario import open_scenario


def run(*trips, **fields):
    return simulate(scenario(LINE, *trips, **fields), None, settings=QUICK)


def test_the_clock_starts_once_the_vehicles_have_connected_and_stops_with_the_last_task():
    summary = run("A B")
    assert summary["duration"] == pytest.approx(10, abs=0.21)  # 10 m at 1 m/s
    assert (summary["tasks_done"], summary["decision_ms"]["count"]) == (1, 0)


def test_a_run_is_cut_off_at_its_time_limit():
    summary = run("A C", time_limit=3.0)
    assert (summary["duration"], summary["tasks_undone"]) == (3, 1)


def test_a_run_that_is_stuck_is_given_up_unless_an_event_is_still_to_come():
    for_good = run("A C", events=(event(0, "close", "B", "C"),))
    assert for_good["duration"] < 30 and list(for_good["held"]) == ["1.1"]
    assert run("A C", events=(event(0, "close", "B", "C", lasts=40),))["tasks_done"] == 1


def test_the_opening_has_each_vehicles_plan_from_its_start_to_its_goal():
    floor, snapshot = opening(scenario(CROSS, "W E", "S N"))
    ends = [floor.cells[["x", "y"]][snapshot.plans[end]].tolist() for end in ("origin", "goal")]
    assert ends == [[(-10, 0), (0, -10)], [(10, 0), (0, 10)]]


def test_the_summary_has_lead_times_and_lateness_and_says_why_the_run_ended():
    tasks = [(0.0, Task("a", (Stop("B"),), due=30)), (5.0, Task("b", (Stop("C"),), due=12))]
    summary = run("A", tasks=tasks)
    assert summary["lead_time"] == pytest.approx({"mean": 12.5, "p95": 15, "max": 15}, abs=0.4)
    assert (summary["late"], summary["ended"]) == (1, "finished")
    assert run("A C", time_limit=3.0)["ended"] == "time_limit"
    assert run("A C", events=(event(0, "close", "B", "C"),))["ended"] == "stuck"


def test_skipping_quiet_time_leaves_the_trace_as_it_is():
    plant = open_scenario("plant")
    drops = (Stop("store", 3, "pick"), Stop("goods_out", 3, "drop"))
    tasks = tuple((at, Task(str(at), drops)) for at in (0.0, 1.0, 400.35, 401.0, 777.7))
    events = event(300, "close", "B", "G", lasts=110), event(779, "silence", "1", lasts=9)
    case = replace(plant, stream=None, tasks=tasks, events=events)
    stepped, skipped = Run(case, routing="adaptive"), []
    ticks = stepped.finish()["tick_ms"]["count"]
    watcher = SimpleNamespace(
        sample=lambda world, _: skipped.append(world.fleet.poses[:, :2].copy()), note=id
    )
    assert simulate(case, settings=QUICK, watchers=[watcher])["tick_ms"]["count"] < 0.8 * ticks
    assert np.array_equal(skipped, stepped.trace)


def test_a_task_at_a_unix_time_is_reached_at_once():
    summary = run("A", tasks=[(1.8e9, Task("a", (Stop("B"),)))], time_limit=math.inf)
    assert summary["lead_time"]["mean"] == pytest.approx(10, abs=0.3)
    assert summary["tick_ms"]["count"] < 1000 and not summary["counts"]["alarms"]
