"""The vehicles as their work sees them, and when a scheduled one needs attention."""

import math
from collections.abc import Callable

import numpy as np

from agv_coord.grants.book import CHECKING_IN, GATE_SHUT, PAUSED
from agv_coord.grants.ledger import Ledger
from agv_coord.grants.moves import Grants
from agv_coord.grants.reports import SILENT_AFTER, TURNED
from agv_coord.grants.rows import Row
from agv_coord.kernels import Record, inner, kernel, record
from agv_coord.lanes.floor import Floor
from agv_coord.lanes.routes import drive_time
from agv_coord.plan.state import State, step_of

__all__ = ["SILENT_AFTER", "Fleet"]

STALLED_AFTER = 5.0  # s without moving, with authority in hand
DISAGREES_AFTER = 3.0  # s of reports that name another epoch

# What `review` finds.
FINE, UNSERVED, TROUBLE, STALLED = range(4)

# How a vehicle gets on with its plan. No grant depends on this being right.
PROGRESS = record(
    scheduled="?",
    supervised="?",  # it is on the floor, outside the schedule
    epoch="i8",  # in which it entered the schedule
    point="i8",  # the last that its plan has been told it has passed
    offset="i8",  # how many points of its current move lie behind that
    patience="f8",  # s without a sign of motion after which it is stalled, on a lane with no limit
    excused="f8",  # when it last had no reason to move
    dwelling="f8",  # since when it has stood on its goal
)


class Fleet:
    """Each array has one entry a vehicle."""

    def __init__(self, floor: Floor, store: Callable[[dict[str, Row]], None] | None = None) -> None:
        self.ledger = ledger = Ledger(floor, store)
        self.progress = progress = np.zeros(len(floor.specs), PROGRESS)
        # To read: pose, level, speed, fault, action, cargo, battery, odometer, and when `heard`.
        self.reported = ledger.tracks
        self.boot, self.allowed = ledger.accounts["boot"], ledger.tracks["allowed"]
        self.loaded = ledger.accounts["loaded"]  # whether it is granted with its loaded outline
        self.dwelling = progress["dwelling"]
        # To write.
        self.acting = np.zeros(len(self), bool)  # an action is under way, so it must not move
        self.parked = np.zeros(len(self), bool)  # it stays where it is, and others go round
        self.dwelling[:] = math.inf
        for v, spec in enumerate(floor.specs):
            # Motion shows only once it is larger than the noise, which takes a slow one a while.
            starting = math.sqrt(4 * self.allowed[v] / spec.acceleration) + TURNED / spec.turn_rate
            progress[v]["patience"] = STALLED_AFTER + starting

    def __len__(self) -> int:
        return len(self.progress)

    @property
    def available(self) -> np.ndarray:
        """Which vehicles could set off on a new task."""
        return self.progress["scheduled"].copy()

    @property
    def on_floor(self) -> np.ndarray:
        """Which vehicles have been heard, and not removed since."""
        return self.reported["heard"] > self.reported["ignored"]

    def reshape(self, v: int, loaded: bool) -> None:
        """Say whether a vehicle has a load, or is about to pick one."""
        self.ledger.reshape(int(v), bool(loaded))

    def restart_dwell(self, v: int) -> None:
        self.dwelling[v] = math.inf

    def resend(self, v: int) -> None:
        self.ledger.resend(v)


@kernel
def is_stalled(track: Record, progress: Record, limit: float, now: float) -> bool:
    """Whether it should have been seen to move by now, under a speed limit."""
    creeping = 2 * track.allowed / min(limit, track.top_speed)
    return now - max(track.moved, progress.excused) > progress.patience + creeping


@kernel
def review(
    g: Grants,
    plans: np.ndarray,
    steps: np.ndarray,
    fleet: tuple[np.ndarray, np.ndarray],
    now: float,
    findings: np.ndarray,
) -> tuple[int, float]:
    """Note what each vehicle needs. Returns how many need something, and the worst drift in s.

    `fleet` is its progress, and who is parked. This runs in each tick, and passing it a whole
    `State` would cost more than its work.
    """
    count, drift = 0, 0.0
    for v in range(len(plans)):
        a, progress, plan, finding = g.book.accounts[v], fleet[0][v], plans[v], FINE
        if a.halts or a.recalled or a.point == a.last:
            progress.excused = now
        if progress.scheduled:
            finding = TROUBLE if fleet[1][v] else _review_scheduled(g, plan, progress, now)
            if plan.at < plan.last:
                early = step_of(steps, v, plan.at).arrive - now
                drift = max(drift, early, now - step_of(steps, v, plan.at + 1).arrive)
        elif a.state >= CHECKING_IN and not progress.supervised:
            finding = TROUBLE
        findings[v] = finding
        count += finding != FINE
    return count, drift


@inner
def _review_scheduled(g: Grants, plan: Record, progress: Record, now: float) -> int:
    a, track, limit = g.book.accounts[plan.vehicle], g.tracks[plan.vehicle], math.inf
    lost = a.epoch != progress.epoch or a.halts & ~(PAUSED | GATE_SHUT) or now > track.silent_at
    if lost or track.fault or track.heard - track.agreed > DISAGREES_AFTER:
        return TROUBLE
    if is_stalled(track, progress, limit, now):
        for point in g.points[plan.vehicle, : a.reserved - a.point]:
            limit = min(limit, point.speed)
        if is_stalled(track, progress, limit, now):
            return STALLED
    if plan.granted > plan.at:
        progress.dwelling = math.inf
    if plan.at == plan.goal_step:
        progress.dwelling = plan.finish = min(progress.dwelling, now)
    return UNSERVED if plan.goal >= 0 > plan.goal_step else FINE


@kernel
def departures(
    s: State, tracks: np.ndarray, progress: np.ndarray, now: float, start: np.ndarray
) -> None:
    """When each vehicle would have had to begin its current move, to be where it is."""
    for v in range(len(tracks)):
        track, plan, start[v] = tracks[v], s.plans[v], now
        if plan.present and plan.at < plan.granted:
            step, after = step_of(s.steps, v, plan.at), step_of(s.steps, v, plan.at + 1)
            move = s.net.moves[step.move]
            ahead = move.first_point + progress[v].offset + 1
            x, y = s.net.points[ahead, 0], s.net.points[ahead, 1]
            left = move.length - s.net.waypoints[ahead].along
            share = min(1.0, (left + math.hypot(x - track.x, y - track.y)) / move.length)
            start[v] += share * drive_time(move, plan.speed) - (after.arrive - step.depart)
            # One that has stood for a while is expected to stand as long again.
            start[v] += max(0.0, now - max(track.moved, progress[v].excused) - 1.0)
