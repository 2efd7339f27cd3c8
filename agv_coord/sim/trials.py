"""Runs many independent trials on all cores, and resumes where it was cut off."""

import json
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, TypeVar

from agv_coord.errors import CoordError, InputError
from agv_coord.sim.engine import warm_up
from agv_coord.warm_up.background import usable_cores

Job = TypeVar("Job", bound=Hashable)
Result = TypeVar("Result")

_POLL = 0.25  # s between looks at the workers' progress
_listener: Callable[[float], object] | None = None  # of the trial that this process runs


def tell_progress(amount: float) -> None:
    """For a trial to call as it gets on, in any unit."""
    if _listener:
        _listener(amount)


class TrialLog:
    """Finished trials, one a line, so that a run that is cut off loses only those in progress.

    Jobs and results are plain data. The first line is `setup`, which they were made with.
    """

    def __init__(self, path: Path, setup: object) -> None:
        self.path, self._results = path, dict[str, Any]()
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            text = path.read_bytes() if path.exists() else b""
            whole = text[: text.rfind(b"\n") + 1]
            self._read(whole.splitlines(), setup)
            with open(path, "ab") as file:
                file.truncate(len(whole))
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}") from error
        if not whole:
            self._append(setup)

    def __contains__(self, job: object) -> bool:
        return json.dumps(job) in self._results

    def __getitem__(self, job: object) -> Any:
        return self._results[json.dumps(job)]

    def add(self, job: object, result: object) -> None:
        self._append([job, result])
        self._results[json.dumps(job)] = result

    def _read(self, lines: list[bytes], setup: object) -> None:
        for number, line in enumerate(lines, 1):
            try:
                entry = json.loads(line)
                if number > 1:
                    self._results[json.dumps(entry[0])] = dict(entry[1])
            except (ValueError, TypeError, LookupError) as error:
                raise InputError(f"{self.path}:{number}: not a result: {error}") from error
            if number == 1 and entry != setup:
                raise InputError(f"{self.path}:1: made with other settings; give another folder")

    def _append(self, entry: object) -> None:
        try:
            with open(self.path, "a", encoding="utf-8") as file:
                file.write(json.dumps(entry) + "\n")
        except OSError as error:
            raise InputError(f"{self.path}: {error.strerror}") from error


class Runner:
    """Use it in `with`. With one process, trials run in this one."""

    def __init__(
        self,
        processes: int | None = None,
        log: TrialLog | None = None,
        progress: Callable[[float], object] | None = None,
    ) -> None:
        """`progress` hears what the trials give to `tell_progress`."""
        if processes is not None and processes < 1:
            raise InputError(f"--jobs must be 1 or more, not {processes}")
        self._processes, self._log, self._progress = processes or usable_cores(), log, progress
        self._pool: ProcessPoolExecutor | None = None
        self._told = 0.0

    def __enter__(self) -> "Runner":
        return self

    def __exit__(self, *_: object) -> None:
        if self._pool:
            self._lifeline.close()
            self._pool.shutdown(cancel_futures=True)
            self._pool = None

    def map(
        self, perform: Callable[[Job], Result], jobs: Iterable[Job]
    ) -> Iterator[tuple[Job, Result]]:
        """Yield each job with its result, as it ends. `perform` must be one that pickles."""
        left = dict.fromkeys(jobs)
        for job, result in self.follow(perform, lambda: left):
            del left[job]
            yield job, result

    def follow(
        self, perform: Callable[[Job], Result], wanted: Callable[[], Collection[Job]]
    ) -> Iterator[tuple[Job, Result]]:
        """The same for jobs that depend on the results so far. It ends when none is wanted.

        `wanted` gives those that have no result yet, the most urgent first.
        """
        running: dict[Future[Result], Job] = {}
        while jobs := wanted():
            job = next(iter(jobs))
            if self._log and job in self._log:
                yield job, self._log[job]
                continue
            if self._processes == 1:
                result = _perform_here(perform, job, self._progress)
            else:
                self._start(perform, jobs, running)
                job, result = self._await_one(running)
            if self._log:
                self._log.add(job, result)
            yield job, result

    def _start(
        self, perform: Callable[[Job], Result], jobs: Iterable[Job], running: dict[Future, Job]
    ) -> None:
        pool = self._pool = self._pool or self._open()
        for job in jobs:
            if len(running) == self._processes:
                return
            if job not in running.values() and not (self._log and job in self._log):
                running[pool.submit(perform, job)] = job

    def _await_one(self, running: dict[Future[Result], Job]) -> tuple[Job, Result]:
        done: set[Future[Result]] = set()
        while not done:
            done = wait(running, _POLL, FIRST_COMPLETED).done
            told, self._told = self._told, self._amount.get_obj().value
            if self._progress:
                self._progress(self._told - told)
        try:
            return running.pop(future := done.pop()), future.result()
        except BrokenProcessPool:
            cause = "a worker was killed, perhaps for lack of memory: go on with fewer --jobs"
            raise CoordError(cause) from None

    def _open(self) -> ProcessPoolExecutor:
        warm_up()  # or each worker would compile the kernels for itself
        context = multiprocessing.get_context("spawn")
        far_end, self._lifeline = context.Pipe(duplex=False)
        self._amount, self._told = context.Value("d", 0.0), 0.0
        return ProcessPoolExecutor(
            self._processes, context, _become_worker, (far_end, self._amount)
        )


def _perform_here(
    perform: Callable[[Job], Result], job: Job, listener: Callable[[float], object] | None
) -> Result:
    global _listener
    _listener = listener
    try:
        return perform(job)
    finally:
        _listener = None


def _become_worker(lifeline: Connection, total: Any) -> None:
    """Ctrl-C is the parent's to handle. A worker ends when the parent lets go or dies."""

    def add(amount: float) -> None:
        with total.get_lock():
            total.value += amount

    def end_with_parent() -> None:
        with suppress(EOFError):
            lifeline.recv()
        os._exit(0)

    global _listener
    _listener = add
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_parent, daemon=True).start()
