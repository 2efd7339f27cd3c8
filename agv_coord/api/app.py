"""The routes of the HTTP API. docs/reference/http.md describes them."""

import asyncio
import tempfile
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import chain
from pathlib import Path
from typing import Any, BinaryIO, Literal, TypeVar

from fastapi import APIRouter, Depends, FastAPI, Header, Query, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse, JSONResponse, Response, StreamingResponse
from fastapi.security import HTTPBearer

from agv_coord.api import bodies, history, limits, metrics, period, schemas, streams
from agv_coord.api.fleet import Fleet, Search, Unanswered, UnknownTask
from agv_coord.api.guard import Refusal
from agv_coord.api.new_task import NEW_TASK, read_task
from agv_coord.api.picture import Picture
from agv_coord.api.schemas import answers
from agv_coord.control.commands.command import Command, Role
from agv_coord.control.commands.log import Sender
from agv_coord.control.commands.table import COMMANDS
from agv_coord.control.tasks import Phase
from agv_coord.errors import CoordError, StateChanged, TaskConflict
from agv_coord.files import schema
from agv_coord.report import document, live
from agv_coord.report.shift_page import shift_page
from agv_coord.report.site_data import site_data

Result = TypeVar("Result")

_STATUSES = {UnknownTask: 404, TaskConflict: 409, StateChanged: 409, Unanswered: 503}
_POSTING = (400, 408, 413, 415, 503)
_SQLITE, _PIECE = "application/vnd.sqlite3", 2**20
_TASKS, _COMMANDS = "/api/v1/tasks", "/api/v1/commands"
ROLES = {_TASKS: Role.ORDER} | {f"{_COMMANDS}/{name}": c.role for name, c in COMMANDS.items()}


def _search(
    text: str = Query("", max_length=1000, description="A part of an id, a place or a label"),
    vehicle: str = Query("", max_length=1000),
    phase: Phase = Query(None),  # noqa: B008
    since: str = Query("", description=f"Accepted then or later: {period.FORMS}"),
    until: str = Query("", description="Accepted then or earlier"),
    order: Literal["oldest", "newest"] = Query("oldest", description="Which come first"),
) -> Search:
    if "\0" in text + vehicle:  # at which a ROS message would cut it off
        raise Refusal(400, "no task has a null character in it")
    times = period.read_moment("since", since), period.read_moment("until", until)
    return Search(text, vehicle, phase.value if phase else "", *times, order == "newest")


def _period(
    since: str = Query(period.USUAL, description=period.FORMS.capitalize()),
    until: str = Query("", description="Likewise; by default now"),
) -> tuple[float, float]:
    return period.read_moment("since", since), period.read_moment("until", until)


