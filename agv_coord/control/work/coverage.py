"""Tells where an idle vehicle would be of most use, from where the latest tasks have begun.

This is the *expected coverage* by which ambulances are posted: a place is worth the time that it
saves on the way to the next task, over the nearest other vehicle that will be free.
"""

import math
from collections import Counter, defaultdict, deque
from collections.abc import Sequence

import numpy as np

from agv_coord.control.work.goals import Goals
from agv_coord.control.work.travel import Travel
from agv_coord.lanes.floor import Floor

_LEAST_TASKS, _MOST_TASKS = 20, 200  # from which the demand is judged
_MOST_PLACES = 24  # the busiest. Each costs a table of routes
_NOTICE = 50.0  # s within which a vehicle that will be free is as good as one that is


class Coverage:
    """Each kind of vehicle has its own demand."""

    def __init__(self, floor: Floor, travel: Travel, goals: Goals) -> None:
        self._floor, self._travel, self._goals = floor, travel, goals
        self._kinds = np.array(travel.kind)
        self._begun: defaultdict[int, deque[tuple[float, int]]] = defaultdict(
            lambda: deque(maxlen=_MOST_TASKS)
        )
        self.changed = False  # whether a task has begun since this was cleared

    def note(self, v: int, place: str, now: float) -> None:
        """A task for any vehicle has had its first stop there."""
        begun, index = self._begun[self._travel.kind[v]], self._floor.lane_map.index
        if place in index:
            begun.append((now, index[place]))
        self.changed |= len(begun) >= _LEAST_TASKS

    def expected(self, v: int, vertex: int, seconds: float, now: float) -> float:
        """How many tasks will begin at a vertex within some time, at the latest rate."""
        begun = self._begun[self._travel.kind[v]]
        if len(begun) < _LEAST_TASKS:
            return 0.0
        return seconds * sum(at == vertex for _, at in begun) / max(1.0, now - begun[0][0])

    def worth(self, v: int, vertices: Sequence[int], others: np.ndarray, now: float) -> np.ndarray:
        """For each vertex, the mean seconds that the next task gains if `v` waits there.

        `others` has the vertex at which each vehicle will be free, or -1.
        """
        floor, begun = self._floor, self._begun[self._travel.kind[v]]
        worth = np.zeros(len(vertices))
        if len(begun) < _LEAST_TASKS or not vertices:
            return worth
        rivals = np.flatnonzero((others >= 0) & (self._kinds == self._kinds[v]))
        rivals = rivals[rivals != v]
        done = self._goals.done_at()[rivals]
        delays = np.where(done < math.inf, np.maximum(0.0, done - now - _NOTICE), 0.0)
        starts = [*vertices, *others[rivals].tolist()]
        cells = floor.cells[[floor.cell_of(v, vertex, False) for vertex in starts]]
        for place, count in Counter(at for _, at in begun).most_common(_MOST_PLACES):
            times = self._travel.times(v, cells, place, False, self._goals.closed)
            own, theirs = times[: len(vertices)], times[len(vertices) :] + delays
            nearest = theirs.min(initial=own[own < math.inf].max(initial=0.0))
            worth += count * np.maximum(0.0, nearest - own)
        return worth / len(begun)
