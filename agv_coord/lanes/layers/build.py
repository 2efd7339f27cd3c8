"""Writes layers into the arrays of one `Network`."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from agv_coord.lanes.cells import Cutting
from agv_coord.lanes.dead_ends import find_dead_ends
from agv_coord.lanes.geometry import wrap
from agv_coord.lanes.graph import LaneMap
from agv_coord.lanes.layers.claims import claims_of, free_sources_early
from agv_coord.lanes.layers.headings import AIM
from agv_coord.lanes.layers.layer import Layer
from agv_coord.lanes.layers.nodes import link_nodes
from agv_coord.lanes.layers.steps import is_turn
from agv_coord.lanes.layers.waypoints import Waypoints
from agv_coord.lanes.network import CELL, MOVE, Network
from agv_coord.lanes.ragged import bounds, incidence, running_sum, tokens

# The fields that count on from one layer to the next, and the array that they point into.
_INDICES = {
    "cells": {"first_move end_move": "moves", "first_claim end_claim": "claims", "serves": "cells"},
    "moves": {
        "source target": "cells",
        "first_claim end_claim": "claims",
        "first_point end_point": "points",
        "first_lane end_lane": "entered",
        "back": "moves",
    },
    "arcs": {"first_lane end_lane": "entered"},
}


def layer_network(
    lane_map: LaneMap, cutting: Cutting, layer: Layer, claimed: sparse.csr_matrix, most_reach: float
) -> tuple[Network, np.ndarray]:
    """The network of one layer, and the goal cell of each vertex.

    `claimed` says which of the layer's shapes claims which spot. `most_reach` is the fleet's.
    """
    gates = (layer.cover @ layer.gated).tocsr()
    gates.sort_indices()
    way = Waypoints(cutting, layer.graph, gates, layer.passages)
    moves, share = _moves(layer, way)
    entered = _note_lanes(cutting, layer, moves, np.diff(gates.indptr) > 0)
    cells = _cells(cutting, layer, moves)
    dead_ends = find_dead_ends(lane_map, cutting)
    for name, values in zip(("dead_end", "mouth", "depth"), dead_ends, strict=True):
        cells[name] = values[cells["place"]]
    goals = _note_goals(lane_map, layer, cells)
    claims = claims_of(layer, claimed, cells, moves, share, way.passed)
    free_sources_early(cutting, layer, most_reach, cells, moves, claims)
    arcs, first_arc = link_nodes(cutting, layer, cells, moves)
    net = Network(
        cells, moves, claims, way.points, way.waypoints, entered, arcs, first_arc[:, None]
    )
    return net, goals


def join_networks(each: list[Network]) -> Network:
    if len(each) == 1:
        return each[0]
    used = dict.fromkeys(Network._fields, 0)
    first_arc = np.zeros((max(len(net.first_arc) for net in each), len(each)), np.int64)
    for layer, net in enumerate(each):
        net.cells["layer"] = layer
        for array, indices in _INDICES.items():
            for names, into in indices.items():
                for column in (getattr(net, array)[name] for name in names.split()):
                    column[column >= 0] += used[into]
        first_arc[:, layer] = used["arcs"] + len(net.arcs)
        first_arc[: len(net.first_arc), layer] = used["arcs"] + net.first_arc[:, 0]
        used = {name: count + len(getattr(net, name)) for name, count in used.items()}
    columns = list(zip(*each, strict=True))[:-1]
    return Network._make([*(np.concatenate(c, dtype=c[0].dtype) for c in columns), first_arc])


def _moves(layer: Layer, way: Waypoints) -> tuple[np.ndarray, np.ndarray]:
    """The moves, and the share of its move's time that has passed after each step of one."""
    steps, passages, speed = layer.graph.steps, layer.passages, layer.kind.speed
    moves, owner = np.zeros(len(passages), MOVE), passages.owner
    moves["source"], moves["target"] = layer.ends
    moves["drive"], moves["back_out"] = steps["drive"][passages.heads], layer.backs_out
    moves["first_point"], moves["end_point"] = way.first[:-1], way.first[1:]
    moves["heading_in"], moves["heading_out"] = way.heading_in, way.heading_out
    moves["length"] = passages.total(steps["length"])
    own = steps[passages.steps]
    limit = np.where(own["piece"] >= 0, own["limit"], 0.0)
    limit = np.maximum.reduceat(limit, passages.first[:-1])
    moves["limit"] = np.where(limit > 0, limit, np.inf)
    at_best = own["length"] / np.minimum(speed, moves["limit"][owner])
    time = np.maximum(own["length"] / np.minimum(speed, own["limit"]), at_best) + own["time"]
    moves["time"] = np.bincount(owner, time - at_best, len(moves))
    time = running_sum(time, owner)
    gated = np.flatnonzero(way.waypoints["gate"])[::-1]
    moves["gate"][np.searchsorted(way.first, gated, "right") - 1] = way.waypoints["gate"][gated]
    moves["back"] = _ways_back(moves, own, passages.first)
    return moves, time / time[passages.first[1:] - 1][owner]


