"""Cuts lanes into places, where a vehicle may stand, and the pieces of track between them."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from agv_coord.errors import InputError
from agv_coord.files import limits
from agv_coord.kernels import record
from agv_coord.lanes.geometry import CORNER, gap, gaps, wrap
from agv_coord.lanes.graph import LaneKind, LaneMap, Point
from agv_coord.lanes.ragged import ranges, running_sum
from agv_coord.lanes.tracks import tracks

SHORTEST = 1e-3  # m; a lane between coincident vertices still takes time to drive
_CURVE_SLACK = 1.05  # a chord is shorter than its arc, and neighbours should not exclude each other
_LEAST_SPACING = 0.5  # m
_OFF_BEND = 0.02  # m
_TAPER = math.hypot(1, 0.5)  # its length, in gaps
_PAST_TAPER = 0.2  # m within which a vehicle still counts as being in it
_MOST_PAIRS = 20_000_000
_LEVEL_HEIGHT = 1e7  # m between levels in the spatial index

TRACK = record(
    lane="i4",
    start="i4",
    end="i4",
    two_way="?",
    limit="f8",
    share="f8",  # of a vehicle's top speed
    back_limit="f8",
    back_share="f8",
    gap="f8",
)
PIECE = record(track="i4", source="i4", target="i4", first="i4", end="i4", length="f8")


@dataclass(frozen=True)
class Cutting:
    """The first places are the map's vertices. A *part* is a place or, after those, a piece."""

    tracks: np.ndarray  # of TRACK
    pieces: np.ndarray  # of PIECE, track by track; `first` and `end` are a range of `xy`
    xy: np.ndarray  # the places' positions, then the points of every track
    place_track: np.ndarray  # the track that each place lies in, or -1 for a vertex
    place_level: np.ndarray
    vertex_count: int

    def for_speed(self, speed: float) -> "Cutting":
        """The same, with each share of this top speed as a limit."""
        tracks = self.tracks.copy()
        for way in ("", "back_"):
            limit, share = tracks[f"{way}limit"], tracks[f"{way}share"]
            np.minimum(limit, share * speed, out=limit, where=share < 1)
        return self if (tracks == self.tracks).all() else replace(self, tracks=tracks)

    @property
    def place_count(self) -> int:
        return len(self.place_track)

    @property
    def part_count(self) -> int:
        return self.place_count + len(self.pieces)

    @property
    def parts(self) -> np.ndarray:
        """Each part's range of `xy`."""
        places = np.arange(self.place_count)
        first, end = np.r_[places, self.pieces["first"]], np.r_[places + 1, self.pieces["end"]]
        return np.column_stack([first, end])

    @cached_property
    def part_lane(self) -> np.ndarray:
        """The lane that each part lies in, or -1 for a vertex."""
        return np.r_[self.tracks["lane"], -1][np.r_[self.place_track, self.pieces["track"]]]

    @property
    def place_lane(self) -> np.ndarray:
        return self.part_lane[: self.place_count]

    @cached_property
    def ends_in_taper(self) -> np.ndarray:
        """Whether each piece ends in a dual lane's first taper, and so not yet inside the lane."""
        pieces = self.pieces
        apart = self.tracks["gap"][pieces["track"]]
        early = running_sum(pieces["length"], pieces["track"]) < _TAPER * apart + _PAST_TAPER
        return early & (apart > 0) & (pieces["target"] >= self.vertex_count)

    @cached_property
    def points(self) -> np.ndarray:
        """`xy` as complex numbers."""
        return self.xy[:, 0] + 1j * self.xy[:, 1]

    @cached_property
    def bearings(self) -> np.ndarray:
        """From each point of a track to the next."""
        return np.angle(np.diff(self.points, append=0))

    @cached_property
    def bends(self) -> np.ndarray:
        """How far a track turns left at each of its inner points."""
        return wrap(np.diff(self.bearings, prepend=0))

    @cached_property
    def corner_angles(self) -> np.ndarray:
        """For each piece, the sum of its bends that need a turn on the spot."""
        piece, point = ranges(self.pieces["first"] + 1, self.pieces["end"] - 1)
        bend = np.abs(self.bends[point])
        return np.bincount(piece, bend * (bend > CORNER), len(self.pieces))


