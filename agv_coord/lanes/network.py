"""The cells and moves that the planner searches, as arrays.

Each size of vehicle has a *layer*: a copy of the cells and moves of its own. Layers meet only in
the spots that they claim, so no kernel needs to know a vehicle's size.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from agv_coord.kernels import record
from agv_coord.lanes.cells import Cutting
from agv_coord.lanes.spots import incidence

CELL = record(
    first_move="i4",  # its moves out, in the order of the vertices that they lead towards
    end_move="i4",
    first_claim="i4",
    end_claim="i4",
    ahead="i4",  # the vertex that its track leads to, how far off, and under what speed limit
    behind="i4",  # the same the other way; infinitely far on a one-way track
    ahead_length="f8",
    ahead_limit="f8",
    behind_length="f8",
    behind_limit="f8",
    vertex="i4",  # -1 inside a lane
    lane="i4",  # -1 on a vertex
    component="i4",  # cells that can all reach each other share one
    rest_cost="f8",  # m that an idle vehicle would rather drive than rest here
    x="f8",
    y="f8",
    wedge="?",  # inside a lane, where resting could shut in two vehicles for good
)
MOVE = record(
    source="i4",
    target="i4",
    first_claim="i4",
    end_claim="i4",
    length="f8",
    limit="f8",
    heading_in="f8",
    heading_out="f8",
    first_point="i4",  # its polyline, both ends included
    end_point="i4",
    back="i4",  # the same stretch the other way, or -1
    lane="i4",
    enters="?",  # it leads from a vertex into its lane
)
CLAIM = record(spot="i4", at_source="?", at_target="?")  # whether its end cells claim it too
ARC = record(source="i4", lane="i4", length="f8", limit="f8")  # a whole track, one way


class Network(NamedTuple):
    cells: np.ndarray
    moves: np.ndarray
    claims: np.ndarray
    points: np.ndarray  # rows (x, y)
    arcs: np.ndarray  # sorted by the vertex that they lead to
    first_arc: np.ndarray


def build_network(
    cutting: Cutting, layers: list[tuple[sparse.csr_matrix, bool]]
) -> tuple[Network, sparse.csr_matrix]:
    """The network, and which move covers which shape.

    A layer is given by its shapes' claims, and by whether its vehicles stop only on vertices.
    """
    points = np.r_[cutting.xy, cutting.xy[::-1]]
    base, count = _cells(cutting), cutting.cell_count
    all_cells, all_moves, all_claims, covers = [], [], [], []
    move_offset = claim_offset = 0
    for layer, (claimed, vertex_stops) in enumerate(layers):
        cells = base.copy()
        moves, cover = _moves(cutting, points, vertex_stops)
        links = incidence(moves["source"], moves["target"], (count, count))
        cells["component"] = connected_components(links, connection="strong")[1]
        bounds = move_offset + np.searchsorted(moves["source"], np.arange(count + 1))
        cells["first_move"], cells["end_move"] = bounds[:-1], bounds[1:]
        # The sum codes each claim's origin: 1 the source, 2 the target, 4 and up the way between.
        of_moves = claimed[moves["source"]] + 2 * claimed[moves["target"]] + 4 * (cover @ claimed)
        for owners, matrix in ((cells, 3 * claimed[:count]), (moves, of_moves.tocsr())):
            claims = np.zeros(matrix.nnz, CLAIM)
            claims["spot"] = matrix.indices
            claims["at_source"], claims["at_target"] = matrix.data & 1, matrix.data & 2
            owners["first_claim"] = claim_offset + matrix.indptr[:-1]
            owners["end_claim"] = claim_offset + matrix.indptr[1:]
            all_claims.append(claims)
            claim_offset += len(claims)
        moves["source"] += layer * count
        moves["target"] += layer * count
        moves["back"][moves["back"] >= 0] += move_offset
        move_offset += len(moves)
        all_cells.append(cells)
        all_moves.append(moves)
        covers.append(cover)
    network = Network(
        np.concatenate(all_cells, dtype=CELL),
        np.concatenate(all_moves, dtype=MOVE),
        np.concatenate(all_claims, dtype=CLAIM),
        points,
        *_arcs(cutting),
    )
    return network, sparse.vstack(covers).tocsr()


def _track_lengths(cutting: Cutting) -> np.ndarray:
    return np.bincount(cutting.pieces["track"], cutting.pieces["length"], len(cutting.tracks))


def _cells(cutting: Cutting) -> np.ndarray:
    cells = np.zeros(cutting.cell_count, CELL)
    cells["x"], cells["y"] = cutting.xy[: len(cells)].T
    cells["vertex"] = cells["ahead"] = cells["behind"] = np.arange(len(cells))
    cells["lane"], cells["ahead_limit"], cells["behind_limit"] = -1, np.inf, np.inf
    pieces, lengths = cutting.pieces, _track_lengths(cutting)
    driven = np.cumsum(pieces["length"]) - (np.cumsum(lengths) - lengths)[pieces["track"]]
    ends_inside = cutting.cell_track[pieces["target"]] >= 0
    pieces, driven = pieces[ends_inside], driven[ends_inside]
    track, inside = cutting.tracks[pieces["track"]], cells[len(cells) - len(pieces) :]
    inside["vertex"], inside["lane"] = -1, track["lane"]
    inside["ahead"], inside["behind"] = track["end"], track["start"]
    inside["ahead_limit"], inside["behind_limit"] = track["limit"], track["back_limit"]
    inside["ahead_length"] = lengths[pieces["track"]] - driven
    inside["behind_length"] = np.where(track["two_way"], driven, np.inf)
    return cells


def _moves(
    cutting: Cutting, points: np.ndarray, vertex_stops: bool
) -> tuple[np.ndarray, sparse.csr_matrix]:
    """A layer's moves, each a piece or a whole track, and the shapes that each covers."""
    pieces, count = cutting.pieces, cutting.cell_count
    stretch = pieces["track"] if vertex_stops else np.arange(len(pieces))
    firsts = np.flatnonzero(np.diff(stretch, prepend=-1))
    head, tail = pieces[firsts], pieces[np.r_[firsts, len(pieces)][1:] - 1]
    track = cutting.tracks[head["track"]]
    both = np.flatnonzero(track["two_way"])
    of = np.r_[np.arange(len(head)), both]
    moves = np.zeros(len(of), MOVE)
    moves["source"] = np.r_[head["source"], tail["target"][both]]
    moves["target"] = np.r_[tail["target"], head["source"][both]]
    moves["first_point"] = np.r_[head["first"], len(points) - tail["end"][both]]
    moves["end_point"] = np.r_[tail["end"], len(points) - head["first"][both]]
    moves["limit"] = np.r_[track["limit"], track["back_limit"][both]]
    moves["length"], moves["lane"] = np.bincount(stretch, pieces["length"])[of], track["lane"][of]
    moves["enters"] = cutting.cell_track[moves["source"]] < 0
    for name, end in (
        ("heading_in", moves["first_point"] + 2),
        ("heading_out", moves["end_point"]),
    ):
        dx, dy = (points[end - 1] - points[end - 2]).T
        moves[name] = np.arctan2(dy, dx)
    back = np.r_[np.full(len(head), -1), both]
    back[both] = len(head) + np.arange(len(both))
    order = np.lexsort((of, np.r_[track["end"], track["start"][both]], moves["source"]))
    moves["back"] = np.where(back >= 0, np.argsort(order)[back], -1)
    shapes = np.r_[count + np.arange(len(pieces)), pieces["source"], pieces["target"]]
    cover = incidence(np.tile(stretch, 3), shapes, (len(head), count + len(pieces)))
    return moves[order], cover[of[order]]


def _arcs(cutting: Cutting) -> tuple[np.ndarray, np.ndarray]:
    tracks = cutting.tracks
    both = np.flatnonzero(tracks["two_way"])
    of = np.r_[np.arange(len(tracks)), both]
    arcs = np.zeros(len(of), ARC)
    arcs["source"] = np.r_[tracks["start"], tracks["end"][both]]
    arcs["limit"] = np.r_[tracks["limit"], tracks["back_limit"][both]]
    arcs["lane"], arcs["length"] = tracks["lane"][of], _track_lengths(cutting)[of]
    target = np.r_[tracks["end"], tracks["start"][both]]
    order = np.argsort(target, kind="stable")
    vertices = np.count_nonzero(cutting.cell_track < 0)
    return arcs[order], np.searchsorted(target[order], np.arange(vertices + 1))
