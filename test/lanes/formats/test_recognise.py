from map_files import FOLDER, refusal, text_of

from agv_coord.files import limits
from agv_coord.lanes.formats import MapOptions, load_map, read_map


def test_an_option_of_another_format_is_not_ignored_in_silence():
    assert "graph number" in read_map(FOLDER / "native.yaml", MapOptions(graph=2)).warnings[0]


def test_formats_are_known_by_content_not_by_name(tmp_path):
    (tmp_path / "map.xml").write_text(text_of("lif.json"), encoding="utf-8")
    assert read_map(tmp_path / "map.xml").format == "VDMA LIF"
    for text, cause in (("image: a.pgm\nresolution: 0.05", "occupancy grid"), ("<a/>", "no known")):
        (tmp_path / "map.yaml").write_text(text)
        assert cause in refusal(load_map, tmp_path / "map.yaml")


def test_too_many_lanes_are_refused_before_they_are_parsed(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "LANES", 2)
    lane, path = "  - {from: A, to: B}\n", tmp_path / "map.yaml"
    path.write_text("vertices: {A: [0, 0], B: [9, 0]}\nlanes:\n" + 2 * lane + "# " + lane)
    assert len(load_map(path).lanes) == 2
    path.write_text("]not even YAML\nlanes:\n" + 3 * lane)
    assert "more than the limit of 2 lanes" in refusal(load_map, path)
