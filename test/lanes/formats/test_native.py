import json
import math
import re
from dataclasses import fields

import pytest
from map_files import FOLDER, MAPS, edited, refusal

from agv_coord.lanes.formats import load_map, native, read_map
from agv_coord.lanes.graph import (
    Door,
    Facing,
    Lane,
    LaneKind,
    Lift,
    Load,
    MapAction,
    Station,
    Turn,
    Vertex,
    Zone,
)


def test_every_key_is_read():
    reading = read_map(FOLDER / "native.yaml")
    assert (reading.vertices, reading.directed_lanes, reading.warnings) == (6, 9, ())
    assert reading.lane_map.vertices[2] == Vertex("Süd", 10.5, -8, "", True, True, ("gate",))
    assert reading.lane_map.vertices[4] == Vertex("up1", 0, 0, "mezzanine")
    assert reading.lane_map.lanes == (
        Lane(0, 1, LaneKind.DUAL, 1.5),
        Lane(1, 2, LaneKind.ONE_WAY, via=((12, -2), (12, -6)), speed_limit=0.5, name="bend"),
        Lane(2, 3, speed_limit=0.8, back_speed_limit=math.inf, groups=("gate",)),
        Lane(3, 0),
        Lane(4, 5, closed=True),
    )


@pytest.mark.parametrize("name", MAPS)
def test_every_format_converts_and_reads_back_equal(name):
    lane_map = load_map(FOLDER / name, rotation=0.3, scale=1.1)
    assert native.loads(native.dumps(lane_map)) == lane_map


@pytest.mark.parametrize("name", ["NO", "on", "null", "~", "1e3", "仓库 2", "<<", "a: b", "🚚"])
def test_awkward_names_read_back_equal(tmp_path, name):
    changes = "Süd", f'"{name}"', "bend", f'"{name}"', "gate", f'"{name}"', "mezzanine", f'"{name}"'
    lane_map = load_map(edited(tmp_path, "native.yaml", *changes))
    assert name in lane_map.index and native.loads(native.dumps(lane_map)) == lane_map


@pytest.mark.parametrize(
    "old, new, message",
    [
        ("format: 1", "format: 2", ":1: format: format 2 is later"),
        ("lanes:", "lane:", ":9: lane: unknown key 'lane'; did you mean 'lanes'?"),
        ("parking", "parkign", "did you mean 'parking'?"),
        ("to: up2", "to: Up2", ":14: lanes[4].to: unknown vertex 'Up2'; did you mean 'up2'?"),
        ("kind: one_way", "kind: oneway", "did you mean 'one_way'?"),
        ("B: [10.5, 0]", "A: [10.5, 0]", ":4: the key 'A' is repeated"),
        ("B: [10.5, 0]", "B: [.nan, 0]", ":4: vertices.B[0]: expected a finite number"),
        (", gap: 1.5", "", "needs `gap`"),
        ("gap: 1.5", "gap: 1,5", "not a comma"),
        ("kind: dual, ", "", "only a lane of `kind: dual` has a gap"),
        ("to: up2", "to: up1", "two different vertices"),
        ("to: up2", "to: A", "of one level"),
        ("name: bend", "back_speed_limit: 1", "never driven back"),
        ("B: [10.5, 0]", "B: [9e6, 0]", "if the map is not in metres"),
    ],
)
def test_mistakes_are_explained(tmp_path, old, new, message):
    assert message in refusal(load_map, edited(tmp_path, "native.yaml", old, new))


