"""Lanes through what no straight track serves: doors, bends, slanting and cluttered passages.

Each pixel goes to the vertex that is nearest by way of the floor. Where two such regions touch, and
the lanes join their vertices only by a long way round or not at all, a new lane does. So all places
are joined if the floor allows it.
"""

from itertools import pairwise

import networkx as nx
import numpy as np
from skimage.graph import MCP_Geometric

from agv_coord.draw.sketch import Sketch

_WALL_COST = 4.0  # of a metre along a wall, on top of its length
_DETOUR, _DETOUR_GAPS = 1.5, 8.0  # a way round is long beyond this factor, plus so many gaps


def add_passages(sketch: Sketch, reached: np.ndarray) -> None:
    floor, size = sketch.floor, sketch.size
    sketch.subdivide(1.5)
    vertices = sketch.vertices
    starts = np.ravel_multi_index(
        floor.pixel_at(np.array([sketch.at[v] for v in vertices])), reached.shape
    )
    owner: dict[int, int] = {}
    for start, vertex in zip(starts.tolist(), vertices, strict=True):
        sketch.join(owner.setdefault(start, vertex), vertex)
    tight = ((size.ample + size.gap / 2 - floor.room) / size.gap).clip(0)
    cost = np.where(reached, 1 + _WALL_COST * tight, -1)
    search = MCP_Geometric(cost)
    spent, came_by = search.find_costs(np.column_stack(np.unravel_index(starts, reached.shape)))
    steps = np.r_[np.asarray(search.offsets, int) @ (reached.shape[1], 1), 0, 0]
    back = (np.arange(reached.size) - steps[came_by.ravel()]).astype(np.int32)
    del search, cost, tight, came_by
    root = back
    while not np.array_equal(further := root[root], root):
        root = further
    for here, there in _meetings(root.reshape(reached.shape), np.where(reached, spent, np.inf)):
        start, end = owner[root[here]], owner[root[there]]
        if sketch.graph.has_edge(start, end):
            continue
        pixels = np.array(_way_back(back, here)[::-1] + _way_back(back, there))
        line = floor.centres(*np.unravel_index(pixels, reached.shape))
        far = _DETOUR * np.abs(np.diff(line)).sum() + _DETOUR_GAPS * size.gap
        try:
            nx.single_source_dijkstra(sketch.graph, start, end, cutoff=far)
        except nx.NetworkXNoPath:
            corners = _corners(sketch, np.r_[sketch.at[start], line, sketch.at[end]])
            for a, b in pairwise([start, *map(sketch.add_vertex, corners), end]):
                sketch.join(a, b)


def _meetings(root: np.ndarray, spent: np.ndarray) -> list[list[int]]:
    """For each two regions that touch, the two pixels of the cheapest way, cheapest first."""
    found, width = [], root.shape[1]
    root, spent = root.ravel(), spent.ravel()
    inside = np.isfinite(spent)
    for step in (1, width - 1, width, width + 1):
        here = np.flatnonzero((root[:-step] != root[step:]) & inside[:-step] & inside[step:])
        here = here[np.abs((here + step) % width - here % width) <= 1]
        found.append(np.column_stack([here, here + step]))
    pairs = np.concatenate(found)
    pairs = pairs[np.argsort(spent[pairs].sum(axis=1), kind="stable")]
    regions = np.sort(root[pairs].astype(np.int64), axis=1) @ (root.size, 1)
    return pairs[np.sort(np.unique(regions, return_index=True)[1])].tolist()


def _way_back(back: np.ndarray, pixel: int) -> list[int]:
    way = [pixel]
    while back[way[-1]] != way[-1]:
        way.append(int(back[way[-1]]))
    return way


def _corners(sketch: Sketch, line: np.ndarray) -> list[complex]:
    """Few of a line's points, between which straight lanes have about as much room as it has."""
    floor, size = sketch.floor, sketch.size
    room = np.minimum(floor.room_at(line), size.ample) - floor.pixel

    def is_straight(i: int, j: int) -> bool:
        roomy = floor.room_along(line[i], line[j]) >= room[i : j + 1].min()
        return roomy and sketch.is_clear(line[i], line[j])

    kept, last = [0], len(line) - 1
    while (i := kept[-1]) < last:
        further = np.unique(i + np.geomspace(1, last - i, 60).round().astype(int))
        kept.append(next((j for j in further[::-1].tolist() if is_straight(i, j)), i + 1))
    return line[kept[1:-1]].tolist()
