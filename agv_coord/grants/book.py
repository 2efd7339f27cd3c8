"""The ledger's rules, on integers only, so that a test can search all their states.

The life of a spot: `extend` gives it to a vehicle if nobody else holds it. The vehicle keeps it
until `advance` finds it past, or until it has confirmed a `recall`, and `stop` and `cover` leave it
only its place. Nothing else frees a spot, but for an operator's `remove`. `cover` also takes the
spots of a place that was never granted. That cannot be refused, so a spot may have several holders.
"""

from typing import NamedTuple

import numpy as np

from agv_coord.kernels import Record, inner, kernel, record
from agv_coord.protocol.vehicles import Cargo

# What is known of a vehicle's place. One that is UNKNOWN has never been heard, and one that is
# CHECKING_IN may still drive a grant that is not in the book. Either could be anywhere.
ABSENT, UNKNOWN, CHECKING_IN, PLACED = range(4)
# Its reasons to stand, as bits.
PAUSED, IN_DOUBT, CROWDED, GATE_SHUT, WAY_CLOSED, REMOVED = (1 << bit for bit in range(6))
# What `extend` answers.
GRANTED, UNSETTLED, HALTED, GAP, OUTLINE, CLOSED, TAKEN, SHUT, FULL = range(9)
NOBODY, ANYONE = -1, -2
LOST_WAY = -2  # of a segment that this map does not have, so always closed. Way -1 never is
_EMPTY, _LOADED = int(Cargo.EMPTY), int(Cargo.LOADED)

ACCOUNT = record(
    gives_back="?",  # whether it can confirm that it has dropped points
    empty_outline="i4",  # an outline is a layer of the floor
    loaded_outline="i4",
    state="i4",
    uncovered="?",  # it may be outside its spots, until `cover`
    halts="i4",
    # Its reports.
    boot="i8",
    old_boot="i8",
    counter="i8",
    reported_epoch="i8",
    agrees="?",  # the last one names its boot and epoch
    reached="i8",  # which frees nothing unless its pose fits
    received="i8",
    moving="?",
    under_way="?",  # it has left the point `reached`
    reported_load="?",
    # Its grant. The points are numbered: point <= last <= reserved.
    epoch="i8",
    recalled="?",  # the points are void, and stay reserved until it confirms the epoch
    point="i8",  # behind this one all is freed,
    along="i8",  # and so many mm further
    last="i8",  # that it may drive to
    reserved="i8",  # those after `last` wait for a lift to arrive
    cell="i4",  # where the grant ends, or -1
    claims="i4",
    carrying="?",  # by the record of its work
    loaded="?",
    outline="i4",
    promised="?",  # it has changed in a way that must be stored before it is sent
    progressed="?",  # it has only shrunk
    passing="?",  # it seems to be driving through a gate that is no longer ready
    news="?",  # its authority has changed since it went out
)
SEGMENT = record(way="i4", move="i4", gate="i4", ride="?")  # from one point to the next
# A spot is held until the vehicle is seen `along` mm past `point`. One that is not `exclusive` only
# keeps others from being granted it: the drive that takes it is checked on its exact shape.
CLAIM = record(spot="i4", point="i8", along="i8", exclusive="?")


class Book(NamedTuple):
    accounts: np.ndarray
    segments: np.ndarray  # a row for each vehicle, from its `point` to `reserved`
    claims: np.ndarray  # likewise; one vehicle may claim a spot several times
    taken: np.ndarray  # for each spot, how many claims and obstacles are on it
    admits: np.ndarray  # for each gate: one vehicle, ANYONE or NOBODY
    closed: np.ndarray  # for each way, how many restrictions close it
    unsettled: np.ndarray  # one number: how many vehicles may be outside their spots


@inner
def _set_state(b: Book, a: Record, state: int, uncovered: bool) -> None:
    b.unsettled[0] -= a.uncovered or UNKNOWN <= a.state <= CHECKING_IN
    a.promised |= a.state != state
    a.state, a.uncovered = state, uncovered and state == PLACED
    b.unsettled[0] += a.uncovered or UNKNOWN <= a.state <= CHECKING_IN


