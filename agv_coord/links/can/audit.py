"""Holds the traffic of one address against the protocol, for commissioning."""

import math
from collections import Counter

from agv_coord.lanes.vehicle import Drive
from agv_coord.links.can import action_frames, frames
from agv_coord.links.can.frames import (
    COUNTERS,
    EPOCHS,
    NUMBERS,
    Report,
    Steer,
    Waypoint,
    difference,
)
from agv_coord.links.can.listener import Assembler, Listener
from agv_coord.protocol.vehicles import ActionState, Cargo, Power

_REPORT_FRAMES = {frames.POSE: "POSE", frames.STATE: "STATE", frames.SEAL: "SEAL"}
_NEAR = 0.3  # m that a pose may be off, for noise
_ASKEW = 0.5  # rad that a heading may be off, for noise and bends
_PATIENCE = 5  # repeats of one grant that a standing vehicle may leave unanswered

FINDINGS = {
    "length": "sends frames that are not 8 bytes long",
    "incomplete": "never sends one of POSE, STATE and SEAL",
    "check": "sends reports with a wrong check or tag",
    "rate": "does not report at 10 Hz",
    "counter": "does not raise its counter by one in each report, or loses many reports",
    "twins": "two vehicles use this address, or one restarted with the same boot number",
    "boots": "keeps changing its boot number",
    "fault": "reports a fault",
    "no_epoch": "reports points though it has no epoch",
    "backwards": "its epoch or its points go backwards",
    "moving_epoch": "takes up a new epoch before it stands",
    "unanswered": "does not answer valid grants",
    "ungranted": "reports points that were never granted",
    "off_path": "is not on the way from the point that it has reached to the next",
    "speeding": "drives faster than the speed limit",
    "overrun": "moves with no point to drive to",
    "speed": "its speed does not match its movement: check the units",
    "status": "sends a STATUS with a value that has no meaning",
    "status_rate": "does not send STATUS twice a second",
    "action_ignored": "does not begin a valid action",
    "action_repeated": "goes back to an earlier action, or changes one that has ended",
    "facing": "does not face the way that STEER says",
    "wrong_turn": "turns the other way than STEER says",
    "level": "is not on the level that STEER says",
}


