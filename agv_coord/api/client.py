"""A fleet behind its HTTP API. This needs only the standard library."""

import json
import shutil
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from pathlib import Path
from typing import BinaryIO
from urllib.parse import quote, urlencode, urlsplit

from agv_coord.api.data import task_document
from agv_coord.api.fleet import Data, Search, Unanswered, UnknownTask
from agv_coord.api.period import moment_text
from agv_coord.api.users import client_token
from agv_coord.control.commands.log import Sender
from agv_coord.control.storage.backup import Draft, doubts_in
from agv_coord.control.tasks import Task
from agv_coord.errors import InputError, RequestError, StateChanged, TaskConflict

_CONNECTIONS: dict[str, type[HTTPConnection]] = {"http": HTTPConnection, "https": HTTPSConnection}
_BACKUP_TIME = 600.0  # s in which the server copies and checks a large journal
_ERRORS = {404: UnknownTask, 429: Unanswered, 503: Unanswered}


class HttpFleet:
    """It follows no redirect and uses no proxy, so the token goes only where `url` says."""

    def __init__(self, url: str, timeout: float) -> None:
        self._url, self._timeout = url, max(timeout, 0.001)
        try:
            parts = urlsplit(url if "//" in url else f"http://{url}")
            self._kind, self._host = _CONNECTIONS[parts.scheme], parts.hostname or ""
            self._port = parts.port or self._kind.default_port
        except (KeyError, ValueError):
            self._host = ""
        if "@" in url:
            raise InputError("--url: put the token in AGV_COORD_TOKEN, not in the address")
        if not self._host:
            raise InputError(f"--url: {url!r} is not an address like http://127.0.0.1:8080")
        self._base = quote(parts.path.rstrip("/"), safe="/%") + "/api/v1/"
        self._headers = {"Content-Type": "application/json"}
        if token := client_token():
            self._headers["Authorization"] = f"Bearer {token}"

    def status(self) -> Data:
        return self._ask("status")[0]

    def task(self, task_id: str) -> Data:
        return self._ask(f"tasks/{quote(task_id, safe='')}")[0]

    def search(self, search: Search) -> Data:
        query = {name: value for name, value in search._asdict().items() if value}
        query |= {end: moment_text(query[end]) for end in ("since", "until") if end in query}
        query["order"] = "newest" if query.pop("newest_first", False) else "oldest"
        return self._ask(f"tasks?{urlencode(query)}")[0]

    def report(self, since: float, until: float) -> Data:
        return self._ask(f"report?{_period(since, until)}")[0]

    def report_page(self, since: float, until: float) -> str:
        status, content = self._exchange(f"report.html?{_period(since, until)}", None)
        if status != 200:
            self._read(status, content)
        return content.decode(errors="replace")

    def backup(self, path: Path) -> list[str]:
        with Draft(path) as draft:
            with open(draft, "wb") as file:
                status, refusal = self._exchange("backup", {}, file)
            if status != 200:
                self._read(status, refusal)
            return doubts_in(draft)

    def commands(self, before: int, limit: int) -> list[Data]:
        return self._ask(f"commands?before={before}&limit={limit}")[0]["commands"]

    def submit(self, task: Task) -> tuple[Data, bool]:
        answer, status = self._ask("tasks", task_document(task))
        return answer, status == 201

    def command(self, name: str, arguments: Data, sender: Sender | None = None) -> Data:
        """The server takes the sender's name from the token."""
        return self._ask(f"commands/{name}", arguments, StateChanged)[0]

    def _ask(
        self, path: str, body: Data | None = None, conflict: type[RequestError] = TaskConflict
    ) -> tuple[Data, int]:
        status, content = self._exchange(path, body)
        return self._read(status, content, conflict), status

    def _read(
        self, status: int, content: bytes, conflict: type[RequestError] = RequestError
    ) -> Data:
        try:
            answer = json.loads(content)
        except ValueError:
            answer = None
        if not isinstance(answer, dict) or (status >= 300 and "detail" not in answer):
            kind = Unanswered if status >= 500 else RequestError  # as from a proxy
            raise kind(f"{self._url} answered {status}, and not as a fleet's API does")
        if status >= 300:
            hint = "; the command line takes it from AGV_COORD_TOKEN" if status == 401 else ""
            raise (_ERRORS | {409: conflict}).get(status, RequestError)(f"{answer['detail']}{hint}")
        return answer

    def _exchange(
        self, path: str, body: Data | None, file: BinaryIO | None = None
    ) -> tuple[int, bytes]:
        """With a `file`, a good answer goes there."""
        method, data = ("GET", None) if body is None else ("POST", json.dumps(body))
        connection, doubt = None, ""
        try:
            connection = self._kind(self._host, self._port, timeout=self._timeout)
            connection.connect()
            doubt = "; it may yet act on the request" if data and not file else ""
            if file:
                connection.sock.settimeout(max(self._timeout, _BACKUP_TIME))
            connection.request(method, self._base + path, data, self._headers)
            response = connection.getresponse()
            if file and response.status == 200:
                shutil.copyfileobj(response, file)
            return response.status, response.read()
        except (OSError, HTTPException, UnicodeError) as error:
            cause = getattr(error, "strerror", None) or error
            raise Unanswered(f"no fleet answered at {self._url}: {cause}{doubt}") from None
        finally:
            if connection:
                connection.close()


def _period(since: float, until: float) -> str:
    return urlencode({"since": moment_text(since), "until": moment_text(until)})
