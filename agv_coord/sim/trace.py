"""Writes what truly happens in a simulation as CSV."""

from pathlib import Path

from agv_coord.errors import InputError
from agv_coord.files.table import csv_cell
from agv_coord.sim.world import World


class _Writer:
    """A watcher that keeps one file."""

    def __init__(self, path: str | Path, what: str, columns: str) -> None:
        self._path, self._what = path, what
        try:
            self._file = open(path, "w", encoding="utf-8", newline="")  # noqa: SIM115
        except OSError as error:
            raise self._failure(error) from error
        self._write(columns + "\n")

    def note(self, state: object) -> None:
        """Only the world is written, and not what the controller thinks."""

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
        return InputError(f"{self._path}: cannot write the {self._what}: {error.strerror}")


class TraceWriter(_Writer):
    """The true pose of each vehicle on the floor."""

    def __init__(self, path: str | Path) -> None:
        super().__init__(path, "trace", "t,vehicle,x,y,heading,level")
        self._ids: list[str] = []
        self._levels: list[str] = []

    def sample(self, world: World, controller: object = None) -> None:
        if not self._ids:
            self._ids = [csv_cell(spec.id) for spec in world.scenario.vehicles]
            self._levels = ["", *map(csv_cell, world.scenario.lane_map.levels)]
        fleet, t, levels = world.fleet, world.now, self._levels
        columns = fleet.poses.tolist(), fleet.levels.tolist(), world.present.tolist()
        self._write(
            "".join(
                f"{t:.3f},{v},{x:.4f},{y:.4f},{heading:.4f},{levels[level]}\n"
                for v, (x, y, heading), level, there in zip(self._ids, *columns, strict=True)
                if there
            )
        )


class EventWriter(_Writer):
    """Each stop that a vehicle has finished, and each change of a door or a lift."""

    takes_gaps = True

    def __init__(self, path: str | Path) -> None:
        super().__init__(path, "events", "t,kind,name,state,vehicle")

    def sample(self, world: World, controller: object = None) -> None:
        while world.log:
            t, *cells = world.log.popleft()
            self._write(f"{t:.3f},{','.join(map(csv_cell, cells))}\n")
