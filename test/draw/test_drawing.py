import math
from dataclasses import replace

import numpy as np
import pytest
import shapely
from floors import PIXEL, Site, all_reach_each_other, corridor, warehouse, wings
from map_files import refusal

from agv_coord.draw.drawing import draw_layouts, draw_map
from agv_coord.draw.places import read_places
from agv_coord.draw.trials import backlog
from agv_coord.draw.work import Work
from agv_coord.lanes.check.troubles import lane_lengths
from agv_coord.lanes.check.walls import wall_problems
from agv_coord.lanes.graph import FloorPlan
from agv_coord.lanes.occupancy import read_occupancy
from agv_coord.lanes.vehicle import VehicleSpec
from agv_coord.sim.engine import simulate

ROBOT = VehicleSpec("", 0.4)
BOX = ((0.9, 0.4), (-0.5, 0.4), (-0.5, -0.4), (0.9, -0.4))
FORKLIFT = VehicleSpec("", math.hypot(0.9, 0.4), footprint=BOX, reverse=True)


@pytest.fixture(autouse=True)
def short_search(monkeypatch):
    monkeypatch.setattr("agv_coord.draw.choice._EFFORT", 6_000_000)


def drawn(site, folder, directions="one_way", spec=ROBOT, flows=None, **saving):
    floor, table = site.save(folder, **saving)
    places = read_places(table)
    layouts = draw_layouts(
        read_occupancy(floor), places, Work.of(places, [spec], flows), directions
    )
    for layout in layouts:
        assert site.least_room(layout) >= 0.4 - PIXEL / 2
        assert all_reach_each_other(layout)
        found = [layout.vertices[layout.index[place.name]] for place in places]
        assert [(v.x, v.y) for v in found] == [(place.x, place.y) for place in places]
    return layouts[0]


def across(lane_map, a, b):
    """The kind of each lane that crosses a line, from `a` on, and whether it heads to its left."""
    line, found = shapely.LineString([a, b]), []
    for lane in lane_map.lanes:
        p, q = lane_map.centre_line(lane)
        if met := line.intersection(shapely.LineString([p, q])):
            left = (complex(*np.subtract(q, p)) / complex(*np.subtract(b, a))).imag > 0
            found.append((line.project(met), lane.kind.value, left))
    return [row[1:] for row in sorted(found)]


@pytest.mark.parametrize(
    "site, saving",
    [
        (warehouse(3, 3.0, 7, picks=2), {"turn": 0.4, "noise": 0.05}),
        (warehouse(4, 1.1, 6, picks=2), {"turn": 0.8, "yaw": -2.0, "noise": 1e-9}),
        (wings(), {}),
    ],
)
def test_lanes_keep_off_the_walls_and_join_all_places(tmp_path, site, saving):
    lane_map = drawn(site, tmp_path, **saving)
    assert len(lane_map.lanes) < 10 * len(site.places)
    assert any(vertex.parking for vertex in lane_map.vertices)


def test_lanes_follow_the_aisles_of_a_turned_floor(tmp_path):
    lane_map = drawn(warehouse(4), tmp_path, turn=0.5, yaw=0.2)
    ways = [complex(*np.subtract(*lane_map.centre_line(lane))) for lane in lane_map.lanes]
    along = [abs(w) for w in ways if abs(math.remainder(np.angle(w) - 0.7, math.pi / 2)) < 0.05]
    assert sum(along) > 0.85 * sum(lane_lengths(lane_map))


def test_a_wide_aisle_gets_a_lane_each_way_and_vehicles_keep_right(tmp_path):
    lane_map = drawn(corridor(2.4), tmp_path)
    assert across(lane_map, (12, 2), (12, -2)) == [("one_way", False), ("one_way", True)]


def test_narrow_aisles_side_by_side_take_turns(tmp_path):
    site = warehouse(4, length=8)
    site.places |= {"top": 5 + 13.3j}
    kinds, ups = zip(*across(drawn(site, tmp_path), (0, 3.3), (12, 3.3)), strict=True)
    assert set(kinds) == {"one_way"} and ups in ((True, False) * 2, (False, True) * 2)


