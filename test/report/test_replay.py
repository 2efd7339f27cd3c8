import json

import numpy as np
import pytest
from browsing import FAULT, drawn, middle_of, pixels_of
from map_files import FOLDER

from agv_coord.cli.main import main
from agv_coord.control.status import Activity
from agv_coord.errors import InputError
from agv_coord.lanes.formats import load_map
from agv_coord.lanes.vehicle import VehicleSpec
from agv_coord.report.recording import Obstacle, Recorder, ZoneOrder
from agv_coord.report.replay import check_writable, write_replay

HOSTILE = "</script></title><!--<img src=x.png onerror=alert(1)>\"'${x}$data&lt;\\叉车\u202e"


@pytest.fixture
def show(tmp_path, open_page):
    def write_and_open(*runs, title="crossing"):
        write_replay(tmp_path / "run.html", title, runs)
        return open_page((tmp_path / "run.html").as_uri())

    return write_and_open


def time_of(page):
    return float(drawn(page).get_attribute("body", "data-time"))


def text(page, selector):
    return drawn(page).text_content(selector)


def picture(page):
    return drawn(page).evaluate("document.querySelector('.floor canvas').toDataURL()")


def click_timeline(page, share, row):
    box = page.locator("#timeline").bounding_box()
    left = 22 + 7 * len("second")
    x = box["x"] + left + share * (box["width"] - left - 14)
    page.mouse.click(x, box["y"] + 22 + 14 * row + 7)


def test_the_page_shows_the_figures_and_where_time_was_lost(show, record_crossing):
    page = show(record_crossing())
    assert page.locator("#figures dd").all_text_contents() == ["2 of 3", "9.1%", "4.0 s"]
    assert text(page, "#worst") == "X4.0 s"
    assert text(page, "#undone") == "up to Uno way up"
    with_heat = picture(page)
    page.uncheck("#heat")
    assert picture(page) != with_heat


def test_it_plays_pauses_and_stops_at_the_end(show, record_crossing):
    page = show(record_crossing())
    page.select_option("#speed", "0.25")
    page.click("#play")
    page.locator("body:not([data-time='0.0'])").wait_for()
    page.click("#play")
    paused = time_of(page)
    assert 0 < paused < 30
    page.wait_for_timeout(200)
    assert time_of(page) == paused
    page.select_option("#speed", "64")
    page.click("#play")
    page.locator("body[data-time='30.0']").wait_for()
    assert text(page, "#play") == "Play"


def test_scrubbing_moves_the_vehicles_and_a_click_on_one_gives_its_reason(show, record_crossing):
    page = show(record_crossing())
    page.uncheck("#heat")
    page.fill("#scrub", "10")
    assert text(page, "#clock") == "0:10.0 / 0:30.0"
    page.mouse.click(*middle_of(page, (0, 114, 178)))
    assert "Driving" in text(page, "#detail")
    driving, waiting = middle_of(page, (0, 114, 178)), middle_of(page, (230, 159, 0))
    assert waiting[0] == pytest.approx(driving[0], abs=3)
    assert waiting[1] > driving[1] + 20  # it is south of the junction, and north is up
    page.mouse.click(*waiting)
    assert text(page, "#reason") == "junction is taken"
    assert "Vehicle first is driving." in text(page, "#detail")
    assert "Task north to N" in text(page, "#detail")


def test_a_click_on_the_timeline_gives_the_reason_even_for_a_thin_wait(show, record_crossing):
    page = show(record_crossing(wait=0.1))
    click_timeline(page, 7.96 / 30, row=1)
    assert time_of(page) == 8
    assert "Waiting for 0.1 s" in text(page, "#detail")
    click_timeline(page, 25 / 30, row=1)
    assert time_of(page) == pytest.approx(25, abs=0.1)
    assert "Idle" in text(page, "#detail")
    assert "Task" not in text(page, "#detail")


def test_the_keyboard_alone_works_the_page(show, record_crossing):
    page = show(record_crossing())
    for key, time in (("End", 30), ("Shift+ArrowLeft", 20), ("ArrowRight", 21), ("Home", 0)):
        page.keyboard.press(key)
        assert time_of(page) == time
    page.keyboard.press("n")
    assert (time_of(page), text(page, "#reason")) == (8, "junction is taken")
    page.keyboard.press("ArrowUp")
    assert page.input_value("#vehicle") == "0"
    fitted = picture(page)
    for key in "+-wasd":
        page.keyboard.press(key)
        assert picture(page) != fitted
        page.keyboard.press("0")
        assert picture(page) == fitted
    page.keyboard.press("l")
    assert page.input_value("#level") == "upper"
    assert picture(page) != fitted
    page.keyboard.press("Tab")
    page.keyboard.press("Space")
    assert text(page, "#play") == "Pause"


