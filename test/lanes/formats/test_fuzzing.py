"""Damaged files give a result or a clear error. AGV_COORD_FUZZ sets the rounds for each file."""

import os
import random
import re

import pytest
from map_files import FOLDER, MAPS, text_of

from agv_coord.errors import InputError
from agv_coord.lanes.check.troubles import check_map
from agv_coord.lanes.formats import load_map, native
from agv_coord.lanes.vehicle import VehicleSpec
from agv_coord.links.fleet_file import load_fleet
from agv_coord.sim.open_scenario import open_scenario
from agv_coord.sim.scenario_writer import dumps

ROUNDS = int(os.environ.get("AGV_COORD_FUZZ", 250))
NUMBERS = ["0", "-1", "1", "2", "0.5", "1e-320", "1e-7", "9e3", "1e11", "1e308", "9" * 5000, "NaN"]
WORDS = ["null", "true", "[]", "{}", "[[]]", '{"a": 1}', '""', "", '"\\ud800"', "*a", "&a", "<<"]
WORDS += ['"\\u0000"', "[1, 2]", "'", "\t", "é", "\x85", "<!DOCTYPE a>", "&#0;", "? ", "---\n"]


def damage(text, draw):
    kind = draw.randrange(7)
    if kind == 0:
        lines = text.split("\n")
        i, j = draw.randrange(len(lines)), draw.randrange(len(lines))
        lines[i : i + 1] = draw.choice([[], [lines[j]], [lines[i], lines[j]]])
        return "\n".join(lines)
    if kind == 1:
        i = draw.randrange(len(text) + 1)
        return text[:i] + chr(draw.randrange(256)) + text[i + draw.choice([0, 1, 20, 9999]) :]
    number, word, group = r"-?\d[\d.]*", r'"[^"\n]*"|\w+', r"\[[^\[\]]*\]|\{[^{}]*\}"
    found = list(re.finditer([number, number, word, word, group][kind - 2], text))
    if not found:
        return text
    others = [match[0] for match in found]
    new = draw.choice([NUMBERS, NUMBERS, others, WORDS, WORDS + others][kind - 2])
    start, end = draw.choice(found).span()
    return text[:start] + new + text[end:]


def try_map(path):
    lane_map = load_map(path)
    assert native.loads(native.dumps(lane_map)) == lane_map
    if all(abs(vertex.x) + abs(vertex.y) < 1000 for vertex in lane_map.vertices):
        check_map(lane_map, VehicleSpec("", radius=2))


def try_scenario(path):
    scenario = open_scenario(path)
    path.write_text(dumps(scenario), encoding="utf-8")
    assert open_scenario(path) == scenario


@pytest.mark.parametrize(
    "name, read",
    [*((name, try_map) for name in MAPS), ("shift.yaml", try_scenario), ("fleet.yaml", load_fleet)],
)
def test_damaged_files(tmp_path, name, read):
    (tmp_path / "grid.map").write_bytes((FOLDER / "grid.map").read_bytes())
    draw, path, refused = random.Random(name), tmp_path / "damaged", 0
    for _ in range(ROUNDS):
        text = text_of(name)
        for _ in range(draw.choice([1, 1, 2, 4])):
            text = damage(text, draw)
        path.write_bytes(text.encode(draw.choice(["utf-8"] * 8 + ["latin-1", "utf-16"])))
        try:
            read(path)
        except InputError as error:
            refused += 1
            assert str(error).startswith(str(path)), text
            assert "\n" not in str(error) and len(str(error)) < 1000, text
    assert 0 < refused < ROUNDS
