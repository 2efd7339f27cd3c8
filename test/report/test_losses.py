import pytest

from agv_coord.report.losses import lost_time, worst_vertices


def test_time_is_lost_where_the_vehicle_stood(record_crossing):
    assert lost_time(record_crossing()) == {("ground", 0, -2): pytest.approx(4)}


def test_lost_time_goes_to_the_nearest_vertex_of_its_own_level(record_crossing):
    lane_map = record_crossing().lane_map
    lost = {("ground", 0, -2): 4, ("ground", 1, 0): 1, ("ground", 9, 0): 2, ("upper", 0, -2): 3}
    worst = worst_vertices(lane_map, lost, 2)
    assert [(lane_map.vertices[v].name, seconds) for v, seconds in worst] == [("X", 5), ("U", 3)]
