"""How a simulated vehicle takes an authority and drives it, by the rules of `protocol.vehicles`."""

import math

import numpy as np

from agv_coord.kernels import Record, inner, kernel, record
from agv_coord.lanes.geometry import CORNER
from agv_coord.lanes.vehicle import Drive
from agv_coord.protocol.vehicles import REPORT, Power

MEMORY = 256  # points that a vehicle can hold; it takes further ones as it drives
_SLICE = 0.02  # s; the longest step over which a changing speed is integrated
_HOP = 0.05  # m; a shorter way is only a correction, and no reason to turn round
_OVERSHOOT = 0.1  # rad past a turn's heading, within which it turns back rather than all round
_BACKWARD, _LEFT = int(Drive.BACKWARD), int(Drive.LEFT)
_FREE, _RIGHT, _RIDE = int(Drive.FREE), int(Drive.RIGHT), int(Drive.RIDE)
_CHARGING, _DISCHARGING = int(Power.CHARGING), int(Power.DISCHARGING)

VEHICLE = record(
    **{name: REPORT[name].str for name in REPORT.names or ()},
    top_speed="f8",
    acceleration="f8",
    turn_rate="f8",
    reverses="?",
    spins="?",
    steers="?",  # it turns the way that it is told, and not just the shorter way
    drain="f8",  # shares of its battery in a second
    fill="f8",
    error_x="f8",  # by which its reports are off
    error_y="f8",
    next_epoch="i8",  # taken up once it stands
    hold="?",
    stalled="?",
    rebooted="?",  # it is braking along a path that it has lost
)
WAYPOINT = record(x="f8", y="f8", speed="f8", heading="f8", level="i4", drive="u1")


@kernel
def fill_reports(vehicles: np.ndarray, reports: np.ndarray) -> None:
    for v in range(len(vehicles)):
        state, report = vehicles[v], reports[v]
        state.counter += 1
        report.vehicle, report.boot, report.counter = v, state.boot, state.counter
        if not state.rebooted:
            report.epoch, report.reached = state.epoch, state.reached
            report.received, report.refused = max(state.reached, state.received), state.refused
        report.x, report.y = state.x + state.error_x, state.y + state.error_y
        report.heading, report.level = state.heading, state.level
        report.speed, report.fault, report.pose_time = state.speed, state.fault, state.pose_time
        report.action, report.action_state = state.action, state.action_state
        report.cargo, report.power, report.battery = state.cargo, state.power, state.battery


@inner
def _take_up_epoch(state: Record) -> None:
    if state.speed == 0 and (state.rebooted or state.next_epoch > state.epoch):
        state.epoch, state.reached, state.received = state.next_epoch, 0, 0
        state.rebooted = state.refused = False


@kernel
def receive(vehicles: np.ndarray, paths: np.ndarray, heads: np.ndarray, points: np.ndarray) -> None:
    end = 0
    for head in heads:
        state, start, end = vehicles[head.vehicle], end, end + head.count
        if head.boot != state.boot or head.epoch < state.next_epoch:
            continue
        state.next_epoch, state.hold = head.epoch, head.hold
        _take_up_epoch(state)
        if state.rebooted or head.epoch != state.epoch:
            continue
        for i in range(head.count):
            number = head.first + i
            if number == state.received + 1 and number - state.reached < MEMORY:
                point, slot = points[start + i], paths[head.vehicle, number % MEMORY]
                slot.x, slot.y, slot.speed = point.x, point.y, point.speed
                slot.heading, slot.level, slot.drive = point.heading, point.level, point.drive
                state.received = number


@inner
def _wrap(angle: float) -> float:
    return (angle + math.pi) % (2 * math.pi) - math.pi


@inner
def _heading_to(point: Record, x: float, y: float, heading: float) -> float:
    """The body's heading on the way to a point."""
    length = math.hypot(point.x - x, point.y - y)
    if length <= 1e-9:
        return heading
    bearing = math.atan2(point.y - y, point.x - x)
    if point.drive == _BACKWARD:
        bearing = _wrap(bearing + math.pi)
    correction = point.drive != _FREE and length < _HOP and abs(_wrap(bearing - heading)) > CORNER
    return heading if correction else bearing


@inner
def _safe_speed(state: Record, path: np.ndarray, dt: float) -> float:
    """The highest speed for the next `dt` from which every limit and stop ahead can be met."""
    brake, x, y, heading = state.acceleration, state.x, state.y, state.heading
    first = path[(state.reached + 1) % MEMORY]
    speed, distance = min(state.top_speed, first.speed), 0.0
    for number in range(state.reached + 1, state.received + 2):
        point, limit, length = path[number % MEMORY], 0.0, 0.0
        same_gear = (point.drive == _BACKWARD) == (first.drive == _BACKWARD)
        if number <= state.received and point.drive < _LEFT and same_gear:
            length = math.hypot(point.x - x, point.y - y)
            bearing = _heading_to(point, x, y, heading)
            turn = abs(_wrap(bearing - heading))
            corner = turn > (CORNER if state.turn_rate < math.inf else 0.75 * math.pi)
            limit, x, y, heading = 0.0 if corner else point.speed, point.x, point.y, bearing
        if number > state.reached + 1:
            room = (brake * dt) ** 2 + limit**2 + 2 * brake * distance
            speed = min(speed, max(limit, math.sqrt(room) - brake * dt, brake * dt / 2))
        distance += length
        if 2 * brake * (distance - speed * dt) > speed**2:
            break
    return speed