@kernel
def set_uncovered(b: Book, v: int, uncovered: bool) -> None:
    """While a vehicle may be outside its spots, nothing is granted to anybody."""
    _set_state(b, b.accounts[v], b.accounts[v].state, uncovered)


@kernel
def halt(b: Book, v: int, reason: int, stands: bool) -> None:
    """Give a vehicle a reason to stand, or take that away. It keeps its points."""
    a = b.accounts[v]
    if stands != bool(a.halts & reason):
        a.halts ^= reason
        a.news = True
        a.promised |= reason != PAUSED  # which is stored once, for the whole fleet


@inner
def is_news(a: Record, report: Record) -> bool:
    return report.counter > a.counter if report.boot == a.boot else report.boot != a.old_boot


@kernel
def observe(b: Book, v: int, report: Record, recounted: bool) -> bool:
    """Take in a report, unless it is old. It frees nothing. Tells whether it was taken in."""
    a = b.accounts[v]
    if not (recounted or is_news(a, report)):
        return False
    void = report.boot != a.boot
    if void:
        a.old_boot, a.boot = a.boot, report.boot
    a.counter, a.reported_epoch = report.counter, report.epoch
    if a.state <= UNKNOWN:
        void = True
        halt(b, v, REMOVED, False)
        _set_state(b, a, CHECKING_IN if a.state == UNKNOWN else PLACED, True)
    # Nobody was sent a later epoch, nor a point of one that is still to be confirmed.
    foreign = report.epoch == a.epoch and a.recalled and report.received > 0
    if void or foreign or report.epoch > a.epoch:
        recall(b, v, True)
    a.agrees = report.epoch == a.epoch
    if a.agrees and not a.recalled:
        a.reached, a.received = max(a.point, min(report.reached, a.last)), report.received
    if report.cargo == _LOADED or (report.cargo == _EMPTY and a.agrees):
        a.promised |= a.reported_load != (report.cargo == _LOADED)
        a.reported_load = report.cargo == _LOADED
    _fit_outline(b, a)
    return True


@kernel
def reshape(b: Book, v: int, carrying: bool, cargo: int) -> None:
    """A load that its work knew of, and says is off, counts on only while the `cargo` shows it."""
    a = b.accounts[v]
    if a.carrying and not carrying and cargo != _LOADED:
        a.reported_load = False
    a.carrying = carrying
    _fit_outline(b, a)


@inner
def _fit_outline(b: Book, a: Record) -> None:
    """It grows at once, and shrinks only while the vehicle is known to stand."""
    loaded = a.carrying or a.reported_load
    stands = a.state == ABSENT or (a.agrees and not a.recalled and a.point == a.reserved)
    if loaded != a.loaded and (loaded or stands or a.empty_outline == a.loaded_outline):
        a.loaded, a.promised = loaded, True
        outline = a.loaded_outline if loaded else a.empty_outline
        _set_state(b, a, a.state, a.uncovered or outline != a.outline)
        a.outline = outline


@kernel
def advance(b: Book, v: int, point: int, along: int) -> int:
    """Its pose is `along` mm past a point. Free what it has left, and count the points passed."""
    a = b.accounts[v]
    if a.recalled or a.uncovered or a.halts & IN_DOUBT or not a.agrees or point < a.point:
        return 0
    if point > a.reached or point == a.last:
        point, along = min(point, a.reached), 0
    passed, kept = point - a.point, 0
    for claim in b.claims[v, : a.claims]:
        if claim.point < point or (claim.point == point and claim.along <= along):
            b.taken[claim.spot] -= 1
        else:
            b.claims[v, kept] = claim
            kept += 1
    if passed or kept < a.claims:
        a.point, a.along, a.claims, a.progressed = point, along, kept, True
        for i in range(a.reserved - point):
            b.segments[v, i] = b.segments[v, i + passed]
    return passed


