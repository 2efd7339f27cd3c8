"""How hot code is compiled with Numba.

Kernels allocate nothing and run without the GIL. That lets them go without Numba's reference
counts, which otherwise cost more than the work itself when tuples of arrays are passed around.
They do without `:=`, which Numba fails to type in a condition.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from agv_coord.kernels.cache import keep_compiled

Function = TypeVar("Function", bound=Callable[..., Any])
Record = Any  # one element of a structured array, whose fields kernels use as attributes

_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls."""
    return keep_compiled(_compile(function, nogil=True))


def inner(function: Function) -> Function:
    """Compile a function that only other kernels call, to be inlined there.

    A real call would pass each array of a `State` anew, which doubles the time of a search.
    """
    return _compile(function, no_cpython_wrapper=True, forceinline=True)


def subroutine(function: Function) -> Function:
    """The same, not inlined: for a large function, whose copies would take long to compile."""
    return _compile(function, no_cpython_wrapper=True)


def pasted(function: Function) -> Function:
    """For a thin function between a kernel and a large `subroutine`, with one caller.

    Numba optimises all that a function calls once more for each function above it. One that is
    pasted into its caller before compiling does not count.
    """
    return _compile(function, no_cpython_wrapper=True, inline="always")


def _compile(function: Function, **options: object) -> Function:
    dispatcher = cast(Any, numba.njit)(**_OPTIONS, **options)(function)
    resolve = dispatcher.get_call_template
    # Left alone, Numba compiles a callee again for each literal and each width of integer.
    dispatcher.get_call_template = lambda args, named: resolve(tuple(map(_widen, args)), named)
    return cast(Function, dispatcher)


def _widen(argument: Any) -> Any:
    types: Any = numba.types
    return types.int64 if isinstance(argument, types.Integer) else types.unliteral(argument)


def record(**fields: str) -> np.dtype:
    """A structured type, from its fields' names and NumPy type codes."""
    return np.dtype(list(fields.items()), align=True)


@inner
def uniform(seed: np.ndarray) -> float:
    """The next number in [0, 1) of a SplitMix64 sequence, whose state is `seed[0]`."""
    seed[0] += np.uint64(0x9E3779B97F4A7C15)
    z = seed[0]
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float((z ^ (z >> np.uint64(31))) >> np.uint64(11)) / 2.0**53


@inner
def below(seed: np.ndarray, count: int) -> int:
    """A random integer from 0 to `count - 1`."""
    return int(uniform(seed) * count)


@inner
def shuffle(items: np.ndarray, seed: np.ndarray) -> None:
    for i in range(len(items) - 1, 0, -1):
        j = below(seed, i + 1)
        items[i], items[j] = items[j], items[i]


@inner
def contains(items: np.ndarray, wanted: int) -> bool:
    found = False
    for item in items:
        found |= item == wanted
    return found
