"""A map made ready for one fleet."""

from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np

from agv_coord.errors import InputError
from agv_coord.lanes.cells import cut, level_numbers
from agv_coord.lanes.graph import LaneMap
from agv_coord.lanes.network import build_network
from agv_coord.lanes.routes import times_to, walk
from agv_coord.lanes.spots import TOUCH, ShapeIndex, claim_spots, group_members
from agv_coord.lanes.vehicle import VehicleSpec
from agv_coord.lanes.wedges import find_wedges

_MOST_SIZES = 4  # more are rounded up to these, since each size costs a copy of the cells
_LEAST_SPACING = 0.5  # m
_TO_PARK = 6.0  # m further that a vehicle drives for a parking place, once it has to move
_PAST_A_WEDGE = 1000.0  # m further, likewise, not to rest in a wedge
_ON_TRACK = 0.05  # m within which a polyline counts as lying in a mutex group


class Floor:
    """The cells, moves and spots of a map, for vehicles of the given sizes."""

    def __init__(self, lane_map: LaneMap, specs: Sequence[VehicleSpec]) -> None:
        self.lane_map, self.specs = lane_map, tuple(specs)
        self.closed = frozenset(i for i, lane in enumerate(lane_map.lanes) if lane.closed)
        self.levels = _levels(lane_map, self.specs)
        sizes = _sizes([spec.reach for spec in specs] or [VehicleSpec("").reach])
        size_of = np.searchsorted(sizes, [spec.reach for spec in specs]).tolist()
        kinds = [(size, spec.vertex_stops) for size, spec in zip(size_of, specs, strict=True)]
        layers = sorted(set(kinds)) or [(0, False)]
        self.reach = np.array(sizes)[size_of]  # of each vehicle, as the spots were worked out
        self.layer = np.array([layers.index(kind) for kind in kinds], int)

        cutting = cut(lane_map, max(2 * sizes[-1], _LEAST_SPACING))
        self._index, self._groups = ShapeIndex(cutting), group_members(lane_map, cutting)
        claimed = claim_spots(cutting, self._index, self._groups, sizes)
        self.net, cover = build_network(cutting, [(claimed[s], stops) for s, stops in layers])
        self.cells, self.moves = self.net.cells, self.net.moves
        parking = [i for i, vertex in enumerate(lane_map.vertices) if vertex.parking]
        if parking:
            self.cells["rest_cost"] = np.where(np.isin(self.cells["vertex"], parking), 0, _TO_PARK)
        self.cell_count = cutting.cell_count  # in one layer
        self.spot_count: int = claimed[0].shape[1]
        wedges = find_wedges(self.net, self.spot_count)
        self.cells["wedge"][wedges] = self.cells["vertex"][wedges] < 0
        self.cells["rest_cost"][wedges] += _PAST_A_WEDGE  # a task may end on a vertex of one
        self.group_spots = range(self.cell_count, self.cell_count + len(self._groups))
        self._covering = cover.T.tocsr()
        self._layer_reach = np.array([sizes[size] for size, _ in layers])
        self._times_to = lru_cache(maxsize=2 * len(specs) + 128)(self._search)

    def cell_of(self, vehicle: int, vertex: int) -> int:
        """A vertex's cell in a vehicle's layer."""
        return int(self.layer[vehicle]) * self.cell_count + vertex

    def times_to(self, cell: int, speed: float, closed: frozenset[int]) -> np.ndarray:
        """Seconds from each vertex to the vertex of `cell`, avoiding the closed lanes."""
        return self._times_to(cell % self.cell_count, float(speed), closed)

    def route(self, vehicle: int, start: int, goal: int, closed: frozenset[int]) -> np.ndarray:
        """The moves from one cell to another. There are none if no open lanes lead there."""
        speed, moves = float(self.specs[vehicle].speed), np.empty(self.cell_count, np.int64)
        togo = self.times_to(goal, speed, closed)
        return moves[: walk(self.net, start, togo, speed, self.lane_mask(closed), moves)]

    def lane_mask(self, lanes: Iterable[int]) -> np.ndarray:
        mask = np.zeros(len(self.lane_map.lanes), bool)
        mask[list(lanes)] = True
        return mask

    def place(self, cell: int) -> str:
        """The name of the vertex or the lane where a cell lies."""
        vertex, lane = self.cells[cell]["vertex"], self.cells[cell]["lane"]
        return self.lane_map.vertices[vertex].name if vertex >= 0 else self.lane_name(lane)

    def lane_name(self, index: int) -> str:
        vertices, lane = self.lane_map.vertices, self.lane_map.lanes[index]
        return f"lane {vertices[lane.start].name}-{vertices[lane.end].name}"

    def line(self, move: int) -> np.ndarray:
        """A move's polyline, both ends included."""
        return self.net.points[self.moves[move]["first_point"] : self.moves[move]["end_point"]]

    def spots(self, owner: np.void) -> np.ndarray:
        """The spots that a cell or a move claims."""
        return self.net.claims["spot"][owner["first_claim"] : owner["end_claim"]]

    def cells_near(self, vehicle: int, xy: np.ndarray, within: float) -> list[int]:
        """The cells of a vehicle's layer near a point, nearest first."""
        shapes, distance = self._index.near(xy[None], self.levels[vehicle], within)
        count = len(self.lane_map.vertices) if self.specs[vehicle].vertex_stops else self.cell_count
        near = shapes[np.argsort(distance, kind="stable")].tolist()
        return [self.cell_of(vehicle, shape) for shape in near if shape < count]

    def moves_near(self, vehicle: int, xy: np.ndarray, within: float) -> list[int]:
        """The moves of a vehicle's layer that pass near a point."""
        shapes, _ = self._index.near(xy[None], self.levels[vehicle], within)
        moves = np.unique(self._covering[shapes].indices)
        return moves[self._layer_of(moves) == self.layer[vehicle]].tolist()

    def moves_excluded(self, vehicle: int, line: np.ndarray) -> np.ndarray:
        """The moves that nobody may make while a vehicle may be anywhere on a polyline."""
        reach = self.reach[vehicle] - TOUCH
        shapes, distance = self._index.near(line, self.levels[vehicle], reach + self.reach.max())
        covering = self._covering[shapes].tocoo()
        close = distance[covering.row] < reach + self._layer_reach[self._layer_of(covering.col)]
        under = shapes[distance < _ON_TRACK]
        grouped = [self._covering[g].indices for g in self._groups if np.isin(under, g).any()]
        return np.unique(np.concatenate([covering.col[close], *grouped]))

    def _layer_of(self, moves: np.ndarray) -> np.ndarray:
        return self.moves["source"][moves] // self.cell_count

    def _search(self, vertex: int, speed: float, closed: frozenset[int]) -> np.ndarray:
        return times_to(self.net, vertex, speed, self.lane_mask(closed))


def _sizes(reaches: list[float]) -> list[float]:
    distinct = sorted(set(reaches))
    parts = np.array_split(distinct, min(len(distinct), _MOST_SIZES))
    return [float(part[-1]) for part in parts]


def _levels(lane_map: LaneMap, specs: Sequence[VehicleSpec]) -> list[int]:
    numbers = level_numbers(lane_map)
    if len(numbers) == 1:
        numbers[""] = 0
    for spec in specs:
        if spec.level not in numbers:
            known = ", ".join(repr(name) for name in numbers if name)
            raise InputError(f"vehicle {spec.id}: its level must be one of the map's: {known}")
    return [numbers[spec.level] for spec in specs]