def _ways_back(moves: np.ndarray, steps: np.ndarray, first: np.ndarray) -> np.ndarray:
    """Two moves undo each other if they join the same cells by the same pieces and sectors."""
    ground = np.where(
        is_turn(steps["drive"]), 2 * steps["first_sector"] + 1, 2 * steps["piece"] + 2
    )
    mixed = tokens(int(np.r_[ground, moves["source"], moves["target"]].max(initial=0)) + 1)
    same = np.add.reduceat(mixed[ground], first[:-1]) * np.uint64(7)
    source, target = mixed[moves["source"]], mixed[moves["target"]]
    key, wanted = same + source + source + target, same + source + target + target
    order = np.argsort(key)
    back = order[np.minimum(np.searchsorted(key[order], wanted), len(key) - 1)]
    found = (key[back] == wanted) & (moves["source"][back] == moves["target"])
    return np.where(found & ~moves["back_out"] & ~moves["back_out"][back], back, -1)


def _note_lanes(cutting: Cutting, layer: Layer, moves: np.ndarray, gated: np.ndarray) -> np.ndarray:
    """The lanes that the moves enter. A device that fails closes its lanes, also from inside."""
    steps, passages = layer.graph.steps, layer.passages
    outside = np.arange(cutting.place_count) < cutting.vertex_count
    outside[cutting.pieces["target"][cutting.ends_in_taper]] = True
    source, target = (layer.graph.poses["place"][steps[end]] for end in ("source", "target"))
    leaving = steps["back_out"] & outside[target] & (source >= cutting.vertex_count)
    enters = ((steps["piece"] >= 0) & (outside[source] & ~leaving | gated))[passages.steps]
    owner, lanes = passages.owner[enters], steps["lane"][passages.steps[enters]]
    first = bounds(owner, len(moves))
    moves["first_lane"], moves["end_lane"] = first[:-1], first[1:]
    moves["enters"], moves["lane"] = np.diff(first) > 0, steps["lane"][passages.heads]
    moves["lane"][moves["enters"]] = lanes[first[:-1][moves["enters"]]]
    return lanes


def _cells(cutting: Cutting, layer: Layer, moves: np.ndarray) -> np.ndarray:
    poses = layer.graph.poses
    cells, place = np.zeros(len(poses), CELL), poses["place"]
    cells["x"], cells["y"] = cutting.xy[place].T
    cells["place"], cells["heading"], cells["halt"] = place, poses["heading"], layer.halt
    cells["vertex"] = np.where(place < cutting.vertex_count, place, -1)
    cells["lane"], cells["level"] = cutting.place_lane[place], cutting.place_level[place]
    first = bounds(moves["source"], len(cells))
    cells["first_move"], cells["end_move"] = first[:-1], first[1:]
    usual = ~moves["back_out"]
    links = incidence(moves["source"][usual], moves["target"][usual], (len(cells), len(cells)))
    cells["component"] = connected_components(links, connection="strong")[1]
    return cells


def _note_goals(lane_map: LaneMap, layer: Layer, cells: np.ndarray) -> np.ndarray:
    on = np.flatnonzero(cells["vertex"] >= 0)
    vertex, fits = cells["vertex"][on], np.ones(len(on), bool)
    if layer.kind.oriented:
        wanted = np.array([layer.kind.heading_at(v) for v in lane_map.vertices], float)
        fits = ~(np.abs(wrap(cells["heading"][on] - wanted[vertex])) > AIM + 1e-6)
    order = np.lexsort((~cells["halt"][on], ~fits, vertex))
    goals = on[order][bounds(vertex, 0)[:-1]]
    cells["serves"] = -1
    cells["serves"][on[fits]] = goals[vertex[fits]]
    return goals
