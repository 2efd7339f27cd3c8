"""What must outlive the controller: rows of JSON, each named by a kind and a key.

Rows hold names and metres, never cell numbers, so the journal survives a change of map or fleet.
A commit is one line in a log, and one sync. A thread takes the log into the database now and then.
"""

import json
import math
import time
from collections import defaultdict, deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from agv_coord.control.migration.convert import bring_up_to_date
from agv_coord.control.status import Trouble
from agv_coord.control.storage.database import Database, Entry, Query, Use, damaged, explained, room
from agv_coord.control.storage.log import Commit, Log, read_log, remove_logs
from agv_coord.control.storage.replay import Contents, date_of, replay
from agv_coord.control.storage.rows import Head, Row, Rows, make_row
from agv_coord.control.storage.term import Term
from agv_coord.errors import JournalError, RequestError
from agv_coord.lanes.floor import Floor

RETENTION = 90.0  # days for which history is kept
_LONGEST_LOG = 1_000_000  # bytes; a start reads all of it
_MOST_SEARCHES = 32  # at once; the log would wait behind more
_LITTLE_ROOM = 100_000_000  # bytes
_RETRY = 5.0  # s after which a database that was stuck is tried again
_DAY = 86_400.0  # s


class Journal:
    """A write is on disk when it returns, or when the transaction round it ends.

    One controller at a time may have it open, and one thread may call it.
    """

    def __init__(
        self,
        path: str | Path,
        floor: Floor,
        retention: float = RETENTION,
        hung: int = 0,
        check_levels: Callable[[list[str]], None] = lambda _: None,
    ) -> None:
        """`hung` is the term of a controller to take over from, as a `Watch` tells it.

        `check_levels` gets those of the last map, and may raise before this one is noted.
        """
        self._check_levels = check_levels
        self.path, self._retention = Path(path), retention * _DAY
        self.map_changed = False  # whether it was last open on a map with other vertices or lanes
        self.stuck = ""  # why the database cannot take in the log, which then keeps everything
        self._failure: JournalError | None = None
        self._depth = 0  # of the transactions that are open
        self._staged: Rows = {}  # what they have written
        self._live: dict[str, dict[str, Row]] = defaultdict(dict)
        self._catching_up: deque[tuple[Future[None], int, Rows]] = deque()
        self._searches: list[Future[list[Entry]]] = []
        self._tried = 0.0  # when the database last began to catch up
        self._renewing = False  # whether a new log begins once the database has caught up
        with explained(self.path, "open"), ExitStack() as stack:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            self._file = file = self.path.resolve()
            self._term = stack.enter_context(closing(Term(file, hung)))
            if self._term.promise and file.exists() and not file.stat().st_size:
                raise self.damaged("its file is empty")
            self._reader = stack.enter_context(closing(Database(file, "rwc")))
            bring_up_to_date(self._reader, floor.lane_map)
            # It does not wait long, since a hung controller may have the database locked.
            self._writer = stack.enter_context(closing(Database(file, patience=0.1)))
            self._thread = stack.enter_context(ThreadPoolExecutor(1, "journal"))
            with self._writing("open"):
                self._begin(replay(self._reader, self._term.promise, read_log(file)), floor)
            self._resources = stack.pop_all()

    def close(self) -> None:
        """Leaves everything in the one file if it can, and otherwise leaves the log beside it."""
        with self._resources, suppress(JournalError, OSError):
            self._log.close()
            self._term.check()
            self._catch_up(Use.CLOSED).result()
            remove_logs(self._file, self._term.number + 1)
        self._failure = JournalError(f"{self.path}: the journal is closed")

    def beat(self) -> None:
        """Show a standby that this controller lives. Raises JournalBusy if one has taken over."""
        with self._writing():
            self._term.beat()
        self._settle()
        if self.stuck and not self._catching_up and time.monotonic() > self._tried + _RETRY:
            self._catch_up()

    @property
    def doubts(self) -> list[str]:
        """What may be lost. The fleet is paused for these, and resuming it accepts them."""
        return list(self._live["doubts"])

    @property
    def troubles(self) -> list[Trouble]:
        check = "Check the tasks, the loads and all that should be closed, then resume the fleet."
        found = [Trouble("fleet", "journal", doubt, check, "resume") for doubt in self.doubts]
        if self.stuck:
            remedy = "End any controller that hangs, and check the disk. The log has everything."
            found.append(Trouble("fleet", "history", self.stuck, remedy))
        if names := [*map(repr, self._writer.unsound.values())][:10]:
            text = f"these records in the history are damaged, and left out: {', '.join(names)}"
            found.append(Trouble("fleet", "records", text, "Check the disk, and take a backup."))
        if (free := room(self._file)) < _LITTLE_ROOM:
            text = f"the disk of {self.path} has under {math.ceil((free + 1) / 1e7) * 10} MB left"
            found.append(Trouble("fleet", "disk", text, "Make room, or the fleet will stop."))
        return found

    def rows(self, kind: str) -> dict[str, Any]:
        """The live rows of one kind, the oldest first."""
        staged = {row.key: row for row in self._staged.values() if row.kind == kind}
        rows = self._live[kind] | staged
        return {key: json.loads(row.value) for key, row in rows.items() if row.live}

    def get(self, kind: str, key: str) -> Any:
        """A live row or one of the history, or None."""
        if row := self._recent(kind, key):
            return json.loads(row.value or "null")
        try:
            with explained(self.path, "read"):
                row = self._reader.row(kind, key)
                return row and self._reader.value(row)
        except JournalError as error:  # damage to the history is no reason to stop the fleet
            raise RequestError(str(error)) from error

    def search(self, kind: str, query: Query) -> Future[list[Entry]]:
        """Live rows and history, in the order of their first storing. Another thread looks."""
        self._settle()
        self._searches = [search for search in self._searches if not search.done()]
        if len(self._searches) >= _MOST_SEARCHES:
            raise RequestError(f"{_MOST_SEARCHES} searches are under way already: try again")
        behind = any(name[0] == kind for name in self._pending)
        caught_up = self._catch_up() if behind else None
        self._searches.append(self._thread.submit(self._search, kind, query, caught_up))
        return self._searches[-1]

    def store(
        self,
        kind: str,
        key: str,
        value: Any,
        *,
        time: float = 0.0,
        ended: float | None = None,
        vehicle: str = "",
        text: str = "",
        outcome: str = "",
    ) -> None:
        """None deletes a row. One that has `ended` is history: kept on disk, and not for good."""
        with self.transaction():
            row = make_row(kind, key, value, time, ended, vehicle, text, outcome)
            self._staged[kind, key] = row

    def setting(self, name: str, default: Any) -> Any:
        row = self._recent("settings", name)
        return json.loads(row.value) if row and row.value else default

    def store_setting(self, name: str, value: Any) -> None:
        with self.transaction():
            self.store("settings", name, value)
            for doubt in self.doubts if name == "paused" and not value else ():
                self.store("doubts", doubt, None)

    def vehicles(self) -> dict[str, dict[str, Any]]:
        return self.rows("vehicles")

    def store_vehicles(self, states: dict[str, dict[str, Any]]) -> None:
        with self.transaction():
            for name, state in states.items():
                self.store("vehicles", name, state)

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """Writes within it reach the disk together, at its end, or not at all."""
        self._depth += 1
        try:
            yield
            if self._depth == 1 and self._staged:
                self._commit()
        finally:
            self._depth -= 1
            if not self._depth:
                self._staged = {}

    def damaged(self, cause: object) -> JournalError:
        return damaged(self.path, cause)

    def _recent(self, kind: str, key: str) -> Row | None:
        name = kind, key
        return self._staged.get(name) or self._live[kind].get(key) or self._pending.get(name)

    def _begin(self, found: Contents, floor: Floor) -> None:
        """Make this term's first commit."""
        self._head, self._stored, self._pending = found.head, found.stored, found.pending
        for row in found.live.values():
            self._live[row.kind][row.key] = row
        if found.use is Use.BACKUP and found.head.commit == found.stored:
            found.doubts.append(
                f"this journal is a backup of {date_of(found.head)}, so later tasks and orders are "
                "lost, and work that was done since would be done again"
            )
        self._depth = 1
        for doubt in found.doubts:
            self.store("doubts", doubt, True)
        if found.doubts or self.doubts:
            self.store_setting("paused", True)
        self._note_levels(list(floor.lane_map.levels))
        self._note_map(floor)
        self._head = self._next_head()
        self._take_staged()
        self._depth, self._staged = 0, {}
        if found.needs_mending:
            self._mend(found)
        self._writer.sql.execute("PRAGMA journal_mode = WAL")  # a backup is in another mode
        first = Commit(self._stored, self._head, self._pending.values())
        self._log = Log(self._file, self._term.number, first)
        self._term.check()
        self._term.note(self._head)
        remove_logs(self._file, self._term.number)
        self._catch_up().exception()  # so the database knows that it has a log, before any promise
        self._settle()

    def _mend(self, found: Contents) -> None:
        kept = Path(f"{self._file}.damaged")
        kept.unlink(missing_ok=True)
        self._reader.copy_to(kept)
        with self._writer.transaction():
            self._writer.mend(found.damaged)
            self._writer.put(self._head, Use.OPEN, self._pending.values())

    def _note_map(self, floor: Floor) -> None:
        old, new = self.setting("map", ""), floor.lane_map.fingerprint
        if old == new:
            return
        self.map_changed, states = bool(old), self.vehicles()
        for state in states.values():
            for point in state.get("points", ()):
                point[3:5] = -1, -1  # the numbers of its vertex and lane
        self.store_vehicles(states)
        self.store_setting("map", new)

    def _note_levels(self, levels: list[str]) -> None:
        if (before := self.setting("levels", [])) != levels:
            self._check_levels(before)
            self.store_setting("levels", levels)

    def _commit(self) -> None:
        head = self._next_head()
        self._settle()
        with self._writing():
            self._term.check()
            if self._renewing and not self._catching_up:
                first = Commit(self._stored, head, (self._pending | self._staged).values())
                old, self._log = self._log, Log(self._file, self._term.number, first)
                old.close()
                self._renewing = False
            else:
                self._log.append(Commit(self._head.commit, head, self._staged.values()))
            # A successor reads the log after it has made its term. So it has this commit, or else
            # the check fails, and nobody acts on the commit.
            self._term.check()
            self._term.note(head)
        self._head = head
        self._take_staged()
        if self._log.grown > _LONGEST_LOG and not self._renewing:
            self._renewing = True
            self._catch_up()

    def _next_head(self) -> Head:
        identity, commit, _, digest = self._head
        for row in self._staged.values():
            old = self._live[row.kind].get(row.key)
            digest += row.checksum * row.live - (old.checksum if old else 0)
        return Head(identity, commit + 1, time.time(), digest)

    def _take_staged(self) -> None:
        self._pending |= self._staged
        for row in self._staged.values():
            if row.live:
                self._live[row.kind][row.key] = row
            else:
                self._live[row.kind].pop(row.key, None)

    @contextmanager
    def _writing(self, verb: str = "write") -> Iterator[None]:
        """After one failure nobody knows what is on disk, so no later write may count."""
        if self._failure:
            raise self._failure
        try:
            with explained(self.path, verb):
                yield
        except JournalError as error:
            self._failure = error
            self._term.check()  # a successor may have removed a file from under this controller
            raise

    def _catch_up(self, use: Use = Use.OPEN) -> Future[None]:
        head, rows, self._tried = self._head, dict(self._pending), time.monotonic()

        def write() -> None:
            with explained(self.path, "write the history of"):
                self._writer.catch_up(head, use, rows.values(), self._retention)

        self._catching_up.append((done := self._thread.submit(write), head.commit, rows))
        return done

    def _settle(self) -> None:
        """Forget the changes that the database has taken in."""
        while self._catching_up and self._catching_up[0][0].done():
            done, commit, rows = self._catching_up.popleft()
            self.stuck = str(done.exception() or "")
            if not self.stuck:
                self._stored = commit
                self._pending = {n: r for n, r in self._pending.items() if rows.get(n) is not r}

    def _search(self, kind: str, query: Query, caught_up: Future[None] | None) -> list[Entry]:
        try:
            if caught_up:
                caught_up.result()
            with explained(self.path, "read"):
                return self._writer.search(kind, query)
        except JournalError as error:
            raise RequestError(str(error)) from error
