"""Takes in reports: which are news, whether a pose can be true, and what a vehicle has passed."""

import math
from collections.abc import Sequence

import numpy as np

from agv_coord.grants import book
from agv_coord.grants.book import IN_DOUBT, PLACED, Book
from agv_coord.kernels import Record, inner, kernel, record
from agv_coord.lanes.geometry import angle_between, to_segment
from agv_coord.lanes.vehicle import VehicleSpec
from agv_coord.protocol.stretch import RIDE, find, pose_after

SILENT_AFTER = 2.0  # s without a report
STANDING = 0.02  # m/s
TURNED = 0.3  # rad that count as motion
_RECOUNTS_AFTER = 0.5  # s of reports with low counters that show a link to have started anew
_TRACKED = 1.5  # s between two poses, beyond which nobody saw how it got from one to the other
_WATCHED = 0.25  # and within which it cannot have set off and stopped again
_FAST = 1.25  # times its stated speed that a vehicle may seem to drive
_JITTERS, _MOST_SLACK = 10, 0.8  # a link's slack is so many times its jitter, up to so many s
_MEMORY = 0.9  # the weight that each report leaves to the earlier ones, in a link's timing

# All of a vehicle that is no integer. Its pose and what follows are as it last reported.
TRACK = record(
    **dict.fromkeys(("x", "y", "heading", "speed", "battery", "lag", "pose_time"), "f8"),
    **dict.fromkeys(("action_state", "cargo", "power"), "u1"),
    level="i4",  # -1 for one that the map lacks
    action="i8",
    fault="?",
    # From its spec.
    allowed="f8",  # m that it may be off its authority before that is an alarm
    askew="f8",  # the same in rad; endless for a circle
    top_speed="f8",
    turn_rate="f8",
    steers_turns="?",
    # When it was last heard, named our epoch, turned its authority down, moved, and was sent one.
    **dict.fromkeys(("heard", "agreed", "refused", "moved", "sent"), "f8"),
    silent_at="f8",  # unless it is heard again
    recounting="f8",  # since when its reports have all seemed old
    ignored="f8",  # until when its reports are dropped, after its removal
    interval="f8",  # s between its last two reports
    jitter="f8",  # s by which that has varied of late
    seconds="f8",  # these two give the s between two of its counter's numbers
    numbers="f8",
    mark="3f8",  # its pose when it last moved
    odometer="f8",  # m that it has been seen to drive
    # How its pose has changed since it was last judged.
    judged="2f8",
    travel="f8",  # m that it says it has driven
    leeway="f8",  # m that it could have driven at most
    unheard="?",  # for long enough that `travel` is only a bound
    jumped="?",  # further than that
    slid="?",  # in a way that it was not seen to drive: sideways, from rest or unheard
    stray="?",  # it is off its authority
    rests="f8",  # since when it has stood, and not set off on a grant; else endless
    anchor="2f8",  # where it has stood since it was told to or had a fault; else NaN
    # Its grant.
    origin="4f8",  # the pose at its account's `point`
    extent="f8",  # m from there to the end
    cabin="f8",  # m by which a lift that it stands in may shift it; else -1
)


def new_tracks(specs: Sequence[VehicleSpec], levels: Sequence[int]) -> np.ndarray:
    tracks = np.zeros(len(specs), TRACK)
    for track, spec in zip(tracks, specs, strict=True):
        spare = max(spec.margin / 2, 0.005)
        track["allowed"], track["askew"] = spec.tolerance + spare, math.inf
        if spec.footprint or spec.loaded_footprint:
            track["askew"] = spec.heading_tolerance + spare / spec.radius
        track["top_speed"], track["turn_rate"] = spec.speed, spec.turn_rate
        track["steers_turns"] = spec.steers_turns
    for name in ("heard", "silent_at", "agreed", "ignored", "sent", "refused"):
        tracks[name] = -math.inf
    tracks["level"], tracks["recounting"], tracks["rests"] = levels, math.inf, math.inf
    tracks["anchor"], tracks["cabin"] = math.nan, -1.0
    return tracks


@kernel
def take_in(
    b: Book, tracks: np.ndarray, points: np.ndarray, reports: np.ndarray, now: float
) -> None:
    """Late, repeated and senseless reports are dropped."""
    for report in reports:
        v = report.vehicle
        sound = math.isfinite(report.x + report.y + report.heading + report.speed + report.lag)
        if not sound or not 0 <= v < len(tracks) or now < tracks[v].ignored:
            continue
        a, track = b.accounts[v], tracks[v]
        if report.lag > SILENT_AFTER + report.period:
            track.lag = report.lag
        elif book.is_news(a, report) or _counts_anew(a, track, report, now):
            new = a.state < PLACED
            _judge_step(a, track, points[v, : a.reserved - a.point], report, now)
            book.observe(b, v, report, True)
            _note(a, track, report, now)
            if not new:
                _follow(b, v, track, points[v])
                continue
            accept_pose(track)
            if a.point == a.reserved:
                track.origin[:] = track.x, track.y, track.heading, float(track.level)


