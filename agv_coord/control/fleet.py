"""What the controller knows of each vehicle, and when a scheduled one needs attention."""

import math
from collections.abc import Sequence

import numpy as np

from agv_coord.control.life import ABSENT, SCHEDULED, UNKNOWN
from agv_coord.kernels import Record, inner, kernel, record
from agv_coord.lanes.floor import Floor
from agv_coord.lanes.network import Network
from agv_coord.lanes.routes import drive_time
from agv_coord.lanes.vehicle import VehicleSpec
from agv_coord.plan.state import State, step_of

SILENT_AFTER = 2.0  # s without a report
STALLED_AFTER = 5.0  # s without moving, with authority in hand
DISAGREES_AFTER = 3.0  # s of reports that name another epoch
TURNED = 0.3  # rad that count as motion

# What `review` finds.
FINE, UNSERVED, NEWCOMER, TROUBLE, STALLED = range(5)

VEHICLE = record(
    state="i4",  # a `life.State`
    # From its spec.
    allowed="f8",  # m that it may be off its authority before that is an alarm
    askew="f8",  # the same in rad; endless for a circle
    top_speed="f8",
    turn_rate="f8",
    steers_turns="?",
    patience="f8",  # s without a sign of motion after which it is stalled, on a lane with no limit
    # Its link.
    boot="i8",
    old_boot="i8",
    rebooted="?",  # since its last epoch was issued
    counter="i8",
    heard="f8",
    silent_at="f8",  # unless it is heard again
    recounting="f8",  # since when its reports have all seemed old
    ignored="f8",  # until when its reports are dropped, after its removal
    lag="f8",
    interval="f8",  # s between its last two reports
    jitter="f8",  # s by which that has varied of late
    seconds="f8",  # these two give the s between two of its counter's numbers
    numbers="f8",
    # As it reports.
    x="f8",
    y="f8",
    heading="f8",
    level="i4",  # -1 for one that the map lacks
    speed="f8",
    fault="?",
    refused="f8",  # when it last said that it has turned down its authority
    action="i8",
    action_state="u1",
    cargo="u1",
    power="u1",
    battery="f8",
    odometer="f8",  # m that it has been seen to drive
    # How its pose has changed since it was last judged.
    judged_x="f8",
    judged_y="f8",
    travel="f8",  # m that it says it has driven
    leeway="f8",  # m that it could have driven at most
    unheard="?",  # for long enough that `travel` is only a bound
    jumped="?",  # further than that
    slid="?",  # in a way that it was not seen to drive: sideways, from rest or unheard
    stray="?",  # it is off its authority
    # Set by the dispatcher.
    loaded="?",
    acting="?",  # an action of its is under way, so it must not move
    parked="?",  # it stays where it is, and others go round
    # Its authority.
    epoch="i8",
    reported_epoch="i8",
    agreed="f8",  # when it last reported our epoch
    reached="i8",  # as it reports, which frees nothing unless its pose fits
    received="i8",
    point="i8",  # the number of the last point behind which all is freed
    last_point="i8",  # of those that it may drive to
    withheld="i8",  # how many more points are reserved for it, after a ride in a lift
    offset="i8",  # how many points of its current move lie behind `point`
    extent="f8",  # m that are reserved from there
    rides="?",  # its way leads through a lift, so its level may change
    leap="f8",  # m by which its pose may change besides, while it waits in a cabin
    hold="?",  # it is told to stand
    sent="f8",  # when its authority last went out
    promised="?",  # its authority has grown, or has a new epoch, since it was stored
    progressed="?",  # it has shrunk
    # Its progress.
    moved="f8",  # when it was last seen to move, or had no reason to
    mark_x="f8",  # where that was
    mark_y="f8",
    mark_heading="f8",
    dwelling="f8",  # since when it has stood on its goal
)


def new_fleet(specs: Sequence[VehicleSpec], levels: Sequence[int]) -> np.ndarray:
    fleet = np.zeros(len(specs), VEHICLE)
    fleet["state"], fleet["level"] = [ABSENT if spec.absent else UNKNOWN for spec in specs], levels
    for vehicle, spec in zip(fleet, specs, strict=True):
        spare = max(spec.margin / 2, 0.005)
        vehicle["allowed"], vehicle["askew"] = spec.tolerance + spare, math.inf
        if spec.footprint or spec.loaded_footprint:
            vehicle["askew"] = spec.heading_tolerance + spare / spec.radius
        vehicle["top_speed"], vehicle["turn_rate"] = spec.speed, spec.turn_rate
        vehicle["steers_turns"] = spec.steers_turns
        # Motion shows only once it is larger than the noise, which takes a slow vehicle a while.
        starting = math.sqrt(4 * vehicle["allowed"] / spec.acceleration) + TURNED / spec.turn_rate
        vehicle["patience"] = STALLED_AFTER + starting
    fleet["boot"] = fleet["old_boot"] = -1
    for name in ("heard", "silent_at", "agreed", "ignored", "sent", "refused"):
        fleet[name] = -math.inf
    fleet["dwelling"] = fleet["recounting"] = math.inf
    return fleet


