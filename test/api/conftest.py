"""The real server on a loopback port, with a desk in the place of the ROS services."""

import json
import math
from dataclasses import replace

import pytest

pytest.importorskip("fastapi")
httpx = pytest.importorskip("httpx")

from agv_coord.accounts.totals import Totals  # noqa: E402
from agv_coord.api import picture  # noqa: E402
from agv_coord.api.access import read_access  # noqa: E402
from agv_coord.api.app import ROLES, Api  # noqa: E402
from agv_coord.api.data import FleetState, task_data  # noqa: E402
from agv_coord.api.fleet import UnknownTask  # noqa: E402
from agv_coord.api.server import Server  # noqa: E402
from agv_coord.api.users import READ_TOKEN, TOKEN, USERS  # noqa: E402
from agv_coord.control.status import Activity, VehicleStatus  # noqa: E402
from agv_coord.control.tasks import TaskState  # noqa: E402
from agv_coord.errors import TaskConflict  # noqa: E402
from agv_coord.lanes.graph import Lane, LaneMap, Vertex  # noqa: E402
from agv_coord.lanes.vehicle import VehicleSpec  # noqa: E402

MAP = LaneMap((Vertex("A", 0.0, 0.0), Vertex("B", 6.0, 0.0)), (Lane(0, 1),))
ODD = 'say "<b>\\'
VEHICLES = (
    VehicleStatus("1", Activity.IDLE, 0.0, 0.0, 0.0, "A", "", "", "", 0.1),
    VehicleStatus(ODD, Activity.UNKNOWN, math.nan, 0.0, 0.0, "", "", "", "", math.inf, battery=0.5),
)


class Desk:
    """Stores tasks and commands, and tells the server what the controller's topics would."""

    def __init__(self):
        self.picture, self.states, self.given, self.log = picture.Picture(), {}, [], []
        specs = [VehicleSpec(vehicle.id) for vehicle in VEHICLES]
        self.picture.note_layout(picture.Layout("r1", MAP, specs))
        self.picture.note_state(FleetState(1.0, VEHICLES, ready=True))
        self.picture.listed = True
        self.failure = self.server = self.http = None

    def serve(self, port=0):
        self.api = Api(self, self.picture)
        self.server = Server(
            self.api.app, read_access("127.0.0.1", "fleet.test"), port, self.log.append, roles=ROLES
        )
        self.url = self.server.url
        self.http = httpx.Client(base_url=self.url, trust_env=False, timeout=60, verify=False)
        self.port = self.http.base_url.port

    def close(self):
        self.http.close()
        self.api.close()
        self.server.close()

    def submit(self, task):
        if self.failure:
            raise self.failure
        created = task.id not in self.states
        if self.states.setdefault(task.id, TaskState(task, accepted=1.0)).task != task:
            raise TaskConflict("another task has this id")
        return task_data(self.states[task.id]), created

    def task(self, task_id):
        if task_id not in self.states:
            raise UnknownTask("there is no such task")
        return task_data(self.states[task_id])

    def command(self, name, arguments, sender):
        self.given.append((name, arguments))
        self.sender = sender
        return {"message": "so be it"}

    def search(self, search):
        self.searched, listed = search, enumerate(map(task_data, self.states.values()), 1)
        found = [(n, t) for n, t in listed if n > search.after and search.phase in ("", t["phase"])]
        last = found[search.limit - 1][0] if found[search.limit :] else None
        return {"tasks": [task for _, task in found[: search.limit]], "next": last}

    def report(self, since, until):
        self.period, totals = (since, until), Totals()
        totals.sums["seconds"], totals.lost["dock:<b>"] = 60, 5
        return {"since": 0, "until": 60, "hours": 1 / 60, **totals.figures(), "timeline": []}

    def backup(self, path):
        path.write_bytes(b"no journal")
        return []

    def commands(self, before, limit):
        return []

    def change(self, task_id, **fields):
        self.states[task_id] = replace(self.states[task_id], **fields)
        with self.picture.lock:
            self.picture.tasks.note(task_data(self.states[task_id]))


@pytest.fixture
def unserved(monkeypatch):
    for name in (USERS, TOKEN, READ_TOKEN, f"{TOKEN}_FILE", f"{READ_TOKEN}_FILE"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr(picture, "STALE", math.inf)
    desk = Desk()
    yield desk
    if desk.server:
        desk.close()


@pytest.fixture
def desk(unserved):
    unserved.serve()
    return unserved


def events(response):
    """Each server-sent event as its id, its kind and its data."""
    fields = {}
    for line in response.iter_lines():
        if line:
            name, _, fields[name] = line.partition(": ")
        else:
            yield fields.get("id"), fields["event"], json.loads(fields["data"])
            fields = {}
