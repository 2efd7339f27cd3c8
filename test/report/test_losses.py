from dataclasses import replace

from runs import lane_map

from agv_coord.lanes.graph import Lift, Station
from agv_coord.report.losses import locate


def test_each_kind_of_cause_has_its_place_on_the_map():
    floor = lane_map({"A": (0, 0), "B": (10, 0)}, [("A-B", {"door": "gate", "door_at": 0.2})])
    floor = replace(floor, lifts=(Lift("lift", (1,)),), stations=(Station("dock", (0, 1)),))
    found = locate(floor, ["B", "lane A-B", "gate", "lift", "dock", "pause"])
    xs = {place: spot.x for place, spot in found.items()}
    assert xs == {"B": 10, "lane A-B": 5, "gate": 2, "lift": 10, "dock": 0}
