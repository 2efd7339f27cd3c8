"""Runs Improved GSES, the `simulate` program of DiligentPanda/STPG, on one rescheduling instance.

The method is from Jiang, Lin and Li, "Speedup Techniques for Switchable Temporal Plan Graph",
AAAI 2025. The user supplies the binary.
"""

import json
import math
import signal
import subprocess
import tempfile
from pathlib import Path

from agv_coord.errors import InputError

IMPROVED_GSES = (
    "--algo=search",
    "--branch_order=largest_diff",
    "--grouping_method=all",
    "--heuristic=wcg_greedy",
    "--early_termination=true",
    "--incremental=true",
)
FOCAL_WEIGHTS = {"optimal": 1.0, "focal": 1.1}
# The peer's limit covers only its search, not building the graph and grouping its edges.
SETUP_SECONDS = 300


def run_peer(
    binary: Path, plan: Path, situation: Path, unchanged: int, seconds: float
) -> tuple[int, str, float]:
    """The waiting, the status, and the search time of the last attempt.

    `unchanged` is the waiting in the plan's own order. Each attempt gets `seconds`, rounded up
    because the peer takes only whole ones.
    """
    for status, weight in FOCAL_WEIGHTS.items():
        saved, searched = _search(binary, plan, situation, weight, math.ceil(seconds))
        if saved is not None:
            # Free travel and injected delay are the same in any order: all it saves is waiting.
            return unchanged - saved, status, searched
    return unchanged, "timeout", searched


def _search(
    binary: Path, plan: Path, situation: Path, weight: float, seconds: int
) -> tuple[int | None, float]:
    """The steps of total cost saved (None on a time-out), and the search time."""
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "stats.json")
        arguments = [
            *IMPROVED_GSES,
            f"--w_focal={weight}",
            f"--time_limit={seconds}",
            f"--path_fp={plan}",
            f"--sit_fp={situation}",
            f"--stat_ofp={output}",
            f"--new_path_ofp={Path(folder, 'paths.txt')}",
        ]
        try:
            _execute(binary, arguments, seconds + SETUP_SECONDS)
            stats = json.loads(output.read_text())
            saved = {"Succ": stats["original_cost"] - stats["cost"], "Timeout": None}
            return saved[stats["status"]], stats["search_time"] / 1e6
        except InputError as error:
            raise InputError(f"{binary}: failed on {plan} and {situation}: {error}") from error
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise InputError(f"{binary}: wrote no usable result for {plan}: {error!r}") from error


def _execute(binary: Path, arguments: list[str], limit: int) -> None:
    # Path drops the "./" of "./simulate", and a bare name would be looked up on PATH.
    command = [str(binary.absolute()), *arguments]
    try:
        done = subprocess.run(
            command, capture_output=True, text=True, errors="replace", timeout=limit, check=False
        )
    except OSError as error:
        raise InputError(f"cannot be run: {error.strerror}") from error
    except subprocess.TimeoutExpired as error:
        raise InputError(f"still running after {limit} s") from error
    if code := done.returncode:
        ending = signal.strsignal(-code) if code < 0 else f"exit status {code}"
        # The peer prints its own errors on standard output.
        said = (done.stderr.strip() or done.stdout.strip()).splitlines()
        raise InputError(f"{ending}: {said[-1].strip() if said else 'no message'}")
