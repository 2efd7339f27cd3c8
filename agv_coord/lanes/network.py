"""The cells and moves that the planner searches, as arrays.

Each kind of vehicle has a *layer*: cells and moves of its own. Layers meet only in the spots that
they claim, so no kernel needs to know a vehicle's outline or its rules.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from agv_coord.kernels import Record, inner, kernel, record
from agv_coord.lanes.ragged import incidence, ranges

CELL = record(
    first_move="i4",  # its moves out, in the order of the vertices that they lead towards
    end_move="i4",
    first_claim="i4",
    end_claim="i4",
    ahead="i4",  # the node that its track leads to, how far off, and under what speed limit
    behind="i4",  # the same the other way; infinitely far on a one-way track
    ahead_length="f8",
    ahead_limit="f8",
    behind_length="f8",
    behind_limit="f8",
    vertex="i4",  # -1 inside a lane
    lane="i4",  # -1 on a vertex
    component="i4",  # cells of a layer that can all reach each other share one
    place="i4",  # shared by the cells at one position, whatever their layer and heading
    dead_end="i4",  # the vertex at the end of the dead end that it lies in, or -1
    mouth="i4",  # the vertex at which that begins, or -1
    depth="f8",  # m from there
    rest_cost="f8",  # m that an idle vehicle would rather drive than rest here
    x="f8",
    y="f8",
    heading="f8",  # NaN in a layer whose vehicles may stand any way
    level="i4",
    layer="i4",
    serves="i4",  # the goal cell of its vertex, if a task's stop may be made so; else -1
    wedge="?",  # inside a lane, where resting could shut in two vehicles for good
    halt="?",  # whether a vehicle may stop here. If not, no move begins or ends here
)
MOVE = record(
    source="i4",
    target="i4",
    first_claim="i4",
    end_claim="i4",
    length="f8",  # a millimetre for a turn on the spot
    limit="f8",  # the highest on its way; its waypoints have the limit of each stretch
    time="f8",  # s on top of length over speed: turns, a ride, slower stretches
    heading_in="f8",  # of the body
    heading_out="f8",
    first_point="i4",  # its polyline, both ends included
    end_point="i4",
    back="i4",  # the move that undoes it, or -1
    lane="i4",  # the first that it enters or else drives in; -1 for a turn on a vertex
    first_lane="i4",  # in `entered`: the lanes whose closing bars it
    end_lane="i4",
    gate="i4",  # the first that it needs, or 0
    drive="u1",  # a `Drive`: how it begins
    enters="?",  # it leads into a lane, or through a lane's door
    back_out="?",  # against a one-way lane: on no route, and only for a vehicle that is shut in
)
CLAIM = record(
    spot="i4",
    at_source="?",  # whether the move's end cells claim it too
    at_target="?",
    share="f8",  # of the move's time, after which the spot is no longer needed
    passed="f8",  # the same as the `along` of a waypoint
)
WAYPOINT = record(
    limit="f8",  # on the way to this point
    heading="f8",  # of the body on arrival, unless `drive` is FREE
    along="f8",  # m from the start of the move
    vertex="i4",
    lane="i4",
    level="i4",  # 1 + the number of its level
    gate="i4",  # what must be ready on the way to this point, or 0
    drive="u1",
)
# From one node of the distance tables to the next: a move, or a whole track one way.
ARC = record(source="i4", first_lane="i4", end_lane="i4", length="f8", limit="f8", time="f8")


class Network(NamedTuple):
    cells: np.ndarray
    moves: np.ndarray
    claims: np.ndarray
    points: np.ndarray  # rows (x, y)
    waypoints: np.ndarray  # one for each point
    entered: np.ndarray  # lanes
    arcs: np.ndarray  # sorted by layer, then by the node that they lead to
    first_arc: np.ndarray  # by node and layer; each layer numbers its nodes from 0


def claimed_spots(net: Network, owners: np.ndarray, spots: int) -> sparse.csr_matrix:
    """Which of some cells, or of some moves, claims which spot."""
    rows, claims = ranges(owners["first_claim"], owners["end_claim"])
    return incidence(rows, net.claims["spot"][claims], (len(owners), spots))


@kernel
def is_goal(net: Network, cell: int, goal: int) -> bool:
    """Whether a vehicle in a cell has reached a goal cell, which may stand for any heading."""
    return goal >= 0 and (cell == goal or net.cells[cell].serves == goal)


@inner
def shuts_in(cell: Record, inside: Record) -> bool:
    """Whether a cell lies in the same dead end as another, or on its mouth."""
    return inside.dead_end >= 0 and (cell.dead_end == inside.dead_end or cell.place == inside.mouth)


@inner
def is_closed(net: Network, way: Record, closed: np.ndarray) -> bool:
    """Whether a move or an arc leads into one of the `closed` lanes."""
    found = False
    for i in range(way.first_lane, way.end_lane):
        found |= closed[net.entered[i]]
    return found
