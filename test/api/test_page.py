"""The live page in headless Chromium, against the real server and a desk."""

import time
from dataclasses import replace

import pytest
from browsing import IDLE, middle_of, on_map

from agv_coord.api import picture
from agv_coord.api.users import READ_TOKEN, TOKEN
from agv_coord.control.status import Activity, Trouble
from agv_coord.control.tasks import Phase, Stop, Task
from agv_coord.errors import RequestError

FAILED = {"stops_done": 0, "needs_operator": True, "cancelling": False}
HOSTILE = "</script><img src=x onerror=alert(1)>"


def show(desk, **changes):
    desk.picture.note_state(replace(desk.picture.state, **changes))


def sent(page, desk, count):
    end = time.monotonic() + 60
    while len(desk.given) < count:
        assert time.monotonic() < end
        page.wait_for_timeout(20)
    assert len(desk.given) == count
    page.locator("#answer", has_text="so be it").wait_for()
    return desk.given[-1]


def test_a_click_on_a_vehicle_tells_why_it_stands_and_names_stay_text(desk, open_page):
    first, other = desk.picture.state.vehicles
    page = open_page(desk.url)
    page.mouse.click(*middle_of(page, IDLE))
    waiting = replace(first, activity=Activity.WAITING, reason=HOSTILE, queue_head=other.id)
    desk.submit(Task(HOSTILE, (Stop("A"),)))
    desk.change(HOSTILE, needs_operator=True)
    troubles = [Trouble("task", HOSTILE, HOSTILE, HOSTILE, "retry")]
    show(desk, vehicles=(replace(waiting, battery=0.42), other), troubles=troubles)
    page.locator("#reason", has_text=HOSTILE).wait_for()
    assert "Battery 42%" in page.text_content("#detail")
    assert f"headed by {other.id}" in page.text_content("#detail")
    page.click("#alarms >> text=Retry")
    assert sent(page, desk, 1) == ("retry", {"task": HOSTILE, "stop": 1, "assume": FAILED})
    assert page.locator("img").count() == 0


def test_a_stop_that_waits_is_ended_and_one_that_failed_is_redirected(desk, open_page):
    first, other = desk.picture.state.vehicles
    desk.submit(Task("t", (Stop("A"), Stop("B", action="wait_for_release"))))
    desk.change("t", phase=Phase.ACTIVE, vehicle="1", stops_done=1)
    show(desk, vehicles=(replace(first, activity=Activity.ACTING, task="t"), other))
    page = open_page(desk.url)
    at_stop = FAILED | {"stops_done": 1, "needs_operator": False}
    page.click("#tasks >> text=End stop")
    page.click("#yes")
    assert sent(page, desk, 1) == ("release", {"task": "t", "stop": 2, "assume": at_stop})
    desk.change("t", place="A")
    page.locator("#tasks td", has_text="A → A").wait_for()
    show(desk, troubles=[Trouble("task", "t", "it failed", "choose", "retry")])
    page.click("#alarms >> text=Redirect")
    page.locator("#question[open]").wait_for()
    page.keyboard.type("A\n")
    arguments = {"task": "t", "vertex": "A", "stop": 2, "assume": at_stop}
    assert sent(page, desk, 2) == ("redirect", arguments)


def test_a_vehicles_task_shows_even_if_the_frame_does_not_list_it(desk, open_page):
    first, other = desk.picture.state.vehicles
    desk.submit(Task("far/down", (Stop("A"), Stop("B"))))
    show(desk, vehicles=(replace(first, task="far/down"), other))
    page = open_page(desk.url)
    page.keyboard.press("ArrowDown")
    page.locator("#detail", has_text="Task far/down, stop 1 of 2: A").wait_for()


def test_what_frees_space_asks_first_and_is_not_sent_from_a_stale_picture(
    desk, open_page, monkeypatch
):
    show(desk, troubles=[Trouble("vehicle", "1", "its pose has jumped", "look", "confirm")])
    page = open_page(desk.url)
    seen = {"needs_confirmation": False, "x": 0, "y": 0, "level": ""}
    page.click("text=Confirm place")
    page.locator("#question[open]").wait_for()
    page.keyboard.press("Enter")  # the safe answer has the focus
    page.click("text=Pause fleet")
    assert sent(page, desk, 1) == ("pause", {})
    page.click("#alarms >> text=Confirm place")
    page.click("#yes")
    assert sent(page, desk, 2) == ("confirm", {"vehicle": "1", "assume": seen})

    monkeypatch.setattr(picture, "STALE", 0)
    page.locator("#stale", has_text="the traffic controller is not heard").wait_for()
    page.click("#alarms >> text=Confirm place")
    page.click("#yes")
    page.locator("#answer", has_text="Not sent").wait_for()
    assert len(desk.given) == 2


def test_the_keyboard_alone_sends_a_job_and_a_refusal_is_shown(desk, open_page):
    page = open_page(desk.url)
    desk.failure = RequestError("no vehicle can get there")
    for key in ("j", "B", "Enter", "Tab", "Tab", "Tab", "Enter"):
        page.keyboard.press(key)
    page.locator("#answer", has_text="Refused: no vehicle can get there").wait_for()
    desk.failure = None
    page.keyboard.press("Enter")
    page.locator("#answer", has_text="is accepted").wait_for()
    assert [state.task.stops for state in desk.states.values()] == [(Stop("B"),)]


def test_a_finger_marks_an_obstacle_on_a_tablet(desk, open_page):
    page = open_page(desk.url, viewport={"width": 768, "height": 1024}, has_touch=True)
    page.tap("#tool-obstacle")
    page.touchscreen.tap(*on_map(page))
    page.tap("#mark")
    name, arguments = sent(page, desk, 1)
    assert (name, arguments["name"], arguments["radius"]) == ("obstacle", "obstacle 1", 0.5)
    assert (arguments["x"], arguments["y"]) == pytest.approx((3, 0), abs=0.05)
    assert page.evaluate("document.documentElement.scrollWidth") == 768


def test_it_asks_for_a_token_and_offers_a_reader_no_commands(unserved, open_page, monkeypatch):
    monkeypatch.setenv(TOKEN, "w" * 32)
    monkeypatch.setenv(READ_TOKEN, "r" * 32)
    unserved.serve()
    page = open_page(unserved.url, ready="#sign-in[open]")
    page.fill("#token", "wrong")
    page.keyboard.press("Enter")
    page.locator("#sign-in[open]", has_text="was refused").wait_for()
    page.fill("#token", "r" * 32)
    page.keyboard.press("Enter")
    page.locator("body[data-time]").wait_for()
    assert not page.is_visible("text=Pause fleet") and page.is_visible("#zoom-in")


def test_it_says_when_the_server_is_gone_and_comes_back_by_itself(desk, open_page):
    page = open_page(desk.url)
    desk.close()
    page.locator("#stale", has_text="This picture is stale").wait_for()
    show(desk, paused=True)
    desk.serve(desk.port)
    page.locator("#fleet-commands", has_text="Resume fleet").wait_for()
    page.locator("#stale").wait_for(state="hidden")
