"""The coordinator's side of the exchange with one vehicle."""

import math

import numpy as np

from agv_coord.lanes.vehicle import Drive
from agv_coord.links.can import action_frames, frames
from agv_coord.links.can.frames import EPOCHS, NUMBERS, Frame, Report, Status, Steer, difference
from agv_coord.links.can.listener import QUIET, Assembler, Listener
from agv_coord.links.can.port import LATELY
from agv_coord.links.can.stations import Station
from agv_coord.protocol.vehicles import Action, ActionState, Authority, Cargo, Power

REPEAT = 0.25  # s until an unacknowledged grant is sent again
SLOW_REPEAT = 1.0  # the same while the vehicle is silent
SETTLE = 1.5  # s that a restarted link waits for the controller to tell it the full numbers

Row = tuple[float, ...]  # of REPORT


class Peer:
    """Keeps nothing that the next report and the next authority cannot restore."""

    def __init__(self, station: Station) -> None:
        self.station = station
        self.heard_at = -math.inf
        self.sent_at = -math.inf
        self._assembler = Assembler(station.address)
        self._listener = Listener()
        self._authority: Authority | None = None
        self._granted = 0  # the last point ever granted in the authority's epoch
        self._report: Report | None = None
        self._epoch = self._reached = 0  # the report's, in full
        self._settled_at = math.inf
        self._sent: tuple[int, int, int, bool] | None = None
        self._action_sent, self._action_sent_at = (0, False), -math.inf
        self._refusal = ""  # why the authority's points cannot be sent
        self._trouble, self._trouble_at = "", -math.inf

    def authorise(self, authority: Authority) -> None:
        before = self._authority
        same = before is not None and (before.boot, before.epoch) == (
            authority.boot,
            authority.epoch,
        )
        self._granted = max(self._granted, authority.last) if same else authority.last
        self._authority = authority
        self._refusal = self._why_refused()

    def hear(self, kind: int, data: bytes, now: float) -> Row | None:
        """Take one of the vehicle's frames, and return the report that it completes, if any."""
        if len(data) != 8:
            if kind != frames.STATUS:  # which may be another device's, beside basic firmware
                self._complain("sends frames that are not 8 bytes long", now)
            return None
        report = self._assembler.add(kind, data)
        counter = None if report is None else self._listener.hear(report, now)
        if report is None or counter is None:
            return None
        self._settled_at = min(self._settled_at, now + SETTLE)
        if report.epoch and self._authority is None and now < self._settled_at:
            return None
        epoch, reached = self._in_full(report)
        before = self._report
        self._report, self._epoch, self._reached, self.heard_at = report, epoch, reached, now
        if before is None or (before.status is None) != (report.status is None):
            self._refusal = self._why_refused()
        if self._overclaims():
            return None
        numbers = report.boot, counter, epoch, reached, reached + report.ahead
        frame = self.station.frame
        pose = *frame.point((report.x, report.y)), frame.heading(report.heading), report.speed
        fault = report.fault or self._has_twin(now)
        row = self.station.vehicle, *numbers, *pose, fault, 0.0, 0.0, bool(self._refusal)
        return row if report.status is None else row + self._status(report.status)

    def due(self, now: float) -> list[Frame]:
        """The frames to send now: whatever the vehicle's latest report shows that it lacks."""
        authority, report = self._authority, self._report
        if authority is None or report is None or authority.boot != report.boot:
            return []
        suspect = self._has_twin(now) or self._overclaims()
        try:
            grant = self._grant_due(authority, report, suspect, now)
        except ValueError as error:
            self._complain(f"cannot be sent its path: {error}", now)
            return []
        return grant if suspect else self._action_due(authority, report, now) + grant

    def problems(self, now: float) -> list[str]:
        found = [self._trouble] if now - self._trouble_at < LATELY else []
        if self._has_twin(now):
            found.append(
                "is held: two vehicles use its address, or it restarted with the same boot number"
            )
        if self._overclaims():
            found.append("is held: it reports points that it was never granted")
        if self._refusal:
            found.append(f"cannot be sent its path: {self._refusal}")
        return found

    def _grant_due(
        self, authority: Authority, report: Report, suspect: bool, now: float
    ) -> list[Frame]:
        current = self._epoch == authority.epoch
        hold = authority.hold or suspect
        reached = self._reached if current else 0
        first = reached + report.ahead + 1 if current else 1
        last = min(authority.last, first + frames.MAX_COUNT - 1, reached + frames.MAX_AHEAD)
        if suspect or self._refusal or (hold and not report.held) or first < authority.first:
            last = first - 1  # with no points to lose, one frame is enough to stop it
        if not authority.epoch or (current and last < first and hold == report.held):
            return []
        wanted = report.boot, authority.epoch, last, hold
        if wanted == self._sent and not self._may_repeat(self.sent_at, now):
            return []
        self._sent, self.sent_at = wanted, now
        points = authority.points[first - authority.first :][: max(last - first + 1, 0)]
        path = [point[:3] for point in points.tolist()]
        steers = [] if report.status is None else self._steers(points)
        head = self.station.address, report.boot, report.counter, authority.epoch
        return frames.pack_grant(*head, first, path, hold, steers)

    def _steers(self, points: np.ndarray) -> list[Steer]:
        if not points["drive"].any():
            return []
        rows = points[["drive", "heading", "level"]].tolist()
        return [(drive, heading, self.station.own_level(level)) for drive, heading, level in rows]

    def _why_refused(self) -> str:
        """A path goes whole or not at all, since its parts may end where nobody may rest."""
        if self._authority is None or self._report is None:
            return ""
        points = self._authority.points
        drives = set(points["drive"].tolist()) - {Drive.FREE}
        if self._report.status is None:
            needs_steer = drives & {Drive.BACKWARD, Drive.RIDE} if self.station.round else drives
            return "it needs STEER frames, but its firmware sends no STATUS" if needs_steer else ""
        rides = points["level"][points["drive"] == Drive.RIDE] if Drive.RIDE in drives else ()
        if not all(self.station.own_level(int(level)) for level in rides):
            return "it leads to a level that is not in the vehicle's can_levels"
        return ""

    def _action_due(self, authority: Authority, report: Report, now: float) -> list[Frame]:
        action, status = authority.action, report.status
        if status is None:
            if action:
                self._complain(
                    f"cannot be told to {action.name}, as its firmware sends no STATUS: "
                    "end the stop with `fleet release`",
                    now,
                )
            return []
        there = (self._epoch, self._reached, report.ahead) == (authority.epoch, authority.last, 0)
        named = action.number if action else 0
        if action and named > status.action and there and not authority.hold and _fits(action):
            wanted = named, False
        elif status.action_state == ActionState.RUNNING and named != status.action:
            wanted, action = (status.action, True), None
        else:
            return []
        if wanted == self._action_sent and not self._may_repeat(self._action_sent_at, now):
            return []
        self._action_sent, self._action_sent_at = wanted, now
        place = action_frames.Place(self.station.address, report.boot, report.epoch, report.reached)
        if action is None:
            return action_frames.pack_end(place, status.action)
        return action_frames.pack_begin(place, action)

    def _may_repeat(self, sent_at: float, now: float) -> bool:
        return now >= sent_at + (REPEAT if self.heard_at >= sent_at else SLOW_REPEAT)

    def _status(self, status: Status) -> Row:
        """The end of a row of REPORT. An action that cannot be sent has failed."""
        number, state = status.action, status.action_state
        action = self._authority.action if self._authority else None
        if action and action.number > number and not _fits(action):
            number, state = action.number, ActionState.FAILED
            self._complain(
                f"cannot be told to {action.name}: with its parameters and its task's id, "
                f"that takes more than {action_frames.MAX_TEXT} bytes",
                self.heard_at,
            )
        cargo = status.cargo if status.cargo <= Cargo.LOADED else Cargo.UNKNOWN
        known = status.power <= Power.CHARGING and status.battery <= 1
        battery = (status.power, status.battery) if known else (Power.UNKNOWN, 0.0)
        return self.station.map_level(status.level), number, state, cargo, *battery

    def _in_full(self, report: Report) -> tuple[int, int]:
        """The report's epoch and point as the controller counts them."""
        authority, before = self._authority, self._report
        if not report.epoch or authority is None or authority.boot != report.boot:
            return report.epoch, report.reached
        epoch = _nearest(report.epoch, authority.epoch, EPOCHS, least=1)
        if epoch == authority.epoch:
            anchor = authority.first - 1
        elif before is not None and (before.boot, self._epoch) == (report.boot, epoch):
            anchor = self._reached
        else:
            anchor = report.reached
        return epoch, _nearest(report.reached, anchor, NUMBERS, least=0)

    def _overclaims(self) -> bool:
        authority, report = self._authority, self._report
        if authority is None or report is None:
            return False
        if authority.hold and not len(authority.points):
            return False  # a bare order to stop does not say what was granted before it
        current = (authority.boot, authority.epoch) == (report.boot, self._epoch)
        return current and self._reached + report.ahead > self._granted

    def _has_twin(self, now: float) -> bool:
        return now - self._listener.twins_at < 2 * QUIET

    def _complain(self, trouble: str, now: float) -> None:
        self._trouble, self._trouble_at = trouble, now


def _fits(action: Action) -> bool:
    return len(action_frames.text_of(action)) <= action_frames.MAX_TEXT


def _nearest(short: int, anchor: int, modulus: int, least: int) -> int:
    """The number nearest to `anchor` that travels as `short`."""
    full = anchor + difference(short, anchor, modulus)
    return full if full >= least else short
