import pytest
from map_files import FOLDER, edited, lanes, places, refusal

from agv_coord.lanes.formats import load_map, read_map
from agv_coord.lanes.formats.curves import off_segment
from agv_coord.lanes.graph import Lane, LaneKind, Vertex


def test_points_paths_and_blocks():
    reading = read_map(FOLDER / "opentcs.xml")
    assert (reading.vertices, reading.directed_lanes, reading.warnings) == (3, 4, ())
    assert reading.lane_map.vertices == (
        Vertex("A", 0, 0, parking=True),
        Vertex("B", 6, 0, groups=("gate",)),
        Vertex("Süd", 6, -4, charger=True),
    )
    arch, down, corner = reading.lane_map.lanes
    assert (arch.kind, arch.speed_limit, arch.back_speed_limit) == (LaneKind.TWO_WAY, 1, 0.25)
    assert down == Lane(1, 2, LaneKind.ONE_WAY, 0, (), 0.5, None, True, ("gate",), "down")
    assert corner == Lane(2, 0, LaneKind.ONE_WAY, 0, ((0, -4),), 0.7, name="corner")


def test_a_bezier_bulges_to_the_side_where_it_is_drawn():
    lane_map = load_map(FOLDER / "opentcs.xml")
    line = lane_map.centre_line(lane_map.lanes[0])
    for t in (n / 100 for n in range(101)):
        point = 18 * t**2 - 12 * t**3, 12 * t * (1 - t)
        assert min(map(off_segment, [point] * len(line), line, line[1:])) <= 0.02


def test_the_old_schema_gives_the_same_map_wherever_it_is_drawn():
    assert load_map(FOLDER / "opentcs_old.xml") == load_map(FOLDER / "opentcs.xml")


def test_a_double_bezier_passes_through_its_third_control_point(tmp_path):
    changes = '"BEZIER"', '"BEZIER_3"', "10,-40;70,-40", "10,-30;10,-30;40,-30;70,-30;70,-30"
    lane_map = load_map(edited(tmp_path, "opentcs_old.xml", *changes))
    assert max(y for _, y in lane_map.lanes[0].via) == pytest.approx(3, abs=0.02)


def test_a_model_that_was_only_drawn_uses_the_drawing(tmp_path):
    changes = 'xPosition="6000"', 'xPosition="0"', 'yPosition="-4000"', 'yPosition="0"'
    lane_map = load_map(edited(tmp_path, "opentcs_old.xml", *changes))
    assert places(lane_map) == {"A": (1, 0), "B": (7, 0), "Süd": (7, -4)}


def test_a_locked_path_does_not_lock_the_opposite_one(tmp_path):
    back = '<path name="up" sourcePoint="Süd" destinationPoint="B" maxVelocity="9"/><locationType '
    found = lanes(load_map(edited(tmp_path, "opentcs.xml", "<locationType ", back)))
    assert found["B", "Süd"].closed and not found["Süd", "B"].closed


def test_mistakes_are_explained(tmp_path):
    message = refusal(load_map, edited(tmp_path, "opentcs.xml", 'Point="B" max', 'Point="C" max'))
    assert ":6: " in message and "unknown vertex 'C'" in message
    assert "`x,y;x,y`" in refusal(load_map, edited(tmp_path, "opentcs_old.xml", "10,40;", "10;40"))