@inner
def refusal(
    b: Book, v: int, source: int, outline: int, segments: np.ndarray, claims: np.ndarray
) -> tuple[int, int]:
    """The one rule for a grant. Returns its code, and the spot, way or gate that is to blame.

    `source` is the cell where the segments begin, or -1 if they begin where the vehicle stands.
    """
    a = b.accounts[v]
    if b.unsettled[0] or a.state != PLACED:
        return UNSETTLED, -1
    if a.recalled or a.halts:
        return HALTED, -1
    if a.last < a.reserved or (source != a.cell if source >= 0 else a.point < a.reserved):
        return GAP, -1
    if outline != a.outline or a.loaded != (a.carrying or a.reported_load):
        return OUTLINE, -1
    return _hindrance(b, v, segments, claims)


@inner
def _hindrance(b: Book, v: int, segments: np.ndarray, claims: np.ndarray) -> tuple[int, int]:
    a = b.accounts[v]
    for segment in segments:
        if b.closed[segment.way]:
            return CLOSED, segment.way + 0
    for claim in claims:
        if claim.exclusive and not is_free(b, v, claim.spot):
            return TAKEN, claim.spot + 0
    for segment in segments[: _leg(segments)]:
        if b.admits[segment.gate] not in (ANYONE, v):
            return SHUT, segment.gate + 0
    many = a.reserved - a.point + len(segments) > b.segments.shape[1]
    return FULL if many or a.claims + len(claims) > b.claims.shape[1] else GRANTED, -1


@kernel
def extend(
    b: Book, v: int, ends: tuple[int, int], outline: int, segments: np.ndarray, claims: np.ndarray
) -> tuple[int, int]:
    """Grant segments from one cell to another, or answer why not."""
    code, cause = refusal(b, v, ends[0], outline, segments, claims)
    if code == GRANTED:
        a = b.accounts[v]
        for i in range(len(segments)):
            b.segments[v, a.reserved - a.point + i] = segments[i]
        _take(b, v, claims)
        a.last, a.reserved, a.cell = a.last + _leg(segments), a.reserved + len(segments), ends[1]
        a.promised = a.news = True
    return code, cause


@inner
def is_free(b: Book, v: int, spot: int) -> bool:
    """Whether nobody but `v` holds a spot."""
    others = b.taken[spot]
    for claim in b.claims[v, : b.accounts[v].claims * (others > 0)]:
        others -= claim.spot == spot
    return others == 0


@inner
def _leg(segments: np.ndarray) -> int:
    """How many can be driven before a lift must move."""
    for i in range(1, len(segments)):
        if segments[i].ride:
            return i
    return len(segments)


@inner
def _take(b: Book, v: int, claims: np.ndarray) -> None:
    a = b.accounts[v]
    for claim in claims:
        b.claims[v, a.claims] = claim
        b.taken[claim.spot] += 1
        a.claims += 1


@kernel
def cover(b: Book, v: int, cell: int, claims: np.ndarray) -> None:
    """Geometry has found these to be the spots of all that the vehicle may occupy."""
    a = b.accounts[v]
    for claim in b.claims[v, : a.claims]:
        b.taken[claim.spot] -= 1
    a.claims, a.cell = 0, cell
    _take(b, v, claims)
    _set_state(b, a, a.state, False)


@kernel
def recall(b: Book, v: int, void: bool) -> None:
    """Ask for the grant back, if the vehicle can give it or it is `void` anyway. Frees nothing."""
    a = b.accounts[v]
    can = (a.gives_back or a.point == a.last) and not (a.recalled or a.halts & IN_DOUBT)
    if void or (can and a.state == PLACED):
        a.epoch = max(a.epoch, a.reported_epoch) + 1
        a.recalled, a.agrees, a.promised, a.news = True, False, True, True


@inner
def has_stopped(a: Record) -> bool:
    """A vehicle names a new epoch only once it stands. That tells nothing of a pose in doubt."""
    return a.recalled and a.agrees and not a.halts & IN_DOUBT


