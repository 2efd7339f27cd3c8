"""Calls a fleet's services from any thread, and gives up in good time."""

import os
import threading
import time
import uuid
from collections.abc import Callable
from typing import Any

from agv_coord.api.fleet import Unanswered
from agv_coord.nodes.common import topics
from agv_coord.nodes.common.base import CoordNode

_REPEAT = 1.0  # s; an answer is lost if the controller has not yet discovered this node
_BELIEVED = 3.0  # s for a fault, which the controller repeats each second
_POLL = 0.02  # s


class Caller:
    """Another thread must spin the node."""

    def __init__(self, node: CoordNode) -> None:
        self._node, self._lock = node, threading.Lock()
        self._clients = {service.name: node.client(service) for service in topics.SERVICES}
        self._closed = False
        self._fault = "", 0.0  # and until when it is believed
        node.subscribe(topics.DIAGNOSTICS, self._on_diagnostics)

    def fault(self) -> str:
        """Why the controller has given up control, if it says so."""
        text, until = self._fault
        return text if time.monotonic() < until else ""

    def close(self) -> None:
        """Calls that are under way fail, and no longer touch the node."""
        with self._lock:
            self._closed = True

    def call(self, service: topics.Service, timeout: float, **fields: Any) -> Any:
        """The answer, which may be a refusal."""
        client, request = self._clients[service.name], service.type.Request(**fields)
        if hasattr(request, "token"):
            request.token = uuid.uuid4().hex
        end, answered = time.monotonic() + timeout, threading.Event()
        sent: list[Any] = []
        try:
            while not answered.is_set():
                with self._lock:
                    if (left := end - time.monotonic()) <= 0 or self._closed:
                        doubt = f"it was sent {service.name}, and may yet act on it"
                        raise self._unanswered(timeout, doubt if sent else self._absence(service))
                    if ready := client.service_is_ready():
                        sent.append(client.call_async(request))
                        sent[-1].add_done_callback(lambda _: answered.set())
                answered.wait(min(left, _REPEAT if ready else _POLL))
        finally:
            for future in sent:
                if not future.done():
                    client.remove_pending_request(future)
        return next(future.result() for future in sent if future.done())

    def wait(self, result: Callable[[], Any], timeout: float, hint: Callable[[], str]) -> Any:
        end = time.monotonic() + timeout
        while not (found := result()):
            if time.monotonic() > end:
                raise self._unanswered(timeout, hint())
            time.sleep(_POLL)
        return found

    def _on_diagnostics(self, message: Any) -> None:
        for part in message.status:
            if part.name.endswith(": journal") and part.hardware_id == self._node.get_namespace():
                text = f"the traffic controller has stopped granting: {part.message}"
                self._fault = text, time.monotonic() + _BELIEVED

    def _absence(self, service: topics.Service) -> str:
        """Why a service is not offered, judged by the nodes that run."""
        if self._closed:
            return "the server is ending"
        nodes, here = self._node.get_node_names_and_namespaces(), self._node.get_namespace()
        running = {name for name, namespace in nodes if namespace == here}
        if not running & {"map_server", "traffic_controller"}:
            domain = os.environ.get("ROS_DOMAIN_ID") or "0"
            return f"is it running in ROS domain {domain}, and is --namespace right?"
        if "map_server" not in running:
            return "map_server is not running, and traffic_controller cannot start without it"
        offering = "map_server" if service is topics.RELOAD else "traffic_controller"
        return f"{offering} is {'still starting' if offering in running else 'not running'}"

    def _unanswered(self, timeout: float, hint: str) -> Unanswered:
        if fault := self.fault():
            return Unanswered(fault)
        where = "" if self._closed else f" under {self._node.get_namespace()}"
        return Unanswered(f"no fleet answered{where} within {timeout:g} s: {hint}")
