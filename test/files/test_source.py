import os

import pytest
from map_files import FOLDER, MAPS, refusal, text_of

from agv_coord.files import limits
from agv_coord.files.source import read_source, write_file
from agv_coord.lanes.formats import load_map, read_map

MAP = "vertices: {{{name}: [0, 0]}}\nlanes: []\n"


@pytest.mark.parametrize("name", MAPS)
def test_every_way_of_saving_gives_the_same_map(tmp_path, name):
    (tmp_path / "grid.map").write_text(text_of("grid.map"))
    clean = load_map(FOLDER / name)
    for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"):
        for newline in ("\r\n", "\r"):
            text = "\n" + text_of(name) + "\n\x1a"
            (tmp_path / "saved").write_bytes(text.replace("\n", newline).encode(encoding))
            assert load_map(tmp_path / "saved") == clean, encoding


def test_a_guessed_code_page_is_announced(tmp_path):
    (tmp_path / "m").write_bytes(MAP.format(name="Küche").encode("cp1252"))
    reading = read_map(tmp_path / "m")
    assert reading.lane_map.vertices[0].name == "Küche"
    assert "Windows-1252" in reading.warnings[0]


@pytest.mark.parametrize("name, page", [("仓库", "gbk"), ("倉庫", "cp932"), ("склад", "cp1251")])
def test_other_code_pages_must_be_declared_if_names_use_them(tmp_path, name, page):
    path = tmp_path / "m"
    path.write_bytes(MAP.format(name=name).encode(page))
    assert ":1: " in (message := refusal(load_map, path)) and "code page is unknown" in message
    path.write_bytes(f"# coding: {page}\n{MAP.format(name=name)}".encode(page))
    assert list(load_map(path).index) == [name]
    path.write_bytes(f"# {name}\n{MAP.format(name='A')}".encode(page))
    assert list(load_map(path).index) == ["A"]


@pytest.mark.parametrize("name", ["Süd", "Año", "Ø1", "N°1", "Größe", "€"])
def test_a_western_name_is_kept_whatever_a_stale_declaration_says(tmp_path, name):
    for first, saved in (("", "cp1252"), ("utf-8", "cp1252"), ("gbk", "utf-8")):
        (tmp_path / "m").write_bytes(f"# coding: {first} \n{MAP.format(name=name)}".encode(saved))
        assert list(load_map(tmp_path / "m").index) == [name]


def test_xml_declares_its_code_page(tmp_path):
    text = text_of("opentcs.xml").replace("UTF-8", "GBK").replace("Süd", "南")
    (tmp_path / "m").write_bytes(text.encode("gbk"))
    assert "南" in load_map(tmp_path / "m").index


@pytest.mark.parametrize(
    "data, cause",
    [
        (b"", "is empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "is not a text file"),
        (b"\xff\xfea\0b", "is not a text file"),
    ],
)
def test_what_is_not_text_is_refused(tmp_path, data, cause):
    (tmp_path / "m").write_bytes(data)
    assert cause in refusal(read_source, tmp_path / "m")


def test_what_is_not_a_small_file_is_refused(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    (tmp_path / "huge").touch()
    os.truncate(tmp_path / "huge", limits.FILE_BYTES + 1)
    assert "is not a file" in refusal(read_source, tmp_path / "pipe")
    assert "is not a file" in refusal(read_source, tmp_path)
    assert "No such file" in refusal(read_source, tmp_path / "none")
    assert "limit of 64 MB" in refusal(read_source, tmp_path / "huge")


def test_writing_follows_a_link_and_leaves_no_draft(tmp_path):
    (tmp_path / "real").write_bytes(b"old")
    (tmp_path / "link").symlink_to("real")
    write_file(tmp_path / "link", b"new")
    assert (tmp_path / "real").read_bytes() == b"new"
    assert "cannot be written" in refusal(write_file, tmp_path / "no" / "folder", b"")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["link", "real"]
