"""The live page in headless Chromium, against one running fleet that all these tests share."""

from pathlib import Path

import pytest
from browsing import drawn, on_map

from agv_coord.api.users import USERS
from nodes.system.control_room import ControlRoom

TABLET = {"viewport": {"width": 768, "height": 1024}, "has_touch": True}
ROLES = {"anna": "operate", "wms": "order", "guest": "read"}


@pytest.fixture(scope="module")
def room(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("room")
    users = [f"  {name}: {{role: {role}, token: {name}}}" for name, role in ROLES.items()]
    (folder / "users.yaml").write_text("\n".join(["format: 1", "users:", *users]))
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv(USERS, str(folder / "users.yaml"))
        patch.setattr("agv_coord.api.picture.STALE", 30.0)  # a busy machine is no dead controller
        running = ControlRoom(folder, Path(__file__).with_name("control_room.yaml"), "anna")
        yield running
        running.close()


@pytest.fixture
def sign_in(room, open_page):
    def open_as(user="anna", **options):
        return enter(open_page(room.url, ready="#sign-in[open]", **options), user)

    return open_as


@pytest.fixture
def page(sign_in):
    return sign_in()


def enter(page, token):
    page.fill("#token", token)
    page.keyboard.press("Enter")
    page.locator("body[data-time]").wait_for()
    return page


def shows(page, where, text):
    page.locator(where, has_text=text).first.wait_for()


def button(page, within, label):
    return page.locator(within).get_by_role("button", name=label, exact=True)


def alarm_button(page, subject, label):
    return button(page, f"#alarms li:has(b:text-is('{subject}'), bdi:text-is('{subject}'))", label)


def ask(page, pressed, question):
    pressed.click()
    shows(page, "#question[open]", question)


def withdrawn(page, why):
    shows(page, "#answer", why)
    assert page.is_hidden("#question")


def double_click(page, pressed, pause):
    pressed.click(trial=True)
    box = pressed.bounding_box()
    for _ in range(2):
        page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
        page.wait_for_timeout(pause)


def given(room, name, **arguments):
    found = (c for c in room.log() if c["name"] == name)
    return [c["result"] for c in found if arguments.items() <= c["arguments"].items()]


def test_a_silent_vehicles_time_is_lost_on_its_lane_and_a_click_goes_there(room, page):
    room.submit("cross", "staller", "A11")
    room.until(lambda: room.vehicle("staller")["x"] > 11)
    speak = room.begin("silence", "staller")
    room.until_vehicle("staller", activity="silent")
    page.locator("#worst button", has_text="lane A10-A11").click()
    page.click("#tool-obstacle")
    page.mouse.click(*on_map(page))
    place = [float(page.input_value(f"#obstacle-{axis}")) for axis in "xy"]
    assert place == pytest.approx([15, 0], abs=0.2)
    speak()


def test_a_double_click_pauses_and_no_tab_says_paused_once_another_has_resumed(room, page):
    double_click(page, button(page, "#stage", "Pause fleet"), 300)
    shows(page, "#subtitle", "paused")
    assert room.get("status")["paused"] and not given(room, "resume")
    if page.is_hidden("#question"):
        ask(page, button(page, "#stage", "Resume fleet"), "Is it safe")
    room.give("resume")
    withdrawn(page, "somebody else has resumed the fleet")
    assert "is paused" not in page.inner_text("body") and "running" in page.inner_text("#subtitle")


def test_a_pause_that_was_given_while_the_page_asked_is_not_lifted(room, page):
    room.give("pause")
    ask(page, button(page, "#stage", "Resume fleet"), "Is it safe")
    asked = room.get("status")["time"]
    room.until(lambda: room.get("status")["time"] > asked)
    room.give("pause")
    page.click("#yes")
    shows(page, "#answer", "`pause` was given after you looked")
    assert room.get("status")["paused"]
    room.give("resume")


def test_pause_gets_through_with_seven_tabs_open(room, page):
    for tab in (page.context.new_page() for _ in range(6)):
        tab.add_init_script("sessionStorage.token = 'anna'; requestAnimationFrame = () => 1")
        with tab.expect_response("**/live"):  # these tabs follow the fleet, but draw nothing
            tab.goto(room.url)
    button(page, "#stage", "Pause fleet").click()
    shows(page, "#subtitle", "paused")
    room.give("resume")


def test_a_pose_that_jumps_under_the_question_is_not_confirmed(room, page):
    first = room.begin("misplace", "jumper", point=(6, 0))
    ask(page, alarm_button(page, "jumper", "Confirm place"), "really is at (6.0, 5.0)")
    second = room.begin("misplace", "jumper", point=(10, 0))
    withdrawn(page, "vehicle jumper has changed: it is now at (16.0, 5.0)")

    # A page whose picture lags cannot know, and the controller refuses.
    ask(page, alarm_button(page, "jumper", "Confirm place"), "really is at (16.0, 5.0)")
    lagging = room.get("live")
    page.route("**/live", lambda route: route.fulfill(json=lagging))
    second()
    room.until(lambda: room.vehicle("jumper")["x"] < 7)
    page.click("#yes")
    shows(page, "#answer", "Refused: nothing was done, since vehicle jumper has changed")
    assert given(room, "confirm") == ["refused"] and room.vehicle("jumper")["needs_confirmation"]
    first()


def test_remove_names_the_tasks_and_is_withdrawn_when_the_vehicle_is_back(room, page):
    room.submit("trip", "quiet", "quiet2", "quiet1")
    room.submit("later", "quiet", "quiet2")
    room.until_vehicle("quiet", activity="driving")
    speak = room.begin("silence", "quiet")
    ask(page, alarm_button(page, "quiet", "Remove"), "Its task trip")
    shows(page, "#question", "This cancels what waits for it: later.")
    speak()
    withdrawn(page, "vehicle quiet has changed")
    assert not given(room, "remove")


@pytest.mark.parametrize("label", ["Skip stop", "Redirect"])
def test_a_question_about_a_failed_pick_never_reaches_the_drop(room, page, label):
    room.submit(name := label[:4], "picker", "rack:pick!", "press:drop!")
    ask(page, alarm_button(page, name, label), f"stop 1 of task {name} (pick at rack)")
    room.give("retry", task=name)
    withdrawn(page, f"task {name} has changed")
    room.until_task(name, stops_done=1, needs_operator=True)
    assert room.task(name)["loaded"]
    room.give("retry", task=name)
    room.until_task(name, phase="done")


def test_a_second_click_on_retry_does_not_retry_the_next_alarm(room, page):
    for side in ("left", "right"):
        room.submit(f"{side}-job", side, f"{side}1:pick!", f"{side}2:drop")
        room.until_task(f"{side}-job", needs_operator=True)
    alarm_button(page, "right-job", "Retry").wait_for()
    double_click(page, alarm_button(page, "left-job", "Retry"), 400)
    room.until_task("left-job", phase="done")
    assert room.task("right-job")["needs_operator"] and not given(room, "retry", task="right-job")

    ask(page, alarm_button(page, "right-job", "Redirect"), "another place")
    page.keyboard.type("dock\n")  # on another island
    shows(page, "#answer", "Refused")
    ask(page, alarm_button(page, "right-job", "Skip stop"), "Where is the load now?")
    page.select_option("#fields select", "aboard")
    page.click("#yes")
    room.until_task("right-job", phase="done")
    assert room.task("right-job")["loads"][0]["place"] == "right2"


def test_a_job_is_tied_to_a_vehicle_only_once_and_a_forgotten_load_raises_an_alarm(room, page):
    page.click("#tool-job")
    page.fill("#stop", "dock")
    page.click("#add-stop")
    page.select_option("#stops select", "pick")
    shows(page, "#job-warning:visible", "does not drop it")
    page.select_option("#job-vehicle", "cart")
    page.click("#send")
    shows(page, "#tasks tr.sent", "done")
    assert page.input_value("#job-vehicle") == "" and page.is_hidden("#job-warning")

    page.select_option("#vehicle", label="cart")
    shows(page, "#detail", "Carries")
    shows(page, "#reason", "belongs to no open task")
    page.click("#tab-places")
    shows(page, "#loads tr", "cart")
    ask(page, alarm_button(page, "cart", "Unload"), "taken the load off")
    page.click("#yes")
    shows(page, "#answer", "Refused: vehicle cart still reports that it is loaded")
    room.submit("put-down", "cart", "dock:drop")
    shows(page, "#loads", "No load is aboard")


def test_both_orders_of_a_vehicle_show_and_the_focus_stays_on_its_button(room, page):
    room.give("out-of-service", vehicle="parker")
    page.select_option("#vehicle", label="parker")
    button(page, "#vehicle-commands", "Hold").focus()
    page.keyboard.press("Enter")
    shows(page, "#detail", "held and out of service")
    assert page.evaluate("document.activeElement.textContent") == "End hold"
    for label in ("End hold", "Back in service"):
        button(page, "#vehicle-commands", label).click()
    room.until_vehicle("parker", service="")


def test_a_jammed_door_shows_its_fault_and_its_lane_is_not_said_to_be_open(room, page):
    mend = room.begin("jam", "gate")
    room.submit("enter", "porter", "inside")
    shows(page, "#devices .fault", "door gate does not open")
    shows(page, "#blocked li", "until gate works")
    answer = room.http.post("commands/open", json={"start": "outside", "end": "inside"})
    assert "gate" in answer.text and " is open" not in answer.text
    mend()
    room.until_task("enter", phase="done")
    speak = room.begin("mute", "gate")
    shows(page, "#devices .fault", "door gate is silent")
    speak()


def test_a_vehicle_in_a_jammed_lift_says_so(room, page):
    room.submit("ride", "rider", "lobby2")
    moving = {"name": "main", "state": "moving", "fault": False}
    room.until(lambda: room.vehicle("rider")["x"] > 29.9 and moving in room.get("live")["devices"])
    mend = room.begin("jam", "main")
    page.select_option("#vehicle", label="rider")
    shows(page, "#devices .fault", "lift main does not open")
    shows(page, "#reason", "lift main")
    assert "(" not in room.vehicle("rider")["place"]
    mend()
    room.until_task("ride", phase="done")


def test_stock_zones_and_evacuation_have_their_controls(room, page):
    page.click("#tab-places")
    double_click(page, button(page, "#stock", "Put"), 200)
    shows(page, "#stock tr", "1 of 2")
    assert given(room, "put") == ["done"]
    button(page, "#stock", "Take").click()
    shows(page, "#stock tr", "0 of 2")

    ask(page, button(page, "#zones", "Slow"), "How fast")
    page.keyboard.type("0.3\n")
    shows(page, "#zones tr", "at most 0.3 m/s")
    button(page, "#zones", "Close").click()
    shows(page, "#zones tr", "closed, at most 0.3 m/s")
    for label in ("Open", "Full speed"):
        ask(page, button(page, "#zones", label), "zone hall")
        page.click("#yes")
    room.until(lambda: not room.get("status")["zones"])

    ask(page, button(page, "#stage", "Evacuate"), "Send every vehicle")
    page.click("#yes")
    shows(page, "#subtitle", "evacuating")
    room.until_vehicle("parker", place="park")
    ask(page, button(page, "#stage", "End evacuation"), "back to work")
    page.click("#yes")
    shows(page, "#subtitle", "running")


def test_any_task_can_be_found_and_read_and_a_new_job_shows_in_a_backlog(room, page):
    room.submit("wanted", "left", "left1:pick", "left2:drop", labels={"pallet": "P-4711"})
    room.until_task("wanted", phase="done")
    room.give("out-of-service", vehicle="left")
    for n in range(130):
        room.submit(f"backlog-{n}", "left", "left1")
    for n in range(25):
        room.give("cancel", task=f"backlog-{n}")
    page.keyboard.type("jleft2\n")
    page.select_option("#job-vehicle", "left")
    page.click("#send")
    shows(page, "#tasks tr.sent:first-child", "left2")

    page.fill("#search", "backlog")
    shows(page, "#tasks tr:first-child", "backlog-129")
    button(page, "#tasks-pages", "Older").click()
    shows(page, "#tasks tr:first-child", "backlog-79")
    page.fill("#search", "p-4711")
    button(page, "#tasks", "wanted").click()
    shows(page, "#task-view", "wanted is done")
    text = page.inner_text("#task-view")
    assert all(word in text for word in ("P-4711", "Accepted", "Ended", "at left2", "made"))


def test_a_reader_is_told_so_and_signs_out_and_the_log_names_who_did_what(room, sign_in):
    page = sign_in("guest")
    assert page.inner_text("#user-name") == "guest may only read"
    assert not page.locator("button.command").count() and page.is_hidden("#tool-job")
    page.click("#sign-out")
    page.locator("#sign-in[open]").wait_for()
    enter(page, "wms")
    assert page.is_visible("#tool-job") and not button(page, "#stage", "Pause fleet").count()
    room.submit("unwanted", "cart", "home:wait_for_release")
    row = "#tasks tr:has-text('unwanted')"
    page.fill("#search", "unwanted")
    ask(page, button(page, row, "Cancel"), "Cancel task unwanted?")
    page.click("#yes")
    page.click("#tab-log")
    shows(page, "#log tr:first-child", "wms (HTTP from 127.0.0.1)cancel task unwanteddone")


def test_the_report_shows_in_the_page(room, page):
    page.click("#tab-report")
    page.frame_locator("#report").get_by_text("Lead time").first.wait_for()


def inside(inner, outer):
    """Whether an element can be seen whole, with no scrolling."""
    a, b = inner.bounding_box(), outer.bounding_box()
    ends = (("x", "width"), ("y", "height"))
    return all(b[at] <= a[at] and a[at] + a[size] <= b[at] + b[size] + 1 for at, size in ends)


def test_nothing_is_cut_off_on_a_laptop_or_a_tablet(room, sign_in):
    names = "staller", "jumper", "quiet", "picker", "right", "porter", "rider"
    long_id = "warehouse-order-2027-01-02-inbound-000000"
    room.submit(f"{long_id}1", "cart", "home:wait_for_release", *["dock", "home"] * 3)
    room.submit(f"{long_id}2", "left", "left2")
    ends = [room.begin("silence", name) for name in names]
    for options in ({}, TABLET):
        page = sign_in(**options)
        page.locator("#alarms li").nth(6).wait_for()
        assert page.inner_text("#alarm-count") == str(page.locator("#alarms li").count())
        assert options or inside(page.locator("#alarms li").nth(6), page.locator("#alarms"))
        with page.expect_response(lambda answer: f"text={long_id}" in answer.url):
            page.fill("#search", long_id)  # the rows are drawn anew once it is answered
        page.locator("#tasks tr").nth(2).wait_for(state="detached")
        page.locator("#tasks tr", has_text="left2").wait_for()
        first = page.locator("#tasks tr").first.bounding_box()
        assert first["y"] + first["height"] < page.viewport_size["height"]
        for label in ("End stop", "Cancel"):
            row = f"#tasks tr:has-text('{long_id}1')"
            assert inside(button(page, row, label), page.locator(f"{row} td").last)
        cut = "cells => cells.filter((cell) => cell.scrollWidth > cell.clientWidth).length"
        assert page.locator("#tasks td, #tasks-panel, html").evaluate_all(cut) == 0
    for end in ends:
        end()


def test_the_map_names_its_places_on_a_laptop(page):
    page.evaluate("""() => {
      const { prototype } = CanvasRenderingContext2D, { fillText } = prototype;
      window.written = new Set();
      prototype.fillText = function (...all) { written.add(all[0]); fillText.apply(this, all); };
    }""")
    page.set_viewport_size({"width": 1280, "height": 799})  # which draws the floor again
    written = set(drawn(drawn(page)).evaluate("[...written]"))
    assert {"A1", "A10", "rack", "press", "dock", "park"} <= written