@inner
def _spin(state: Record, turn: float, dt: float) -> float:
    """Turn on the spot. Returns the time left over, or -1 if the turn is not finished."""
    state.speed = 0.0
    if abs(turn) > state.turn_rate * dt:
        state.heading = _wrap(state.heading + math.copysign(state.turn_rate * dt, turn))
        return -1.0
    state.heading = _wrap(state.heading + turn)
    return dt - abs(turn) / state.turn_rate


@inner
def _turn_for(state: Record, point: Record) -> float:
    """By how much it turns, anticlockwise, to reach a point or to set off towards it."""
    if point.drive == _RIDE:
        return 0.0
    if point.drive < _LEFT:
        return _wrap(_heading_to(point, state.x, state.y, state.heading) - state.heading)
    turn, side = _wrap(point.heading - state.heading), -1.0 if point.drive == _RIGHT else 1.0
    return turn + side * 2 * math.pi if state.steers and turn * side < -_OVERSHOOT else turn


@inner
def _travel(state: Record, path: np.ndarray, before: float, dt: float, whole: float) -> float:
    """Drive towards the next point. Returns the time left over, or -1 if it is not reached."""
    point, change = path[(state.reached + 1) % MEMORY], state.acceleration * whole
    length = math.hypot(point.x - state.x, point.y - state.y)
    if length > 1e-9:
        state.heading = _heading_to(point, state.x, state.y, state.heading)
        state.speed = min(state.top_speed, point.speed)
        if change < math.inf:
            wanted = before - change if _stopping(state) else before + change
            state.speed = max(0.0, min(wanted, _safe_speed(state, path, whole)))
        if state.speed * dt < length - 1e-9:
            share = state.speed * dt / length
            state.x += (point.x - state.x) * share
            state.y += (point.y - state.y) * share
            return -1.0
        dt = max(0.0, dt - length / state.speed)
    state.x, state.y = point.x, point.y
    return dt


@inner
def _stopping(state: Record) -> bool:
    return state.hold or state.rebooted or state.next_epoch > state.epoch


@inner
def _drive(state: Record, path: np.ndarray, dt: float) -> None:
    """Turn and drive for `dt`, never past the last point held. It refuses what it cannot do."""
    before, whole = state.speed, dt
    if _stopping(state) and before <= state.acceleration * dt:
        state.speed = 0.0
        return
    while dt > 1e-12 and state.reached < state.received:
        point = path[(state.reached + 1) % MEMORY]
        turn = _turn_for(state, point)
        sharp = abs(turn) > CORNER + 5e-3 * (not state.spins)
        state.refused = (sharp and not state.spins) or (
            point.drive == _BACKWARD and not state.reverses
        )
        aloft = point.drive == _RIDE and 0 < point.level != state.level
        if state.refused or aloft:
            state.speed = 0.0
            return
        turns = (state.speed == 0 or sharp) and abs(turn) > 1e-6 and state.turn_rate < math.inf
        if turns or point.drive >= _LEFT:
            before, dt = 0.0, _spin(state, turn, dt)
        if dt >= 0 and point.drive < _LEFT:
            dt = _travel(state, path, before, dt, whole)
        state.reached += dt >= 0
    if state.reached >= state.received:
        state.speed = 0.0


@inner
def _use_battery(state: Record, moved: bool, dt: float) -> None:
    if moved:
        state.battery = max(0.0, state.battery - state.drain * dt)
    elif state.power == _CHARGING:
        state.battery = min(1.0, state.battery + state.fill * dt)
    state.fault = state.battery == 0 and state.power == _DISCHARGING


@kernel
def step(vehicles: np.ndarray, paths: np.ndarray, dt: float, poses: np.ndarray) -> None:
    for v in range(len(vehicles)):
        state = vehicles[v]
        pose = state.x, state.y, state.heading
        state.pose_time += dt
        if state.stalled or state.fault:
            state.speed = 0.0
        elif dt > 0:
            slices = 1 if state.acceleration == math.inf else math.ceil(dt / _SLICE)
            for _ in range(slices):
                _drive(state, paths[v], dt / slices)
        if state.drain:
            _use_battery(state, pose != (state.x, state.y, state.heading), dt)
        _take_up_epoch(state)
        poses[v, 0], poses[v, 1], poses[v, 2] = state.x, state.y, state.heading
