import pytest

from agv_coord.api import limits
from agv_coord.api.users import READ_TOKEN, TOKEN, USERS
from agv_coord.control.commands.table import COMMANDS
from agv_coord.control.tasks import Stop, Task

from .conftest import events

PAUSE, STATUS = "/api/v1/commands/pause", "/api/v1/status"


def bearer(token):
    return {"Authorization": f"Bearer {token}"} if token else {}


def test_one_token_steers_and_the_other_only_reads(unserved, monkeypatch):
    monkeypatch.setenv(TOKEN, "steering-secret")
    monkeypatch.setenv(READ_TOKEN, "reading-secret")
    unserved.serve()
    http = unserved.http
    for token, read, write in (
        ("", 401, 401),
        ("steering", 401, 401),
        ("reading-secret", 200, 403),
        ("steering-secret", 200, 200),
    ):
        for path in (STATUS, "/metrics", "/api/v1/access"):
            assert http.get(path, headers=bearer(token)).status_code == read
        assert http.post(PAUSE, json={}, headers=bearer(token)).status_code == write
    assert http.get("/api/v1/events").status_code == 401
    assert http.get(STATUS, headers={"Authorization": b"Bearer \xe9"}).status_code == 401
    assert http.get("/api/v1/access", headers=bearer("reading-secret")).json() == {"write": False}
    assert [http.get(path).status_code for path in ("/", "/openapi.json")] == [200, 200]
    assert len(unserved.given) == 1
    assert [line[-3:] for line in unserved.log] == ["401", "401", "403", "200"]
    assert "secret" not in "".join(unserved.log)


ORDERS = {"cancel", "release", "retry", "skip", "redirect", "prioritise", "take", "put", "stock"}
ORDERS |= {"unload"}


@pytest.fixture
def users(unserved, monkeypatch, tmp_path):
    """One for each role, whose token is the role's name."""
    lines = [
        f"  can {role}: {{role: {role}, token: {role}}}" for role in ("read", "order", "operate")
    ]
    (path := tmp_path / "users.yaml").write_text("\n".join(["format: 1", "users:", *lines]))
    monkeypatch.setenv(USERS, str(path))
    monkeypatch.setenv(TOKEN, "released-write")
    monkeypatch.setenv(READ_TOKEN, "released-read")
    unserved.serve()
    return path


def test_every_route_with_every_role(unserved, users):
    ranks = {"": 0, "read": 1, "released-read": 1, "order": 2, "operate": 3, "released-write": 3}
    paths = unserved.http.get("/openapi.json").json()["paths"]
    assert len(paths) > len(COMMANDS) + 10
    for path, method in ((each, method) for each in paths for method in paths[each]):
        if method == "get":
            needs = int(path not in ("/healthz", "/readyz"))
        else:
            needs = 2 if path.rpartition("/")[2] in {"tasks", *ORDERS} else 3
        for token, rank in ranks.items():
            with unserved.http.stream(method, path, headers=bearer(token)) as answer:
                refusal = answer.status_code if answer.status_code in (401, 403) else None
            assert refusal == (None if rank >= needs else 403 if rank else 401), (path, token)


def test_a_command_and_its_line_carry_the_users_name(unserved, users):
    for token in ("order", "operate"):
        unserved.http.post(PAUSE, json={}, headers=bearer(token))
    assert unserved.sender == ("can operate", "HTTP from 127.0.0.1")
    assert "by 'can order': POST" in unserved.log[0] and unserved.log[0].endswith("403")
    session = unserved.http.get("/api/v1/session", headers=bearer("order")).json()
    assert "cancel" in session["commands"] and session["commands"].keys() <= ORDERS


def test_a_stream_ends_when_its_token_is_withdrawn(unserved, users):
    with unserved.http.stream("GET", "/api/v1/events", headers=bearer("read")) as answer:
        frames = events(answer)
        next(event for event in frames if event[1] == "controller")
        unserved.submit(Task("secret", (Stop("A"),)))
        users.write_text("format: 1\nusers: {}")
        unserved.change("secret")
        assert next(frames, None) is None


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "other.test"}, 403),
        ({"Host": "other.test", "Origin": "http://other.test"}, 403),
        ({"Host": "localhost.other.test"}, 403),
        ({"Origin": "http://other.test"}, 403),
        ({"Origin": "http://127.0.0.1:1"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "same-site"}, 403),
        ({"Content-Type": "text/plain"}, 415),
        ({"Host": "localhost:9", "Origin": "http://localhost:9"}, 200),
        ({"Host": "fleet.test", "Origin": "https://fleet.test"}, 200),
    ],
)
def test_only_our_own_page_can_give_a_command(desk, headers, status):
    answer = desk.http.post(PAUSE, json={}, headers=headers)
    assert (answer.status_code, len(desk.given)) == (status, status == 200)
    assert "access-control-allow-origin" not in answer.headers


def test_a_large_body_is_refused_whether_or_not_it_says_its_length(desk):
    body, headers = b" " * limits.BODY_BYTES + b"{}", {"Content-Type": "application/json"}
    for content in (body, iter([body])):
        assert desk.http.post(PAUSE, content=content, headers=headers).status_code == 413
    assert not desk.given


def test_too_many_commands_are_refused_while_reading_goes_on(unserved, monkeypatch):
    monkeypatch.setattr(limits, "COMMAND_RATE", 0.5)
    unserved.serve()
    answers = [unserved.http.post(PAUSE, json={}) for _ in range(20)]
    statuses = [answer.status_code for answer in answers]
    assert statuses[0] == 200 and answers[statuses.index(429)].headers["Retry-After"]
    assert len(unserved.given) == statuses.count(200)
    assert unserved.http.get(STATUS).status_code == 200


def test_the_log_gives_time_and_origin_and_a_name_cannot_add_a_line(desk):
    body, headers = b'{"task":\n"a"}', {"Content-Type": "application/json"}
    desk.http.post("/api/v1/commands/cancel", content=body, headers=headers)
    (line,) = desk.log
    assert "Z from 127.0.0.1: POST '/api/v1/commands/cancel'" in line and "\n" not in line


def test_too_much_reading_does_not_keep_a_command_out(unserved, monkeypatch):
    monkeypatch.setattr(limits, "REQUEST_RATE", 0.5)
    unserved.serve()
    assert 429 in [unserved.http.get(STATUS).status_code for _ in range(20)]
    assert unserved.http.post(PAUSE, json={}).status_code == 200
