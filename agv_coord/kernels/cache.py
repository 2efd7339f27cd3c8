"""Keeps compiled kernels on disk, each under a fingerprint of all that it is compiled from.

Numba's own cache goes by the kernel's file. It would run stale code after a change in a callee
from another file, and compile again for each new checkout and each edited comment.
"""

import dis
import fcntl
import gc
import hashlib
import logging
import os
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from enum import Enum
from functools import cache
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import numba
from numba.core.caching import FunctionCache, IndexDataCacheFile

_LOG = logging.getLogger(__name__)
_TELL_EVERY = 20.0  # s
_SELDOM = 200_000  # new objects between two garbage collections


class _Progress:
    def __init__(self) -> None:
        self.seconds = 0.0  # spent loading and compiling
        self._compiled, self._told = 0, 0.0

    @contextmanager
    def loading(self) -> Iterator[None]:
        """Numba makes so many objects that the usual collections take a good part of its time."""
        began, spent, thresholds = time.perf_counter(), self.seconds, gc.get_threshold()
        gc.set_threshold(_SELDOM)
        try:
            yield
        finally:
            if thresholds[0] != _SELDOM:  # else it is for an outer call, or another thread
                gc.set_threshold(*thresholds)
            self.seconds = spent + time.perf_counter() - began

    def note_miss(self) -> None:
        if not self._compiled or time.monotonic() - self._told > _TELL_EVERY:
            first = "compiling the planner, which takes about a minute and is done only once"
            later = f"still compiling the planner: {self._compiled} parts are done"
            _LOG.info(later if self._compiled else first)
            self._told = time.monotonic()
        self._compiled += 1


class _Cache(FunctionCache):
    def load_overload(self, *arguments: Any) -> Any:  # type: ignore[override, unused-ignore]
        if (loaded := super().load_overload(*arguments)) is None:
            _progress.note_miss()
        return loaded


_progress = _Progress()


def working_time() -> float:
    """Like `time.perf_counter`, but it stands still while a kernel is loaded or compiled."""
    return time.perf_counter() - _progress.seconds


def keep_compiled(dispatcher: Any) -> Any:
    """Make a Numba dispatcher load from the cache, and store what it has to compile."""
    compile_or_load, function = dispatcher.compile, dispatcher.py_func

    def compile_once(signature: Any) -> Any:
        name = _name(dispatcher)
        with _progress.loading(), _light_optimisation(), ExitStack() as stack:
            # With no folder to write to, the kernel is compiled each time.
            with suppress(OSError, RuntimeError):
                folder = cache_folder()
                folder.mkdir(parents=True, exist_ok=True)
                # Nodes that start together wait for one of them to compile it.
                fcntl.flock(stack.enter_context(open(folder / f"{name}.lock", "w")), fcntl.LOCK_EX)
                dispatcher._cache = _cache_in(folder, name, function)
            return compile_or_load(signature)

    dispatcher.compile = compile_once
    return dispatcher


@contextmanager
def _light_optimisation() -> Iterator[None]:
    """Kernels branch and chase indices. They gain nothing from what takes LLVM longest."""
    config: Any = numba.config
    usual = config.OPT, config.LOOP_VECTORIZE
    config.OPT, config.LOOP_VECTORIZE = type(config.OPT)(min(config.OPT, 1)), False
    try:
        yield
    finally:
        config.OPT, config.LOOP_VECTORIZE = usual


def is_missing(dispatcher: Any) -> bool:
    """Whether a kernel has yet to be compiled into the cache."""
    folder = cache_folder()
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    return os.access(folder, os.W_OK) and not (folder / f"{_name(dispatcher)}.nbi").exists()


def cache_folder() -> Path:
    config: Any = numba.config
    home = config.CACHE_DIR or os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return Path(home) / "agv_coord" / "kernels"


@cache
def fingerprint(function: Any) -> str:
    """A digest of a function's code, and of the constants and the kernels that it uses."""
    parts = [function.__module__, function.__qualname__, repr(function.__defaults__)]
    return _digest("\n".join([*parts, *_ingredients(function.__code__, function)]))


def _name(dispatcher: Any) -> str:
    config: Any = numba.config
    options, function = sorted(dispatcher.targetoptions.items()), dispatcher.py_func
    built_with = (options, sys.version_info[:2], numba.__version__, config.BOUNDSCHECK)
    return f"{function.__name__}-{_digest(f'{built_with}{fingerprint(function)}')}"


def _cache_in(folder: Path, name: str, function: Any) -> Any:
    config: Any = numba.config
    chosen, config.CACHE_DIR = config.CACHE_DIR, str(folder)  # or Numba writes beside the source
    try:
        kept: Any = _Cache(function)
    finally:
        config.CACHE_DIR = chosen
    kept._cache_file = IndexDataCacheFile(str(folder), name, source_stamp=name)
    return kept


def _ingredients(code: CodeType, function: Any) -> Iterator[str]:
    yield f"{code.co_code.hex()} {code.co_names} {code.co_argcount}"
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _ingredients(constant, function)
        elif constant is None or constant != function.__doc__:
            yield repr(constant)
    for step in dis.get_instructions(code):
        if step.opname == "LOAD_GLOBAL" and step.argval in function.__globals__:
            yield from _meaning(function.__globals__[step.argval], code.co_names)


def _meaning(value: Any, attributes: tuple[str, ...]) -> Iterator[str]:
    if isinstance(value, ModuleType):
        own = vars(value) if value.__name__.startswith("agv_coord") else {}
        for name in attributes:
            if name in own and not isinstance(own[name], ModuleType):
                yield from _meaning(own[name], attributes)
    elif hasattr(value, "py_func"):
        yield fingerprint(value.py_func)
    elif isinstance(value, type) and issubclass(value, Enum):
        yield repr(list(value))
    else:
        yield repr(value.tolist() if hasattr(value, "tolist") else value)


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:24]
