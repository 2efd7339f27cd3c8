"""Finds the straight tracks that a floor has room for: one or two along each aisle.

Narrow aisles choose first, since they have least choice, and their tracks run on across halls.
Each direction has a grid of its own, whose rows run that way.
"""

import cmath
import heapq
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from agv_coord.lanes import ragged
from agv_coord.lanes.occupancy import Occupancy
from agv_coord.lanes.size import Size

_MOST_CELLS = 2_000_000  # of the floor, on a direction's grid
# In gaps:
_NARROW = 3.0  # a width up to which a vehicle has little choice of its line
_SERVED = 5.0  # how far to each side a track makes another needless
_SHORTEST = 3.0
_LEAST_WORTH = 0.6

_HALL = 0.12  # what a metre of track is worth in the open, if one in a narrow aisle is worth 1
_PARALLEL = math.radians(40)


@dataclass(frozen=True)
class Track:
    start: complex
    end: complex
    paired: bool  # it is the right-hand one of two, for a vehicle that drives from start to end


def find_tracks(
    floor: Occupancy, reached: np.ndarray, size: Size, angles: Sequence[float], places: np.ndarray
) -> list[Track]:
    """`reached` marks the pixels that vehicles can get to."""
    step = max(floor.pixel, size.gap / 16, floor.pixel * math.sqrt(reached.sum() / _MOST_CELLS))
    room = floor.room * reached
    grids = [
        _Grid(floor, room, cmath.rect(step, angle + turn), size, places, open_floor=not nth)
        for nth, angle in enumerate(angles)
        for turn in (0, math.pi / 2)
    ]
    tracks: list[Track] = []
    for need in dict.fromkeys((size.ample, size.side + 0.1, size.side)):
        queue = [(-worth, i, run) for i, g in enumerate(grids) for worth, run in g.begin(need)]
        heapq.heapify(queue)
        while queue:
            promised, i, run = heapq.heappop(queue)
            left = list(grids[i].runs_in(*run))
            if len(left) == 1 and left[0][0] > -0.999 * promised:
                laid = grids[i].lay(*left[0][1], may_pair=need > size.side)
                for grid in grids:
                    grid.note(laid)
                tracks += laid
            else:
                for worth, rest in left:
                    heapq.heappush(queue, (-worth, i, rest))
    return tracks


_Run = tuple[int, int, int]  # a row, its first column, and the one past its last


