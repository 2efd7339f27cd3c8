from dataclasses import replace

from map_files import refusal
from runs import LINE, event, scenario

from agv_coord.sim.open_scenario import open_scenario
from agv_coord.study.fleet import with_fleet


def test_more_vehicles_start_on_parking_places_and_last_where_there_is_work():
    sized = with_fleet(open_scenario("plant"), 20, keep_clear={"store"})
    assert sized.starts[:4] == ("park1", "park2", "park3", "park4")
    assert set(sized.starts[4:6]) == {"park5", "park6"} and len(set(sized.starts)) == 20
    assert len({"store", "charger"} - set(sized.starts[:19])) == 2
    assert len({spec.id for spec in sized.vehicles}) == 20 and sized.task_count == 0


def test_a_fleet_keeps_its_mix_and_the_events_of_its_site():
    plant = open_scenario("plant")
    fast = replace(plant.vehicles[3], speed=2.0)
    events = event(1, "stall", "4"), event(2, "close", "B", "G")
    plant = replace(plant, vehicles=(*plant.vehicles[:3], fast), events=events)
    counts = [[s.speed for s in with_fleet(plant, n).vehicles].count(2.0) for n in (2, 4, 8)]
    assert counts == [1, 1, 2] and with_fleet(plant, 1).events == events[1:]


def test_a_fleet_that_does_not_fit_is_refused():
    assert "room for only 3 vehicles" in refusal(with_fleet, scenario(LINE, "A"), 4)
