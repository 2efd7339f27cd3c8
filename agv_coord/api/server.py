"""Serves an application behind the guard, with uvicorn, on a thread of its own."""

import asyncio
import socket
import threading
from collections.abc import Callable, Mapping
from typing import Any

import uvicorn
from starlette.types import ASGIApp
from uvicorn.protocols.http.h11_impl import H11Protocol

from agv_coord.api import limits
from agv_coord.api.access import Access
from agv_coord.api.guard import Guard
from agv_coord.control.commands.command import Role
from agv_coord.errors import InputError

_TIME_TO_END = 1.0  # s for the answers that are under way
_WATCHES = 10  # looks at a connection within its idle time


class Server:
    def __init__(
        self,
        app: ASGIApp,
        access: Access,
        port: int,
        log: Callable[[str], None],
        body_bytes: int = limits.BODY_BYTES,
        roles: Mapping[str, Role] | None = None,
    ) -> None:
        """Port 0 takes a free one. `roles` has the paths that need less than `operate`."""
        self._socket = listen(access.address, port)
        host = f"[{access.address}]" if ":" in access.address else access.address
        self.url = f"http://{host}:{self._socket.getsockname()[1]}/"
        config = uvicorn.Config(
            Guard(app, access, log, body_bytes, roles or {}),
            interface="asgi3",
            http=_Connection,
            ws="none",
            lifespan="off",
            loop="asyncio",
            proxy_headers=False,  # or any program on this host could claim another address
            log_config=None,
            log_level="error",
            access_log=False,
        )
        self._server = uvicorn.Server(config)
        self._thread = threading.Thread(
            target=self._server.run, args=([self._socket],), daemon=True
        )
        self._thread.start()

    def close(self) -> None:
        self._server.should_exit = True
        self._thread.join(_TIME_TO_END)
        self._server.force_exit = True
        self._thread.join(_TIME_TO_END)


def listen(address: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in address else socket.AF_INET
    try:
        listener = socket.create_server((address, port), family=family)
    except (OSError, OverflowError) as error:
        cause = str(getattr(error, "strerror", error)).partition(" (")[0]
        raise InputError(f"HTTP cannot listen on port {port} of {address}: {cause}") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # connections inherit it
    return listener


class _Connection(H11Protocol):
    """uvicorn would wait for ever on a client that stops in mid-request, or stops reading."""

    def connection_made(self, transport: Any) -> None:  # type: ignore[override, unused-ignore]
        super().connection_made(transport)
        self._last: Any = None
        self._idle = self._unread = 0.0
        if len(self.connections) > limits.CONNECTIONS:
            transport.abort()
        self._watch(0.0)

    def _watch(self, waited: float) -> None:
        if self not in self.connections:
            return
        idle = self.cycle is self._last and (not self.cycle or self.cycle.response_complete)
        unread = self.transport.get_write_buffer_size() > 0
        self._last = self.cycle
        self._idle = self._idle + waited if idle and not unread else 0.0
        self._unread = self._unread + waited if unread else 0.0
        if self._idle >= limits.IDLE_TIME or self._unread >= limits.SEND_TIME:
            self.transport.abort()
        else:
            period = limits.IDLE_TIME / _WATCHES
            asyncio.get_running_loop().call_later(period, self._watch, period)
