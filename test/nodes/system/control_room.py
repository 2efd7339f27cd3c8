"""A simulated fleet with its HTTP server, which runs on a thread of the test's own process."""

import threading
import time
from concurrent.futures import Future
from functools import partial
from queue import SimpleQueue

import httpx
from conftest import Ros
from runs import event

from agv_coord.nodes.fleet_simulator import FleetSimulator
from agv_coord.nodes.http_server import HttpServer
from nodes.fleets import start


class ControlRoom:
    """The test is the second operator, over HTTP, and makes things happen in the world."""

    def __init__(self, folder, scenario, token="", speedup=4):
        self._ros, self._jobs, self._closing = Ros(), SimpleQueue(), False
        start(self._ros, folder, scenario, speedup=speedup)
        self.url = self._ros.add(HttpServer, port=0).url
        self._simulator = next(n for n in self._ros.nodes if isinstance(n, FleetSimulator))
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        self.http = httpx.Client(
            base_url=f"{self.url}api/v1/", headers=headers, trust_env=False, timeout=60
        )
        self._thread = threading.Thread(target=self._spin, daemon=True)
        self._thread.start()
        self.until(lambda: self.http.get(f"{self.url}readyz").is_success, patience=300)

    def close(self):
        self._closing = True
        self._thread.join()
        self.http.close()
        self._ros.close()

    def until(self, condition, patience=90):
        end = time.monotonic() + patience
        while not (found := condition()):
            assert time.monotonic() < end and self._thread.is_alive()
            time.sleep(0.1)
        return found

    def get(self, route, **query):
        """It asks again while a busy machine keeps the controller from being heard."""

        def answered():
            answer = self.http.get(route, params=query)
            return answer.status_code != 503 and answer

        return self.until(answered).raise_for_status().json()

    def post(self, route, **body):
        answer = self.http.post(route, json=body)
        assert answer.is_success, answer.text
        return answer.json()

    def give(self, command, **arguments):
        return self.post(f"commands/{command}", **arguments)

    def submit(self, name, vehicle, *stops, **more):
        """A stop is "VERTEX", "VERTEX:ACTION", or "VERTEX:ACTION!" for one that fails once."""

        def stop(text):
            vertex, _, action = text.partition(":")
            fails = {"fails": 1} if action.endswith("!") else {}
            return {"vertex": vertex, "action": action.rstrip("!"), **fails} if action else vertex

        return self.post("tasks", id=name, vehicle=vehicle, stops=[*map(stop, stops)], **more)

    def vehicle(self, name):
        return next(each for each in self.get("status")["vehicles"] if each["id"] == name)

    def task(self, name):
        return self.get(f"tasks/{name}")

    def until_task(self, name, **keys):
        self.until(lambda: keys.items() <= self.task(name).items())

    def until_vehicle(self, name, **keys):
        self.until(lambda: keys.items() <= self.vehicle(name).items())

    def log(self):
        return self.get("commands", limit=1000)["commands"]

    def begin(self, kind, *names, **more):
        """An event of a scenario, now. Returns what ends it."""
        happening, simulator = event(0, kind, *names, **more), self._simulator

        def fire(begins):
            job = partial(simulator._world._fire, simulator._operator, happening, begins)
            self._jobs.put((done := Future(), job))
            done.result(60)

        fire(True)
        return lambda: fire(False)

    def _spin(self):
        while not self._closing:
            self._ros.executor.spin_once(timeout_sec=0.05)
            while not self._jobs.empty():
                done, job = self._jobs.get()
                done.set_result(job())
