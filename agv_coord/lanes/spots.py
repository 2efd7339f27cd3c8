"""Works out from geometry which cells and pieces of track exclude each other.

A *spot* has one owner at a time. Each cell is a spot, and so is each mutex group. Wherever two
shapes come too close and that does not already follow from their end cells, one more spot is
made that both claim. So two vehicles are far enough apart exactly when they share no spot, and a
regular floor needs only its cells.
"""

from collections import defaultdict
from itertools import product

import numpy as np
from scipy import sparse
from scipy.spatial import cKDTree

from agv_coord.errors import InputError
from agv_coord.lanes.cells import Cutting
from agv_coord.lanes.geometry import gap, gaps
from agv_coord.lanes.graph import LaneMap

MAX_PAIRS = 20_000_000
TOUCH = 1e-6  # m; shapes exactly the clearance apart do not exclude each other
_LEVEL_HEIGHT = 1e7  # m between levels in the spatial index


class ShapeIndex:
    """Finds the shapes of a cutting that lie near each other, or near a polyline."""

    def __init__(self, cutting: Cutting) -> None:
        self._xy, self._shapes, pieces = cutting.xy, cutting.shapes, cutting.pieces
        self._cell_count = cutting.cell_count
        cells = np.column_stack([self._xy[: self._cell_count], cutting.cell_level * _LEVEL_HEIGHT])
        self._cells = cKDTree(cells, balanced_tree=False)
        middles = (cells[pieces["source"]] + cells[pieces["target"]]) / 2
        self._pieces = cKDTree(middles, balanced_tree=False)
        self._half = pieces["length"].max(initial=0) / 2  # no point is further from its middle
        self._ends = np.column_stack([pieces["source"], pieces["target"]])

    def close_pairs(self, clearance: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Pairs of shapes within `clearance`, their distances, and their end cells' distances."""
        # Only a floor drawn far finer than its vehicles gets near the limit, so a sample tells.
        sample = self._pieces.data[:: max(1, self._pieces.n // 500)]
        reach = clearance + 2 * self._half
        near = self._pieces.query_ball_point(sample, reach, return_length=True)
        if len(sample) and near.mean() * self._pieces.n / 2 > MAX_PAIRS:
            raise InputError(
                f"the map's lanes are too dense for vehicles that need {clearance:g} m between "
                f"centres: over {MAX_PAIRS:,} pairs of them come that close. Is it in metres?"
            )
        mixed = self._cells.sparse_distance_matrix(
            self._pieces, clearance + self._half, output_type="ndarray"
        )
        pairs = np.r_[
            self._cells.query_pairs(clearance, output_type="ndarray"),
            np.column_stack([mixed["i"], mixed["j"] + self._cell_count]),
            self._pieces.query_pairs(reach, output_type="ndarray") + self._cell_count,
        ]
        distance = self._between(pairs[:, 0], pairs[:, 1])
        pairs, distance = pairs[distance < clearance], distance[distance < clearance]
        by_ends = np.full(len(pairs), np.inf)
        for side, end in product((0, 1), repeat=2):
            rows = np.flatnonzero((pairs[:, side] >= self._cell_count) & (by_ends > 0))
            cell = self._ends[pairs[rows, side] - self._cell_count, end]
            by_ends[rows] = np.minimum(by_ends[rows], self._between(cell, pairs[rows, 1 - side]))
        return pairs, distance, by_ends

    def near(self, line: np.ndarray, level: int, within: float) -> tuple[np.ndarray, np.ndarray]:
        """The shapes within a distance of a polyline, and their distances."""
        low, high = line.min(axis=0), line.max(axis=0)
        middle = [*(low + high) / 2, level * _LEVEL_HEIGHT]
        radius = np.hypot(*(high - low)) / 2 + within
        pieces = np.array(self._pieces.query_ball_point(middle, radius + self._half), int)
        cells = np.array(self._cells.query_ball_point(middle, radius), int)
        shapes = np.r_[cells, pieces + self._cell_count]
        distance = np.array([gap(line, self._xy[a:b]) for a, b in self._shapes[shapes].tolist()])
        return shapes[distance < within], distance[distance < within]

    def _between(self, a: np.ndarray, b: np.ndarray) -> np.ndarray:
        return gaps(self._xy, self._shapes[a], self._shapes[b])


def group_members(lane_map: LaneMap, cutting: Cutting) -> list[np.ndarray]:
    """The shapes of each mutex group."""
    track = np.r_[cutting.cell_track, cutting.pieces["track"]]
    lane_of_shape = np.r_[cutting.tracks["lane"], -1][track]
    vertices = _by_group([vertex.groups for vertex in lane_map.vertices])
    lanes = _by_group([lane.groups for lane in lane_map.lanes])
    return [
        np.r_[np.array(vertices[name], int), np.flatnonzero(np.isin(lane_of_shape, lanes[name]))]
        for name in sorted(vertices | lanes)
    ]


def _by_group(groups: list[tuple[str, ...]]) -> defaultdict[str, list[int]]:
    members = defaultdict(list)
    for i, names in enumerate(groups):
        for name in set(names):
            members[name].append(i)
    return members


def claim_spots(
    cutting: Cutting, index: ShapeIndex, groups: list[np.ndarray], reaches: list[float]
) -> list[sparse.csr_matrix]:
    """For each size of vehicle, which shape claims which spot: cells, groups, then close pairs."""
    cells: np.ndarray = np.arange(cutting.cell_count)
    shared = [(cells, cells)]
    shared += [(shapes, np.full(len(shapes), len(cells) + i)) for i, shapes in enumerate(groups)]
    claims = [list(shared) for _ in reaches]
    count = len(cells) + len(groups)
    pairs, distance, by_ends = index.close_pairs(2 * max(reaches) - TOUCH)
    for a, b in product(range(len(reaches)), repeat=2):
        clearance = reaches[a] + reaches[b] - TOUCH
        close = pairs[(distance < clearance) & (by_ends >= clearance)]
        spots = count + np.arange(len(close))
        claims[a].append((close[:, 0], spots))
        claims[b].append((close[:, 1], spots))
        count += len(close)
    size = (len(cells) + len(cutting.pieces), count)
    return [incidence(rows, columns, size) for rows, columns in map(np.hstack, claims)]


def incidence(rows: np.ndarray, columns: np.ndarray, size: tuple[int, int]) -> sparse.csr_matrix:
    """A sparse matrix that counts each (row, column) pair."""
    return sparse.csr_matrix((np.ones(len(rows), np.int32), (rows, columns)), shape=size)
