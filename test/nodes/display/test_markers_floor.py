import pytest
from floors import planned
from visualization_msgs.msg import Marker

from agv_coord.lanes.graph import Lane, LaneKind, LaneMap, Vertex
from agv_coord.nodes.display.markers_floor import extent, floor_markers
from nodes.display.canvas import points

# One lane goes 2 m south, 6 m east and 4 m north. The other is upstairs.
MAP = LaneMap(
    (Vertex("A", 0, 0), Vertex("B", 6, 2), Vertex("U", 50, 0, "up"), Vertex("V", 60, 0, "up")),
    (Lane(0, 1, LaneKind.ONE_WAY, via=((0, -2), (6, -2))), Lane(2, 3, via=((55, 9),))),
)


def drawn(lane_map, closed=()):
    return {m.ns: m for m in floor_markers(lane_map, "", closed, 1) if m.action != Marker.DELETE}


def test_the_extent_holds_the_curves_of_its_own_level_only():
    assert extent(MAP, "") == ([3, 0], [6, 4])


def test_the_arrow_lies_half_way_along_a_curve_and_points_along_it():
    wing, tip = points(drawn(MAP)["one_way lanes"])[-4:-2]
    assert tip == pytest.approx([4, -2]) and wing[0] < 4


def test_a_closed_lane_shows_only_on_its_level():
    assert "closed lanes" in drawn(MAP, [0]) and "closed lanes" not in drawn(MAP, [1])


@pytest.mark.parametrize(("count", "named"), [(500, True), (501, False)])
def test_a_large_map_goes_without_names(count, named):
    vertices = tuple(Vertex(f"v{n}", n, 0) for n in range(count))
    assert ("vertex names" in drawn(LaneMap(vertices, (Lane(0, 1),)))) == named


def test_the_floor_plan_lies_under_the_lanes(tmp_path):
    site = planned(tmp_path, "{A: [-3, 0], B: [13, 0]}", "[{from: A, to: B}]")
    found = {(m.ns, m.id): m for m in floor_markers(site, "", [], 0.5)}
    walls = found["floor plan", 1].points
    assert min(abs(p.y) for p in walls if -0.2 < p.x < 0.2) == pytest.approx(0.625)
    assert found["floor", 0].pose.position.z < walls[0].z < 0
