from dataclasses import replace
from pathlib import Path

import pytest
from runs import CROSS, QUICK, RING, event, lane_map, scenario

from agv_coord.accounts.meter import Meter
from agv_coord.control.tasks import Stop, Task
from agv_coord.lanes.graph import Door
from agv_coord.lanes.vehicle import Battery, VehicleSpec
from agv_coord.sim.engine import simulate
from agv_coord.sim.open_scenario import open_scenario

HALL = lane_map(
    {"dock": (0, -4), "J": (0, 0), "K": (6, 0), "a": (12, 0), "b": (6, 6), "c": (0, 6)},
    "dock-J J-K K-a K-b J-c",
)


class Metered(Meter):
    def sample(self, world, controller):
        super().sample(controller, world.now)


def totals(case):
    simulate(case, settings=QUICK, watchers=[meter := Metered()])
    return meter.between(0, 1e9)


def carry(vehicle, origin, destination):
    stops = Stop(origin, 20, "pick"), Stop(destination, 5, "drop")
    return 0.0, Task(vehicle, stops, vehicle)


def test_a_lone_vehicles_time_is_what_its_way_and_its_stops_take():
    uses = totals(scenario(HALL, "a", "b", tasks=[carry("1", "dock", "c")])).uses
    assert uses == pytest.approx({"empty": 16, "handling": 25, "loaded": 10, "idle": 51}, abs=1.1)


def test_a_queue_counts_against_the_dock_at_its_head():
    tasks = [carry(vehicle, "dock", home) for vehicle, home in zip("123", "abc", strict=True)]
    counted = totals(scenario(HALL, "a", "b", "c", tasks=tasks))
    assert counted.lost["dock:dock"] > 0.9 * counted.uses["waiting"] > 45


def test_crossing_traffic_counts_against_the_junction():
    assert totals(scenario(CROSS, "W E", "S N")).lost == {"junction:X": pytest.approx(2.4, abs=1)}


def test_a_wait_at_a_door_counts_against_it():
    floor = lane_map({"A": (0, 0), "B": (10, 0)}, [("A-B", {"door": "gate"})])
    lost = totals(scenario(replace(floor, doors=(Door("gate", 12),)), "A B")).lost
    assert list(lost) == ["door:gate"] and 6 < lost["door:gate"] < 12


def test_a_silent_vehicle_loses_its_time_where_it_stands():
    lost = totals(scenario(CROSS, "W E", events=[event(2, "silence", "1", lasts=20)])).lost
    assert lost["fault:lane W-X"] == pytest.approx(18, abs=1.5)


def test_the_way_round_a_closed_lane_is_no_wait():
    counted = totals(scenario(RING, "A B", events=[event(0, "close", "A", "B")]))
    assert counted.uses["empty"] == pytest.approx(50, abs=1.1) and not counted.lost


def test_the_queue_for_a_lift_counts_against_it_and_its_rides_are_counted():
    case = open_scenario(Path(__file__).parents[1] / "sites/one_lift.yaml")
    summary = simulate(case, settings=QUICK, watchers=[meter := Metered()])
    counted, name = meter.between(0, 1e9), case.lane_map.lifts[0].name
    assert counted.lost[f"lift:{name}"] > 0.8 * counted.uses["waiting"]
    assert counted.stops[name] == summary["lift_rides"] - summary["empty_rides"]


def test_the_wait_for_a_charger_counts_against_it():
    vertices = tuple(replace(v, charger=v.name == "c") for v in HALL.vertices)
    flat = VehicleSpec("", battery=Battery(drive=1000, charge=100, start=0.2))
    tasks = [carry("1", "dock", "a"), carry("2", "dock", "b")]
    counted = totals(scenario(replace(HALL, vertices=vertices), "a", "b", spec=flat, tasks=tasks))
    assert 20 < counted.lost["charger:c"] < counted.uses["charging"] / 2


@pytest.mark.parametrize("way", [1, -1], ids=["picks", "drops"])
def test_vehicles_that_are_kept_back_from_a_busy_dock_lose_their_time_to_it(way):
    stops = [(Stop("dock", 30), Stop(other, 1))[::way] for other in "ababab"]
    tasks = [(0.0, Task(str(n), each)) for n, each in enumerate(stops)]
    counted = totals(scenario(HALL, "a", "b", "c", "K", tasks=tasks))
    assert counted.lost["dock:dock"] > counted.uses["waiting"] + 60
    assert counted.lost["dock:dock"] > 0.8 * sum(counted.lost.values())
