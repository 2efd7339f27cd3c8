"""Finds the cells in which a vehicle that cannot back out could be shut in for good.

Two cells form a *wedge* if vehicles may stand in both, and each then bars every move of the other.
That happens at the dead end of a dual lane, at a sharp one-way corner, and between opposite one-way
tracks that run too close. A valid schedule may end like that, and no later task could undo it.
"""

import numpy as np
from scipy import sparse

from agv_coord.lanes.network import Network
from agv_coord.lanes.spots import incidence


def find_wedges(net: Network, spots: int) -> np.ndarray:
    """The cells to keep clear so that no wedge closes. Of two, a lane's goes before a vertex."""
    cells, moves = net.cells, net.moves
    exits = cells["end_move"] - cells["first_move"]
    two_way = np.bincount(moves["source"], moves["back"] >= 0, len(cells)) > 0
    no_return = np.flatnonzero(~two_way & (exits > 0))
    if not len(no_return):
        return no_return
    standing, driving = _claims(net, cells, spots), _claims(net, moves, spots)
    leaving = incidence(moves["source"], np.arange(len(moves)), (len(cells), len(moves)))
    # For each cell of no return and each other cell: how many of its moves the other bars.
    barred = (leaving[no_return] @ (driving @ standing.T > 0)).tocoo()
    shut = barred.data == exits[no_return[barred.row]]
    own, other = no_return[barred.row[shut]], barred.col[shut]
    # Then the same the other way, on those pairs alone.
    barring = leaving[other].tocoo()
    meets = driving[barring.col].multiply(standing[own[barring.row]]).getnnz(axis=1) > 0
    mutual = np.bincount(barring.row, meets, len(own)) == exits[other]
    apart = standing[own].multiply(standing[other]).getnnz(axis=1) == 0
    in_lane = cells["vertex"] < 0
    avoided = in_lane[own] | ~(in_lane[other] & ~two_way[other])
    return np.unique(own[mutual & apart & avoided & (exits[other] > 0)])


def _claims(net: Network, owners: np.ndarray, spots: int) -> sparse.csr_matrix:
    """Which of the cells, or of the moves, claims which spot."""
    counts = owners["end_claim"] - owners["first_claim"]
    rows = np.repeat(np.arange(len(owners)), counts)
    offsets = np.repeat(owners["first_claim"] - (np.cumsum(counts) - counts), counts)
    return incidence(rows, net.claims["spot"][np.arange(len(rows)) + offsets], (len(owners), spots))