@inner
def _counts_anew(a: Record, track: Record, report: Record, now: float) -> bool:
    """Whether its link has started anew. One old report, or a burst of them, looks the same."""
    if now - track.heard <= SILENT_AFTER:
        return False
    if now - track.recounting > 4 * SILENT_AFTER + report.period:
        track.recounting = now
    track.recounting = min(track.recounting, now)
    return now - track.recounting >= _RECOUNTS_AFTER and report.counter != a.counter


@inner
def _elapsed(a: Record, track: Record, report: Record, now: float) -> tuple[float, float]:
    """The seconds between the last pose and this one, and the most that they can be.

    Reports bunch up on the way. Where poses have no time of their own, the counter tells how many
    were skipped, and a link that has been irregular gets more slack.
    """
    seconds, numbers = now - track.heard, report.counter - a.counter
    if report.boot != a.boot or numbers <= 0:
        return seconds, seconds + _MOST_SLACK + track.lag
    if track.pose_time and 0 < report.pose_time - track.pose_time <= seconds + SILENT_AFTER:
        track.jitter = 0.0
        return report.pose_time - track.pose_time, report.pose_time - track.pose_time
    if 0 < seconds <= SILENT_AFTER:
        change = abs(seconds - track.interval) if track.interval else 0.0
        track.jitter, track.interval = max(_MEMORY * track.jitter, change), seconds
    track.seconds = _MEMORY * track.seconds + seconds
    track.numbers = _MEMORY * track.numbers + numbers
    counted = numbers * track.seconds / track.numbers
    return seconds, max(seconds, counted) + _slack(track) + max(0.0, track.lag - report.lag)


@inner
def _slack(track: Record) -> float:
    return min(_JITTERS * track.jitter, _MOST_SLACK)


@inner
def _judge_step(a: Record, track: Record, points: np.ndarray, report: Record, now: float) -> None:
    """Note whether the vehicle can have driven from its last pose to this one."""
    if track.heard == -math.inf:
        track.slid = track.unheard = True
        track.travel = track.leeway = track.extent
        # After a restart it may be driving, on a link that has yet to show how regular it is.
        track.jitter = _MOST_SLACK / _JITTERS if track.extent else 0.0
        return
    seconds, most = _elapsed(a, track, report, now)
    dx, dy, elapsed = report.x - track.x, report.y - track.y, _FAST * most
    step, turn = math.hypot(dx, dy), angle_between(_wrapped(report.heading), track.heading)
    # The speed in this report is no evidence: some links work it out from the poses.
    before, says = min(track.speed, track.top_speed), min(abs(report.speed), track.top_speed)
    leeway = max(before * elapsed, min(track.top_speed * elapsed, track.extent))
    track.unheard |= seconds > _TRACKED
    track.travel += max(before, says) * seconds if seconds <= _TRACKED else leeway
    track.leeway += leeway
    leap, rides = max(track.cabin, 0.0), track.cabin >= 0
    for point in points:
        rides |= point.drive == RIDE
    if len(points) and points[0].drive == RIDE:  # cabins need not lie exactly above each other
        leap = math.hypot(points[0].x - track.origin[0], points[0].y - track.origin[1])
    other_level = report.level != 0 and max(report.level - 1, -1) != track.level
    track.jumped |= not rides if other_level else step > leeway + 2 * track.allowed + leap
    # The rest counts only off its authority. It gets no slack, since a wrong pose would free space.
    sideways = abs(dx * math.sin(track.heading) - dy * math.cos(track.heading)) - step * turn
    unseen = step if seconds > _TRACKED else max(step - before * _FAST * seconds, sideways)
    spun = turn > track.askew + min(track.turn_rate, math.pi) * min(elapsed, _TRACKED)
    by_hand = (report.fault or track.fault) and max(before, says) > 0
    rests = track.rests < math.inf if not len(points) else says == 0 and now - track.rests > 1.0
    creeps = rests and not (by_hand or track.stray)
    track.slid |= unseen > track.allowed or spun or other_level or creeps
    # One that stands on its grant must not creep along it either.
    if says > 0 or seconds > _WATCHED or rides or not (a.halts or report.fault):
        track.anchor[0] = math.nan
    elif math.isnan(track.anchor[0]):
        track.anchor[0], track.anchor[1] = report.x, report.y
    elif not a.halts & IN_DOUBT:
        crept = math.hypot(report.x - track.anchor[0], report.y - track.anchor[1])
        if crept > 2 * track.allowed:
            track.jumped, track.judged[0], track.judged[1] = True, track.anchor[0], track.anchor[1]


