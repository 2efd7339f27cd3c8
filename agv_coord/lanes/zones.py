"""Which cells and moves of a floor bring a body into a zone, and which lead out of it."""

import math
from typing import NamedTuple

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from agv_coord.lanes.body import LEG, Body
from agv_coord.lanes.floor import Floor
from agv_coord.lanes.graph import Zone
from agv_coord.lanes.ragged import ranges
from agv_coord.lanes.vehicle import Drive

_STEP = 0.1  # m that each move counts for on top of its length, so that a turn is not free
_LAST_RESORT = 1000.0  # m that a vehicle would rather drive than back out


class Cover(NamedTuple):
    """Of all layers, each with its own body."""

    cells: np.ndarray
    ways: np.ndarray  # the waypoints on the way to which a body is in the zone
    entries: np.ndarray  # the moves that take a body into it from a cell outside


def cover_of(floor: Floor, zone: Zone) -> Cover:
    levels, cells, moves, net = floor.lane_map.levels, floor.cells, floor.moves, floor.net
    level = levels.index(zone.level) if zone.level in levels else -1
    shapely.prepare(polygon := shapely.Polygon(zone.outline))

    standing = np.zeros(len(cells), LEG)
    standing["a"] = standing["b"] = cells["x"] + 1j * cells["y"]
    standing["heading"], standing["level"] = np.nan_to_num(cells["heading"]), cells["level"]
    inside = _touch(floor, polygon, level, standing, cells["layer"])

    move, way = ranges(moves["first_point"] + 1, moves["end_point"])
    layer = cells["layer"][moves["source"][move]]
    touch = _touch(floor, polygon, level, _legs(net.points, net.waypoints, way), layer)
    touching = np.unique(move[touch])
    return Cover(np.flatnonzero(inside), way[touch], touching[~inside[moves["source"][touching]]])


def detours(floor: Floor, inside: np.ndarray, barred: np.ndarray) -> np.ndarray:
    """The moves from some cells that come no nearer to a way out of them.

    A cell with no way out has none, so that nothing is gained or lost there.
    """
    moves, outside = floor.moves, len(inside)  # all other cells are one node
    node = np.full(len(floor.cells), outside)
    node[inside] = np.arange(outside)
    own = np.flatnonzero(node[moves["source"]] < outside)
    source, target = node[moves["source"][own]], node[moves["target"][own]]
    length = moves["length"][own] + _STEP + _LAST_RESORT * moves["back_out"][own]
    usable = np.flatnonzero(~np.isin(own, barred))
    # Of parallel moves, the shortest: a sparse matrix would add them up.
    usable = usable[np.argsort(length[usable], kind="stable")]
    usable = usable[np.unique((target * (outside + 1) + source)[usable], return_index=True)[1]]
    ends = target[usable], source[usable]
    backwards = sparse.csr_matrix((length[usable], ends), (outside + 1, outside + 1))
    depth = dijkstra(backwards, indices=outside)
    return own[(depth[source] < math.inf) & (depth[target] >= depth[source])]


def _legs(points: np.ndarray, waypoints: np.ndarray, way: np.ndarray) -> np.ndarray:
    legs, to, before = np.zeros(len(way), LEG), waypoints[way], waypoints["heading"][way - 1]
    legs["a"], legs["b"] = points[way - 1] @ (1, 1j), points[way] @ (1, 1j)
    legs["a"] = np.where(to["drive"] == Drive.RIDE, legs["b"], legs["a"])
    side = (to["drive"] == Drive.LEFT).astype(int) - (to["drive"] == Drive.RIGHT)
    legs["turn"] = side * ((side * (to["heading"] - before) + 1e-6) % math.tau)
    legs["heading"], legs["level"] = np.where(side, before, to["heading"]), to["level"] - 1
    return legs


def _touch(
    floor: Floor, polygon: shapely.Polygon, level: int, legs: np.ndarray, layers: np.ndarray
) -> np.ndarray:
    """For each leg, whether the body of its layer comes into the polygon on it."""
    a, b, (west, south, east, north) = legs["a"], legs["b"], polygon.bounds
    room = np.abs(b - a) + max(layer.body.reach for layer in floor.layers)
    near = (legs["level"] == level) & (west - room <= b.real) & (b.real <= east + room)
    near &= (south - room <= b.imag) & (b.imag <= north + room)
    found = np.zeros(len(legs), bool)
    found[near] = shapely.contains_xy(polygon, b.real[near], b.imag[near])
    for number, layer in enumerate(floor.layers):
        if len(at_edge := np.flatnonzero(near & ~found & (layers == number))):
            found[at_edge[_swept_into(polygon, layer.body, legs[at_edge])]] = True
    return found


def _swept_into(polygon: shapely.Polygon, body: Body, legs: np.ndarray) -> np.ndarray:
    sweeps, leg = body.sweeps(legs)
    sweep, corner = ranges(sweeps["first"], sweeps["end"])
    each, corners = sweeps[sweep], body.corners[corner]
    ends = [each[end] + each[f"facing_{end}"] * corners for end in "ab"]
    xy = np.column_stack(ends).ravel().view(float).reshape(-1, 2)
    hulls = shapely.convex_hull(shapely.linestrings(xy, indices=sweep.repeat(2)))
    return leg[shapely.distance(polygon, hulls) < sweeps["pad"]]