class Audit:
    def __init__(self, address: int) -> None:
        self.latest: Report | None = None
        self.reports = 0
        self._address = address
        self._assembler, self._listener = Assembler(address), Listener()
        self._seen: Counter[int] = Counter()
        self._found: set[str] = set()
        self._boots: set[int] = set()
        self._first_at, self._last_at = math.inf, -math.inf
        self._believed: Report | None = None
        self._steps: Counter[bool] = Counter()  # by whether the counter rose by one
        self._stride: list[tuple[float, Report]] = []  # the reports of the last second or so
        self._moved = self._claimed = 0.0
        self._table: dict[int, bytes] = {}
        self._steers: dict[tuple[int, int], Steer] = {}
        self._turned = 0.0  # rad, since it last reached a point
        self._optional: Counter[int] = Counter()  # frames that basic firmware does not use
        self._uses_status = False
        self._ignored = 0
        self._path: dict[tuple[int, int], Waypoint] = {}  # by epoch and number
        self._whole_epoch = 0  # one that was overheard from its first grant
        self._unanswered = 0

    @property
    def speaks(self) -> bool:
        return bool(self._seen)

    @property
    def foreign(self) -> int:
        """How many frames were other devices', on identifiers that this vehicle does not use."""
        return 0 if self._uses_status else sum(self._optional.values())

    @property
    def rate(self) -> float:
        """Reports a second, whole or not."""
        span = self._last_at - self._first_at
        return (max(self._seen.values()) - 1) / span if span > 0 else 0.0

    def hear(self, kind: int, data: bytes, now: float) -> None:
        if kind in _REPORT_FRAMES:
            self._seen[kind] += 1
            self._first_at, self._last_at = min(self._first_at, now), max(self._last_at, now)
        self._optional[kind] += kind not in frames.BASIC_IDENTIFIERS
        if len(data) != 8:
            self._flag("length", kind in _REPORT_FRAMES)
        elif kind in (frames.POINT, frames.STEER, frames.TEXT):
            self._table[frames.table_key(kind, data)] = data
        elif kind == frames.ACTION:
            self._overhear_action(data)
        elif kind == frames.GRANT:
            self._overhear(data)
        elif report := self._assembler.add(kind, data):
            self._take(report, now)

    def findings(self) -> list[str]:
        """Keys of FINDINGS."""
        counts = [self._seen[kind] for kind in _REPORT_FRAMES]
        summary = {
            "incomplete": max(counts) > 1 and not min(counts),
            "check": "length" not in self._found and self.reports < 0.9 * (min(counts) - 1),
            "rate": self._last_at - self._first_at > 1 and not 8 <= self.rate <= 12.5,
            "counter": self._steps[False] > 1 + self._steps[True] / 5,
            "twins": self._listener.twins_at > -math.inf,
            "boots": len(self._boots) > 3,
            "fault": self.latest is not None and self.latest.fault,
            "speed": abs(self._moved - self._claimed) > 1 + self._moved / 4,
            "status_rate": self._uses_status
            and self._optional[frames.STATUS] < max(counts) / 7 - 1,
        }
        return [key for key in FINDINGS if key in self._found or summary.get(key)]

    def _flag(self, key: str, wrong: object) -> None:
        if wrong:
            self._found.add(key)

    def _take(self, report: Report, now: float) -> None:
        self.reports += 1
        self._boots.add(report.boot)
        if self.latest is not None and self.latest.boot == report.boot:
            self._steps[difference(report.counter, self.latest.counter, COUNTERS) == 1] += 1
        self.latest = report
        self._uses_status |= report.status is not None
        if self._listener.hear(report, now) is None:
            return
        before, self._believed = self._believed, report
        self._flag("no_epoch", not report.epoch and (report.reached or report.ahead))
        if before is None or before.boot != report.boot:
            self._stride, self._path, self._whole_epoch = [], {}, 0
            self._steers = {}
            return
        self._check_path(before)  # by now its grant has come, even if the answer overtook it
        self._check_steering(before, report)
        self._check_status(before, report)
        self._check_progress(before, report)
        self._check_motion(report, now)

    def _overhear(self, data: bytes) -> None:
        report, grant = self._believed, frames.unpack_grant(data)
        if report is None:
            return
        current = grant.epoch == report.epoch
        lacking = report.reached + report.ahead + 1 if current else 1
        opened = frames.open_grant(
            data, self._address, report.boot, report.counter, lacking, self._table
        )
        if opened is None:
            return
        if not current:
            self._whole_epoch = grant.epoch
        for number, point in enumerate(opened.points, opened.first):
            self._path[grant.epoch, number % NUMBERS] = point
        for number, steer in enumerate(opened.steers, opened.first):
            self._steers[grant.epoch, number % NUMBERS] = steer
        # A new epoch is answered only once the vehicle stands.
        self._unanswered += current or not report.speed
        self._flag("unanswered", self._unanswered > _PATIENCE)

    def _overhear_action(self, data: bytes) -> None:
        report = self._believed
        if report is None or report.status is None or report.fault:
            return
        place = action_frames.Place(self._address, report.boot, report.epoch, report.reached)
        action = action_frames.open_begin(data, place, self._table)
        self._ignored += action is not None and action.number > report.status.action
        self._flag("action_ignored", self._ignored > _PATIENCE)

    def _check_status(self, before: Report, report: Report) -> None:
        was, now = before.status, report.status
        if was is None or now is None:
            return
        unknown = now.cargo > Cargo.LOADED or now.power > Power.CHARGING or now.battery > 1
        self._flag("status", unknown or bool(now.action) != bool(now.action_state))
        changed = was.action_state > ActionState.RUNNING and now.action_state != was.action_state
        self._flag("action_repeated", now.action < was.action + changed)
        if now.action != was.action:
            self._ignored = 0
        if now.level != was.level:
            self._stride = []  # a lift may have moved it

    def _check_steering(self, before: Report, report: Report) -> None:
        """Judge `before`, whose grant is known by now, and the turn from there to `report`."""
        last, coming = (
            self._steers.get((before.epoch, (before.reached + step) % NUMBERS)) for step in (0, 1)
        )
        if last and before.status and not (coming and coming[0] == Drive.RIDE):
            self._flag("level", last[2] and before.status.level not in (0, last[2]))
        if (before.epoch, before.reached) != (report.epoch, report.reached) or not coming:
            self._turned = 0.0
            return
        drive, heading, _ = coming
        self._turned += math.remainder(report.heading - before.heading, math.tau)
        if drive in (Drive.LEFT, Drive.RIGHT):
            self._flag("wrong_turn", self._turned * (-1 if drive == Drive.LEFT else 1) > _ASKEW)
        elif drive in (Drive.FORWARD, Drive.BACKWARD) and before.speed:
            self._flag("facing", abs(math.remainder(before.heading - heading, math.tau)) > _ASKEW)

    def _check_progress(self, before: Report, report: Report) -> None:
        gained = difference(report.reached + report.ahead, before.reached + before.ahead, NUMBERS)
        if gained or (report.epoch, report.held) != (before.epoch, before.held):
            self._unanswered = 0
        if report.epoch == before.epoch:
            self._flag(
                "backwards", gained < 0 or difference(report.reached, before.reached, NUMBERS) < 0
            )
            return
        if before.epoch:
            self._flag(
                "backwards", not report.epoch or difference(report.epoch, before.epoch, EPOCHS) < 0
            )
        self._flag("moving_epoch", report.speed and not (report.reached or report.ahead))
        self._path = {key: point for key, point in self._path.items() if key[0] != before.epoch}
        self._steers = {key: each for key, each in self._steers.items() if key in self._path}

    def _check_path(self, report: Report) -> None:
        behind, ahead, last = (
            self._path.get((report.epoch, (report.reached + step) % NUMBERS))
            for step in (0, min(report.ahead, 1), report.ahead)
        )
        holds_points = report.reached or report.ahead
        self._flag(
            "ungranted",
            report.epoch and report.epoch == self._whole_epoch and holds_points and not last,
        )
        if behind and ahead:
            here = report.x, report.y
            detour = math.dist(behind[:2], here) + math.dist(here, ahead[:2])
            self._flag("off_path", detour - math.dist(behind[:2], ahead[:2]) > 2 * _NEAR)
            self._flag("speeding", report.speed > 1.1 * max(ahead[2], behind[2]) + 0.05)

    def _check_motion(self, report: Report, now: float) -> None:
        """Judged a second at a time, so that noise in the pose counts for little."""
        self._stride.append((now, report))
        (start, first), stride = self._stride[0], [each for _, each in self._stride]
        if now - start < 1:
            return
        self._stride = self._stride[-1:]
        moved = math.dist((first.x, first.y), (report.x, report.y))
        if any(each.fault for each in stride) or now - start > 1.5:
            return  # it may be driven by hand, or the log has a gap
        self._flag("overrun", moved > _NEAR and not any(each.ahead for each in stride))
        claimed = sum(each.speed for each in stride) / len(stride) * (now - start)
        if max(moved, claimed) > _NEAR:
            self._moved += moved
            self._claimed += claimed
