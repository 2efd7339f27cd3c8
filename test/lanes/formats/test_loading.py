import math

import pytest
from map_files import FOLDER, edited, lanes, places, refusal

from agv_coord.lanes.formats import load_map


def test_headings_turn_with_the_map_and_devices_stay():
    site = load_map(FOLDER / "native_rules.yaml", rotation=2)
    assert site.vertices[0].heading == pytest.approx(3.5 - math.tau)
    assert site.vertices[0].headings == (("fork: 2", 1),)
    assert site.doors and site.lifts and site.stations
    assert load_map(FOLDER / "native_rules.yaml", scale=2).zones[0].outline[0] == (-2, 4)


def test_a_map_is_scaled_then_turned_then_shifted():
    lane_map = load_map(FOLDER / "native.yaml", scale=2, rotation=math.pi / 2, offset=(1, 100))
    assert places(lane_map)["Süd"] == (17, 121)
    assert lanes(lane_map)["A", "B"].gap == 3
    assert lanes(lane_map)["B", "Süd"].via[0] == pytest.approx((5, 124))
    assert lanes(lane_map)["B", "Süd"].speed_limit == 0.5


def test_a_file_can_hold_the_options_and_the_caller_overrides_them(tmp_path):
    edited(tmp_path, "native.yaml")
    (tmp_path / "placed").write_text(
        "format: 1\nmap: {file: native.yaml, scale: 2, offset: [1, 0]}"
    )
    assert places(load_map(tmp_path / "placed"))["B"] == (22, 0)
    assert places(load_map(tmp_path / "placed", scale=4))["B"] == (43, 0)


def test_each_kind_of_warning_is_logged_once(caplog):
    load_map(FOLDER / "rmf_graph.yaml")
    assert sum("repeated name" in message for message in caplog.messages) == 1


def test_the_caller_can_set_an_option_back_to_its_default(tmp_path):
    edited(tmp_path, "native.yaml")
    (tmp_path / "placed").write_text(
        "format: 1\nmap: {file: native.yaml, scale: 2, offset: [1, 0]}"
    )
    assert places(load_map(tmp_path / "placed", scale=1))["B"] == (11.5, 0)
    assert places(load_map(tmp_path / "placed", offset=(0, 0)))["B"] == (21, 0)


def test_a_scenario_that_names_itself_as_its_map_is_refused(tmp_path):
    (tmp_path / "loop").write_text("format: 1\nmap: loop")
    assert ":2: map: is a scenario, not a map" in refusal(load_map, tmp_path / "loop")
