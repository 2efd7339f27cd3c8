"""Grants the moves of the lanes, and packs what goes out. Both run for a whole fleet in a tick.

Besides the spots that the floor works out, each move and each cell has a spot of its own. A vehicle
on the lanes claims the spots of its moves, their own ones too. Anything else is an area, which
claims the own spot of each move and cell that comes too close to it.
"""

import math
from typing import NamedTuple

import numpy as np

from agv_coord.grants import book
from agv_coord.grants.book import GAP, GRANTED, Book
from agv_coord.grants.reports import SILENT_AFTER, measure, new_tracks
from agv_coord.kernels import Record, inner, kernel
from agv_coord.lanes.floor import Floor
from agv_coord.lanes.network import Network
from agv_coord.protocol.stretch import RIDE, turns_back, write_move
from agv_coord.protocol.vehicles import POINT

_ON_THE_SPOT = 0.002  # m
_REPEAT = 0.15  # s between sendings of an authority that is not yet acknowledged
_KEEP_ALIVE = 1.0  # and of one that is


class Grants(NamedTuple):
    book: Book
    tracks: np.ndarray
    points: np.ndarray  # at which the book's segments end
    segments: np.ndarray  # scratch, for one move
    claims: np.ndarray


def new_grants(floor: Floor) -> Grants:
    specs, cells, moves = floor.specs, floor.cells, floor.moves
    accounts = np.zeros(len(specs), book.ACCOUNT)
    accounts["state"] = [book.ABSENT if spec.absent else book.UNKNOWN for spec in specs]
    accounts["gives_back"] = [spec.gives_back for spec in specs]
    accounts["outline"] = accounts["empty_outline"] = floor.layer
    accounts["loaded_outline"] = [floor.layer_of(v, True) for v in range(len(specs))]
    accounts["boot"] = accounts["old_boot"] = accounts["cell"] = -1
    admits = np.array([book.ANYONE] + [book.NOBODY] * len(floor.lane_map.gates), np.int32)
    closed = np.zeros(len(floor.net.waypoints) + 2, np.int32)
    closed[book.LOST_WAY] = 1
    taken = np.zeros(floor.spot_count + len(moves) + len(cells), np.int32)
    rows = np.zeros((len(specs), 0), book.SEGMENT), np.zeros((len(specs), 0), book.CLAIM)
    b = Book(accounts, *rows, taken, admits, closed, np.array([sum(not s.absent for s in specs)]))
    claims = 2 + sum((o["end_claim"] - o["first_claim"]).max(initial=0) for o in (cells, moves))
    size = (moves["end_point"] - moves["first_point"]).max(initial=1)
    scratch = np.zeros(size, book.SEGMENT), np.zeros(claims, book.CLAIM)
    empty = Grants(b, new_tracks(specs, floor.levels), np.zeros((len(specs), 0), POINT), *scratch)
    return with_room(empty, 16, 32)


def with_room(g: Grants, segments: int, claims: int) -> Grants:
    """The same, with rows of at least these lengths."""

    def wider(rows: np.ndarray, size: int) -> np.ndarray:
        more = np.zeros((len(rows), 2 * size - rows.shape[1]), rows.dtype)
        return np.concatenate([rows, more], axis=1, dtype=rows.dtype)

    if segments > g.points.shape[1]:
        b = g.book._replace(segments=wider(g.book.segments, segments))
        g = g._replace(book=b, points=wider(g.points, segments))
    if claims > g.book.claims.shape[1]:
        g = g._replace(book=g.book._replace(claims=wider(g.book.claims, claims)))
    return g


@inner
def _doubles_back(net: Network, segments: np.ndarray, m: int) -> bool:
    """Whether a move turns back or closes a loop, so that the vehicle must arrive first."""
    target, drives, adjoins = net.moves[m].target, net.moves[m].length > _ON_THE_SPOT, True
    for i in range(len(segments) - 1, -1, -1):
        before = segments[i].move
        source = net.moves[before].source
        again = drives and net.cells[source].place == net.cells[target].place
        if before < 0 or again or source == target or (adjoins and turns_back(net, before, m)):
            return True
        adjoins &= drives and net.moves[before].length <= _ON_THE_SPOT
    return False


