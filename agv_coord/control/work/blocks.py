"""Which places can be reached round what blocks the floor for long.

Those are closed lanes, obstacles, failed devices, and vehicles that have stood outside the schedule
for a while.
"""

from collections.abc import Iterable, Mapping
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, connected_components

from agv_coord.control.work.travel import Travel
from agv_coord.lanes.floor import Floor

# The moves that each keeps vehicles from: by a vehicle's number, or by the name of a restriction.
Barriers = Mapping[int | str, np.ndarray]
_LASTING = 15.0  # s


class Blocks:
    def __init__(self, floor: Floor, travel: Travel, barriers: Barriers) -> None:
        self._floor, self._travel, self._barriers = floor, travel, barriers
        self._closed: frozenset[int] = frozenset()
        self._barred: dict[str, np.ndarray] = {}
        self._since: dict[int, float] = {}
        self._graph = _Graph(floor, [])
        self.version = 0

    def __bool__(self) -> bool:
        return bool(self._closed or self._barred)

    def refresh(self, closed: frozenset[int], patience: Mapping[int, float], now: float) -> bool:
        """Tells whether anything has changed. `patience` has the vehicles that may stand longer."""
        barriers, barred = self._barriers, {}
        standing = (v for v in barriers if isinstance(v, int))
        self._since = {v: self._since.get(v, now) for v in standing}
        for who, moves in barriers.items():
            if isinstance(who, str):
                barred[f"{who} is in the way"] = moves
            elif now - self._since[who] >= patience.get(who, _LASTING):
                barred[f"vehicle {self._floor.specs[who].id} blocks the way"] = moves
        same = closed == self._closed and barred.keys() == self._barred.keys()
        if same and all(np.array_equal(moves, self._barred[who]) for who, moves in barred.items()):
            return False
        self._closed, self._barred, self.version = closed, barred, self.version + 1
        self._graph = _Graph(self._floor, [self._floor.moves_entering(closed), *barred.values()])
        return True

    def part(self, cell: int) -> int:
        """From all cells with the same number, the same places can be reached."""
        return int(self._graph.part[cell])

    def reachable(
        self, v: int, cells: Iterable[int], goals: Iterable[int], loaded: bool
    ) -> list[int]:
        """The vertices among `goals` to which a way leads from one of some cells."""
        part = self._graph.part
        reached = [self._graph.reached(n) for n in set(part[list(cells)].tolist())]
        ends = ((goal, part[self._travel.cells_at(v, goal, loaded)].tolist()) for goal in goals)
        return [goal for goal, own in ends if not all(each.isdisjoint(own) for each in reached)]

    def lead_to(self, v: int, cells: list[int], vertex: int, loaded: bool) -> np.ndarray:
        """For each of some cells, whether a way leads from it to a vertex."""
        part, reached = self._graph.part, self._graph.reached
        own = part[self._travel.cells_at(v, vertex, loaded)].tolist()
        parts, of_cell = np.unique(part[cells], return_inverse=True)
        return np.array([not reached(n).isdisjoint(own) for n in parts.tolist()], bool)[of_cell]

    def why_cut_off(self, v: int, cell: int, vertex: int, loaded: bool) -> str:
        """What blocks the way that a vehicle would otherwise take."""
        floor = self._floor
        route = floor.route(v, cell, floor.cell_of(v, vertex, loaded), frozenset())
        for who, moves in self._barred.items():
            if np.isin(route, moves).any():
                return who
        lanes = (lane for move in route.tolist() for lane in floor.waypoints(move)["lane"][1:])
        lane = next((lane for lane in lanes if lane in self._closed), None)
        return "no lane leads there" if lane is None else f"{floor.lane_name(lane)} is closed"


class _Graph:
    """The strongly connected parts of the moves that are left, and which leads to which."""

    def __init__(self, floor: Floor, barred: list[np.ndarray]) -> None:
        self._floor, self._barred = floor, barred
        self._reached: dict[int, frozenset[int]] = {}

    @cached_property
    def part(self) -> np.ndarray:
        """Of each cell."""
        links = _links(*self._ends, len(self._floor.cells))
        return connected_components(links, connection="strong")[1]

    def reached(self, part: int) -> frozenset[int]:
        if part not in self._reached:
            found = breadth_first_order(self._between_parts, part, return_predecessors=False)
            self._reached[part] = frozenset(found.tolist())
        return self._reached[part]

    @cached_property
    def _ends(self) -> tuple[np.ndarray, np.ndarray]:
        moves, usable = self._floor.moves, np.ones(len(self._floor.moves), bool)
        for barred in self._barred:
            usable[barred] = False
        return moves["source"][usable], moves["target"][usable]

    @cached_property
    def _between_parts(self) -> sparse.csr_matrix:
        return _links(self.part[self._ends[0]], self.part[self._ends[1]], self.part.max() + 1)


def _links(sources: np.ndarray, targets: np.ndarray, size: int) -> sparse.csr_matrix:
    return sparse.csr_matrix((np.ones(len(sources)), (sources, targets)), (size, size))