class PartIndex:
    """Finds the parts of a cutting that lie near each other, or near a polyline."""

    def __init__(self, cutting: Cutting) -> None:
        self._xy, self._parts, pieces = cutting.xy, cutting.parts, cutting.pieces
        self._place_count = cutting.place_count
        places = np.column_stack(
            [self._xy[: self._place_count], cutting.place_level * _LEVEL_HEIGHT]
        )
        self._places = cKDTree(places, balanced_tree=False)
        middles = (places[pieces["source"]] + places[pieces["target"]]) / 2
        self._pieces = cKDTree(middles, balanced_tree=False)
        self._half = pieces["length"].max(initial=0) / 2  # no point is further from its middle
        own = np.arange(self._place_count)
        self._ends = np.column_stack([np.r_[own, pieces["source"]], np.r_[own, pieces["target"]]])

    def close_pairs(self, clearance: float) -> np.ndarray:
        """Pairs of parts within `clearance` that have no place in common."""
        # Only a floor drawn far finer than its vehicles gets near the limit, so a sample tells.
        sample = self._pieces.data[:: max(1, self._pieces.n // 500)]
        reach = clearance + 2 * self._half
        near = self._pieces.query_ball_point(sample, reach, return_length=True)
        if len(sample) and near.mean() * self._pieces.n / 2 > _MOST_PAIRS:
            raise InputError(
                f"the map's lanes are too dense for vehicles that need {clearance:g} m between "
                f"centres: over {_MOST_PAIRS:,} pairs of them come that close. Is it in metres?"
            )
        mixed = self._places.sparse_distance_matrix(
            self._pieces, clearance + self._half, output_type="ndarray"
        )
        pairs = np.r_[
            self._places.query_pairs(clearance, output_type="ndarray"),
            np.column_stack([mixed["i"], mixed["j"] + self._place_count]),
            self._pieces.query_pairs(reach, output_type="ndarray") + self._place_count,
        ]
        a, b = self._ends[pairs[:, 0]], self._ends[pairs[:, 1]]
        pairs = pairs[((a != b) & (a != b[:, ::-1])).all(axis=1)]
        return pairs[gaps(self._xy, self._parts[pairs[:, 0]], self._parts[pairs[:, 1]]) < clearance]

    def near(self, line: np.ndarray, level: int, within: float) -> tuple[np.ndarray, np.ndarray]:
        """The parts within a distance of a polyline, and their distances."""
        low, high = line.min(axis=0), line.max(axis=0)
        middle = [*(low + high) / 2, level * _LEVEL_HEIGHT]
        radius = np.hypot(*(high - low)) / 2 + within
        pieces = np.array(self._pieces.query_ball_point(middle, radius + self._half), int)
        places = np.array(self._places.query_ball_point(middle, radius), int)
        parts = np.r_[places, pieces + self._place_count]
        distance = np.array([gap(line, self._xy[a:b]) for a, b in self._parts[parts].tolist()])
        return parts[distance < within], distance[distance < within]


def cut(
    lane_map: LaneMap, spacing: float, off_bends: bool = False, gentle: bool = False
) -> Cutting:
    """Cut each track into as many equal pieces as stay at least `spacing` long.

    With `off_bends`, a cut that falls on a bend is moved on a little, so that it has one heading.
    Dual lanes get `gentle` tapers.
    """
    rows, sizes, xy = _collect_tracks(lane_map, gentle)
    owner = np.repeat(np.arange(len(rows)), sizes)
    last = np.cumsum(sizes) - 1
    first = last - sizes + 1
    # One running distance over all tracks lets every cut be made at once.
    along = np.cumsum(np.maximum(np.hypot(*np.diff(xy, axis=0, prepend=xy[:1]).T), SHORTEST))
    length = along[last] - along[first]
    usable = length / np.where(sizes > 2, _CURVE_SLACK, 1)
    if (count := np.maximum(1, np.floor(usable / max(spacing, SHORTEST))).sum()) > limits.CELLS:
        raise InputError(
            f"the map needs {count:,.0f} cells of {spacing:g} m, and the limit is "
            f"{limits.CELLS:,}: is it in metres?"
        )
    parts = np.maximum(1, np.floor(usable / max(spacing, _LEAST_SPACING) + 1e-9))
    step, inner = length / parts, parts.astype(int) - 1
    cut_track = np.repeat(np.arange(len(rows)), inner)
    nth = np.arange(len(cut_track)) - np.repeat(np.cumsum(inner) - inner, inner) + 1
    cut_along = along[first][cut_track] + nth * step[cut_track]
    if off_bends:
        after = np.searchsorted(along, cut_along - _OFF_BEND / 2)
        cut_along += _OFF_BEND * (along[after] < cut_along + _OFF_BEND / 2)
    cut_xy = np.column_stack([np.interp(cut_along, along, c) if len(c) else c for c in xy.T])

    cell = np.full(len(xy), -1)
    cell[first], cell[last] = rows["start"], rows["end"]
    next_cut = np.r_[cut_along, np.inf][np.searchsorted(cut_along, along - SHORTEST / 2)]
    keep = (cell >= 0) | (next_cut > along + SHORTEST / 2)
    order = np.argsort(np.r_[along[keep], cut_along], kind="stable")
    along, owner = np.r_[along[keep], cut_along][order], np.r_[owner[keep], cut_track][order]
    cell = np.r_[cell[keep], len(lane_map.vertices) + np.arange(len(cut_track))][order]

    numbers = {name: i for i, name in enumerate(lane_map.levels)}
    level = np.array([numbers[vertex.level] for vertex in lane_map.vertices])
    cell_xy = np.r_[[(vertex.x, vertex.y) for vertex in lane_map.vertices], cut_xy]
    return Cutting(
        tracks=rows,
        pieces=_pieces(cell, owner, along, offset=len(cell_xy)),
        xy=np.r_[cell_xy, np.r_[xy[keep], cut_xy][order]],
        place_track=np.r_[np.full(len(level), -1), cut_track],
        place_level=np.r_[level, level[rows["start"][cut_track]]],
        vertex_count=len(level),
    )


def _collect_tracks(lane_map: LaneMap, gentle: bool) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Every track, how many points it has, and all those points."""
    rows, sizes, points = [], [], []
    for i, lane in enumerate(lane_map.lanes):
        on = lane.speed_limit, lane.speed_share
        back = lane.back_speed_limit or on[0], lane.back_speed_share or on[1]
        apart = lane.gap * (lane.kind is LaneKind.DUAL)
        rows.append((i, lane.start, lane.end, lane.kind is LaneKind.TWO_WAY, *on, *back, apart))
        if lane.kind is LaneKind.DUAL:
            rows.append((i, lane.end, lane.start, False, *back, *on, apart))
        for line in map(_without_repeats, tracks(lane_map, lane, gentle)):
            sizes.append(len(line))
            points += line
    return np.array(rows, TRACK), np.array(sizes, int), np.array(points, float).reshape(-1, 2)


def _without_repeats(line: list[Point]) -> list[Point]:
    """A segment of no length would have no heading."""
    kept = line[:1]
    for point in line[1:-1]:
        if min(math.dist(point, kept[-1]), math.dist(point, line[-1])) >= SHORTEST:
            kept.append(point)
    return [*kept, line[-1]]


def _pieces(cell: np.ndarray, track: np.ndarray, along: np.ndarray, offset: int) -> np.ndarray:
    """The stretches between successive points of one track that are places."""
    stops = np.flatnonzero(cell >= 0)
    same = track[stops[:-1]] == track[stops[1:]]
    first, last = stops[:-1][same], stops[1:][same]
    pieces = np.zeros(len(first), PIECE)
    pieces["track"], pieces["source"], pieces["target"] = track[first], cell[first], cell[last]
    pieces["first"], pieces["end"] = offset + first, offset + last + 1
    pieces["length"] = along[last] - along[first]
    return pieces