@inner
def _claim(claim: Record, spot: int, point: int, along: int) -> None:
    claim.spot, claim.point, claim.along, claim.exclusive = spot, point, along, True


@kernel
def claim_cell(net: Network, spots: int, cell: int, point: int, out: np.ndarray) -> int:
    """Write and count the claims of a vehicle that stays on a cell until it leaves a point."""
    first, count = net.cells[cell].first_claim, net.cells[cell].end_claim
    for i in range(count - first):
        _claim(out[i], net.claims[first + i].spot, point, 1)
    _claim(out[count - first], spots - len(net.cells) + cell, point, 1)
    return count - first + 1


@kernel
def is_cell_free(g: Grants, net: Network, v: int, cell: int) -> bool:
    free = True
    for claim in g.claims[: claim_cell(net, len(g.book.taken), cell, 0, g.claims)]:
        free &= book.is_free(g.book, v, claim.spot)
    return free


@kernel
def extend_by_move(g: Grants, net: Network, v: int, m: int) -> int:
    """Grant one move, and return the book's code."""
    a, move, spots = g.book.accounts[v], net.moves[m], len(g.book.taken)
    ways, held = net.waypoints[move.first_point : move.end_point], a.reserved - a.point
    if _doubles_back(net, g.book.segments[v, :held], m):
        return GAP
    size, count = len(ways) - 1, move.end_claim - move.first_claim
    for i in range(size):
        segment = g.segments[i]
        segment.way, segment.move = move.first_point + 1 + i, m
        segment.gate, segment.ride = ways[i + 1].gate, ways[i + 1].drive == RIDE
    for c in range(count):
        claim, i, along = net.claims[move.first_claim + c], 0, 0
        while i < size and (claim.at_target or ways[i + 1].along <= claim.passed):
            i += 1
        if i < size and (i == 0 or ways[i].along < claim.passed):
            along = max(1, math.ceil((claim.passed - ways[i].along) * 1000))
        _claim(g.claims[c], claim.spot, a.reserved + i, along)
    _claim(g.claims[count], spots - len(net.cells) - len(net.moves) + m, a.reserved + size, 0)
    count += 1 + claim_cell(net, spots, move.target, a.reserved + size, g.claims[count + 1 :])
    ends, outline = (move.source + 0, move.target + 0), net.cells[move.source].layer
    code = book.extend(g.book, v, ends, outline, g.segments[:size], g.claims[:count])[0]
    if code == GRANTED:
        write_move(net, m, g.tracks[v].top_speed, g.points[v, held:])
        measure(g.tracks[v], g.points[v, : held + size])
    return code


@kernel
def review(g: Grants, restricted: bool) -> bool:
    """Hold each grant against the gates and closures. Tells whether something must be stored."""
    promised = False
    for v in range(len(g.tracks)):
        a = g.book.accounts[v]
        if (restricted or a.halts) and book.review(g.book, v):
            g.tracks[v].level = g.points[v, 0].level - 1  # for one that does not report it
        promised |= a.promised
    return promised


@kernel
def pack(g: Grants, now: float, heads: np.ndarray, points: np.ndarray) -> tuple[int, int]:
    """Write and count the authorities that are new, unacknowledged or a second old."""
    count = used = 0
    for v in range(len(g.tracks)):
        a, track, head = g.book.accounts[v], g.tracks[v], heads[count]
        may, first, size = book.authority(a)
        if size or not a.agrees:
            track.silent_at = min(track.silent_at, now + SILENT_AFTER)
        known = a.state == book.ABSENT or (a.agrees and (a.recalled or a.received >= a.last))
        if may and (a.news or now - track.sent >= (_KEEP_ALIVE if known else _REPEAT)):
            head.vehicle, head.boot, head.epoch = v, a.boot, a.epoch
            head.first, head.count, head.hold = first, size, a.halts != 0
            head.x, head.y, head.level = track.origin[0], track.origin[1], track.origin[3] + 1
            for i in range(size):
                points[used + i] = g.points[v, i]
            a.news, track.sent, count, used = False, now, count + 1, used + size
    return count, used
