import io
import math

import numpy as np
from PIL import Image

from agv_coord.lanes.graph import FloorPlan, Lane, LaneMap, Vertex
from agv_coord.report import document


def test_the_floor_plan_lies_under_the_lanes_where_the_map_has_it(tmp_path, open_page):
    """The plan is turned, and its one pillar stands at (7, 3), on the line from A to B."""
    pixels = np.full((20, 20), 255, np.uint8)
    pixels[12:16, 4:8] = 0
    Image.fromarray(pixels).save(tmp_path / "plan.png")
    plan = FloorPlan(str(tmp_path / "plan.png"), scale=0.5, rotation=math.pi / 2)
    vertices = Vertex("A", 0.0, 0.0), Vertex("B", 14.0, 6.0)
    lane_map = LaneMap(vertices, (Lane(0, 1),), plans=(plan,))
    cause = {"place": "lane A-B", "kind": "lane", "seconds": 9.0, "share": 1.0, "per_hour": None}
    file = tmp_path / "report.html"
    file.write_text(document.document("", "", [document.losses(lane_map, [cause], 1.0)]), "utf-8")
    page = open_page(file.as_uri(), ready=".plan")
    shot = np.asarray(Image.open(io.BytesIO(page.screenshot())).convert("RGB")).astype(int)
    rows, columns = np.nonzero((np.abs(shot - (0.6 * 120 + 0.4 * 255)) < 1.5).all(axis=-1))
    circle = page.locator(".loss").bounding_box()
    middle = circle["x"] + circle["width"] / 2, circle["y"] + circle["height"] / 2
    pillar = (columns.min() + columns.max()) / 2, (rows.min() + rows.max()) / 2
    assert len(rows) > 2000 and math.dist(pillar, middle) < 4