def test_a_long_single_lane_gets_a_passing_place_where_there_is_room(tmp_path):
    lane_map = drawn(corridor(1.2, niche=True), tmp_path)
    assert [v.parking for v in lane_map.vertices if 11 < v.x < 13 and v.y > 0.9] == [False]


def test_work_beside_a_wide_aisle_blocks_no_lane(tmp_path):
    site = corridor(3.4)
    site.places["shelf"] = 12 + 1.2j
    lane_map = drawn(site, tmp_path)
    shelf = lane_map.index["shelf"]
    others = [lane_map.centre_line(ln) for ln in lane_map.lanes if shelf not in (ln.start, ln.end)]
    assert shapely.MultiLineString(others).distance(shapely.Point(12, 1.2)) >= 2 * ROBOT.reach


def test_the_busiest_trip_gets_a_short_cut(tmp_path):
    places = {"a": 1 + 1j, "b": 19 + 15j, "c": 19 + 1j, "d": 1 + 15j, "e": 10 + 1j}
    lane_map = drawn(Site(shapely.box(0, 0, 20, 16), places), tmp_path, flows={("a", "b"): 1})
    lines = shapely.MultiLineString([lane_map.centre_line(lane) for lane in lane_map.lanes])
    assert lines.intersection(shapely.LineString([(1, 1), (19, 15)]).buffer(1.5)).length > 20


def test_places_may_lie_close_together_or_share_a_point(tmp_path):
    places = {"v1": 1 + 1j, "same": 1 + 1j, "near": 1.02 + 1.3j, "park1": 5 + 2j}
    assert len(drawn(Site(shapely.box(0, 0, 7, 4), places), tmp_path).index) >= 4


def test_a_long_vehicle_drives_an_aisle_in_which_it_cannot_turn(tmp_path):
    site = corridor(1.3, 8)
    site.places = {"a": -3 + 0j, "b": 11 + 1j, "inside": 4 + 0j}
    lane_map = drawn(site, tmp_path, spec=FORKLIFT)
    assert [vertex.name for vertex in lane_map.vertices if not vertex.spin] == ["inside"]


def test_a_dead_end_that_a_vehicle_could_not_leave_is_refused(tmp_path):
    floor = shapely.box(0, 0, 8, 8) | shapely.box(7, 3.3, 14, 4.7)
    site = Site(floor, {"a": 2 + 2j, "b": 2 + 6j, "deep": 12 + 4j})
    assert "deep" in drawn(site, tmp_path, spec=FORKLIFT).index
    forwards = VehicleSpec("", FORKLIFT.radius, footprint=BOX)
    assert "'deep' has no way in and out" in refusal(drawn, site, tmp_path, spec=forwards)


def test_a_long_vehicle_stands_along_a_rack_and_backs_into_a_dock(tmp_path):
    site = warehouse(2, 3.0, 6, gangway=4)
    site.places = {"rack": 1.85 + 7j, "dock": 5 - 0.9j, "open": 7 + 12j}
    lane_map = drawn(site, tmp_path, spec=FORKLIFT)
    planned = replace(lane_map, plans=(FloorPlan(str(tmp_path / "floor.yaml")),))
    assert not list(wall_problems(planned, [FORKLIFT]))
    work = Work.of(lane_map.vertices[:3], [FORKLIFT], handling=1)
    assert simulate(backlog(lane_map, work, 6, 900, seed=0))["tasks_done"] == 6


def test_a_fleet_too_large_for_a_trial_still_gets_its_lanes(tmp_path, caplog):
    floor, table = Site(shapely.box(0, 0, 4, 2), {"a": 1 + 1j, "b": 3 + 1j}).save(tmp_path)
    places = read_places(table)
    lane_map, score = draw_map(read_occupancy(floor), places, Work.of(places, [ROBOT], None, 20))
    assert lane_map.lanes and score is None and "the lanes were not tried" in caplog.text
