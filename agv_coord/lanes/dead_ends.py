"""Finds the dead ends: single lanes with no turning, which end at a dock, a rack or a wall.

A vehicle that works in one keeps others out from when it enters until it is back at the *mouth*.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra

from agv_coord.lanes.cells import Cutting
from agv_coord.lanes.graph import LaneMap
from agv_coord.lanes.ragged import incidence


class DeadEnds(NamedTuple):
    """For each place. Outside a dead end they are -1, -1 and 0."""

    end: np.ndarray  # the vertex at which its dead end ends
    mouth: np.ndarray  # the junction at which that begins
    depth: np.ndarray  # m from there


def find_dead_ends(lane_map: LaneMap, cutting: Cutting) -> DeadEnds:
    count, pieces = cutting.place_count, cutting.pieces
    a, b = np.r_[pieces["source"], pieces["target"]], np.r_[pieces["target"], pieces["source"]]
    degree = np.bincount(a, minlength=count)
    degree[[cabin for lift in lane_map.lifts for cabin in lift.cabins]] += 2
    plain = degree <= 2
    within, leaving = plain[a] & plain[b], plain[a] & ~plain[b]
    chain = connected_components(incidence(a[within], b[within], (count, count)))[1]
    end, mouth = np.full(count, -1), np.full(count, -1)
    end[chain[degree == 1]] = np.flatnonzero(degree == 1)
    mouth[chain[a[leaving]]] = b[leaving]
    found = ((end >= 0) & (mouth >= 0))[chain]
    end, mouth = np.where(found, end[chain], -1), np.where(found, mouth[chain], -1)
    depth = np.zeros(count)
    if found.any():
        lengths, inwards = np.tile(pieces["length"], 2), found[b]
        links = sparse.csr_matrix((lengths[inwards], (a[inwards], b[inwards])), (count, count))
        depth[found] = dijkstra(links, indices=np.unique(mouth[found]), min_only=True)[found]
    return DeadEnds(end, mouth, depth)