@inner
def _wrapped(angle: float) -> float:
    return (angle + math.pi) % (2 * math.pi) - math.pi


@inner
def _note(a: Record, track: Record, report: Record, now: float) -> None:
    first = track.heard == -math.inf
    track.heard, track.lag, track.pose_time = now, report.lag, report.pose_time
    track.recounting = math.inf
    track.x, track.y, track.speed = report.x, report.y, abs(report.speed)
    track.heading, track.fault = _wrapped(report.heading), report.fault or report.refused
    track.level = max(report.level - 1, -1) if report.level else track.level
    track.refused = now if report.refused else track.refused
    track.action, track.action_state = report.action, report.action_state
    track.cargo, track.power, track.battery = report.cargo, report.power, report.battery
    track.agreed, a.moving = now if a.agrees else track.agreed, track.speed > STANDING
    idle = a.agrees and (a.recalled or a.reached == a.last)
    track.silent_at = now + SILENT_AFTER + (report.period if idle else 0.0)
    shift = math.hypot(track.x - track.mark[0], track.y - track.mark[1])
    if shift > 2 * track.allowed or angle_between(track.heading, track.mark[2]) > TURNED:
        track.odometer += 0.0 if first or track.jumped else shift
        track.mark[0], track.mark[1], track.mark[2] = track.x, track.y, track.heading
        track.moved = now


@kernel
def accept_pose(track: Record) -> None:
    """Judge the next change of its pose from here."""
    track.judged[0], track.judged[1] = track.x, track.y
    track.travel = track.leeway = 0.0
    track.jumped = track.slid = track.unheard = False


@kernel
def rear(a: Record, track: Record, points: np.ndarray) -> tuple[float, ...]:
    """The pose behind which all is freed."""
    x, y, share = track.origin[0], track.origin[1], 0.0
    if a.along:
        share = a.along / 1000 / math.hypot(points[0].x - x, points[0].y - y)
    x, y = x + share * (points[0].x - x), y + share * (points[0].y - y)
    return x, y, track.origin[2], track.origin[3]


@kernel
def measure(track: Record, points: np.ndarray) -> None:
    """Call it when the grant has changed."""
    x, y, track.extent, track.rests = track.origin[0], track.origin[1], 0.0, math.inf
    for point in points:
        track.extent, x, y = track.extent + math.hypot(point.x - x, point.y - y), point.x, point.y


@inner
def _follow(b: Book, v: int, track: Record, points: np.ndarray) -> None:
    """Free what lies before each point that the vehicle says it has reached, if its pose agrees."""
    a = b.accounts[v]
    count, start, fits = a.reserved - a.point, rear(a, track, points), 0
    track.stray = find(track, start, points[:count]) < 0
    if track.stray or track.jumped:
        book.set_uncovered(b, v, True)
        return
    start = track.origin[0], track.origin[1], track.origin[2], track.origin[3]
    while fits < a.reached - a.point:
        if find(track, pose_after(start, points[fits]), points[fits + 1 : count]) < 0:
            break
        start, fits = pose_after(start, points[fits]), fits + 1
    off = math.hypot(start[0] - track.x, start[1] - track.y)
    a.under_way = off > track.allowed and fits == a.reached - a.point
    along = _along(track, start, points[fits]) if fits < count else 0
    if book.advance(b, v, a.point + fits, along):
        for i in range(count - fits):
            points[i] = points[i + fits]
        track.origin[:] = start
        track.moved, track.cabin = track.heard, -1.0
        measure(track, points[: count - fits])
    if not a.moving or a.point < a.reserved:
        track.rests = math.inf if a.moving else min(track.rests, track.heard)
    if not (a.uncovered or a.halts & IN_DOUBT):
        accept_pose(track)


@inner
def _along(track: Record, start: tuple[float, ...], point: Record) -> int:
    """The mm that it has surely come towards a point: less a jump that could go unseen."""
    off = to_segment(track.x, track.y, start[0], start[1], point.x, point.y)
    if point.drive == RIDE or off > track.allowed or not math.isnan(track.anchor[0]):
        return 0
    left = math.hypot(point.x - track.x, point.y - track.y) + track.allowed
    come = math.hypot(point.x - start[0], point.y - start[1]) - left
    return int(max(0.0, come - _slack(track) * track.top_speed) * 1000)