class _Grid:
    def __init__(
        self,
        floor: Occupancy,
        room: np.ndarray,
        step: complex,
        size: Size,
        places: np.ndarray,
        open_floor: bool,
    ) -> None:
        """With `open_floor`, tracks in this direction are also wanted where there is no aisle."""
        rows, columns = (np.flatnonzero(room.any(axis=axis))[[0, -1]] for axis in (1, 0))
        corners = (floor.centres(rows[:, None], columns) - floor.origin).ravel() / step
        low = complex(math.floor(corners.real.min()) - 1, math.floor(corners.imag.min()) - 1)
        shape = int((corners - low).imag.max()) + 2, int((corners - low).real.max()) + 2
        self._origin, self._step, self._size = floor.origin + low * step, step, size
        self._room = floor.resampled(room, self._origin, step, shape)
        self._gap = size.gap / abs(step)
        self._places = self._cell(places)
        self._hall = _HALL * open_floor
        self._taken, self._served = np.zeros(shape, bool), np.zeros(shape, np.uint8)

    def begin(self, need: float) -> Iterator[tuple[float, _Run]]:
        """The runs that keep `need` from the walls, each with what a track on it is worth."""
        self._need, self._fits = need, self._room >= need
        self._open = self._fits & ~self._taken
        _, first, end = ragged.runs(self._fits.T)
        width = (end - first) / (_NARROW * self._gap)
        worth = np.where(width < 2.5, np.maximum(width, 1) ** -2.0, 0).clip(self._hall)
        self._narrowness = np.zeros(self._fits.shape, np.float32)
        self._narrowness.T[self._fits.T] = np.repeat(worth, end - first)
        self._worth = self._narrowness * (self._served < 2)
        rows, first, end = ragged.runs(self._open)
        long = end - first >= _SHORTEST * self._gap
        for run in zip(rows[long].tolist(), first[long].tolist(), end[long].tolist(), strict=True):
            yield from self._valued(*run)

    def runs_in(self, row: int, first: int, end: int) -> Iterator[tuple[float, _Run]]:
        """What is left of a run, now that other tracks are laid."""
        if self._worth[row, first:end].sum() >= _LEAST_WORTH * self._gap:
            _, firsts, ends = ragged.runs(self._open[row : row + 1, first:end])
            for a, b in zip(firsts.tolist(), ends.tolist(), strict=True):
                if b - a >= _SHORTEST * self._gap:
                    yield from self._valued(row, first + a, first + b)

    def lay(self, row: int, first: int, end: int, may_pair: bool) -> list[Track]:
        """The best track, or the best two, in the aisle that holds this run."""
        runs = self._band(row, first, end)
        rows, values = np.array([run[0] for run in runs]), self._values(runs, (row, first, end))
        apart = rows[None, :] - rows[:, None]
        pairs = values[:, None] + values[None, :] - 0.05 * apart / self._gap
        pairs[(apart < self._gap) | (apart > 2.5 * self._gap)] = -np.inf
        if may_pair and pairs.max() > values.max():
            right, left = (runs[i] for i in np.unravel_index(pairs.argmax(), pairs.shape))
            return [Track(*self._ends(right), True), Track(*self._ends(left)[::-1], True)]
        return [Track(*self._ends(runs[values.argmax()]), False)]

    def note(self, tracks: list[Track]) -> None:
        """Keep later tracks that run about the same way a gap away, and want none near."""
        for track in tracks:
            a, b = sorted(self._cell(np.array([track.start, track.end])), key=lambda z: z.real)
            if abs(cmath.phase(b - a)) > _PARALLEL:
                continue
            height, width = self._open.shape
            columns = np.arange(max(0, round(a.real)), min(width, round(b.real) + 1))
            rows = np.rint(np.interp(columns, (a.real, b.real), (a.imag, b.imag))).astype(int)
            beside, gap = np.arange(round(_SERVED * self._gap))[:, None], math.ceil(self._gap)
            for side in (-1, 1):
                at = (rows + side * beside).clip(0, height - 1), columns
                self._taken[at[0][:gap], columns], self._open[at[0][:gap], columns] = True, False
                self._served[at] += np.logical_and.accumulate(self._room[at] >= self._size.side / 2)
                self._worth[at] *= self._served[at] < 2

    def _valued(self, row: int, first: int, end: int) -> Iterator[tuple[float, _Run]]:
        if (worth := float(self._worth[row, first:end].sum())) >= _LEAST_WORTH * self._gap:
            yield worth, (row, first, end)

    def _band(self, row: int, first: int, end: int) -> list[_Run]:
        """The runs on both sides that pass through much of what this one is wanted for."""
        wanted = np.zeros(self._open.shape[1] + 1)
        wanted[first + 1 : end + 1] = self._worth[row, first:end]
        wanted = wanted.cumsum()
        band = [(row, first, end)]
        for side in (-1, 1):
            for other in range(row + side, row + side * round(4 * self._gap), side):
                _, firsts, ends = ragged.runs(self._open[other : other + 1])
                shared = wanted[ends] - wanted[firsts]
                if not len(shared) or shared.max() < 0.3 * wanted[-1]:
                    break
                band.append((other, int(firsts[shared.argmax()]), int(ends[shared.argmax()])))
        return band

    def _values(self, runs: list[_Run], seed: _Run) -> np.ndarray:
        """Near 1 for a run that is as long as the seed, far from walls and clear of the places."""
        weight, values = self._narrowness[seed[0]] + 0.01, []
        whole, spur = weight[seed[1] : seed[2]].sum(), self._size.spacing / abs(self._step)
        for row, first, end in runs:
            first, end = max(first, seed[1]), min(end, seed[2])
            spare = (self._room[row, first:end] - self._need) / (1.5 * self._size.gap)
            air = np.average(np.sqrt(spare.clip(0, 1)), weights=weight[first:end])
            along = (self._places.real > first - 1) & (self._places.real < end)
            off = np.abs(self._places.imag[along] - row) / spur
            clear = 0.45 + 0.55 / (1 + 2.7 * len(off := off[off < 1]))
            # A place that blocks the track had better lie right on it.
            clear -= 0.12 * np.minimum(off, 0.3).sum() / max(1, len(off))
            values.append(weight[first:end].sum() / whole * clear + 0.15 * air - 0.25)
        return np.array(values)

    def _ends(self, run: _Run) -> tuple[complex, complex]:
        row, first, end = run
        start = self._origin + complex(first + 0.5, row + 0.5) * self._step
        return start, start + (end - 1 - first) * self._step

    def _cell(self, points: np.ndarray) -> np.ndarray:
        return (points - self._origin) / self._step - (0.5 + 0.5j)
