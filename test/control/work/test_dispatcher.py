import math

import pytest
from jobs import go
from runs import CROSS, LINE, RING, Run, lane_map, scenario

from agv_coord.control.status import Activity
from agv_coord.control.tasks import Phase
from agv_coord.control.work.settings import WorkSettings
from agv_coord.errors import RequestError
from agv_coord.lanes.graph import LaneMap
from agv_coord.lanes.vehicle import VehicleSpec
from agv_coord.sim.scenario import Event, EventKind


def test_stops_are_made_in_order_with_their_dwell_and_nothing_counts_as_waiting():
    run = Run(scenario(LINE, "A", tasks=[go("t", "C", "B", dwell=3.0)]))
    run.finish()
    state = run.task("t")
    assert (state.phase, state.stops_done) == (Phase.DONE, 2)
    assert (state.ended, state.free_time) == pytest.approx((36, 36), abs=0.11)
    assert (abs(run.path(1)[200:231, 0] - 20) < 1e-6).all()


def test_free_travel_allows_for_braking_and_turning():
    spec = VehicleSpec("", acceleration=0.5, turn_rate=1.0)
    run = Run(scenario(CROSS, "W N", spec=spec))
    assert run.finish()["waiting"] < 0.5
    assert run.task("1.1").free_time == pytest.approx(2 * 12 + math.pi / 2)


def test_a_task_for_anyone_goes_to_the_nearest_free_vehicle():
    run = Run(scenario(RING, "A", "D", tasks=[go("t", "C")]))
    run.finish()
    assert run.task("t").vehicle == "2"
    assert run.driven(1) == 0


def test_sending_a_task_twice_makes_one_even_after_it_has_ended():
    run = Run(scenario(LINE, "A", tasks=[go("t", "B")])).until(1)
    assert run.controller.submit(go("t", "B")[1], 1.0).phase == Phase.ACTIVE
    run.until(12)
    assert run.controller.submit(go("t", "B")[1], 12.0).phase == Phase.DONE
    assert len(run.controller.task_states()) == 1
    with pytest.raises(RequestError, match="other content"):
        run.controller.submit(go("t", "C")[1], 12.0)


@pytest.mark.parametrize(
    ("task", "cause"),
    [
        (go("", "A"), "needs an id"),
        (go("t"), "stops"),
        (go("t", "Z"), "no vertex 'Z'"),
        (go("t", "A", vehicle="9"), "no vehicle '9'"),
        (go("t", "A", dwell=math.nan), "dwell"),
    ],
)
def test_a_bad_task_is_refused_and_the_fleet_carries_on(task, cause):
    run = Run(scenario(LINE, "A C"))
    with pytest.raises(RequestError, match=cause):
        run.controller.submit(task[1], 0.0)
    assert run.finish()["tasks_done"] == 1


def test_priority_goes_first_but_no_task_starves():
    urgent = [go(f"u{n}", "BC"[n % 2], at=5.0 * n, priority=1) for n in range(30)]
    run = Run(
        scenario(LINE, "A", tasks=[go("low", "A"), *urgent], work=WorkSettings(passed_over=60))
    )
    run.finish()
    assert 60 < run.task("low").started < 80 < run.task("u29").started


def test_a_cancelled_task_stops_its_vehicle_and_the_next_one_begins():
    events = (Event(3.0, EventKind.CANCEL, ("1.1",)), Event(1.0, EventKind.CANCEL, ("1.2",)))
    run = Run(scenario(LINE, "A C B A", events=events))
    summary = run.finish()
    assert (summary["tasks_done"], summary["tasks_cancelled"]) == (1, 2)
    assert run.path(1)[:, 0].max() < 6 and run.xy(1) == (0, 0)


def test_an_idle_vehicle_moves_only_as_far_as_it_must():
    run = Run(scenario(CROSS, "W E", "X", "N")).until(40)
    assert run.task("1.1").waiting < 0.2
    assert (run.driven(2), run.driven(3)) == pytest.approx((1.25, 0))


def test_an_idle_vehicle_that_has_to_move_prefers_a_parking_place():
    floor = lane_map({"W": (-10, 0), "X": (0, 0), "E": (10, 0), "P": (0, 5)}, "W-X X-E X-P")
    *others, last = floor.vertices
    floor = LaneMap((*others, type(last)("P", 0.0, 5.0, parking=True)), floor.lanes)
    assert Run(scenario(floor, "W E", "X")).until(30).xy(2) == (0, 5)


def test_an_impossible_task_is_held_while_others_carry_on_and_ends_when_things_change():
    places = {"A": (0, 0), "B": (10, 0), "P": (0, 5), "Q": (10, 5)}
    events = (Event(30.0, EventKind.REMOVE, ("2",)),)
    run = Run(scenario(lane_map(places, "A-B P-Q"), "A B", "B A", "P Q", events=events)).until(29)
    assert (run.task("1.1").phase, run.task("3.1").phase) == (Phase.HELD, Phase.DONE)
    assert run.status(1).activity == Activity.HELD
    assert run.task("1.1").reason == run.status(1).reason
    assert run.status(1).reason.endswith("from A to B: there is no room to pass vehicle 2 at B")
    run.finish()
    assert (run.task("1.1").phase, run.task("2.1").phase) == (Phase.DONE, Phase.CANCELLED)


def test_a_goal_that_no_lane_leads_to_is_held_with_that_reason():
    floor = lane_map({"A": (0, 0), "B": (10, 0)}, "B>A")
    held = Run(scenario(floor, "A B", tasks=[go("any", "B")])).finish()["held"]
    assert held["1.1"].endswith("no lane leads there")


def test_a_removed_vehicle_hands_on_a_task_that_was_for_anyone():
    events = (Event(2.0, EventKind.REMOVE, ("2",)),)
    run = Run(scenario(RING, "A", "D", tasks=[go("t", "C")], events=events))
    assert run.finish()["tasks_done"] == 1
    assert run.task("t").vehicle == "1"


@pytest.mark.parametrize("fault", ["stall", "silence"])
def test_a_task_for_anyone_is_taken_from_a_vehicle_that_cannot_begin_it(fault):
    events = (Event(0.5, EventKind(fault), ("2",)),)
    run = Run(scenario(RING, "A", "D", tasks=[go("t", "C")], events=events))
    assert run.finish()["tasks_done"] == 1
    assert run.task("t").vehicle == "1"


def test_a_task_for_anyone_is_taken_from_a_vehicle_that_is_walled_off():
    floor = lane_map({"A": (0, 0), "B": (5, 0), "G": (10, 0), "Z": (40, 0)}, "A-B B-G G-Z")
    events = (Event(0.0, EventKind.SILENCE, ("2",)),)
    run = Run(scenario(floor, "A", "B", "Z", tasks=[go("t", "G", at=5.0)], events=events))
    assert run.finish()["tasks_done"] == 1
    assert run.task("t").vehicle == "3"
