import cmath

import pytest
from map_files import FOLDER, edited, lanes, refusal

from agv_coord.lanes.formats import load_map


def test_a_graph_is_chosen_by_number():
    assert list(lanes(load_map(FOLDER / "rmf_building.yaml", 2))) == [("dock", "Süd")]
    assert "no graph 1: the building has 0, 2" in refusal(load_map, FOLDER / "rmf_building.yaml", 1)


@pytest.mark.parametrize(
    "name, old, new, message",
    [
        ("rmf_graph.yaml", "[1, 2, {m", "[1, -1, {m", ":9: levels.ground.lanes[2][1]: unknown"),
        ("rmf_building.yaml", "[3, 4, {", "[3, 7, {", "unknown vertex 7"),
        ("rmf_building.yaml", "[0, 1, {dist", "[1, 1, {dist", "in one place"),
        ("rmf_wgs84.yaml", "50.001", "500", "no place on the earth"),
    ],
)
def test_mistakes_are_explained(tmp_path, name, old, new, message):
    assert message in refusal(load_map, edited(tmp_path, name, old, new))


def test_a_drawing_becomes_the_plan_in_the_frame_of_its_level(tmp_path):
    drawn = "  upper:\n    drawing: {filename: upper.png}\n"
    lane_map = load_map(edited(tmp_path, "rmf_building.yaml", "  upper:\n", drawn), rotation=1.0)
    (plan,), shelf = lane_map.plans, lane_map.vertices[lane_map.index["shelf"]]
    assert (plan.level, plan.file) == ("upper", str(tmp_path / "upper.png"))
    pixel = complex(900, -400) * cmath.rect(plan.scale, plan.rotation) + complex(*plan.offset)
    assert pixel == pytest.approx(complex(shelf.x, shelf.y))


def test_a_region_of_interest_is_a_zone(tmp_path):
    regions = "  ground:\n    rois: [{vertices: [2, 3, 4], parameters: {name: [1, wet]}}]\n"
    (zone,) = load_map(edited(tmp_path, "rmf_building.yaml", "  ground:\n", regions)).zones
    assert (zone.name, zone.level) == ("wet", "ground")
    assert zone.outline == ((5, -2.5), (10, -2.5), (10, -7.5))
