"""Checks each request before any route sees it, and logs each command."""

import asyncio
import json
import time
from collections import OrderedDict
from collections.abc import Callable, Mapping
from contextlib import suppress

from starlette.datastructures import Headers
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from agv_coord.api import limits
from agv_coord.api.access import Access
from agv_coord.api.users import User
from agv_coord.control.commands.command import Role

_PUBLIC = ("/", "/openapi.json", "/healthz", "/readyz")
_READS = ("GET", "HEAD")
_ADDRESSES = 4096  # whose rates are remembered
_LOGGED = 500  # characters of a body
_ON_EVERY_ANSWER = [
    (b"cache-control", b"no-store"),
    (b"cross-origin-resource-policy", b"same-origin"),
    (b"referrer-policy", b"same-origin"),
    (b"x-content-type-options", b"nosniff"),
    (b"x-frame-options", b"DENY"),
]
_ON_REFUSAL = {401: {"WWW-Authenticate": "Bearer"}, 429: {"Retry-After": "1"}}
_ON_REFUSAL[503] = _ON_REFUSAL[429]


class Refusal(Exception):
    def __init__(self, status: int, detail: str) -> None:
        self.status, self.detail = status, detail

    def response(self) -> JSONResponse:
        detail = self.detail.encode(errors="backslashreplace").decode()
        return JSONResponse({"detail": detail}, self.status, _ON_REFUSAL.get(self.status))


class Rate:
    """A token bucket that holds two seconds' worth."""

    def __init__(self, rate: float) -> None:
        self._rate, self._left, self._filled = rate, 2 * rate, time.monotonic()

    def take(self, what: str) -> None:
        now = time.monotonic()
        self._left = min(self._left + (now - self._filled) * self._rate, 2 * self._rate)
        self._filled = now
        if self._left < 1:
            raise Refusal(429, f"more than {self._rate:g} {what} a second")
        self._left -= 1


class _Revoked(Exception):
    """The token of an answer that is under way no longer holds."""


class Guard:
    """ASGI middleware. A route finds the caller's `user` and the `body` in `request.state`."""

    def __init__(
        self,
        app: ASGIApp,
        access: Access,
        log: Callable[[str], None],
        body_bytes: int,
        roles: Mapping[str, Role],
    ) -> None:
        """Whatever does not only read needs the role `operate`, unless `roles` has its path."""
        self._app, self._access, self._log = app, access, log
        self._body_bytes, self._roles = body_bytes, roles
        self._rates: OrderedDict[tuple[str, bool], Rate] = OrderedDict()
        self._commands = Rate(limits.COMMAND_RATE)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        headers, address = Headers(scope=scope), (scope.get("client") or ("unknown",))[0]
        scope["state"] = {"body": b"", "user": None}

        async def answer(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message.get("headers", ()), *_ON_EVERY_ANSWER]
                # Those over the rate are left out, or a flood would fill the disk.
                if scope["method"] == "POST" and message["status"] != 429:
                    self._log(_entry(scope, headers, address, message["status"]))
            elif message.get("more_body") and not self._user(headers):
                await send({"type": "http.response.body"})
                raise _Revoked
            await send(message)

        try:
            # Counted apart, so that many pages behind one proxy cannot crowd out a command.
            self._rate_of((address, scope["method"] in _READS)).take("requests from one address")
            self._check_site(scope, headers)
            self._check_user(scope, headers)
            if scope["method"] == "POST":
                self._commands.take("tasks and commands")
                scope["state"]["body"] = await _body(headers, receive, self._body_bytes)
        except Refusal as refusal:
            await refusal.response()(scope, receive, answer)
        else:
            with suppress(_Revoked):
                await self._app(scope, receive, answer)

    def _rate_of(self, source: tuple[str, bool]) -> Rate:
        rate = self._rates.setdefault(source, Rate(limits.REQUEST_RATE))
        self._rates.move_to_end(source)
        if len(self._rates) > _ADDRESSES:
            self._rates.popitem(last=False)
        return rate

    def _check_site(self, scope: Scope, headers: Headers) -> None:
        """A page of another site can make the operator's browser send requests here."""
        host = headers.get("host", "").lower()
        if not self._access.knows(host):
            raise Refusal(403, "the Host header is not a name of this server: see http_names")
        own = headers.get("origin", "").lower() in ("", f"http://{host}", f"https://{host}")
        fetched_by = headers.get("sec-fetch-site", "none")
        if not own or (fetched_by not in ("none", "same-origin") and scope["path"] != "/"):
            raise Refusal(403, "requests from the pages of other sites are refused")

    def _user(self, headers: Headers) -> User | None:
        return self._access.users.find(headers.get("authorization", ""))

    def _check_user(self, scope: Scope, headers: Headers) -> None:
        user = scope["state"]["user"] = self._user(headers)
        reads = scope["method"] in _READS
        if reads and scope["path"] in _PUBLIC:
            return
        if user is None:
            raise Refusal(401, "this needs the header `Authorization: Bearer TOKEN`")
        if user.role < (
            needed := Role.READ if reads else self._roles.get(scope["path"], max(Role))
        ):
            may = "only read" if user.role is Role.READ else "read and order"
            raise Refusal(
                403, f"this token may {may}, and this needs the role {needed.name.lower()}"
            )


async def _body(headers: Headers, receive: Receive, most: int) -> bytes:
    too_large = Refusal(413, f"the body is larger than the limit of {most:,} bytes")
    if int(headers.get("content-length", 0)) > most:
        raise too_large
    body, more, end = bytearray(), True, time.monotonic() + limits.BODY_TIME
    while more:
        try:
            message = await asyncio.wait_for(receive(), end - time.monotonic())
        except asyncio.TimeoutError:
            raise Refusal(408, f"the body did not arrive within {limits.BODY_TIME:g} s") from None
        if message["type"] != "http.request":
            raise Refusal(400, "the connection ended within the body")
        body += message.get("body", b"")
        more = message.get("more_body", False)
        if len(body) > most:
            raise too_large
    return bytes(body)


def _entry(scope: Scope, headers: Headers, address: str, status: int) -> str:
    """The client's words are quoted, so that they cannot pass for a line of the log."""
    body = scope["state"]["body"].decode(errors="replace")[:_LOGGED]
    said = {name: headers[name][:200] for name in ("origin", "x-forwarded-for") if name in headers}
    when = time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime())
    origin = f"{address} {json.dumps(said)}" if said else address
    name = scope["state"]["user"] and scope["state"]["user"].name
    origin += f" by {name!r}" if name else ""
    return f"{when} from {origin}: POST {scope['path'][:200]!r} {body!r}: {status}"
