import pytest
from map_files import refusal
from runs import LINE, lane_map, scenario

from agv_coord.study.bound import bound


def test_vehicles_come_back_empty_unless_a_load_goes_their_way():
    one_way = bound(scenario(LINE, "A"), {("A", "C"): 60}, 10)
    both = bound(scenario(LINE, "A"), {("A", "C"): 60, ("C", "B"): 60}, 10)
    assert (one_way.vehicles, both.vehicles) == pytest.approx((1, 80 / 60))
    assert not both.overloaded


def test_a_place_that_handling_alone_overloads_is_named():
    assert bound(scenario(LINE, "A"), {("A", "B"): 100, ("B", "C"): 100}, 20).overloaded == ["B"]
    assert bound(scenario(LINE, "A"), {("C", "A"): 200, ("B", "A"): 9}, 20).overloaded == ["C", "A"]


def test_a_flow_that_no_vehicle_can_carry_is_refused():
    floor = lane_map({"A": (0, 0), "B": (9, 0)}, "A>B")
    assert "no load can go from 'B' to 'A'" in refusal(
        bound, scenario(floor, "A"), {("B", "A"): 1}, 1
    )
