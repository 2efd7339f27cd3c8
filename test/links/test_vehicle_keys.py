import math

import pytest
from map_files import refusal

from agv_coord.lanes.vehicle import Battery
from agv_coord.links.fleet_file import load_fleet
from agv_coord.sim.open_scenario import open_scenario

HEADS = {
    "fleet": ("", "link: can", lambda path: load_fleet(path)[0].spec),
    "scenario": (
        "map: {vertices: {A: [0, 0], B: [9, 0]}, lanes: [{from: A, to: B}]}",
        "start: A",
        lambda path: open_scenario(path).vehicles[0],
    ),
}


@pytest.fixture(params=HEADS)
def read(request, tmp_path):
    head, own, load = HEADS[request.param]

    def read(keys):
        text = f"format: 1\n{head}\nvehicle: {{radius: 0.4}}\nvehicles: [{{id: 1, {own}, {keys}}}]"
        (tmp_path / "f").write_text(text)
        return load(tmp_path / "f")

    return read


def test_a_body_is_read_and_gives_the_radius(read):
    spec = read(
        "footprint: [[1, 0], [-2, 1], [-2, -1], [1, 0]], type: truck, reverse: true, spin: false, "
        "battery: {drive: 300, charge: 100}, post: B"
    )
    assert spec.footprint == ((1, 0), (-2, 1), (-2, -1)) and spec.radius == math.hypot(2, 1)
    assert (spec.type, spec.reverse, spec.spin, spec.post) == ("truck", True, False, "B")
    assert spec.battery == Battery(300, 100, 1)


def test_a_radius_beside_a_footprint_is_warned_of(read, caplog):
    read("footprint: [[1, 0], [-2, 1], [-2, -1]], radius: 3")
    assert "vehicles[0].radius: is ignored" in caplog.text


@pytest.mark.parametrize("key", ["footprint", "loaded_footprint"])
@pytest.mark.parametrize(
    "outline, cause",
    [
        ("[[1, 1], [-1, -1], [1, -1], [-1, 1]]", "crosses itself"),
        ("[[1, 1], [-1, -1]]", "at least three different points"),
        ("[[1, 1], [0, 0], [0, 0], [1, 1]]", "at least three different points"),
        ("[]", "at least three different points"),
        ("[[0, 0], [1, 1], [2, 2]]", "has no area"),
        ("[[600, 500], [600, -500], [-1800, 0]]", "not millimetres"),
    ],
)
def test_a_bad_outline_is_explained(read, key, outline, cause):
    message = refusal(read, f"{key}: {outline}")
    assert f":4: vehicles[0].{key}: " in message and cause in message


@pytest.mark.parametrize(
    "battery, cause",
    [("{drive: 300}", "'charge' is missing"), ("{drive: 9, charge: 9, start: 80}", "at most 1")],
)
def test_a_bad_battery_is_explained(read, battery, cause):
    assert cause in refusal(read, f"battery: {battery}")
