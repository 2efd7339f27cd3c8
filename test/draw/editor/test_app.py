import difflib

import httpx
import numpy as np
import pytest
from browsing import FAULT, drawn, pixels_of
from floors import corridor, planned

from agv_coord.cli.main import build_parser, main
from agv_coord.cli.map_edit import serve
from agv_coord.lanes.formats import load_map

READY = "body[data-state=ready]"
SQUARE = """\
# Ground floor
format: 1
vertices:
  A: [0, 0]    # by the gate
  "<b>": [10.0, 0]
  C: [10, 10]
  D: [0, 10]
lanes:
  - {from: A,  to: "<b>"}   # the main road
  - {from: "<b>", to: C}
  - {from: C, to: D}
"""


@pytest.fixture
def served():
    servers = []

    def start(*arguments):
        servers.append(serve(build_parser().parse_args(["map", "edit", *map(str, arguments)])))
        return servers[-1].url

    yield start
    for server in servers:
        server.close()


class Editing:
    """A page, and where the points of its floor are, found from the coordinates that it shows."""

    def __init__(self, page):
        self.page, box = page, drawn(drawn(page)).locator(".floor canvas").bounding_box()
        self.corner, seen = np.array([box["x"], box["y"]]).round() + 20, []
        for step in (0, 500):
            page.mouse.move(*(self.corner + step))
            seen.append(np.array(drawn(page).text_content("#pointer").split(","), float))
        self.origin, self.scale = seen[0], 500 / (seen[1] - seen[0])

    def at(self, x, y):
        return self.corner + ((x, y) - self.origin) * self.scale

    def click(self, *points):
        for point in points:
            self.page.mouse.click(*self.at(*point))
            drawn(self.page)

    def drag(self, start, end):
        self.page.mouse.move(*self.at(*start))
        self.page.mouse.down()
        self.page.mouse.move(*self.at(*end), steps=3)
        self.page.mouse.up()

    def type(self, key, text):
        self.page.fill(f"#chosen [name={key}]", text)
        self.page.keyboard.press("Enter")

    def settled(self, selector):
        drawn(self.page).locator(READY).wait_for()
        return self.page.text_content(selector)

    def save(self):
        self.page.click("#save")
        self.page.get_by_text("Saved as").wait_for()


@pytest.fixture
def square(tmp_path, served, open_page):
    (tmp_path / "map.yaml").write_text(SQUARE)
    return Editing(open_page(served(tmp_path / "map.yaml"), READY)), tmp_path / "map.yaml"


def test_from_a_bare_image_to_a_map_on_which_a_fleet_works(tmp_path, served, open_page):
    floor, _ = corridor(2.4, 6).save(tmp_path)
    image = floor.read_bytes()
    editor = Editing(page := open_page(served(floor, "--radius", 0.4, "--handling", 1), READY))
    editor.click((-5, 2), (-5, -2), (11, 2), (3, 2.5))
    page.select_option("#directions", "one_way")
    page.click("#draw")
    page.get_by_text("'place4' at (3, 2.5) is on floor that the map does not know").wait_for()
    page.click("#undo")
    page.click("#draw")
    page.get_by_text("The lanes are drawn").wait_for()
    page.click("#try")
    page.get_by_text("2 vehicles moved 80 of 80 loads").wait_for(timeout=600_000)  # may compile
    assert page.locator("#worst button").count()
    editor.save()
    saved = tmp_path / "floor_lanes.yaml"
    assert floor.read_bytes() == image and "{file: floor.yaml}" in saved.read_text()
    assert main(["simulate", str(saved), "--vehicles", "3", "--radius", "0.4"]) == 0


def test_changing_one_key_changes_one_line(square):
    editor, path = square
    editor.click((5, 0))
    editor.type("speed_limit", "0.5")
    editor.save()
    lines = difflib.ndiff(SQUARE.splitlines(), path.read_text().splitlines())
    assert [line for line in lines if line[0] in "+-"] == [
        '-   - {from: A,  to: "<b>"}   # the main road',
        '+   - {from: A,  to: "<b>", speed_limit: 0.5}   # the main road',
    ]


def test_vertices_lanes_and_zones_are_added_moved_and_deleted(square):
    editor, path = square
    keys = editor.page.keyboard
    keys.press("n")
    editor.click((0, 10), (0.05, 5), (10, 5))
    keys.press("z")
    editor.click((2, 2), (4, 2), (4, 4), (2, 2))
    editor.drag((4, 4), (4, 3))
    editor.drag((10, 10), (8, 10.06))
    editor.type("entry-name", "corner")
    editor.click((0, 0))
    for key in ("Delete", "Control+z", "Control+y"):
        editor.page.evaluate("document.activeElement.blur()")
        keys.press(key)
    editor.save()
    saved = load_map(path)
    at = {v.name: (v.x, v.y) for v in saved.vertices}
    assert at == {"<b>": (10, 0), "corner": (8, 10), "D": (0, 10), "v1": (0, 5), "v2": (10, 5)}
    ends = {" ".join(saved.vertices[i].name for i in (ln.start, ln.end)) for ln in saved.lanes}
    assert ends == {"<b> v2", "v2 corner", "corner D", "D v1", "v1 v2"}
    assert saved.zones[0].outline == ((2, 2), (4, 2), (4, 3))


def test_a_bad_value_is_explained_and_not_saved(square):
    editor, path = square
    editor.click((5, 0))
    editor.page.select_option("[name=kind]", "dual")
    assert "a dual lane needs `gap`" in editor.settled("#findings")
    editor.page.click("#save")
    editor.page.get_by_text("not saved: ").wait_for()
    assert path.read_text() == SQUARE
    editor.type("gap", "1.5")
    editor.page.click("text=More keys")
    editor.type("actions", "[{name: beep, parameters: {times: 2}}]")
    editor.save()
    assert load_map(path).lanes[0].actions[0].parameters == '{"times": 2}'


def test_it_asks_before_work_is_lost(square):
    editor, path = square
    leaves = "dispatchEvent(new Event('beforeunload', {cancelable: true}))"
    assert editor.page.evaluate(leaves)
    editor.drag((0, 10), (1, 9))
    assert not editor.page.evaluate(leaves)
    path.write_text(SQUARE + "# theirs\n")
    editor.page.click("#save")
    editor.page.click("text=Keep that file")
    assert "theirs" in path.read_text()
    editor.page.click("#save")
    editor.page.click("text=Write over it")
    editor.page.get_by_text("Saved as").wait_for()
    assert "D: [1, 9]" in path.read_text() and editor.page.evaluate(leaves)


def test_findings_show_on_the_floor_as_one_works(tmp_path, served, open_page):
    planned(tmp_path, "{A: [-3, 0], B: [13, 0]}", "[{from: A, to: B}]")
    editor = Editing(page := open_page(served(tmp_path / "site.yaml"), READY))
    assert len(pixels_of(page, (120, 120, 120))) and not len(pixels_of(page, FAULT))
    editor.drag((13, 0), (13, 1.2))
    assert "A to B (through it)" in editor.settled("#findings") and len(pixels_of(page, FAULT))


def test_the_pages_of_other_sites_are_refused(tmp_path, served):
    (tmp_path / "map.yaml").write_text(SQUARE)
    with httpx.Client(base_url=served(tmp_path / "map.yaml"), trust_env=False) as client:
        assert client.post("/api/v1/open", json={}).status_code == 200
        for header in ({"Origin": "http://other.example"}, {"Host": "other.example"}):
            assert client.post("/api/v1/open", json={}, headers=header).status_code == 403
        assert client.post("/api/v1/save", json={"map": 5}).status_code == 400
