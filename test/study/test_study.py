from dataclasses import replace

import pytest
from runs import lane_map, scenario

from agv_coord.lanes.graph import Door
from agv_coord.lanes.vehicle import Battery, VehicleSpec
from agv_coord.sim.demand import Flow, Flows, Order, OrderLog
from agv_coord.sim.trials import Runner
from agv_coord.study.question import Question
from agv_coord.study.shift import Conditions, run_shift
from agv_coord.study.study import Study

SHUTTLE = scenario(lane_map({"A": (0, 0), "B": (1.3, 0)}, "A-B"), "B")
STAR = lane_map(
    {"X": (0, 0), "hub": (0, -3), "W": (-6, 0), "E": (6, 0), "N": (0, 6)}, "X-hub X-W X-E X-N"
)


def study(case, demand, conditions, **asked):
    made = Study([("case", case)], Question(demand, conditions, **asked))
    with Runner(1) as runner:
        made.run(runner)
    return made.findings()[0]


def test_one_shuttle_under_random_orders_agrees_with_the_formula_for_m_d_1():
    conditions = Conditions(handling=0.5, hours=0.15, policy="priority")
    two = OrderLog((Order(0, "A", "B"), Order(0, "A", "B")))
    service = run_shift(SHUTTLE, two, conditions, 0)["lead_time"]["max"] / 2
    load = 0.6
    flows = Flows((Flow("A", "B", 3600 * load / service),))
    (fleet,) = study(SHUTTLE, flows, conditions, sizes=range(1, 2), seeds=range(6))["fleets"]
    low, high = fleet["intervals"]["lead_time"]["mean"]
    assert low <= service * (1 + load / (2 * (1 - load))) <= high
    assert 1.2 * service < low and high < 2.5 * service  # so that the interval says something
    assert fleet["keeps_up"] and fleet["shares"]["idle"] == pytest.approx(1 - load, abs=0.06)


def test_a_dock_that_no_fleet_gets_past_is_named_with_what_it_serves():
    flows = Flows((Flow("hub", "W", 120), Flow("hub", "E", 120)))
    asked = {"sizes": range(3, 4), "seeds": range(1)}
    found = study(scenario(STAR, "N"), flows, Conditions(20, hours=0.2), **asked)
    (fleet,), limit = found["fleets"], found["limit"]
    assert found["recommended"] is None and "The limit is dock hub" in found["answer"]
    assert fleet["bottlenecks"][0]["place"] == limit["place"] == "hub"
    assert 90 < limit["per_hour"] < limit["most"] == 180
    assert sum(fleet["shares"].values()) == pytest.approx(1)
    handling = 3 * 3600 * fleet["shares"]["handling"]
    assert handling == pytest.approx(2 * 20 * fleet["throughput"], rel=0.08)  # Little's law


def test_a_door_that_no_fleet_gets_past_is_named_with_what_it_serves():
    places = {"A": (0, 0), "J": (4, 0), "K": (8, 0), "B": (12, 0), "a": (4, 4), "b": (8, 4)}
    floor = lane_map(places, ["A-J", ("J-K", {"door": "gate"}), "K-B", "J-a", "K-b"])
    case = scenario(replace(floor, doors=(Door("gate", 40.0),)), "a")
    asked = {"sizes": range(1, 2), "seeds": range(1)}
    found = study(case, Flows((Flow("A", "B", 200),)), Conditions(1, hours=0.3), **asked)
    (fleet,), limit = found["fleets"], found["limit"]
    assert limit["per_hour"] == pytest.approx(2 * fleet["throughput"], abs=7)  # there and back
    assert f"door gate: in the best run it served {limit['per_hour']:.0f} veh" in found["answer"]


def test_a_hopeless_run_is_ended_after_an_hour():
    run = run_shift(SHUTTLE, Flows((Flow("A", "B", 100),)), Conditions(120, 8, 0), 0)
    assert run["ended_early"] and not run["keeps_up"]
    assert run["totals"]["sums"]["seconds"] == pytest.approx(3600, abs=61)


def test_a_log_is_kept_up_with_if_its_last_orders_soon_get_a_vehicle():
    def run(orders):
        return run_shift(SHUTTLE, OrderLog((Order(0, "A", "B"),) * orders), Conditions(250), 0)

    assert [(each["keeps_up"], each["tasks_done"]) for each in (run(2), run(3))] == [
        (True, 2),
        (False, 3),
    ]


@pytest.mark.parametrize(
    ("charge", "charger", "lack"), [(500, True, ""), (6000, True, "time"), (500, False, "chargers")]
)
def test_a_fleet_that_lives_on_the_charge_it_began_with_is_not_recommended(charge, charger, lack):
    floor = lane_map({"A": (0, 0), "B": (10, 0), "C": (10, 3)}, "A-B B-C")
    floor = replace(
        floor, vertices=(*floor.vertices[:2], replace(floor.vertices[2], charger=charger))
    )
    case = scenario(floor, "A", spec=VehicleSpec("", battery=Battery(3000, charge)))
    log = OrderLog(tuple(Order(60 * n, "A", "B") for n in range(6)))
    found = study(case, log, Conditions(15), sizes=range(1, 2), seeds=range(1))
    (fleet,) = found["fleets"]
    assert fleet["tasks_done"] == 6 and fleet["runs_down"] == lack
    assert found["recommended"] == (None if lack else 1)
    assert ("the batteries run down" in found["answer"]) == bool(lack)
    assert ("too few chargers" in found["answer"]) == (lack == "chargers")
