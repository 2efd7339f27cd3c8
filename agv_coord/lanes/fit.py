"""How a fleet fits a map: where each type cannot go, stop, turn or pass, and why."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse.csgraph import connected_components, dijkstra

from agv_coord.lanes.floor import Floor
from agv_coord.lanes.geometry import CORNER
from agv_coord.lanes.graph import Facing, Lane, LaneKind, LaneMap, Load, Turn
from agv_coord.lanes.layers.headings import back_facing
from agv_coord.lanes.layers.steps import is_turn
from agv_coord.lanes.network import claimed_spots
from agv_coord.lanes.ragged import incidence, ranges
from agv_coord.lanes.vehicle import VehicleSpec

_NAMED = 6  # places in one finding's text

_Case = tuple[str, str, str, tuple[int, ...], tuple[int, ...]]  # kind, sentence, name, where


@dataclass(frozen=True)
class Finding:
    type: str  # the vehicles' type, or else the name of the first such vehicle
    kind: str  # go, stop, turn or pass
    text: str  # what they cannot do, where and why
    vertices: tuple[int, ...] = ()
    lanes: tuple[int, ...] = ()


def fit_findings(
    lane_map: LaneMap, specs: Sequence[VehicleSpec], starts: Mapping[str, str] | None = None
) -> list[Finding]:
    """One finding for each type and cause, with all the places that it holds for.

    `starts` has the vertices on which vehicles begin, by their ids.
    """
    level = lane_map.levels[0]
    # Moves from cell to cell show better than whole lanes where two vehicles meet.
    alike = [replace(s, level=level, vertex_stops=False) for s in specs]
    floor = Floor(lane_map, alike)
    first = {(spec.type, floor.layer_of(v)): v for v, spec in reversed(list(enumerate(specs)))}
    types = [name for name, _ in first]
    findings: list[Finding] = []
    for v in sorted(first.values()):
        own = specs[v]
        like = f"vehicles like {own.id}"
        label = own.type if types.count(own.type) == 1 else f"{own.type} ({like})"
        same = (s.id for w, s in enumerate(specs) if first[s.type, floor.layer_of(w)] == v)
        begun = [lane_map.index.get((starts or {}).get(name, ""), -1) for name in same]
        findings += _merged(label if own.type else like, _cases(floor, v, begun))
    return findings


def _cases(floor: Floor, v: int, starts: list[int]) -> list[_Case]:
    """What holds for only one load says so."""
    empty = loaded = list(_Fit(floor, v, False, starts).cases())
    if floor.layer_of(v, True) != floor.layer_of(v):
        loaded = list(_Fit(floor, v, True, starts).cases())
    both = set(empty) & set(loaded)
    cases = [case for case in empty if case in both]
    for word, own in (("when empty", empty), ("when loaded", loaded)):
        cases += [(c[0], f"{word}, {c[1]}", *c[2:]) for c in own if c not in both]
    return cases


def _merged(label: str, cases: list[_Case]) -> Iterator[Finding]:
    grouped = defaultdict(list)
    for kind, sentence, *rest in cases:
        grouped[kind, sentence].append(rest)
    for (kind, sentence), rows in grouped.items():
        names, vertices, lanes = zip(*rows, strict=True)
        more = f" and {len(names) - _NAMED} more" * (len(names) > _NAMED)
        text = sentence.format(", ".join(names[:_NAMED]) + more)
        where = (tuple(dict.fromkeys(i for row in c for i in row)) for c in (vertices, lanes))
        yield Finding(label, kind, text, *where)


class _Fit:
    """One layer against the map."""

    def __init__(self, floor: Floor, v: int, loaded: bool, starts: list[int]) -> None:
        number = floor.layer_of(v, loaded)
        self._floor, self._map, self._layer = floor, floor.lane_map, floor.layers[number]
        self._kind, self._loaded = self._layer.kind, loaded
        self._too_tight = set(self._kind.too_tight[self._layer.loaded])
        moves = floor.moves
        self._moves = moves[(floor.cells["layer"][moves["source"]] == number) & ~moves["back_out"]]
        reached = self._reached(starts)
        self._moves = self._moves[reached[self._moves["source"]]]
        self._cells = floor.cells[reached & (floor.cells["layer"] == number)]
        self._stops = floor.cells["halt"][
            [floor.cell_of(v, i, loaded) for i in self._map.index.values()]
        ]
        points = ranges(self._moves["first_point"], self._moves["end_point"])[1]
        self._visited = set(floor.net.waypoints["vertex"][points].tolist())

    def cases(self) -> Iterator[_Case]:
        served = set(self._cells["vertex"][self._cells["serves"] >= 0].tolist())
        for i, vertex in enumerate(self._map.vertices):
            for kind, sentence in (self._why_no_stop(i, i in served), self._why_no_turn(i)):
                if sentence:
                    yield kind, sentence, vertex.name, (i,), ()
        yield from self._unused_lanes()
        if not self._kind.spin:
            sentence = f"cannot turn on the spot{{}}, so it takes no bend over {CORNER} rad"
            yield "turn", sentence, "", (), ()
        yield from self._swings()
        tight = list(self._tight_lanes())
        yield from tight
        yield from self._short_dual_lanes({case[4] for case in tight})

    def _reached(self, starts: list[int]) -> np.ndarray:
        """The cells that can be reached from the starts, or else from the largest circuit.

        With no circuit, it is from anywhere.
        """
        cells, source, target = self._floor.cells, self._moves["source"], self._moves["target"]
        links = incidence(source, target, (len(cells), len(cells)))
        on, reached = np.unique(source[cells["vertex"][source] >= 0]), np.zeros(len(cells), bool)
        pairs = np.unique(np.column_stack([cells["component"][on], cells["vertex"][on]]), axis=0)
        sizes = np.bincount(pairs[:, 0])[cells["component"][on]]

        def spread(seeds: np.ndarray) -> None:
            if len(seeds):
                reached[dijkstra(links, indices=seeds, min_only=True) < np.inf] = True

        if sizes.max(initial=0) < 2:
            spread(on)
        spread(on[(sizes > 1) & np.isin(cells["vertex"][on], starts)])
        circuits = on[np.argsort(-sizes, kind="stable")][: (sizes > 1).sum()]
        # What no lane at all joins to the rest is not the fault of a type.
        ends = np.array([(ln.start, ln.end) for ln in self._map.lanes], int).reshape(-1, 2)
        joined = incidence(ends[:, 0], ends[:, 1], (len(self._map.vertices),) * 2)
        part = np.r_[connected_components(joined)[1], -1][cells["vertex"]]
        for first in circuits[np.sort(np.unique(part[circuits], return_index=True)[1])]:
            if not reached[part == part[first]].any():
                spread(np.array([first]))
        return reached

    def _why_no_stop(self, i: int, served: bool) -> tuple[str, str]:
        vertex = self._map.vertices[i]
        if not self._kind.admits(vertex):
            return "go", "cannot go to {}: only other types may"
        if i in self._too_tight:
            return "go", "cannot go to {}: it is too long or too wide"
        if not vertex.halt or any(i in lift.cabins for lift in self._map.lifts):
            return "stop", ""
        if not self._stops[i]:
            return "stop", "cannot stop on {}: its body would be in a door or a lift"
        if i not in self._visited:
            return "go", "cannot go to {}: no lane that it can use leads there"
        return "stop", "" if served else "cannot stop on {}: it cannot get the heading asked for"

    def _why_no_turn(self, i: int) -> tuple[str, str]:
        barred = i in self._visited and self._kind.spin and not self._map.vertices[i].spin
        return "turn", "cannot turn on {}: the map forbids it" * barred

    def _unused_lanes(self) -> Iterator[_Case]:
        floor = self._floor
        _, entries = ranges(self._moves["first_lane"], self._moves["end_lane"])
        used = set(floor.net.entered[entries].tolist())
        corners = floor.cutting.part_lane[floor.cutting.place_count :]
        sharp = set(corners[floor.cutting.corner_angles > 0].tolist())
        for i, lane in enumerate(self._map.lanes):
            ways_in = {lane.start} if lane.kind is LaneKind.ONE_WAY else {lane.start, lane.end}
            if i not in used and ways_in & self._visited:
                why = self._lane_rule(lane) or self._lacking_ability(lane, i in sharp)
                yield "go", f"cannot use {{}}: {why}", floor.lane_name(i), (), (i,)
            limited = (lane.start_turn, lane.end_turn) != (Turn.BOTH, Turn.BOTH)
            if i in used and limited and self._kind.spin:
                sentence = "cannot turn every way at the ends of {}: the map forbids it"
                yield "turn", sentence, floor.lane_name(i), (), (i,)

    def _lane_rule(self, lane: Lane) -> str:
        ends = lane.start, lane.end
        if not self._kind.admits(lane):
            return "only other types may"
        if lane.load is (Load.EMPTY if self._loaded else Load.LOADED):
            return f"only {lane.load.value} vehicles may"
        if any(i in self._too_tight or not self._kind.admits(self._map.vertices[i]) for i in ends):
            return "it may not go to the other end"
        return ""

    def _lacking_ability(self, lane: Lane, sharp: bool) -> str:
        if not self._kind.reverse and Facing.BACKWARD in (lane.facing, back_facing(lane)):
            return "it would have to reverse"
        if not self._kind.spin and sharp:
            return "a bend there is too sharp"
        return "it cannot turn in there, or could not get out again"

    def _swings(self) -> Iterator[_Case]:
        """Turns on a vertex that reach into a lane elsewhere."""
        if not self._layer.body.outline:
            return
        cells, turns = self._floor.cells, self._moves[is_turn(self._moves["drive"])]
        turns = turns[(cells["vertex"][turns["source"]] >= 0) & (turns["length"] < 0.002)]
        turn, drive = self._meetings(turns)
        pairs = np.column_stack([cells["vertex"][turns["source"][turn]], drive["lane"]])
        for vertex, lane in np.unique(pairs, axis=0).tolist():
            if vertex not in (self._map.lanes[lane].start, self._map.lanes[lane].end):
                name = f"{self._map.vertices[vertex].name} ({self._floor.lane_name(lane)})"
                sentence = "cannot turn on {} while another passes: its body swings into that lane"
                yield "turn", sentence, name, (vertex,), (lane,)

    def _tight_lanes(self) -> Iterator[_Case]:
        """Lanes that do not meet, and the two tracks of a dual lane, with no room to pass."""
        floor, lanes = self._floor, self._map.lanes
        own, other = self._meetings(self._inner_drives())
        own = self._inner_drives()[own]
        tracks = [
            floor.cutting.place_track[floor.cells["place"][m["source"]]] for m in (own, other)
        ]
        pairs = np.column_stack([own["lane"], other["lane"]])[tracks[0] < tracks[1]]
        for a, b in np.unique(pairs, axis=0).tolist():
            width = np.ptp(self._layer.body.corners.imag) + 2 * self._layer.body.pad
            if a == b and lanes[a].gap < width - 1e-6:
                sentence = f"cannot pass another in {{}}: that needs a gap of {width:.2f} m"
                yield "pass", sentence, floor.lane_name(a), (), (a,)
            elif not {lanes[a].start, lanes[a].end} & {lanes[b].start, lanes[b].end}:
                name = f"{floor.lane_name(a)} with {floor.lane_name(b)}"
                sentence = f"cannot pass another in {{}}: side by side, two need {width:.2f} m"
                yield "pass", sentence, name, (), (a, b)

    def _short_dual_lanes(self, narrow: set[tuple[int, ...]]) -> Iterator[_Case]:
        """Those with no place to wait on one track while another drives the whole of the other."""
        floor, on = self._floor, self._floor.cutting.place_track
        drives = self._moves[~is_turn(self._moves["drive"])]
        track = np.maximum(*(on[floor.cells["place"][drives[end]]] for end in ("source", "target")))
        cells = self._cells[self._cells["halt"] & (self._cells["vertex"] < 0)]
        ours, theirs = (
            claimed_spots(floor.net, each, floor.spot_count) for each in (cells, drives)
        )
        met = (ours @ theirs.T).tocoo()
        opposite = cells["lane"][met.row] == drives["lane"][met.col]
        opposite &= on[cells["place"][met.row]] != track[met.col]
        roomy = set(np.delete(cells["lane"], met.row[opposite]).tolist())
        for i in sorted(set(drives["lane"].tolist()) - roomy - {-1}):
            if self._map.lanes[i].kind is LaneKind.DUAL and (i,) not in narrow:
                sentence = "cannot pass another in {}: too little is left between the tapers"
                yield "pass", sentence, floor.lane_name(i), (), (i,)

    def _inner_drives(self) -> np.ndarray:
        """The drives that keep off the vertices, where lanes are bound to be close."""
        moves, vertex = self._moves[~is_turn(self._moves["drive"])], self._floor.cells["vertex"]
        inside = (vertex[moves["source"]] < 0) & (vertex[moves["target"]] < 0)
        return moves[inside & (moves["gate"] == 0)]

    def _meetings(self, moves: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Pairs of the position of one of some moves, and a drive that comes too close to it."""
        floor, drives = self._floor, self._inner_drives()
        spots = np.setdiff1d(np.arange(floor.spot_count), floor.group_spots)
        ours, theirs = (claimed_spots(floor.net, m, floor.spot_count) for m in (moves, drives))
        met = (ours[:, spots] @ theirs[:, spots].T).tocoo()
        return met.row, drives[met.col]
