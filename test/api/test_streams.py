import asyncio
import time
from concurrent.futures import ThreadPoolExecutor

from agv_coord.api import limits, tasks
from agv_coord.api.data import FleetState
from agv_coord.api.streams import Streams
from agv_coord.control.tasks import Phase

from .conftest import ODD, VEHICLES, events

EVENTS = "/api/v1/events"


def backlog(desk, last_id=""):
    """The events that the stream begins with. Word of the controller comes after them."""
    found = []
    with desk.http.stream("GET", EVENTS, headers={"Last-Event-ID": last_id}) as response:
        for event in events(response):
            if event[1] == "controller":
                return found
            found.append(event)


def submit(desk, *names):
    for name in names:
        desk.http.post("/api/v1/tasks", json={"id": name, "stops": ["B"]})


def test_a_client_that_comes_back_finds_every_ending_and_nothing_old(desk):
    submit(desk, "a", "b", "c")
    first = backlog(desk)
    assert [data["id"] for *_, data in first] == ["1", ODD, "a", "b", "c"]
    for name, phase in (("b", Phase.ACTIVE), ("a", Phase.CANCELLED), ("b", Phase.DONE)):
        desk.change(name, phase=phase)
    desk.picture.note_state(FleetState(2.0, VEHICLES))
    later = [(data["id"], data["phase"]) for *_, data in backlog(desk, first[-1][0])]
    assert later == [("a", "cancelled"), ("b", "done")]
    assert len(backlog(desk, "of-another-server")) == 5


def test_a_client_is_told_when_endings_have_been_forgotten(desk, monkeypatch):
    monkeypatch.setattr(tasks, "REMEMBERED", 1)
    submit(desk, "a", "b")
    last_id = backlog(desk)[-1][0]
    for name in "ab":
        desk.change(name, phase=Phase.DONE)
    assert [kind for _, kind, _ in backlog(desk, last_id)] == ["gap", "task"]


def test_streams_are_counted_and_a_closed_one_frees_its_place(desk, monkeypatch):
    monkeypatch.setattr(limits, "STREAMS", 1)
    with desk.http.stream("GET", EVENTS):
        assert desk.http.get(EVENTS).status_code == 429
    end = time.monotonic() + 60
    while desk.api.streams.open:
        assert time.monotonic() < end
        time.sleep(0.02)
    assert len(backlog(desk)) == 2


def test_a_stream_ends_with_its_client_even_if_sending_does_not_fail(unserved):
    """As under uvicorn 0.32.0, which claims ASGI 2.4 and yet raises nothing."""

    async def receive():
        await asyncio.sleep(0.01)
        return {"type": "http.disconnect"}

    async def send(message):
        pass

    streams, scope = Streams(unserved.picture), {"type": "http", "asgi": {"spec_version": "2.4"}}
    with ThreadPoolExecutor(1) as thread:  # Playwright may have a loop on this one
        thread.submit(
            asyncio.run, asyncio.wait_for(streams.changes("")(scope, receive, send), 30)
        ).result()
    assert streams.open == 0
