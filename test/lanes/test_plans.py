import math

import numpy as np
import pytest
from PIL import Image

from agv_coord.lanes.graph import FloorPlan, LaneMap
from agv_coord.lanes.plans import occupancy_of, picture_of, read_picture


def test_a_plain_picture_hangs_from_its_offset_and_keeps_thin_walls_when_shrunk(tmp_path):
    pixels = np.full((8, 12), 255, np.uint8)
    pixels[0, 11] = 0
    Image.fromarray(pixels).save(tmp_path / "a.png")
    plan = FloorPlan(str(tmp_path / "a.png"), scale=0.5, rotation=math.pi / 2, offset=(10, 20))
    picture = read_picture(plan).within(3)
    assert picture.ink.tolist() == [[0, 0, 0], [0, 0, 255]] and occupancy_of(plan) is None
    assert picture.origin + (3 + 2j) * picture.step == pytest.approx(10 + 26j)


def test_a_plan_that_cannot_be_read_costs_only_a_warning(caplog):
    assert picture_of(LaneMap((), (), plans=(FloorPlan("/no/such.yaml"),)), "") is None
    assert "the floor plan is not shown: /no/such.yaml" in caplog.text
