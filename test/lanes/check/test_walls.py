from floors import planned

from agv_coord.lanes.check.walls import wall_problems
from agv_coord.lanes.vehicle import VehicleSpec

VERTICES = "{A: [-3, 0], M: [5, 0], B: [13, 0], C: [13, 2.3]}"
LANES = "[{from: A, to: M}, {from: M, to: B}, {from: B, to: C}, {from: A, to: C, types: [ghost]}]"
LONG = ((1, 0.4), (-1, 0.4), (-1, -0.4), (1, -0.4))


def texts(lane_map, *fleet):
    return [problem.text for problem in wall_problems(lane_map, fleet)]


def test_a_lane_is_judged_for_the_vehicles_that_may_use_it(tmp_path):
    site = planned(tmp_path, VERTICES, LANES, rotation=1.0, offset=(7, 3))
    assert texts(site, VehicleSpec("1")) == []
    assert texts(site, VehicleSpec("1", type="ghost")) == ["A to C (through it)"]
    assert texts(site, VehicleSpec("1", 0.695)) == [
        "A to M (0.12 m is lacking)",
        "M to B (0.12 m is lacking)",
    ]


def test_an_outline_needs_room_to_turn_and_for_its_ends(tmp_path):
    found = texts(planned(tmp_path, VERTICES, LANES), VehicleSpec("1", 1.08, footprint=LONG))
    assert [text.split(" (")[0] for text in found] == ["B to C", "a turn on M", "a turn on C"]


def test_a_missing_plan_is_reported_and_stops_nothing(tmp_path):
    site = planned(tmp_path, VERTICES, LANES)
    (tmp_path / "floor.pgm").unlink()
    assert "there is no file" in texts(site, VehicleSpec("1"))[0]


def test_a_lane_that_is_backed_into_needs_room_only_for_the_rear(tmp_path):
    truck = VehicleSpec("1", 1.08, footprint=((1, 0.4), (-0.5, 0.4), (-0.5, -0.4), (1, -0.4)))
    vertices = "{B: [13, 0], C: {at: [13, 2.3], spin: false}}"
    for facing, count in (("backward", 0), ("forward", 1), ("free", 1)):
        site = planned(tmp_path, vertices, f"[{{from: B, to: C, facing: {facing}}}]")
        assert len(texts(site, truck)) == count
