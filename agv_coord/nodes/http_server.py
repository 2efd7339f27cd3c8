"""Serves the live page and the HTTP API.

It is one more client of the public topics and services.
"""

import threading
import time
from typing import Any

from agv_coord.api.access import read_access
from agv_coord.api.app import ROLES, Api
from agv_coord.api.data import task_data
from agv_coord.api.picture import Layout, Picture
from agv_coord.api.server import Server
from agv_coord.errors import RequestError
from agv_coord.nodes.common import topics
from agv_coord.nodes.common.base import CoordNode
from agv_coord.nodes.common.spin import run
from agv_coord.nodes.conversion.convert import read_authorities, read_task_state
from agv_coord.nodes.conversion.devices import read_device_states
from agv_coord.nodes.conversion.revision import belongs, revision
from agv_coord.nodes.conversion.site import read_site
from agv_coord.nodes.conversion.status import read_status
from agv_coord.nodes.operating.operator_client import OperatorClient

_LIST_AGAIN = 120.0  # s, in case a task's state was lost on the way


class HttpServer(CoordNode):
    """It is no SiteNode: its connections outlast a reload, which one of them may have asked for."""

    _server: Server | None = None  # rclpy also destroys a node whose start failed

    def __init__(self, **options: Any) -> None:
        super().__init__("http_server", **options)
        port = self.parameter("port", 8080, "The TCP port; 0: a free one", minimum=0)
        address = self.parameter("address", "127.0.0.1", "The IP address to listen on")
        names = self.parameter(
            "names", "", "Further host names of this server, with commas between"
        )
        access = read_access(address, names, self._log)
        self._fleet = OperatorClient(self)
        self._picture = Picture(access.users, self._fleet.caller.fault)
        self._api = Api(self._fleet, self._picture)
        self._revision, self._list_due = 0, 0.0
        self._lister: threading.Thread | None = None
        self.subscribe(topics.SITE, self._on_site)
        self.subscribe(topics.STATUS, self._on_status)
        self.subscribe(topics.AUTHORITIES, self._on_authorities)
        self.subscribe(topics.TASK_STATES, self._on_task)
        self.subscribe(topics.DEVICE_STATES, self._on_devices)
        # A controller may have stored a task's end, and died before it could publish that.
        self.subscribe(topics.CONTROLLER, lambda _: setattr(self, "_list_due", 0.0))
        self._server = Server(self._api.app, access, port, self._log, roles=ROLES)
        self.url = self._server.url
        self.get_logger().info(f"the live page is at {self.url}")

    def destroy_node(self) -> None:
        if self._server:
            self._fleet.caller.close()
            self._api.close()
            self._server.close()
            self._server = None
        super().destroy_node()

    def _log(self, line: str) -> None:
        self.get_logger().info(line)

    def _on_site(self, message: Any) -> None:
        if revision(message) != self._revision:
            self._revision, site = revision(message), read_site(message)
            layout = Layout(f"{self._revision:x}", site.lane_map, site.specs, site.simulated)
            self._picture.note_layout(layout)

    def _on_status(self, message: Any) -> None:
        if not (self._revision and belongs(message, self._revision)):
            return
        if self._picture.silent:
            self._list_due = 0.0
        self._picture.note_state(read_status(message, self._picture.layout.lane_map))
        if time.monotonic() >= self._list_due and not (self._lister and self._lister.is_alive()):
            self._list_due = time.monotonic() + _LIST_AGAIN
            self._lister = threading.Thread(target=self._list_tasks, daemon=True)
            self._lister.start()

    def _on_authorities(self, message: Any) -> None:
        if belongs(message, self._revision):
            self._picture.note_grants(read_authorities(message))
            if message.latency:
                self._api.metrics.latency.observe(message.latency)

    def _on_task(self, message: Any) -> None:
        with self._picture.lock:
            self._picture.tasks.note(task_data(read_task_state(message)))

    def _on_devices(self, message: Any) -> None:
        states = read_device_states(message)
        self._picture.note_devices(
            [{"name": each.name, "state": each.state, "fault": each.fault} for each in states]
        )

    def _list_tasks(self) -> None:
        picture = self._picture
        with picture.lock:
            picture.tasks.expect_list()
        try:
            tasks = self._fleet.tasks(open_only=False)
        except RequestError:
            self._list_due = 0.0
            return
        with picture.lock:
            picture.tasks.note_list(tasks)
            picture.listed = True


def main() -> int:
    return run(HttpServer)
