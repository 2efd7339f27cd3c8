import copy
import difflib
import os
import random

import pytest
from map_files import FOLDER, MAPS, refusal, text_of

from agv_coord.draw.editor.entries import form_schema, map_of
from agv_coord.draw.editor.map_file import ChangedOnDisk, MapFile
from agv_coord.lanes.formats import MapOptions, load_map

TYPED = """\
# Halle Süd
format: 1
vertices:
    A:   [ 0.00, 0 ]   # the gate
    # about B
    010: {at: [1e1, 0],  parking: no}
    C:
        at:
        - 10
        - 8
        charger: true   # the only one
    D: &corner {at: [0, 8], groups: [north]}
    E: {<<: *corner, at: [-5, 8]}
lanes:
-   {from: A, to: 010}  # main
# the side
-   speed_limit: 0.50
    from: 010
    to: C
-   {from: C, to: D,
     kind: one_way, actions: [{name: beep, parameters: {a: 5, b: "5"}}]}
-   {from: D, to: E}
doors: {}  # none yet
stations: {s: {vertices: [A]}, t: {vertices: [C]}}
# the end"""


def saved(folder, change, data=None):
    (path := folder / "map.yaml").write_bytes(data or (TYPED + "\n").encode())
    file = MapFile(path, None, MapOptions())
    number, opened = file.open()
    entries = copy.deepcopy(opened.entries)
    change(entries)
    assert file.save(number, entries, opened.version)[1] == ""
    assert load_map(path) == map_of(entries, path)
    return path.read_bytes()


def changed_lines(folder, change):
    lines = difflib.ndiff(TYPED.splitlines(), saved(folder, change).decode().splitlines())
    return [line for line in lines if line[0] in "+-"]


def keys(section, n, **given):
    return lambda entries: entries[section][n]["keys"].update(given)


@pytest.mark.parametrize(
    "change, lines",
    [
        (keys("vertices", 0, spin=False), ["+     A:   {at: [0, 0], spin: false}   # the gate"]),
        (keys("vertices", 1, parking=True), ["+     010: {at: [1e1, 0],  parking: true}"]),
        (keys("lanes", 0, closed=True), ["+ -   {from: A, to: 010, closed: true}  # main"]),
        (keys("lanes", 1, speed_limit=2), ["+ -   speed_limit: 2"]),
        (keys("lanes", 1, name="yes"), ['+     name: "yes"']),
        (lambda entries: entries["lanes"].pop(0), []),
        (lambda entries: entries["stations"].pop(), ["+ stations: {s: {vertices: [A]}}"]),
    ],
)
def test_one_change_touches_one_line(tmp_path, change, lines):
    found = changed_lines(tmp_path, change)
    assert [line for line in found if line[0] == "+"] == lines and 1 <= len(found) <= 2


def test_an_untouched_file_keeps_its_bytes_and_its_permissions(tmp_path):
    data = ("\ufeff" + TYPED + "\n").replace("\n", "\r\n").encode()
    (tmp_path / "map.yaml").touch(0o640)
    assert saved(tmp_path, lambda _: None, data) == data
    assert os.stat(tmp_path / "map.yaml").st_mode & 0o777 == 0o640


@pytest.mark.parametrize("seed", range(40))
def test_any_edits_are_saved_and_comments_on_their_own_lines_stay(tmp_path, seed):
    draw = random.Random(seed)

    def change(entries):
        for entry in entries["vertices"]:
            entry["keys"] |= draw.choice([{}, {}, {"at": [seed, 1e-5]}, {"groups": ["a: b", "1"]}])
            entry["keys"].pop(draw.choice(["charger", "groups", "spin"]), None)
        for entry in entries["lanes"]:
            entry["keys"].pop(draw.choice(["speed_limit", "kind", "actions"]), None)
        for section in ("lanes", "stations"):
            entries[section] = [entry for entry in entries[section] if draw.random() < 0.6]
        new = {
            "vertices": {"at": [3, 3]},
            "lanes": {"from": "A", "to": "D", "via": [[1, 2]]},
            "doors": {},
            "stations": {"vertices": ["010"]},
            "zones": {"outline": [[0, 0], [1, 0], [0, 1]]},
        }
        for section in draw.sample(list(new), 3):
            entries[section].append({"id": 99, "name": f"#{section}", "keys": new[section]})

    text = saved(tmp_path, change, TYPED.encode()).decode()
    assert all(comment in text for comment in ("Süd", "about B", "the side", "none yet", "the end"))


def test_a_change_on_disk_is_not_undone_unasked(tmp_path):
    (path := tmp_path / "map.yaml").write_text(TYPED)
    file = MapFile(path, None, MapOptions())
    number, opened = file.open()
    path.write_text(TYPED + " of another's")
    with pytest.raises(ChangedOnDisk):
        file.save(number, opened.entries, opened.version)
    assert "another" in path.read_text()
    file.save(number, opened.entries, None)
    assert "another" not in path.read_text()


@pytest.mark.parametrize(
    "name", [n for n in MAPS if not n.startswith("native") and "scen" not in n]
)
def test_another_format_is_saved_whole_as_a_new_file(tmp_path, name):
    file = MapFile(FOLDER / name, tmp_path / "new.yaml", MapOptions())
    number, opened = file.open()
    file.save(number, opened.entries, opened.version)
    assert load_map(tmp_path / "new.yaml") == load_map(FOLDER / name)


def test_no_file_but_an_edited_native_map_is_ever_written_over(tmp_path):
    (source := tmp_path / "site.json").write_text(text_of("lif.json"), encoding="utf-8")
    (tmp_path / "site_lanes.yaml").touch()
    assert MapFile(source, None, MapOptions()).target.name == "site_lanes2.yaml"
    assert "exists already" in refusal(MapFile, source, source, MapOptions())


def test_the_forms_have_every_key_that_a_map_can_use():
    opened = MapFile(FOLDER / "native_rules.yaml", None, MapOptions()).open()[1]
    for section, fields in form_schema().items():
        used = {key for entry in opened.entries[section] for key in entry["keys"]}
        assert used <= {field["key"] for field in fields}
    kinds = {field["key"]: field["kind"] for field in form_schema()["lanes"]}
    assert [kinds[key] for key in ("back_facing", "closed", "gap", "types")] == [
        "choice",
        "flag",
        "number",
        "names",
    ]
