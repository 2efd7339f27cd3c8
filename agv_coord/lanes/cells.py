"""Cuts lanes into cells, where a vehicle may stand, and the pieces of track between them."""

from dataclasses import dataclass

import numpy as np

from agv_coord.errors import InputError
from agv_coord.files import limits
from agv_coord.kernels import record
from agv_coord.lanes.graph import LaneKind, LaneMap
from agv_coord.lanes.tracks import tracks

_SHORTEST = 1e-3  # m; a lane between coincident vertices still takes time to drive
_CURVE_SLACK = 1.05  # a chord is shorter than its arc, and neighbours should not exclude each other

TRACK = record(lane="i4", start="i4", end="i4", two_way="?", limit="f8", back_limit="f8")
PIECE = record(track="i4", source="i4", target="i4", first="i4", end="i4", length="f8")


@dataclass(frozen=True)
class Cutting:
    """The first cells are the map's vertices. A *shape* is a cell or, after those, a piece."""

    tracks: np.ndarray  # of TRACK
    pieces: np.ndarray  # of PIECE, track by track; `first` and `end` are a range of `xy`
    xy: np.ndarray  # the cells' positions, then the points of every track
    cell_track: np.ndarray  # the track that each cell lies in, or -1 for a vertex
    cell_level: np.ndarray

    @property
    def cell_count(self) -> int:
        return len(self.cell_track)

    @property
    def shapes(self) -> np.ndarray:
        """Each shape's range of `xy`."""
        cells = np.arange(self.cell_count)
        first, end = np.r_[cells, self.pieces["first"]], np.r_[cells + 1, self.pieces["end"]]
        return np.column_stack([first, end])


def level_numbers(lane_map: LaneMap) -> dict[str, int]:
    return {name: i for i, name in enumerate(sorted({v.level for v in lane_map.vertices}))}


def cut(lane_map: LaneMap, spacing: float) -> Cutting:
    """Cut each track into as many equal pieces as stay at least `spacing` long."""
    rows, sizes, xy = _collect_tracks(lane_map)
    owner = np.repeat(np.arange(len(rows)), sizes)
    last = np.cumsum(sizes) - 1
    first = last - sizes + 1
    # One running distance over all tracks lets every cut be made at once.
    along = np.cumsum(np.maximum(np.hypot(*np.diff(xy, axis=0, prepend=xy[:1]).T), _SHORTEST))
    length = along[last] - along[first]
    parts = np.maximum(1, np.floor(length / spacing / np.where(sizes > 2, _CURVE_SLACK, 1) + 1e-9))
    if parts.sum() > limits.CELLS:
        raise InputError(
            f"the map needs {parts.sum():,.0f} cells of {spacing:g} m, and the limit is "
            f"{limits.CELLS:,}: is it in metres?"
        )
    step, inner = length / parts, parts.astype(int) - 1
    cut_track = np.repeat(np.arange(len(rows)), inner)
    nth = np.arange(len(cut_track)) - np.repeat(np.cumsum(inner) - inner, inner) + 1
    cut_along = along[first][cut_track] + nth * step[cut_track]
    cut_xy = np.column_stack([np.interp(cut_along, along, c) if len(c) else c for c in xy.T])

    cell = np.full(len(xy), -1)
    cell[first], cell[last] = rows["start"], rows["end"]
    share = (along - along[first][owner]) / step[owner]
    keep = (cell >= 0) | (np.abs(share - share.round()) * step[owner] > _SHORTEST / 2)
    order = np.argsort(np.r_[along[keep], cut_along], kind="stable")
    along, owner = np.r_[along[keep], cut_along][order], np.r_[owner[keep], cut_track][order]
    cell = np.r_[cell[keep], len(lane_map.vertices) + np.arange(len(cut_track))][order]

    numbers = level_numbers(lane_map)
    level = np.array([numbers[vertex.level] for vertex in lane_map.vertices])
    cell_xy = np.r_[[(vertex.x, vertex.y) for vertex in lane_map.vertices], cut_xy]
    return Cutting(
        tracks=rows,
        pieces=_pieces(cell, owner, along, offset=len(cell_xy)),
        xy=np.r_[cell_xy, np.r_[xy[keep], cut_xy][order]],
        cell_track=np.r_[np.full(len(level), -1), cut_track],
        cell_level=np.r_[level, level[rows["start"][cut_track]]],
    )


def _collect_tracks(lane_map: LaneMap) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Every track, how many points it has, and all those points."""
    rows, sizes, points = [], [], []
    for i, lane in enumerate(lane_map.lanes):
        limit = lane.speed_limit
        back = limit if lane.back_speed_limit is None else lane.back_speed_limit
        rows.append((i, lane.start, lane.end, lane.kind is LaneKind.TWO_WAY, limit, back))
        if lane.kind is LaneKind.DUAL:
            rows.append((i, lane.end, lane.start, False, back, limit))
        for line in tracks(lane_map, lane):
            sizes.append(len(line))
            points += line
    return np.array(rows, TRACK), np.array(sizes, int), np.array(points, float).reshape(-1, 2)


def _pieces(cell: np.ndarray, track: np.ndarray, along: np.ndarray, offset: int) -> np.ndarray:
    """The stretches between successive points of one track that are cells."""
    stops = np.flatnonzero(cell >= 0)
    same = track[stops[:-1]] == track[stops[1:]]
    first, last = stops[:-1][same], stops[1:][same]
    pieces = np.zeros(len(first), PIECE)
    pieces["track"], pieces["source"], pieces["target"] = track[first], cell[first], cell[last]
    pieces["first"], pieces["end"] = offset + first, offset + last + 1
    pieces["length"] = along[last] - along[first]
    return pieces
