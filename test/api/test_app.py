import re
from dataclasses import replace
from urllib.parse import quote

import jsonschema
import pytest

from agv_coord.api import picture, schemas
from agv_coord.api.fleet import Unanswered
from agv_coord.cli.fleet_status import status_text
from agv_coord.control.commands.table import COMMANDS
from agv_coord.control.tasks import Phase, Stop, Task

TASKS = "/api/v1/tasks"
JSON = {"Content-Type": "application/json"}


@pytest.mark.parametrize("name", ["job", "a/b/", "任务 #1?", "100%2F", "7"])
def test_a_task_is_stored_once_under_any_name(desk, name):
    task = {"id": name, "stops": ["A", {"vertex": "B", "action": "pick", "parameters": {"n": 2}}]}
    answers = [desk.http.post(TASKS, json=body) for body in (task, task, task | {"dwell": 1})]
    assert [answer.status_code for answer in answers] == [201, 200, 409]
    assert desk.states[name].task == Task(name, (Stop("A"), Stop("B", 0, "pick", '{"n": 2}')))
    desk.change(name, phase=Phase.DONE)
    stored = desk.http.get(f"{TASKS}/{quote(name, safe='')}").json()
    assert (stored["id"], stored["phase"]) == (name, "done")
    jsonschema.validate(stored, schemas.TASK)


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (b'{"stops": ["Z"]}', r"stops\[0\]: unknown vertex 'Z'"),
        (b'{"stops": ["A"], "at": 3}', "unknown key 'at'"),
        (b'{"stops": [{"vertex": "A", "takes": 3}]}', "unknown key 'takes'"),
        (b'{"stops": ["A"], "dwell": NaN}', "expected a JSON number"),
        (b'{"stops": ["A"], "id": "\\ud800"}', "control character"),
        (b'{"stops": ["A"], "\\ud800": 1}', "unknown key"),
        (b'{"stops": ["A"], "stops": ["B"]}', "is repeated"),
        (b"[" * 100_000, "nested deeper"),
        (b"[]", "expected a mapping"),
        (b"\xff", "not UTF-8"),
        (b"", "'stops' is missing"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_bad_task_gets_the_message_that_a_file_would(desk, body, cause):
    answer = desk.http.post(TASKS, content=body, headers=JSON)
    assert answer.status_code == 400 and re.search(cause, answer.json()["detail"])
    assert not desk.states


@pytest.mark.parametrize("name", ["none", "a%00b", "%ff", "x" * 300, ""])
def test_an_unknown_task_is_not_found(desk, name):
    desk.submit(Task("a", (Stop("A"),)))
    assert desk.http.get(f"{TASKS}/{name}").status_code == 404


def test_the_status_is_as_described_and_holds_a_task_as_soon_as_it_is_accepted(desk):
    made_up = desk.http.post(TASKS, json={"stops": ["B"]}).json()["id"]
    status = desk.http.get("/api/v1/status").json()
    jsonschema.validate(status, schemas.STATUS)
    assert [task["id"] for task in status["tasks"]] == [made_up]
    assert status["vehicles"][1]["age"] is None


def test_pages_hold_each_task_once_while_others_come_and_end(desk):
    for n in range(5):
        desk.http.post(TASKS, json={"id": n, "stops": ["B"]})
    first = desk.http.get(TASKS, params={"limit": 3}).json()
    desk.change("0", phase=Phase.DONE)
    desk.http.post(TASKS, json={"id": 5, "stops": ["B"]})
    rest = desk.http.get(TASKS, params={"limit": 3, "after": first["next"]}).json()
    assert "".join(task["id"] for task in first["tasks"] + rest["tasks"]) == "012345"
    assert rest["next"] is None
    assert len(desk.http.get(TASKS, params={"phase": "done"}).json()["tasks"]) == 1
    assert "limit" in desk.http.get(TASKS, params={"limit": 1001}).json()["detail"]


def test_with_no_controller_nothing_claims_success(desk, monkeypatch):
    desk.failure = Unanswered("it may yet act on it")
    assert desk.http.post(TASKS, json={"stops": ["A"]}).status_code == 503
    desk.failure = None
    monkeypatch.setattr(picture, "STALE", 0.0)
    answers = [desk.http.get(path) for path in ("/api/v1/status", TASKS, f"{TASKS}/a")]
    answers += [desk.http.post(TASKS, json={"stops": ["A"]})]
    answers += [desk.http.post("/api/v1/commands/pause", json={})]
    assert {answer.status_code for answer in answers} == {503}
    assert not (desk.states or desk.given)


def test_a_command_is_checked_and_gets_its_defaults(desk):
    path, mark = "/api/v1/commands/obstacle", {"name": "spill", "x": 1, "y": -2.5}
    for wrong in ({"radius": 0}, {"x": "left"}, {"colour": "red"}, {"name": "a\n"}):
        assert desk.http.post(path, json=mark | wrong).status_code == 400
    assert desk.http.post(path, json=mark).json() == {"message": "so be it"}
    assert desk.given == [("obstacle", mark | {"radius": 0.5, "level": ""})]


def test_the_description_has_every_command_and_the_page_may_load_nothing(desk):
    description = desk.http.get("/openapi.json").json()
    assert description["openapi"].startswith("3.")
    assert {f"/api/v1/commands/{name}" for name in COMMANDS} < description["paths"].keys()
    page = desk.http.get("/")
    policy = page.headers["content-security-policy"]
    assert "<html" in page.text and "default-src 'none'" in policy and "unsafe" not in policy
    assert desk.http.get("/api/v1/site").json()["revision"] == "r1"


def test_health_says_whether_the_server_runs_and_why_nothing_is_granted(desk, monkeypatch):
    def ready(**changes):
        desk.picture.note_state(replace(state, **changes))
        answer = desk.http.get("/readyz")
        return answer.status_code, answer.json()["detail"]

    state = desk.picture.state
    assert ready() == (200, "the controller grants")
    assert ready(paused=True) == (503, "the fleet is paused")
    assert ready(ready=False) == (503, "not every vehicle has a known place")
    monkeypatch.setattr(picture, "STALE", 0.0)
    assert ready() == (503, "the traffic controller is not heard")
    assert desk.http.get("/healthz").status_code == 200
    assert "map server is not heard" in picture.Picture().why_no_grants()


def test_with_a_long_backlog_the_status_stays_small_and_lists_what_matters(desk):
    for n in range(10_000):
        desk.submit(Task(f"order-{n}", (Stop("A"), Stop("B"))))
        desk.change(f"order-{n}", needs_operator=n == 9000, started=float(n == 8000))
    answer = desk.http.get("/api/v1/status")
    status = answer.json()
    assert len(answer.content) < 200_000 and status["tasks_open"] == 10_000
    assert [task["id"] for task in status["tasks"][:3]] == ["order-9000", "order-8000", "order-0"]
    lines = status_text(status).splitlines()
    assert "Open tasks: 10000." in lines[0] and lines[-1] == "and 9,960 more" and len(lines) < 50


def test_a_report_is_of_the_last_day_unless_told_and_its_page_keeps_names_as_text(desk):
    jsonschema.validate(desk.http.get("/api/v1/report").json(), schemas.REPORT)
    assert desk.period == (-86_400, 0)
    page = desk.http.get("/api/v1/report.html?since=0&until=5min")
    assert desk.period == (0, -300) and "dock &lt;b&gt;" in page.text and "<b>" not in page.text
    assert "default-src 'none'" in page.headers["content-security-policy"]
    assert desk.http.get("/api/v1/report?since=noon").status_code == 400