def test_a_lane_shows_as_closed_only_while_it_is(show, record_crossing):
    page = show(record_crossing(wait=0))
    pictures = []
    for time in ("24.9", "25"):
        page.fill("#scrub", time)
        pictures.append(len(pixels_of(page, FAULT)) > 0)
    assert pictures == [False, True]


def test_the_page_follows_a_truck_up_a_lift_and_shows_its_outline(show):
    truck = VehicleSpec("t", 1.6, footprint=((1.5, 0.4), (-0.5, 0.4), (-0.5, -0.4), (1.5, -0.4)))
    run = Recorder(load_map(FOLDER / "native_rules.yaml"), [truck])
    for time, level in enumerate(("L1", "L1", "L2", "L2")):
        run.add(time, np.array([[6, 6, -np.pi / 2]]), [Activity.DRIVING], [-1], (), None)
        run.note_bodies([level], [False])
        run.note_device("gate", "closed", fault=time > 0)
        run.note_obstacles([Obstacle("spill", 6, 1, 0.5, "L2")] * (time > 2))
    page = show(run)
    page.keyboard.press("ArrowDown")
    seen = []
    for time in "0123":
        page.fill("#scrub", time)
        seen.append((page.input_value("#level"), len(pixels_of(page, FAULT)) > 0))
    assert seen == [("L1", False), ("L1", True), ("L2", False), ("L2", True)]
    width, length = np.ptp(pixels_of(page, (0, 114, 178), within=60), axis=0)
    assert length / width == pytest.approx(2 / 0.8, rel=0.1)


def test_a_zone_is_marked_while_it_is_closed(show):
    run, seen = Recorder(load_map(FOLDER / "native_rules.yaml"), [VehicleSpec("1")]), []
    for time in range(3):
        run.add(time, np.array([[6, 6, 0]]), [Activity.IDLE], [-1], (), None)
        run.note_zones([ZoneOrder("hall", True, 0)] * (time == 1))
    page = show(run)
    for time in "012":
        page.fill("#scrub", time)
        seen.append(len(pixels_of(page, FAULT)) > 0)
    assert seen == [False, True, False]


def test_hostile_names_stay_text(show, record_crossing):
    def name(plain):
        return "__proto__" if plain == "first" else HOSTILE + plain

    page = show(record_crossing(name), record_crossing(name, "ipso", 2), title=HOSTILE)
    page.click("#next-wait")
    assert text(page, "h1") == HOSTILE
    assert text(page, "#reason") == HOSTILE + "junction is taken"
    assert "Vehicle __proto__ is driving." in text(page, "#detail")
    assert HOSTILE + "second" in text(page, "#standing")
    assert HOSTILE + "no way up" in text(page, "#undone")
    page.click("#worst button")
    page.click("#play")
    page.locator("body:not([data-time='8.0'])").wait_for()
    assert page.locator("img").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") == 1280


def test_runs_stand_side_by_side(show, record_crossing):
    page = show(record_crossing(), record_crossing(label="refined", wait=1))
    assert "1.0 s waiting (\u221275%)" in text(page, ".floor:nth-child(2) button")
    assert text(page, "#timeline-title") == "Timeline of refined"
    page.click(".floor:nth-child(1) button")
    assert text(page, "#worst") == "X4.0 s"


def test_compare_replays_real_runs_with_the_controllers_reasons(tmp_path, open_page, capsys):
    words = ["--policies", "priority", "refined", "--report", str(tmp_path / "runs.html")]
    assert main(["compare", "siding", "--json", *words]) == 0
    waiting = json.loads(capsys.readouterr().out)["runs"][1]["waiting"]
    page = open_page((tmp_path / "runs.html").as_uri())
    assert page.locator(".floor canvas").count() == 2
    assert f"Total waiting{waiting:.1f} s" in text(page, "#figures")
    reasons = set()
    for _ in range(3):
        page.click("#next-wait")
        reasons |= set(drawn(page).locator("#reason").all_text_contents())
    assert any("for vehicle" in reason for reason in reasons)


def test_a_recording_of_nothing_still_opens(show, record_crossing):
    run = record_crossing()
    empty = Recorder(run.lane_map, run.specs)
    empty.summary = {"min_separation": np.inf, "decision_ms": {"p99": None}}
    page = show(empty)
    page.click("#play")
    page.keyboard.press("ArrowDown")
    assert page.locator("#figures dd").all_text_contents() == ["0 of 0", "0.0%", "0.0 s"]
    assert "Not yet heard" in text(page, "#detail")


@pytest.mark.parametrize(("name", "cause"), [(".", "it is a folder"), ("no/a.html", "no folder")])
def test_a_bad_path_is_refused_before_the_run(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        check_writable(tmp_path / name)