class Api:
    """`app` is the ASGI application. It is safe only behind `guard.Guard`."""

    def __init__(self, fleet: Fleet, picture: Picture) -> None:
        self._fleet, self._picture = fleet, picture
        self.metrics, self.streams = metrics.Metrics(picture), streams.Streams(picture)
        self._workers, self._waiting = ThreadPoolExecutor(limits.AT_ONCE), 0
        self._backing_up = threading.Lock()
        # FastAPI's own pages would run scripts from the internet with the operator's rights.
        self.app = FastAPI(title="agv_coord", version="1", docs_url=None, redoc_url=None)
        self.app.router.redirect_slashes = False
        for kind in (Refusal, CoordError, RequestValidationError):
            self.app.add_exception_handler(kind, _refuse)
        self.app.add_api_route("/", _page, include_in_schema=False)
        for check in (self.healthz, self.readyz):
            name = check.__name__
            _add(self.app.router, "GET", f"/{name}", check, name, answers(schemas.DETAIL, 503))
        self.app.include_router(self._routes())

    def close(self) -> None:
        self.streams.ending = True
        self._workers.shutdown(wait=False, cancel_futures=True)

    async def status(self) -> Response:
        """What `agv-coord fleet status --json` prints."""
        return JSONResponse(self._picture.status())

    async def submit(self, request: Request) -> Response:
        """The task: 201 once it is stored, or 200 if the same was stored before."""
        layout = self._picture.layout
        task = read_task(layout.reader, bodies.document(request), layout.simulated)
        data, created = await self._ask(self._fleet.submit, task)
        with self._picture.lock:
            self._picture.tasks.note_answer(data)
        return JSONResponse(data, 201 if created else 200)

    async def tasks(
        self,
        search: Search = Depends(_search),  # noqa: B008
        after: int = Query(0, ge=0, lt=2**63, description="`next` of the page before"),
        limit: int = Query(100, ge=1, le=limits.PAGE),
    ) -> Response:
        """Open and ended tasks in the order of their acceptance, a page at a time."""
        page = await self._ask(self._fleet.search, search._replace(after=after, limit=limit))
        return JSONResponse(page)

    async def export(self, search: Search = Depends(_search)) -> Response:  # noqa: B008
        """All the tasks that a search finds, as CSV."""
        pages = history.pages(self._fleet, search)
        first = await self._ask(next, pages)  # so that a refusal still gets its status
        text = chain("\ufeff", history.csv_text(chain([first], pages)))
        headers = {"Content-Disposition": 'attachment; filename="tasks.csv"'}
        return StreamingResponse(text, headers=headers, media_type="text/csv")

    async def report(self, ends: tuple[float, float] = Depends(_period)) -> Response:
        """What `agv-coord fleet report --json` prints."""
        return JSONResponse(await self._ask(self._fleet.report, *ends))

    async def report_page(self, ends: tuple[float, float] = Depends(_period)) -> Response:
        """The same report as one page."""
        report = await self._ask(self._fleet.report, *ends)
        page = await asyncio.to_thread(shift_page, report, self._picture.layout.lane_map)
        return HTMLResponse(page, headers={"Content-Security-Policy": document.POLICY})

    def backup(self) -> Response:
        """The journal as one file, on which a controller can start."""
        if not self._backing_up.acquire(blocking=False):
            raise Refusal(429, "a backup is being made already")
        try:
            with tempfile.TemporaryDirectory() as folder:
                self._fleet.backup(path := Path(folder, "backup"))
                size, file = path.stat().st_size, path.open("rb")  # which outlasts its folder
        finally:
            self._backing_up.release()
        headers = {"Content-Length": str(size)}
        return StreamingResponse(_pieces(file), headers=headers, media_type=_SQLITE)

    async def task(self, id: str) -> Response:
        """One task, also after it has ended."""
        if not bodies.is_name(id):
            raise UnknownTask("no task can have this id")
        return JSONResponse(await self._ask(self._fleet.task, id))

    async def events(self, last_event_id: str = Header("")) -> Response:
        """The state of each task and vehicle and then each change, as server-sent events."""
        return self.streams.changes(last_event_id)

    async def live(self) -> Response:
        """The frame that the live page draws. Its shape may change with any release."""
        return Response(self._picture.frame(), media_type="application/json")

    def site(self) -> Response:
        """The floor that the live page draws. Its shape may change with any release."""
        layout = self._picture.layout
        return JSONResponse(
            site_data(layout.lane_map, layout.specs) | {"revision": layout.revision}
        )

    async def access(self, request: Request) -> Response:
        """`{"write": true}` if this token may give tasks and commands."""
        return JSONResponse({"write": request.state.user.role > Role.READ})

    async def session(self, request: Request) -> Response:
        """For the live page: whose token this is, and the commands that it may give."""
        name, role = request.state.user
        commands = {
            key: {"subject": command.subject and command.subject[:2], "assumes": command.assumed}
            for key, command in COMMANDS.items()
            if command.role <= role
        }
        return JSONResponse({"name": name, "role": role.name.lower(), "commands": commands})

    async def commands(
        self,
        before: int = Query(0, ge=0, lt=2**63, description="`next` of the page before"),
        limit: int = Query(100, ge=1, le=limits.PAGE),
    ) -> Response:
        """The commands that were given by any interface, newest first, a page at a time."""
        found = await self._ask(self._fleet.commands, before, limit)
        last = found[-1]["number"] if len(found) == limit else None
        return JSONResponse({"commands": found, "next": last})

    async def healthz(self) -> Response:
        """Whether this server runs. It needs no token."""
        return JSONResponse({"detail": "the server runs"})

    async def readyz(self) -> Response:
        """Whether the controller grants. It needs no token."""
        if cause := self._picture.why_no_grants():
            raise Refusal(503, cause)
        return JSONResponse({"detail": "the controller grants"})

    async def prometheus(self) -> Response:
        """The fleet's figures, in the text format of Prometheus."""
        return Response(self.metrics.text(), media_type=metrics.CONTENT_TYPE)

    def _command(self, name: str, command: Command) -> Callable[..., Any]:
        async def give(request: Request) -> Response:
            arguments = schema.read(bodies.document(request), command.body)
            address = request.client.host if request.client else "an unknown address"
            sender = Sender(request.state.user.name, f"HTTP from {address}")
            answer = await self._ask(self._fleet.command, name, arguments, sender)
            if "phase" in answer:
                with self._picture.lock:
                    self._picture.tasks.note_answer(
                        {k: answer[k] for k in answer if k != "message"}
                    )
            return JSONResponse(answer)

        return give

    async def _ask(self, method: Callable[..., Result], *arguments: Any) -> Result:
        def ask() -> Result:
            self._picture.require_controller()  # it may have died while this one waited
            return method(*arguments)

        self._picture.require_controller()
        if self._waiting >= limits.WAITING:
            raise Refusal(429, f"{limits.WAITING} requests wait for the controller already")
        self._waiting += 1
        try:
            return await asyncio.get_running_loop().run_in_executor(self._workers, ask)
        finally:
            self._waiting -= 1

    def _routes(self) -> APIRouter:
        # The guard checks the token. This only puts it into the description.
        router = APIRouter(dependencies=[Depends(HTTPBearer(auto_error=False))])
        events = answers(schemas.TEXT, media_type=streams.MEDIA_TYPE)
        page = answers(schemas.TEXT, 400, 503, media_type="text/html")
        for path, endpoint, responses in (
            ("/api/v1/status", self.status, answers(schemas.STATUS, 503)),
            ("/api/v1/tasks", self.tasks, answers(schemas.TASK_PAGE, 400, 503)),
            (f"{_TASKS}.csv", self.export, answers(schemas.TEXT, 400, 503, media_type="text/csv")),
            ("/api/v1/tasks/{id:path}", self.task, answers(schemas.TASK, 404, 503)),
            ("/api/v1/report", self.report, answers(schemas.REPORT, 400, 503)),
            ("/api/v1/report.html", self.report_page, page),
            ("/api/v1/events", self.events, events),
            ("/api/v1/live", self.live, answers(schemas.record({"stale": schemas.FLAG}))),
            ("/api/v1/site", self.site, answers(schemas.record({"revision": schemas.TEXT}), 503)),
            ("/api/v1/access", self.access, answers(schemas.record({"write": schemas.FLAG}))),
            ("/api/v1/session", self.session, answers(schemas.record({"role": schemas.TEXT}))),
            (_COMMANDS, self.commands, answers(schemas.COMMAND_PAGE, 400, 503)),
            ("/metrics", self.prometheus, answers(schemas.TEXT, media_type="text/plain")),
        ):
            _add(router, "GET", path, endpoint, endpoint.__name__, responses)
        copy = answers(schemas.TEXT | {"format": "binary"}, *_POSTING, media_type=_SQLITE)
        _add(router, "POST", "/api/v1/backup", self.backup, "backup", copy)
        stored = answers(schemas.TASK, 409, *_POSTING)
        stored |= {
            200: stored[200] | {"description": "The same task was stored before"},
            201: stored[200] | {"description": "It is stored"},
        }
        body = schemas.takes(NEW_TASK)
        _add(router, "POST", _TASKS, self.submit, "submit", stored, openapi_extra=body)
        for name, command in COMMANDS.items():
            _add(
                router,
                "POST",
                f"{_COMMANDS}/{name}",
                self._command(name, command),
                name,
                answers(schemas.ANSWER, 409, *_POSTING),
                description=f"{command.about.capitalize()}.",
                openapi_extra=schemas.takes(command.body),
            )
        return router


def _add(
    router: APIRouter, method: str, path: str, endpoint: Any, name: str, responses: Any, **more: Any
) -> None:
    named: dict[str, Any] = {"name": name, "operation_id": name, "response_class": Response}
    router.add_api_route(path, endpoint, methods=[method], responses=responses, **named, **more)


def _pieces(file: BinaryIO) -> Iterator[bytes]:
    with file:
        while piece := file.read(_PIECE):
            yield piece


async def _refuse(_: Request, error: Exception) -> Response:
    if isinstance(error, RequestValidationError):
        causes = (f"{each['loc'][-1]}: {each['msg']}" for each in error.errors())
        error = Refusal(400, "; ".join(causes))
    elif not isinstance(error, Refusal):
        error = Refusal(_STATUSES.get(type(error), 400), str(error))  # type: ignore[arg-type]
    return error.response()


async def _page() -> Response:
    policy = f"{live.POLICY}; frame-ancestors 'none'"  # which counts only in a header
    return HTMLResponse(live.HTML, headers={"Content-Security-Policy": policy})
