import math

from map_files import FOLDER, edited, places, refusal

from agv_coord.lanes.formats import load_map, native, read_map
from agv_coord.lanes.graph import Lane, LaneKind, Zone


def test_edges_follow_their_ids_and_are_counted_before_repair():
    reading = read_map(FOLDER / "nav2.geojson")
    assert (reading.vertices, reading.directed_lanes) == (3, 5)
    assert places(reading.lane_map) == {"0": (0, 0), "1": (6.5, 0), "2": (6.5, 4)}
    assert reading.lane_map.lanes == (
        Lane(0, 1, speed_limit=0.4, back_speed_limit=math.inf, name="10", back_name="11"),
        Lane(1, 2, LaneKind.ONE_WAY, speed_share=0.6, name="12"),
    )
    assert reading.warnings == (
        "edges that are drawn elsewhere are driven straight between nodes: 12",
        "lanes from a vertex to itself are dropped: 2",
        "duplicate lanes are merged: 1 to 0",
    )


def test_operations_and_other_rules_are_not_dropped_in_silence(tmp_path):
    rules = '"operations": {"door": {}}, "cost": 9, "metadata": {"class": "wet", "abs_'
    warnings = " ".join(
        read_map(edited(tmp_path, "nav2.geojson", '"metadata": {"abs_', rules)).warnings
    )
    assert "route operations are not run: 10" in warnings
    assert "'cost' is not read" in warnings and "'class' is not read" in warnings


def test_unknown_and_repeated_nodes_are_refused(tmp_path):
    unknown = edited(tmp_path, "nav2.geojson", '"startid": 2', '"startid": 7')
    assert ":12: features[6].properties.startid: unknown vertex '7'" in refusal(load_map, unknown)
    assert "'1' is repeated" in refusal(load_map, edited(tmp_path, "nav2.geojson", "2.0", "1"))


def test_a_polygon_is_a_zone(tmp_path):
    geometry = '{"type": "Polygon", "coordinates": [[[0, 0], [2, 0], [2, 2], [0, 0]]]}'
    feature = f'"features": [{{"properties": {{"name": "wet"}}, "geometry": {geometry}}},'
    lane_map = load_map(edited(tmp_path, "nav2.geojson", '"features": [', feature))
    assert lane_map.zones == (Zone("wet", ((0, 0), (2, 0), (2, 2))),)


def test_a_limit_in_percent_holds_beside_an_absolute_one_and_outlasts_a_conversion(tmp_path):
    both = edited(tmp_path, "nav2.geojson", '{"abs_', '{"speed_limit": 30, "abs_')
    lane_map = load_map(both)
    lane = lane_map.lanes[0]
    assert (lane.speed_limit, lane.speed_share, lane.back_speed_share) == (0.4, 0.3, 1)
    assert native.loads(native.dumps(lane_map)) == lane_map
