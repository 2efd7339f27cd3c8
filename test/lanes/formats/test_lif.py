import math
from itertools import pairwise

import pytest
from map_files import FOLDER, edited, lanes, refusal

from agv_coord.lanes.formats import load_map, read_map
from agv_coord.lanes.graph import LaneKind


def test_levels_chargers_and_speed_limits():
    reading = read_map(FOLDER / "lif.json")
    assert (reading.vertices, reading.directed_lanes) == (4, 4)
    assert [v.level for v in reading.lane_map.vertices] == ["ground"] * 3 + ["upper"]
    assert [v.name for v in reading.lane_map.vertices if v.charger] == ["Ost"]
    assert [(lane.name, lane.kind, lane.speed_limit) for lane in reading.lane_map.lanes] == [
        ("arc", LaneKind.TWO_WAY, 0.6),
        ("spur", LaneKind.ONE_WAY, math.inf),
    ]
    assert "lanes between levels are dropped: Nord to top" in reading.warnings


@pytest.mark.parametrize("changes", [(), ('"x": 4, "y": 0}, "veh', '"x": 4.0, "y": "0e0"}, "veh')])
def test_a_quarter_circle_is_within_2_cm_with_few_points(tmp_path, changes):
    lane_map = load_map(edited(tmp_path, "lif.json", *changes))
    line = lane_map.centre_line(lane_map.lanes[0])
    assert [math.hypot(*point) for point in line] == pytest.approx([4] * len(line), abs=1e-3)
    assert min(math.hypot(a[0] + b[0], a[1] + b[1]) / 2 for a, b in pairwise(line)) > 3.98
    assert len(line) <= 12  # an ideal sampling has 9


def test_opposed_edges_on_different_courses_stay_apart(tmp_path):
    old = '[{"x": 0, "y": 4}, {"x": 4, "y": 4'
    lane_map = load_map(edited(tmp_path, "lif.json", old, '[{"x": 0, "y": 4}, {"x": 3.7, "y": 3.7'))
    assert {("Ost", "Nord"), ("Nord", "Ost")} <= lanes(lane_map).keys()


def test_a_trajectory_that_misses_its_nodes_is_fitted(tmp_path):
    old = '"nodePosition": {"x": 4, "y": 0}'
    reading = read_map(edited(tmp_path, "lif.json", old, '"nodePosition": {"x": 8, "y": -4}'))
    via = reading.lane_map.lanes[0].via
    assert [math.dist(point, (0, -4)) for point in via] == pytest.approx([8] * len(via), abs=1e-3)
    assert any("miss their nodes" in warning for warning in reading.warnings)


def test_one_vehicle_type_can_be_chosen():
    lane_map = load_map(FOLDER / "lif.json", vehicle_type="tug")
    assert list(lane_map.index) == ["Ost", "Nord"] and list(lanes(lane_map)) == [("Ost", "Nord")]
    assert "have fork, tug" in refusal(load_map, FOLDER / "lif.json", vehicle_type="crane")


def test_two_maps_of_one_floor_are_one_level(tmp_path):
    path = edited(tmp_path, "lif.json", '"layoutId"', '"layoutLevelId": "0", "layoutId"')
    assert {vertex.level for vertex in load_map(path).vertices} == {"ground"}


@pytest.mark.parametrize(
    "old, new, message",
    [
        ("[0, 0, 0, 1, 1, 1]", "[0, 0, 1, 1]", "need 6 knots, not 4"),
        ("[0, 0, 0, 1, 1, 1]", "[0, 0, 0, 0, 0, 0]", "must rise"),
        ('"x": 4, "y": 4', '"x": 4e7, "y": 4', "longer than the limit"),
        ('"endNodeId": "top"', '"endNodeId": "roof"', "unknown vertex 'roof'"),
    ],
)
def test_mistakes_are_explained(tmp_path, old, new, message):
    assert message in refusal(load_map, edited(tmp_path, "lif.json", old, new))