def test_the_rules_of_a_site_are_read_and_written():
    site = load_map(FOLDER / "native_rules.yaml")
    dock, bend, cabin = site.vertices[:3]
    assert (dock.heading, dock.headings, dock.spin) == (1.5, (("fork: 2", -1),), False)
    assert (bend.halt, bend.types, bend.max_length, bend.max_width) == (False, ("fork",), 2, 1.2)
    assert cabin.actions == (MapAction("beep"),)
    into, doorway, out = site.lanes
    assert (into.facing, into.load, into.end_turn) == (Facing.BACKWARD, Load.LOADED, Turn.NONE)
    assert (doorway.door, doorway.door_at, out.back_out) == ("gate", 0.25, False)
    typed = {"level": 2, "code": "2", "rate": 1.0, "on": True, "off": "false", "x": [None]}
    assert doorway.actions == (MapAction("lamp", json.dumps(typed), "none", ("fork",)),)
    assert site.doors == (Door("gate", 6), Door("spare"))
    assert site.lifts == (Lift("main", (2, 3), 12),)
    assert site.stations == (Station("rack", (0, 4), (MapAction("pick"),), locked=True),)
    assert site.zones == (Zone("hall", ((-1, 2), (1, 2), (1, 4)), "L1"),)
    assert native.loads(native.dumps(site)) == site


@pytest.mark.parametrize(
    "old, new, message",
    [
        ("heading: 1.5", "heading: 90", ":3: vertices.dock.heading: expected an angle in radians"),
        ("halt: false", "halt: false, charger: true", "must be able to stop"),
        ("facing: backward", "facing: back", "did you mean 'backward'?"),
        ("load: loaded", "load: full", "choose from either, loaded, empty"),
        ("door: gate", "door: gates", "unknown door 'gates'; did you mean 'gate'?"),
        ("doors: {gate: {time: 6}, spare: }", "", "list it under `doors`"),
        ("door: gate, ", "", "only a lane with a `door`"),
        ("time: 6", "time: -6", "at least 0"),
        ("back_out: false", "back_name: x", "never driven back"),
        ("[cabin1, cabin2]", "[]", "at least 1 item"),
        ("[cabin1, cabin2]", "[cabin1, dock]", "another cabin on level 'L1'"),
        ("time: 12}", "time: 12}, other: {cabins: [cabin1, store]}", "cabin of another lift"),
        ("main:", "gate:", "a door has this name too"),
        ("rack:", "dock:", "a vertex has this name too"),
        ("blocking: none", "blocking: some", "unknown kind of blocking"),
        ("[1, 2], [1, 4]", "[1, 4], [1, 2], [-1, 4]", "zones.hall.outline: must go once round"),
        ("[1, 2], [1, 4]", "[1, 2]", "at least 3 items"),
        ("4]], level: L1", "4]], level: L3", "unknown level 'L3'"),
        ("4]], level: L1", "4]]", "level"),
        ("level: 2", "level: 1e999", "a finite number"),
    ],
)
def test_mistakes_in_rules_are_explained(tmp_path, old, new, message):
    assert message in refusal(load_map, edited(tmp_path, "native_rules.yaml", old, new))


def test_the_manual_describes_every_key_and_its_example_loads():
    page = (FOLDER.parents[1] / "docs/reference/maps.md").read_text(encoding="utf-8")
    assert len(native.loads(re.findall(r"```yaml\n(.*?)```", page, re.DOTALL)[0]).lanes) == 4
    records = Vertex, Lane, Door, Lift, Station, Zone, MapAction
    keys = {field.name for record in records for field in fields(record)}
    assert keys - set(re.findall(r"`(\w+)[`:]", page)) == {"start", "end"}


def test_a_plan_is_named_relative_to_its_map_and_need_not_exist(tmp_path):
    text = "vertices: {A: {at: [0, 0], level: L1}}\nlanes: []\nplans: [{file: a/b.yaml}]"
    (tmp_path / "map.yaml").write_text(text)
    lane_map = load_map(tmp_path / "map.yaml")
    assert [(p.file, p.level) for p in lane_map.plans] == [(str(tmp_path / "a/b.yaml"), "L1")]
    assert "{file: b.yaml, level: L1}" in native.dumps(lane_map, tmp_path / "a")
    assert native.loads(native.dumps(lane_map)) == lane_map
    assert "unknown level 'L2'" in refusal(native.loads, text.replace("yaml", "yaml, level: L2"))
    assert "a plan already" in refusal(native.loads, text.replace("}]", "}, {file: c}]"))
