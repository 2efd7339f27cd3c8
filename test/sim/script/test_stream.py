from itertools import islice

import numpy as np
import pytest
from runs import LINE, lane_map, scenario

from agv_coord.control.tasks import Stop, Task
from agv_coord.lanes.graph import Load
from agv_coord.lanes.vehicle import VehicleSpec
from agv_coord.sim.demand import Flow
from agv_coord.sim.scenario import Stream
from agv_coord.sim.script.stream import draw_tasks, stopping_places

PLACES = {name: (10 * n, 0) for n, name in enumerate("ABCDE")}


def drawn(run, stream, count):
    return list(islice(draw_tasks(run, stream, np.random.default_rng(0)), count))


@pytest.mark.parametrize("ruled", [{}, {"types": ("tug",)}], ids=["by lanes", "by moves"])
@pytest.mark.parametrize("between", ["B>C", ("B-C", {"closed": True})])
def test_a_one_way_or_closed_lane_parts_the_places(between, ruled):
    floor = lane_map(PLACES, ["A-B", between, "C-D", ("D-E", ruled)])
    parts = stopping_places(floor, VehicleSpec("", type="tug"))
    assert [list(part) for part in parts] == [[2, 3, 4], [0, 1]]


def test_no_goal_is_drawn_from_which_there_is_no_way_back():
    tasks = drawn(scenario(lane_map(PLACES, "A-B B>C C-D D-E"), "A"), Stream(1), 50)
    assert {task.stops[0].vertex for task, _ in tasks} == {"A", "B"}


def test_the_names_of_the_scenarios_own_tasks_are_left_out():
    run = scenario(LINE, "A", tasks=[(0.0, Task("stream.2", (Stop("B"),)))])
    assert [task.id for task, _ in drawn(run, Stream(2), 2)] == ["stream.1", "stream.3"]


def test_a_carry_is_a_pick_and_a_drop_with_the_given_mean_and_failures():
    stream = Stream(1, dwell=4, goals=("C",), carry=True, failures=0.25)
    tasks = drawn(scenario(LINE, "A"), stream, 500)
    assert {task.stops for task, _ in tasks} == {(Stop("C", 4, "pick"), Stop("C", 4, "drop"))}
    outcomes = [(each.takes, each.fails) for _, both in tasks for each in both]
    assert np.mean(outcomes, axis=0) == pytest.approx([4, 0.25], rel=0.15)


def ways(run, stream, count=200):
    return ["".join(stop.vertex for stop in task.stops) for task, _ in drawn(run, stream, count)]


def test_a_load_is_carried_only_where_one_vehicle_can_take_it():
    islands = scenario(lane_map(PLACES, "A-B C-D"), "A", "C")
    assert {"".join(sorted(way)) for way in ways(islands, Stream(1, carry=True))} == {
        *("AA", "AB", "BB", "CC", "CD", "DD")
    }
    assert set(ways(islands, Stream(1, goals=("B", "E")))) == {"B"}
    no_loads = scenario(lane_map(PLACES, ["A-B", ("B-C", {"load": Load.EMPTY})]), "A")
    assert set(ways(no_loads, Stream(1, goals=("A", "C"), carry=True))) == {"AA", "CC"}


def test_flows_are_drawn_by_their_rates_and_handled_in_the_time_given():
    stream = Stream(1, dwell=7, flows=(Flow("A", "B", 30), Flow("C", "A", 10)))
    assert ways(scenario(LINE, "A"), stream, 1000).count("AB") == pytest.approx(750, abs=40)
    ((task, outcomes),) = drawn(scenario(LINE, "A"), stream, 1)
    assert [stop.action for stop in task.stops] == ["pick", "drop"]
    assert [outcome.takes for outcome in outcomes] == [7, 7]
