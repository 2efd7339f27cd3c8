"""The coordinator's side of the exchange with one vehicle."""

import math

from agv_coord.control.protocol import Authority
from agv_coord.links.can import frames
from agv_coord.links.can.frames import EPOCHS, NUMBERS, Frame, Report, difference
from agv_coord.links.can.listener import QUIET, Assembler, Listener
from agv_coord.links.can.port import LATELY
from agv_coord.links.can.stations import Station

REPEAT = 0.25  # s until an unacknowledged grant is sent again
SLOW_REPEAT = 1.0  # the same while the vehicle is silent
SETTLE = 1.5  # s that a restarted link waits for the controller to tell it the full numbers

Row = tuple[int, int, int, int, int, int, float, float, float, float, bool]  # of REPORT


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
        self._trouble, self._trouble_at = "", -math.inf

    def authorise(self, authority: Authority) -> None:
        before = self._authority
        same = before is not None and (before.boot, before.epoch) == (
            authority.boot,
            authority.epoch,
        )
        self._granted = max(self._granted, authority.last) if same else authority.last
        self._authority = authority

    def hear(self, kind: int, data: bytes, now: float) -> Row | None:
        """Take one of the vehicle's frames, and return the report that it completes, if any."""
        if len(data) != 8:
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
        self._report, self._epoch, self._reached, self.heard_at = report, epoch, reached, now
        if self._overclaims():
            return None
        numbers = report.boot, counter, epoch, reached, reached + report.ahead
        pose = report.x, report.y, report.heading, report.speed
        return self.station.vehicle, *numbers, *pose, report.fault or self._has_twin(now)

    def due(self, now: float) -> list[Frame]:
        """The frames to send now: whatever the vehicle's latest report shows that it lacks."""
        authority, report = self._authority, self._report
        if authority is None or report is None or authority.boot != report.boot:
            return []
        current = self._epoch == authority.epoch
        suspect = self._has_twin(now) or self._overclaims()
        hold = authority.hold or suspect
        reached = self._reached if current else 0
        first = reached + report.ahead + 1 if current else 1
        last = min(authority.last, first + frames.MAX_COUNT - 1, reached + frames.MAX_AHEAD)
        if suspect or (hold and not report.held) or first < authority.first:
            last = first - 1  # with no points to lose, one frame is enough to stop it
        if not authority.epoch or (current and last < first and hold == report.held):
            return []
        wanted = report.boot, authority.epoch, last, hold
        wait = REPEAT if self.heard_at >= self.sent_at else SLOW_REPEAT
        if wanted == self._sent and now < self.sent_at + wait:
            return []
        self._sent, self.sent_at = wanted, now
        points = authority.points[first - authority.first :][: max(last - first + 1, 0)]
        path = [point[:3] for point in points.tolist()]
        try:
            address, epoch = self.station.address, authority.epoch
            return frames.pack_grant(address, report.boot, report.counter, epoch, first, path, hold)
        except ValueError as error:
            self._complain(f"cannot be sent its path: {error}", now)
            return []

    def problems(self, now: float) -> list[str]:
        found = [self._trouble] if now - self._trouble_at < LATELY else []
        if self._has_twin(now):
            found.append(
                "is held: two vehicles use its address, or it restarted with the same boot number"
            )
        if self._overclaims():
            found.append("is held: it reports points that it was never granted")
        station = self.station
        return [f"vehicle {station.name} (CAN address {station.address}) {each}" for each in found]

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


def _nearest(short: int, anchor: int, modulus: int, least: int) -> int:
    """The number nearest to `anchor` that travels as `short`."""
    full = anchor + difference(short, anchor, modulus)
    return full if full >= least else short
