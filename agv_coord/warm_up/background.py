"""Compiles the planner's search on other cores, while the first run compiles all the rest.

The search is half of the work. The processes meet in the cache, where each waits for a kernel
that another has begun.
"""

import atexit
import os
import signal
import subprocess
import sys
from contextlib import suppress
from functools import cache

import numpy as np

from agv_coord.decide.conflicts import predict
from agv_coord.decide.decider import Decider
from agv_coord.decide.refine import refine
from agv_coord.decide.settings import Settings
from agv_coord.kernels.cache import is_missing
from agv_coord.plan.replan import replan
from agv_coord.warm_up.rehearsal import small_schedule, warm_up_grants


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def share_compiling(*, optimiser: bool) -> None:
    """Costs nothing once the search is in the cache."""
    if usable_cores() > 1 and is_missing(replan):
        helper = subprocess.Popen(
            [sys.executable, "-c", f"from {__name__} import _compile; _compile({optimiser})"],
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,  # whatever fails there is compiled here, and fails aloud
            cwd="/",
            start_new_session=True,
        )
        atexit.register(_end, helper, os.getpid())
        warm_up_grants()  # which a run would reach only after it had waited for the search


def _compile(optimiser: bool) -> None:
    schedule = small_schedule()
    schedule.replan([0])
    if optimiser:
        snapshot, settings = schedule.snapshot(0, 0.0), Settings(rounds=1, threads=1)
        forked = os.fork()  # so that both keep the search's parts, which are never cached
        conflicts = predict(schedule.floor, snapshot, settings)
        if forked:
            refine(schedule.state, conflicts, settings, 0)
            os.waitpid(forked, 0)
        else:
            problem = Decider(schedule.floor, "pso", settings).pose(snapshot, conflicts)
            problem.order_costs(problem.vehicles[np.newaxis])


def _end(helper: subprocess.Popen, parent: int) -> None:
    if os.getpid() == parent and helper.poll() is None:
        with suppress(ProcessLookupError):
            os.killpg(helper.pid, signal.SIGKILL)
        helper.wait()