@kernel
def stop(b: Book, v: int) -> bool:
    """End a recall that is confirmed. The vehicle's place must be covered next."""
    a = b.accounts[v]
    if not has_stopped(a):
        return False
    a.point = a.along = a.last = a.reserved = a.reached = a.received = 0
    a.recalled, a.promised = False, True
    _set_state(b, a, PLACED, True)
    return True


@kernel
def review(b: Book, v: int) -> bool:
    """Hold a grant against the gates and closures. Tells whether it is let on from a lift."""
    a = b.accounts[v]
    segments = b.segments[v, : 0 if a.recalled else a.reserved - a.point]
    sent, driven = a.last - a.point, a.reached - a.point
    closed = closed_later = shut = a.passing = False
    for i in range(len(segments)):
        if i >= driven + a.under_way and b.closed[segments[i].way]:
            closed, closed_later = closed or i < sent, True
        if i < sent and b.admits[segments[i].gate] not in (ANYONE, v):
            # One that is already driving through goes on, so as not to stand in the gate.
            through = False
            for begun in segments[: driven + 1]:
                through |= begun.gate == segments[i].gate and a.moving and not a.halts
            shut, a.passing = shut or not through, True
    if closed_later:
        recall(b, v, False)
    halt(b, v, WAY_CLOSED, closed and not a.recalled)
    halt(b, v, GATE_SHUT, shut)
    waits = len(segments) > 0 and sent == 0 and not (a.moving or a.halts or a.recalled)
    for segment in segments[: _leg(segments) * waits]:
        waits &= b.admits[segment.gate] in (ANYONE, v)
    if waits and not b.unsettled[0]:
        a.last, a.promised, a.news = a.last + _leg(segments), True, True
        return True
    return False


@kernel
def remove(b: Book, v: int) -> None:
    """An operator says that it is off the floor."""
    a = b.accounts[v]
    recall(b, v, True)
    a.point = a.along = a.last = a.reserved = a.reached = 0
    a.halts = a.halts & PAUSED | REMOVED
    cover(b, v, -1, b.claims[v, :0])
    _set_state(b, a, ABSENT, False)


@kernel
def distrust(b: Book, v: int) -> None:
    """It may have had a grant that the book knows nothing of, so it must report and stop."""
    a = b.accounts[v]
    a.halts &= PAUSED
    if a.state >= CHECKING_IN:
        recall(b, v, True)
    _set_state(b, a, CHECKING_IN if a.state >= CHECKING_IN else UNKNOWN, False)


@inner
def authority(a: Record) -> tuple[bool, int, int]:
    """Whether one may go out, its first point, and how many it has. It must be stored first."""
    may = not a.promised and (a.state >= CHECKING_IN or a.halts & REMOVED != 0)
    may &= a.halts != 0 or not a.passing  # if it has stopped meanwhile, one would set it off again
    return (may, 1, 0) if a.recalled else (may, a.point + 1, a.last - a.point)


@kernel
def stored(b: Book) -> None:
    for a in b.accounts:
        a.promised = a.progressed = False


@kernel
def restore(b: Book, v: int, kept: Record, segments: np.ndarray) -> None:
    """Take up a stored account in a new book. Its spots must be covered next."""
    a = b.accounts[v]
    a.boot, a.epoch, a.recalled = kept.boot, kept.epoch, kept.recalled
    a.point, a.last, a.reserved = kept.point, kept.last, kept.point + len(segments)
    a.reached, a.halts = kept.point, kept.halts & ~PAUSED
    a.loaded, a.reported_load = kept.loaded, kept.reported_load
    a.outline = a.loaded_outline if a.loaded else a.empty_outline
    # A link counts anew when it restarts too. Only a load makes that worth the wait: an old
    # report must not take it away.
    a.counter = kept.counter * a.reported_load
    for i in range(len(segments)):
        b.segments[v, i] = segments[i]
    _set_state(b, a, kept.state, True)
    a.promised = False
