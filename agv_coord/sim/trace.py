"""Writes the vehicles' true positions as CSV."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from agv_coord.errors import InputError
from agv_coord.files.table import csv_cell
from agv_coord.sim.world import World


class TraceWriter:
    def __init__(self, path: str | Path, ids: Sequence[str]) -> None:
        self._path, self._ids = path, [csv_cell(name) for name in ids]
        try:
            self._file = open(path, "w", encoding="utf-8", newline="")  # noqa: SIM115
        except OSError as error:
            raise self._failure(error) from error
        self._write("t,vehicle,x,y,heading\n")

    def sample(self, t: float, poses: np.ndarray, present: np.ndarray) -> None:
        rows = zip(self._ids, poses.tolist(), present.tolist(), strict=True)
        lines = (f"{t:.3f},{v},{x:.4f},{y:.4f},{h:.3f}\n" for v, (x, y, h), there in rows if there)
        self._write("".join(lines))

    def close(self) -> None:
        try:
            self._file.close()
        except OSError as error:
            raise self._failure(error) from error

    def _write(self, text: str) -> None:
        try:
            self._file.write(text)
        except OSError as error:
            raise self._failure(error) from error

    def _failure(self, error: OSError) -> InputError:
        return InputError(f"{self._path}: cannot write the trace: {error.strerror}")


class TraceWatcher:
    """Feeds a trace from an offline run."""

    def __init__(self, writer: TraceWriter) -> None:
        self._writer = writer

    def sample(self, world: World, controller: object) -> None:
        self._writer.sample(world.now, world.fleet.poses, world.present)

    def note(self, state: object) -> None:
        """A trace holds positions only."""
