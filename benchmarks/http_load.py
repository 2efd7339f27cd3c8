"""Keeps live pages open and sends tasks to a simulated fleet's HTTP server on this machine.

    python benchmarks/node_processes.py --http

starts it beside the fleet. A task counts as lost if it was answered with 201, and is then missing
from the event stream or unknown to the controller.
"""

import argparse
import json
import random
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPConnection, HTTPResponse
from typing import Any

import numpy as np

PAGES, RATE = 20, 50
FRAME_TIME = 0.2  # s, as in the page


class Load:
    def __init__(self, port: int) -> None:
        self._port, self._local = port, threading.local()
        self.gaps: list[float] = []  # between two frames of one page
        self.streamed: set[str] = set()

    def ask(self, path: str, body: object = None) -> tuple[int, Any]:
        # The server closes a connection that has been idle for 5 s.
        if time.monotonic() > getattr(self._local, "expires", 0.0):
            self._local.connection = self._connect()
        self._local.expires = time.monotonic() + 2.0
        response = self._request(self._local.connection, path, body)
        return response.status, json.load(response)

    def watch_page(self) -> None:
        last = time.monotonic()
        connection = self._connect()
        while True:
            asked = time.monotonic()
            self._request(connection, "live").read()
            self.gaps.append(time.monotonic() - last)
            last = time.monotonic()
            time.sleep(max(asked + FRAME_TIME - last, 0.0))

    def follow_tasks(self) -> None:
        for line in self._request(self._connect(), "events"):
            if line.startswith(b'data: {"id":"load-'):
                self.streamed.add(json.loads(line[5:])["id"])

    def submit(self, name: str, stops: list[str], due: float) -> tuple[str, int, float]:
        status, _ = self.ask("tasks", {"id": name, "stops": stops})
        return name, status, time.monotonic() - due

    def _connect(self) -> HTTPConnection:
        return HTTPConnection("127.0.0.1", self._port, timeout=30)

    def _request(self, connection: HTTPConnection, path: str, body: object = None) -> HTTPResponse:
        method, data = ("GET", None) if body is None else ("POST", json.dumps(body))
        connection.request(method, f"/api/v1/{path}", data, {"Content-Type": "application/json"})
        return connection.getresponse()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("port", type=int)
    parser.add_argument("--seconds", type=float, default=30.0)
    args = parser.parse_args()
    load, rng = Load(args.port), random.Random(0)
    places = sorted({stop for task in load.ask("status")[1]["tasks"] for stop in task["stops"]})
    for reader in [load.watch_page] * PAGES + [load.follow_tasks]:
        threading.Thread(target=reader, daemon=True).start()
    began, sent = time.monotonic(), []
    with ThreadPoolExecutor(16) as pool:
        for n in range(int(args.seconds * RATE)):
            time.sleep(max((due := began + n / RATE) - time.monotonic(), 0.0))
            sent.append(pool.submit(load.submit, f"load-{n}", rng.sample(places, 2), due))
    names, statuses, times = zip(*(each.result() for each in sent), strict=True)
    p50, p99 = 1000 * np.percentile(times, [50, 99])
    print(f"{len(sent)} tasks sent: {dict(Counter(statuses))}, p50 {p50:.0f} ms, p99 {p99:.0f} ms")
    print(f"{PAGES} pages: {len(load.gaps)} frames, at most {max(load.gaps):.2f} s apart")
    time.sleep(1.0)
    stored = {name for name, status in zip(names, statuses, strict=True) if status == 201}
    checker, known = Load(args.port), set()
    for name in stored:
        time.sleep(0.002)  # within the server's rate
        known |= {name} if checker.ask(f"tasks/{name}")[0] == 200 else set()
    print(f"tasks lost: {len(stored - (known & load.streamed))}")


if __name__ == "__main__":
    main()