class Fleet:
    """The vehicles as their work sees them. Each array has one entry a vehicle."""

    def __init__(self, floor: Floor) -> None:
        self.records = records = new_fleet(floor.specs, floor.levels)
        # To read: pose, level, speed, fault, action, cargo, battery, odometer, and when `heard`.
        self.reported = records
        self.boot, self.allowed = records["boot"], records["allowed"]
        self.loaded = records["loaded"]  # whether it is granted with its loaded outline
        self.dwelling = records["dwelling"]  # since when it has stood on its goal
        # To write.
        self.acting = records["acting"]  # an action of its is under way, so it must not move
        self.parked = records["parked"]  # it stays where it is, and others go round

    def __len__(self) -> int:
        return len(self.records)

    @property
    def available(self) -> np.ndarray:
        """Which vehicles could set off on a new task."""
        return self.records["state"] == SCHEDULED

    @property
    def on_floor(self) -> np.ndarray:
        """Which vehicles have been heard, and not removed since."""
        return self.records["heard"] > self.records["ignored"]

    def reshape(self, v: int, loaded: bool) -> None:
        """Say whether a vehicle has a load, or is about to pick one."""
        self.loaded[v] = loaded

    def restart_dwell(self, v: int) -> None:
        self.dwelling[v] = math.inf

    def resend(self, v: int) -> None:
        """Let its authority go out in this tick."""
        self.records["sent"][v] = -math.inf


@kernel
def is_stalled(vehicle: Record, limit: float, now: float) -> bool:
    """Whether it should have been seen to move by now, under a speed limit."""
    creeping = 2 * vehicle.allowed / min(limit, vehicle.top_speed)
    return now - vehicle.moved > vehicle.patience + creeping


@kernel
def accept_pose(vehicle: Record) -> None:
    """Judge the next change of its pose from here."""
    vehicle.judged_x, vehicle.judged_y = vehicle.x, vehicle.y
    vehicle.travel = vehicle.leeway = 0.0
    vehicle.jumped = vehicle.slid = vehicle.unheard = False


@kernel
def review(
    net: Network,
    plans: np.ndarray,
    steps: np.ndarray,
    fleet: np.ndarray,
    now: float,
    paused: bool,
    findings: np.ndarray,
) -> tuple[int, float]:
    """Note what each vehicle needs. Returns how many need something, and the worst drift in s.

    It runs in each tick, and passing it a whole `State` would cost more than its work.
    """
    count, drift = 0, 0.0
    for v in range(len(fleet)):
        vehicle, plan, finding = fleet[v], plans[v], FINE
        if paused or vehicle.hold or vehicle.point == vehicle.last_point:
            vehicle.moved = now
        if vehicle.point < vehicle.last_point or vehicle.agreed < vehicle.heard:
            vehicle.silent_at = min(vehicle.silent_at, now + SILENT_AFTER)
        if vehicle.state == SCHEDULED:
            finding = _review_scheduled(net, plan, steps, vehicle, now)
            if plan.at < plan.last:
                early = step_of(steps, v, plan.at).arrive - now
                drift = max(drift, early, now - step_of(steps, v, plan.at + 1).arrive)
        elif vehicle.state <= UNKNOWN and vehicle.heard > vehicle.ignored:
            finding = NEWCOMER
        findings[v] = finding
        count += finding != FINE
    return count, drift


@inner
def _review_scheduled(
    net: Network, plan: Record, steps: np.ndarray, vehicle: Record, now: float
) -> int:
    lost = vehicle.rebooted or vehicle.stray or vehicle.jumped or now > vehicle.silent_at
    if lost or vehicle.fault or vehicle.parked or vehicle.heard - vehicle.agreed > DISAGREES_AFTER:
        return TROUBLE
    accept_pose(vehicle)
    overdue = now - vehicle.moved > vehicle.patience
    if overdue and is_stalled(vehicle, _least_limit(net, plan, steps), now):
        return STALLED
    if plan.granted > plan.at:
        vehicle.dwelling = math.inf
    if plan.at == plan.goal_step:
        vehicle.dwelling = plan.finish = min(vehicle.dwelling, now)
    return UNSERVED if plan.goal >= 0 > plan.goal_step else FINE


@inner
def _least_limit(net: Network, plan: Record, steps: np.ndarray) -> float:
    limit = math.inf
    for k in range(plan.at, plan.granted):
        move = net.moves[step_of(steps, plan.vehicle, k).move]
        for i in range(move.first_point + 1, move.end_point):
            limit = min(limit, net.waypoints[i].limit)
    return limit


@kernel
def departures(s: State, fleet: np.ndarray, now: float, start: np.ndarray) -> None:
    """When each vehicle would have had to begin its current move, to be where it is."""
    for v in range(len(fleet)):
        vehicle, plan, start[v] = fleet[v], s.plans[v], now
        if plan.present and plan.at < plan.granted:
            step, after = step_of(s.steps, v, plan.at), step_of(s.steps, v, plan.at + 1)
            move = s.net.moves[step.move]
            ahead = move.first_point + vehicle.offset + 1
            x, y = s.net.points[ahead, 0], s.net.points[ahead, 1]
            left = move.length - s.net.waypoints[ahead].along
            share = min(1.0, (left + math.hypot(x - vehicle.x, y - vehicle.y)) / move.length)
            start[v] += share * drive_time(move, plan.speed) - (after.arrive - step.depart)
            # One that has stood for a while is expected to stand as long again.
            start[v] += max(0.0, now - vehicle.moved - 1.0)
