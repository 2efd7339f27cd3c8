import math

import numpy as np
import pytest
from map_files import refusal
from PIL import Image

from agv_coord.files import limits
from agv_coord.lanes.occupancy import FREE, KEPT_OUT, OCCUPIED, UNKNOWN, read_occupancy

SHADES = np.array([[0, 205, 254], [254, 254, 128]], np.uint8)
MEANT = [[FREE, FREE, UNKNOWN], [OCCUPIED, UNKNOWN, FREE]]


def saved(folder, pixels, name="floor.png", **keys):
    Image.fromarray(pixels).save(folder / name)
    usual = {"image": name, "resolution": 0.5, "origin": [0, 0, 0], "negate": 0}
    keys = usual | {"occupied_thresh": 0.65, "free_thresh": 0.25} | keys
    (path := folder / f"{name}.yaml").write_text("".join(f"{k}: {v}\n" for k, v in keys.items()))
    return path


@pytest.mark.parametrize(
    "pixels, name, keys",
    [
        (SHADES, "a.pgm", {}),
        (SHADES, "a.bmp", {"mode": "Trinary"}),
        (255 - SHADES, "a.png", {"negate": "true"}),
        (np.dstack([SHADES] * 3), "a.png", {}),
        (SHADES.astype(np.uint16) * 257, "a.png", {}),
        (np.array([[100, 255, 0], [0, 0, 50]], np.uint8), "a.png", {"mode": "raw"}),
        (np.dstack([SHADES, 255 * (SHADES != 205).astype(np.uint8)]), "a.png", {"mode": "scale"}),
    ],
)
def test_every_way_of_saving_a_floor_reads_alike(tmp_path, pixels, name, keys):
    assert read_occupancy(saved(tmp_path, pixels, name, **keys)).cells.tolist() == MEANT


def test_the_origin_is_the_lower_left_corner_and_the_yaw_turns_about_it(tmp_path):
    pixels = np.full((9, 21), 254, np.uint8)
    floor = read_occupancy(saved(tmp_path, pixels, origin=[10, 20, math.pi / 2]))
    assert floor.centres(0, 20) == pytest.approx(9.75 + 30.25j)
    assert floor.room_at(np.array([7.75 + 25j, 11 + 25j])).tolist() == [2.25, 0]


@pytest.mark.parametrize("pixel, origin", [(0.5, [0, 0, 0]), (0.1, [5, 1, math.pi / 2])])
def test_a_mask_bars_its_dark_pixels_on_any_grid(tmp_path, pixel, origin):
    floor = saved(tmp_path, np.full((20, 20), 254, np.uint8))
    dark = np.full((10, 10), 254, np.uint8)
    dark[6, 3] = 0
    mask = saved(tmp_path, dark, "mask.png", resolution=pixel, origin=origin)
    masked = read_occupancy(floor, mask)
    assert masked.cells[masked.pixel_at(read_occupancy(mask).centres(3, 3))] == KEPT_OUT
    assert (masked.cells != FREE).sum() <= 4


def test_mistakes_are_explained(tmp_path, monkeypatch):
    path = saved(tmp_path, SHADES)
    assert "name the YAML file" in refusal(read_occupancy, tmp_path / "floor.png")
    monkeypatch.setattr(limits, "PIXELS", 5)
    assert "limit of 5 pixels" in refusal(read_occupancy, path)
    (tmp_path / "floor.png").write_bytes(b"P5 2 2 255 a")
    assert "floor.png: cannot be read" in refusal(read_occupancy, path)
    (tmp_path / "floor.png").unlink()
    assert ":1: image: there is no file" in refusal(read_occupancy, path)
    assert "origin: needs at least 3" in refusal(
        read_occupancy, saved(tmp_path, SHADES, origin=[1])
    )


def test_a_wide_unknown_margin_is_dropped_and_nothing_moves(tmp_path):
    pixels = np.full((1000, 1000), 205, np.uint8)
    pixels[100:105, 700:705] = 254
    floor = read_occupancy(saved(tmp_path, pixels))
    assert max(floor.cells.shape) < 200 and floor.room_at(351.25 + 448.75j) == 1.25
