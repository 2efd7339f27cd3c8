import json

from floors import corridor

from agv_coord.cli.main import main
from agv_coord.lanes.formats import load_map


def test_a_fleet_finishes_its_work_on_drawn_lanes(tmp_path, capsys):
    floor, places = map(str, corridor(2.4, 6).save(tmp_path, turn=0.3))
    (flows := tmp_path / "flows.csv").write_text("from,to,per_hour\na,c,30\nd,b,20\n")
    out = str(tmp_path / "site.yaml")
    draw = ["map", "draw", floor, out, "--places", places, "--radius", "0.4"]
    assert main([*draw, "--flows", str(flows), "--vehicles", "2", "--handling", "1"]) == 0
    assert "join 4 places, with parking for 2\nin a trial, 2 vehicles" in capsys.readouterr().out
    assert "- {file: floor.yaml}" in (tmp_path / "site.yaml").read_text()
    assert main(["simulate", out, "--vehicles", "3", "--radius", "0.4"]) == 0


def test_nothing_is_written_for_a_bad_place_or_over_an_input(tmp_path, capsys):
    floor, places = map(str, corridor(0.6).save(tmp_path))
    assert main(["map", "draw", floor, str(tmp_path / "site.yaml"), "--places", places]) == 2
    assert "places.csv: place 'c' cannot be reached from 'a'" in capsys.readouterr().err
    assert main(["map", "draw", floor, floor, "--places", places]) == 2
    assert "choose another name" in capsys.readouterr().err
    assert not (tmp_path / "site.yaml").exists()


def test_the_suggested_lanes_are_those_that_are_written(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("agv_coord.draw.trials._VEHICLE_SECONDS", 1000)
    (ring := tmp_path / "ring.yaml").write_text(RING)
    out = tmp_path / "new.yaml"
    options = "--vehicles", "6", "--routing", "fixed", "--json"
    assert main(["map", "improve", str(ring), str(out), *options]) == 0
    found, new = json.loads(capsys.readouterr().out), load_map(out)
    ends = ((lane.start, lane.end) for lane in new.lanes if lane.kind == "one_way")
    written = [{"from": new.vertices[a].name, "to": new.vertices[b].name} for a, b in ends]
    assert found["one_way"] == written and written and found["after"] > found["before"]


RING = """
vertices: {A: [0, 0], B: [30, 0], C: [30, 3], D: [0, 3],
  a: [-2, 0], b: [32, 0], c: [32, 3], d: [-2, 3]}
lanes: [{from: A, to: B}, {from: B, to: C}, {from: C, to: D}, {from: D, to: A},
  {from: A, to: a}, {from: B, to: b}, {from: C, to: c}, {from: D, to: d}]
"""
