import socket
import time
from contextlib import suppress

import pytest

from agv_coord.api import limits
from agv_coord.api.server import listen
from agv_coord.errors import InputError

POST = b"POST /api/v1/tasks HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9\r\n\r\n{"


def connect(desk):
    return socket.create_connection(("127.0.0.1", desk.port), timeout=60)


def test_a_client_that_stops_in_mid_request_is_dropped(desk, monkeypatch):
    monkeypatch.setattr(limits, "BODY_TIME", 0.1)
    with connect(desk) as client:
        client.sendall(POST)
        assert client.recv(100).startswith(b"HTTP/1.1 408")
    monkeypatch.setattr(limits, "IDLE_TIME", 0.2)
    with connect(desk) as client, suppress(ConnectionError):
        client.sendall(POST[:20])
        assert client.recv(100) == b""


def test_a_client_that_reads_nothing_delays_nobody_and_is_dropped(desk, monkeypatch):
    monkeypatch.setattr(limits, "IDLE_TIME", 2.0)
    with connect(desk) as client:
        client.sendall(b"GET /api/v1/events HTTP/1.1\r\nHost: localhost\r\n\r\n")
        assert client.recv(100).startswith(b"HTTP/1.1 200")
        with desk.picture.lock:  # an event that fills any buffer
            desk.picture.changes.note("vehicle", {"id": "1", "reason": "x" * 2**23})
        assert desk.http.post("/api/v1/tasks", json={"stops": ["A"]}).status_code == 201
        assert desk.api.streams.open == 1
        monkeypatch.setattr(limits, "SEND_TIME", 0.1)
        end = time.monotonic() + 60
        while desk.api.streams.open:
            assert time.monotonic() < end
            time.sleep(0.02)


def test_a_port_that_cannot_be_had_is_bad_input(desk):
    for port, cause in ((desk.port, "Address already in use$"), (70_000, "0-65535")):
        with pytest.raises(InputError, match=f"port {port} of 127.0.0.1: .*{cause}"):
            listen("127.0.0.1", port)
