"""A map made ready for one fleet."""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property, lru_cache

import numpy as np
from scipy import sparse

from agv_coord.errors import InputError
from agv_coord.lanes.area import Area, poses_along
from agv_coord.lanes.cells import Cutting, PartIndex, cut
from agv_coord.lanes.geometry import CORNER, wrap
from agv_coord.lanes.graph import LaneMap
from agv_coord.lanes.layers.build import join_networks, layer_network
from agv_coord.lanes.layers.gates import CABIN, gate_lanes, shaft
from agv_coord.lanes.layers.kinds import Kind, kinds_of
from agv_coord.lanes.layers.layer import Layer, layers_of
from agv_coord.lanes.layers.shapes import Shapes
from agv_coord.lanes.ragged import columns_in, incidence, ranges
from agv_coord.lanes.resting import note_rest_costs
from agv_coord.lanes.routes import time_to_go, times_to, walk
from agv_coord.lanes.spots import claim_spots, group_members
from agv_coord.lanes.vehicle import VehicleSpec

_ON_TRACK = 0.05  # m within which a line counts as lying in a mutex group, at least


class Floor:
    """The cells, moves and spots of a map, for the given vehicles."""

    def __init__(self, lane_map: LaneMap, specs: Sequence[VehicleSpec]) -> None:
        self.lane_map, self.specs = lane_map, tuple(specs)
        self.closed = frozenset(i for i, lane in enumerate(lane_map.lanes) if lane.closed)
        self.levels = _levels(lane_map, self.specs)  # where each vehicle starts
        kinds, kind_of = kinds_of(lane_map, self.specs)
        spacing, oriented = max(kind.spacing for kind in kinds), any(k.oriented for k in kinds)
        outlined = any(body.outline for kind in kinds for body in kind.bodies)
        self.cutting = cutting = cut(lane_map, spacing, oriented, gentle=outlined)
        self._index, self._groups = PartIndex(cutting), group_members(lane_map, cutting)
        self._most_reach = max(kind.reach for kind in kinds)
        pairs = self._index.close_pairs(2 * self._most_reach)
        own = {kind: cutting.for_speed(kind.speed) for kind in kinds}
        self.layers = [one for k in kinds for one in layers_of(lane_map, own[k], self._index, k)]
        first = np.cumsum([0, *(len(kind.bodies) for kind in kinds)])
        self.layer, self._loaded_layer = first[:-1][kind_of], first[1:][kind_of] - 1
        # Of each vehicle, as the spots were worked out: no part of it is further from its path.
        self.reach = np.array([kinds[k].reach for k in kind_of])

        self._shapes = Shapes.joined([layer.shapes for layer in self.layers])
        groups = [*map(self._shapes.at, self._groups), *_lift_shapes(lane_map, self.layers)]
        claimed = claim_spots(self._shapes, cutting, groups, pairs)
        self.spot_count: int = claimed.shape[1]
        self.group_spots = range(cutting.place_count, cutting.place_count + len(groups))
        self._build(own, claimed)
        note_rest_costs(lane_map, self.net, self.spot_count)
        self._slowed: list[tuple[np.ndarray, np.ndarray]] = []  # waypoints, and their old limits
        self._times_to = lru_cache(maxsize=2 * len(specs) + 128)(self._search)

    def _build(self, own: dict[Kind, Cutting], claimed: sparse.csr_matrix) -> None:
        first = np.cumsum([0, *(len(layer.shapes.shapes) for layer in self.layers)])
        built = [
            layer_network(self.lane_map, own[layer.kind], layer, claimed[a:b], self._most_reach)
            for layer, a, b in zip(self.layers, first, first[1:], strict=False)
        ]
        self._first_cell = np.cumsum([0, *(len(net.cells) for net, _ in built)])
        self._goals = np.array([goals for _, goals in built]) + self._first_cell[:-1, None]
        self.net = join_networks([net for net, _ in built])
        self.cells, self.moves = self.net.cells, self.net.moves
        self.node_count = len(self.net.first_arc) - 1  # the length of a distance table

    def layer_of(self, vehicle: int, loaded: bool = False) -> int:
        return int((self._loaded_layer if loaded else self.layer)[vehicle])

    def cell_of(self, vehicle: int, vertex: int, loaded: bool = False) -> int:
        """A vertex's goal cell in a vehicle's layer. `is_goal` tells which cells serve it."""
        return int(self._goals[self.layer_of(vehicle, loaded), vertex])

    def other_load(self, cell: int) -> int:
        """The same pose after a pick or a drop, or -1 if the vehicle may not stand there then."""
        number = int(self.cells["layer"][cell])
        layer = self.layers[number]
        if len(layer.kind.bodies) > 1:
            cell += len(layer.halt) * (-1 if layer.loaded else 1)
        return int(cell) if self.cells["halt"][cell] else -1

    def times_to(self, cell: int, speed: float, closed: frozenset[int]) -> np.ndarray:
        """Seconds from each node of its layer to a goal cell, avoiding the closed lanes."""
        return self._times_to(int(cell), float(speed), closed)

    def route(self, vehicle: int, start: int, goal: int, closed: frozenset[int]) -> np.ndarray:
        """The moves from one cell to another. There are none if no open lanes lead there."""
        speed = float(self.specs[vehicle].speed)
        moves = np.empty(len(self.layers[self.cells["layer"][goal]].halt), np.int64)
        togo = self.times_to(goal, speed, closed)
        return moves[: walk(self.net, start, togo, speed, self.lane_mask(closed), moves)]

    def can_reach(self, vehicle: int, start: int | None, vertex: int, loaded: bool = False) -> bool:
        """Whether a vehicle can make a stop on a vertex while all lanes are open.

        It comes from the vertex `start`, standing any way, or with None from any other vertex.
        """
        goal, speed = self.cell_of(vehicle, vertex, loaded), float(self.specs[vehicle].speed)
        if not self.cells["halt"][goal]:
            return False
        togo, layer = self.times_to(goal, speed, frozenset()), self.cells["layer"][goal]
        cells = self.cells[self._first_cell[layer] : self._first_cell[layer + 1]]
        if start is None:
            others = (cells["vertex"] >= 0) & (cells["vertex"] != vertex)
            return bool((togo[cells["ahead"][others]] < math.inf).any() or not others.any())
        cells = cells[(cells["vertex"] == start) & cells["halt"]]
        if not len(cells):
            level = int(self.cutting.place_level[start])
            through = self.moves_near(vehicle, self.cutting.xy[start], 1e-3, level, None, loaded)
            cells = self.cells[self.moves["target"][through]]
        return any(time_to_go(cell, togo, speed) < math.inf for cell in cells)

    def limit_speeds(self, limits: Iterable[tuple[np.ndarray, float]]) -> None:
        """Slow the way to some waypoints, and to no others. Routes and times do not change."""
        limit = self.net.waypoints["limit"]
        for ways, before in reversed(self._slowed):
            limit[ways] = before
        self._slowed = []
        for ways, speed in limits:
            self._slowed.append((ways, limit[ways]))
            limit[ways] = np.minimum(limit[ways], speed)

    def lane_mask(self, lanes: Iterable[int]) -> np.ndarray:
        mask = np.zeros(len(self.lane_map.lanes), bool)
        mask[list(lanes)] = True
        return mask

    def moves_entering(self, lanes: Iterable[int]) -> np.ndarray:
        """The moves that closing these lanes bars."""
        entries = np.flatnonzero(self.lane_mask(lanes)[self.net.entered])
        return np.unique(np.searchsorted(self.moves["end_lane"], entries, "right"))

    def lanes_of_gate(self, gate: int) -> list[int]:
        """The lanes through a door, or into a cabin."""
        return self._gate_lanes[gate]

    def moves_through(self, gates: Iterable[int]) -> np.ndarray:
        """The moves that need one of these gates. A body can reach a door from another lane too."""
        points = np.flatnonzero(np.isin(self.net.waypoints["gate"], list(gates)))
        return np.unique(np.searchsorted(self.moves["end_point"], points, "right"))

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

    def waypoints(self, move: int) -> np.ndarray:
        """What a vehicle is told at each point of that line."""
        return self.net.waypoints[self.moves[move]["first_point"] : self.moves[move]["end_point"]]

    def spots(self, owner: np.void) -> np.ndarray:
        """The spots that a cell or a move claims."""
        return self.net.claims["spot"][owner["first_claim"] : owner["end_claim"]]

    def cells_near(
        self,
        vehicle: int,
        xy: np.ndarray,
        within: float,
        level: int | None = None,
        heading: float | None = None,
        loaded: bool = False,
        askew: float = CORNER,
    ) -> list[int]:
        """The cells near a point where a vehicle may stop, nearest first and then best aligned.

        Given a heading, they are only those within `askew` of it.
        """
        found = columns_in(self._cells_of_shape, self._shapes_near(vehicle, xy, within, level))
        cells = self.cells[found]
        off = np.nan_to_num(
            np.abs(wrap(cells["heading"] - (np.nan if heading is None else heading)))
        )
        fits = cells["halt"] & (cells["layer"] == self.layer_of(vehicle, loaded)) & (off <= askew)
        order = np.lexsort((found, off, np.hypot(cells["x"] - xy[0], cells["y"] - xy[1])))
        return found[order[fits[order]]].tolist()

    def moves_near(
        self,
        vehicle: int,
        xy: np.ndarray,
        within: float,
        level: int | None = None,
        heading: float | None = None,
        loaded: bool = False,
        askew: float = CORNER,
    ) -> list[int]:
        """The moves of a vehicle's layer that pass near a point.

        Given a heading, they are only those that have a point within `askew` of it.
        """
        shapes = self._shapes_near(vehicle, xy, within, level)
        moves, layer = np.unique(columns_in(self._covering, shapes)), self.layer_of(vehicle, loaded)
        moves = moves[self.cells["layer"][self.moves["source"][moves]] == layer]
        if heading is not None and self.layers[layer].kind.oriented:
            move, point = ranges(self.moves["first_point"][moves], self.moves["end_point"][moves])
            aligned = np.abs(wrap(self.net.waypoints["heading"][point] - heading)) <= askew
            moves = moves[np.unique(move[aligned])]
        return moves.tolist()

    def area(
        self, vehicle: int, poses: np.ndarray, level: int | np.ndarray, loaded: bool = False
    ) -> Area:
        """What a vehicle sweeps along rows (x, y, heading), as `Area.swept` describes."""
        spec, body = self.specs[vehicle], self.layers[self.layer_of(vehicle, loaded)].body
        return Area.swept(body, poses, level, spec.margin, spec.tolerance)

    def area_along(
        self,
        vehicle: int,
        pose: tuple[float, float, float],
        level: int,
        points: np.ndarray,
        loaded: bool = False,
    ) -> Area:
        """What a vehicle sweeps from a pose on a level along the points of an authority."""
        said = np.r_[level + 1, points["level"]]
        levels = said[np.maximum.accumulate(np.arange(len(said)) * (said > 0))] - 1
        return self.area(vehicle, poses_along(pose, points), levels, loaded)

    def touched(self, area: Area) -> tuple[np.ndarray, np.ndarray]:
        """The cells and the moves, of all layers, that do not keep their margin from an area."""
        parts = self._parts_near(area, area.body.reach + self._most_reach + 0.02 * area.body.radius)
        shapes = self._shapes.touched(area, parts)
        cells, moves = columns_in(self._cells_of_shape, shapes), columns_in(self._covering, shapes)
        return np.unique(cells), np.unique(moves)

    def groups_at(self, area: Area) -> list[int]:
        """The spots of the mutex groups and lifts that the vehicle of an area may be in."""
        if not self.group_spots:
            return []
        under = self._parts_near(area, max(_ON_TRACK, area.tolerance + area.margin / 2))
        inside = [np.isin(under, members).any() for members in self._groups]
        near = self._parts_near(area, CABIN + area.tolerance) if self.lane_map.lifts else under
        for lift, shafts in zip(self.lane_map.lifts, self._shafts, strict=True):
            reaches_in = any(area.gap(box) <= 0 for box in shafts)
            inside.append(reaches_in | np.isin(near, lift.cabins).any())
        return [spot for spot, within in zip(self.group_spots, inside, strict=True) if within]

    @cached_property
    def _shafts(self) -> list[list[Area]]:
        lifts = self.lane_map.lifts
        return [[box for c in lift.cabins for box in shaft(self.lane_map, c)] for lift in lifts]

    @cached_property
    def _gate_lanes(self) -> list[list[int]]:
        return gate_lanes(self.lane_map)

    @cached_property
    def _covering(self) -> sparse.csr_matrix:
        """Which shape is covered by which move."""
        blocks = []
        for layer in self.layers:
            passages = layer.passages
            size = len(passages), len(layer.graph.steps)
            blocks.append(incidence(passages.owner, passages.steps, size) @ layer.cover)
        return sparse.block_diag(blocks, "csc").T

    @cached_property
    def _cells_of_shape(self) -> sparse.csr_matrix:
        first = np.cumsum([0, *(len(layer.shapes.shapes) for layer in self.layers)])
        shape = np.concatenate([first[i] + layer.standing for i, layer in enumerate(self.layers)])
        return incidence(shape, np.arange(len(shape)), (first[-1], len(shape)))

    def _shapes_near(
        self, vehicle: int, xy: np.ndarray, within: float, level: int | None
    ) -> np.ndarray:
        level = self.levels[vehicle] if level is None else level
        return self._shapes.at(self._index.near(np.array([xy[:2]], float), level, within)[0])

    def _parts_near(self, area: Area, within: float) -> np.ndarray:
        cuts = np.flatnonzero(np.diff(area.levels)) + 1
        lines = zip(np.split(area.line, cuts), area.levels[np.r_[0, cuts]].tolist(), strict=True)
        return np.concatenate([self._index.near(line, level, within)[0] for line, level in lines])

    def _search(self, cell: int, speed: float, closed: frozenset[int]) -> np.ndarray:
        return times_to(self.net, cell, speed, self.lane_mask(closed), self._serving(cell))

    def _serving(self, goal: int) -> np.ndarray:
        """The cells that count as a goal cell."""
        if not self.layers[self.cells["layer"][goal]].kind.oriented:
            return np.array([goal])
        return np.r_[goal, np.flatnonzero(self._serves == goal)]

    @cached_property
    def _serves(self) -> np.ndarray:
        return self.cells["serves"].copy()


def _lift_shapes(lane_map: LaneMap, layers: list[Layer]) -> list[np.ndarray]:
    """The shapes inside each lift, on any level."""
    if not lane_map.lifts:
        return []
    gated = sparse.vstack([layer.gated for layer in layers], "csc")
    gates = [
        [g for g, (d, _) in enumerate(lane_map.gates, 1) if d is lift] for lift in lane_map.lifts
    ]
    return [np.unique(gated[:, own].indices) for own in gates]


def _levels(lane_map: LaneMap, specs: Sequence[VehicleSpec]) -> list[int]:
    numbers = {name: i for i, name in enumerate(lane_map.levels)}
    if len(numbers) == 1:
        numbers[""] = 0
    for spec in specs:
        if spec.level not in numbers:
            known = ", ".join(repr(name) for name in numbers if name)
            raise InputError(f"vehicle {spec.id}: its level must be one of the map's: {known}")
    return [numbers[spec.level] for spec in specs]
