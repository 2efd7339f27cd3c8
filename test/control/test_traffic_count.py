from collections import Counter
from dataclasses import replace

import pytest
from runs import Run, lane_map, scenario

from agv_coord.lanes.graph import Door
from agv_coord.lanes.vehicle import VehicleSpec


@pytest.mark.parametrize("speed", [0.5, 4.0], ids=["under a step a second", "several"])
def test_each_place_counts_a_vehicle_once_for_each_time_that_it_comes(speed):
    floor = lane_map({"A": (0, 0), "B": (6, 0), "C": (18, 0)}, ["A-B", ("B-C", {"door": "d"})])
    a, b, c = floor.vertices
    floor = replace(floor, vertices=(a, b, replace(c, charger=True)), doors=(Door("d", 1.0),))
    run, seen = Run(scenario(floor, "A C A B", spec=VehicleSpec("", speed=speed))), Counter()
    for second in range(1, 110):
        seen.update(f"{kind}:{at}" for kind, at, _ in run.until(second).controller.arrivals())
    assert seen == {
        **{"junction:A": 1, "junction:B": 3, "junction:C": 1, "charger:C": 1},
        **{"lane:lane A-B": 3, "lane:lane B-C": 2, "door:d": 2},
    }
