import pytest
from jobs import go, made
from runs import CROSS, RING, Run, event, lane_map, scenario
from schedules import LatePlanner, random_trips

from agv_coord.control.controller import Controller
from agv_coord.control.tasks import Stop, Task
from agv_coord.control.work.settings import WorkSettings
from agv_coord.lanes.vehicle import VehicleSpec
from agv_coord.sim.generate import grid_map

# A street of vertices 10 m apart, with a second one beside it for passing.
STREET = lane_map(
    {f"{row}{i}": (10 * i, y) for row, y in (("s", 0), ("n", 5)) for i in range(7)},
    [f"{r}{i}-{r}{i + 1}" for r in "sn" for i in range(6)] + [f"s{i}-n{i}" for i in range(7)],
)


def takers(run):
    run.finish()
    return {task: vehicle for task, _, vehicle in made(run)}


@pytest.mark.parametrize(("rule", "first"), [("matched", "1"), ("nearest", "2")])
def test_matching_looks_at_all_tasks_where_the_old_rule_serves_each_in_turn(rule, first):
    tasks = [go("middle", "s2", dwell=60.0), go("far", "s6", dwell=60.0)]
    case = scenario(STREET, "s0", "s3", tasks=tasks, work=WorkSettings(rule))
    assert takers(Run(case))["middle"] == first


def test_a_task_waits_for_a_near_vehicle_that_is_about_to_finish():
    tasks = [go("first", "s5", vehicle="1"), go("t", "s6", at=2.0)]
    run = Run(scenario(STREET, "s4", "s0", tasks=tasks))
    assert takers(run)["t"] == "1" and run.driven(2) == 0


def test_a_task_goes_to_a_vehicle_that_becomes_free_nearer_to_it():
    events = (event(0, "hold", "1", lasts=5),)
    run = Run(scenario(STREET, "s5", "s0", tasks=[go("t", "s6", at=1.0)], events=events))
    assert takers(run)["t"] == "1" and run.driven(2) > 0


def test_a_task_passes_from_a_far_vehicle_to_a_near_one_that_is_about_to_finish():
    tasks = [go("t", "s6"), go("first", "s5", dwell=5.0, vehicle="1", priority=1, at=1.0)]
    events = (event(0, "hold", "1", lasts=1),)
    run = Run(scenario(STREET, "s5", "s0", "n0", tasks=tasks, events=events))
    assert run.until(0.5).task("t").vehicle == "2"
    assert takers(run)["t"] == "1" and run.driven(2) < 6


def test_a_vehicles_own_tasks_keep_their_order():
    tasks = [go(name, name, vehicle="1") for name in ("s6", "s1", "s5", "s0")]
    assert list(takers(Run(scenario(STREET, "s0", tasks=tasks)))) == ["s6", "s1", "s5", "s0"]


@pytest.mark.parametrize(("limit", "served_after"), [(30.0, 4), (600.0, 15)])
def test_a_far_task_is_passed_over_only_for_so_long(limit, served_after):
    near = [go(f"near{n}", "sn"[n % 2] + "0", at=8.0 * n, dwell=8.0) for n in range(15)]
    case = scenario(
        STREET, "s0", tasks=[go("far", "s6"), *near], work=WorkSettings(passed_over=limit)
    )
    assert list(takers(Run(case))).index("far") == served_after


def test_a_task_whose_time_is_short_goes_ahead_of_nearer_ones():
    near = [go(f"near{n}", "sn"[n % 2] + "0", dwell=8.0) for n in range(15)]
    run = Run(scenario(STREET, "s0", tasks=[*near, go("due", "s3", due=120.0)]))
    run.finish()
    assert run.task("due").ended < 120 < run.world.now


def test_a_task_that_asks_for_a_type_gets_it():
    specs = VehicleSpec("1", type="cart"), VehicleSpec("2", type="truck")
    case = scenario(RING, "B", "E", tasks=[go("t", "C", type="truck")], vehicles=specs)
    assert takers(Run(case)) == {"t": "2"}


def test_a_held_task_is_set_aside_for_other_work_and_taken_up_again():
    tasks = [go("held", "N", at=1.0), go("urgent", "E", at=2.0, priority=1)]
    events = (event(0, "close", "X", "N", lasts=100),)
    assert list(takers(Run(scenario(CROSS, "W", tasks=tasks, events=events)))) == ["urgent", "held"]


@pytest.mark.parametrize("named", [False, True])
def test_in_real_time_a_whole_fleet_sets_off_over_some_ticks_the_most_urgent_first(named):
    floor = grid_map(16)
    starts = random_trips(floor, 110, goals=0)
    run = Run(scenario(floor, *starts), None)
    controller = run.controller = Controller(run.floor, planner=LatePlanner())
    run.connect()
    for n, goal in enumerate(reversed(starts)):
        task = Task(str(n), (Stop(goal, 600.0),), str(n + 1) * named, priority=int(n >= 100))
        controller.submit(task, 0.0)
    begun = []
    for _ in range(3):
        controller.plan(0.0)
        begun.append(set(map(int, controller.work.active.values())))
    assert begun[0] == {*range(36), *range(100, 110)}
    assert [len(each) for each in begun] == [46, 92, 110]


def test_tasks_that_no_vehicle_can_reach_do_not_use_up_a_ticks_share():
    floor = grid_map(12)
    run = Run(scenario(floor, *(vertex.name for vertex in floor.vertices[24:134])), None)
    controller = run.controller = Controller(run.floor, planner=LatePlanner())
    run.connect()
    for neighbour in ("v0_1", "v1_0"):
        controller.set_lane("v0_0", neighbour, True)
    for n in range(51):
        controller.submit(Task(str(n), (Stop("v0_0" if n < 50 else "v7_7"),)), 0.0)
    controller.plan(0.0)
    assert list(controller.work.active.values()) == ["50"]
