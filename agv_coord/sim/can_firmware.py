"""What firmware does with CAN frames: the rules of `docs/reference/can.md`, and no driving."""

from typing import NamedTuple

import numpy as np

from agv_coord.links.can import action_frames, frames
from agv_coord.links.can.frames import COUNTERS, EPOCHS, NUMBERS, Frame, Status, difference
from agv_coord.protocol.vehicles import POINT, Action, ActionState, Authority, padded

_STATUS_EVERY = 5  # reports; also how many in a row carry a STATUS that has changed
_NO_POINTS = np.zeros(0, POINT)


class DriveState(NamedTuple):
    """What the drive tells its firmware: these fields of its REPORT."""

    epoch: int
    reached: int
    received: int
    x: float
    y: float
    heading: float
    speed: float
    fault: bool
    action: int
    action_state: int
    cargo: int
    power: int
    battery: float
    level: int


class Firmware:
    """One boot of one vehicle. Its epochs and point numbers are its own, and never wrap."""

    def __init__(self, vehicle: int, address: int, boot: int) -> None:
        self.boot = boot
        self.counter = -1  # of its latest report
        self._vehicle, self._address = vehicle, address
        self._table: dict[int, bytes] = {}
        self._grant = b""  # the latest that did not match: its points may be on their way
        self._request = b""  # the same for an ACTION and its text
        self._epoch = 0  # the latest that it was told, taken up or not
        self._held = False
        self._order = -1  # of the grant that last set `_held`
        self._action: Action | None = None  # the last that it was told to begin, until its end
        self._status, self._changed = b"", 0  # its STATUS, and the counter when that was new

    def report(self, state: DriveState, noise: tuple[float, float]) -> list[Frame]:
        """The next report's frames."""
        self.counter += 1
        limit, fault = frames.MAX_COORDINATE, state.fault
        x, y = state.x + noise[0], state.y + noise[1]
        if abs(x) > limit or abs(y) > limit:
            x, y, fault = min(max(x, -limit), limit), min(max(y, -limit), limit), True
        level = state.level if 0 <= state.level <= frames.MAX_LEVEL else 0
        report = frames.Report(
            self.boot % frames.BOOTS,
            self.counter % COUNTERS,
            frames.wire_epoch(state.epoch),
            state.reached % NUMBERS,
            state.received - state.reached,
            x,
            y,
            state.heading,
            state.speed,
            fault,
            self._held,
            Status(
                state.action, state.action_state, state.cargo, state.power, state.battery, level
            ),
        )
        sent = frames.pack_report(self._address, report)
        if sent[0][1] != self._status:
            self._status, self._changed = sent[0][1], self.counter
        age = self.counter - self._changed
        return sent if age < _STATUS_EVERY or age % _STATUS_EVERY == 0 else sent[1:]

    def hear(self, kind: int, data: bytes, state: DriveState) -> Authority | None:
        """Take a frame. Returns the authority that it completes."""
        if len(data) != 8:
            return None
        if kind == frames.GRANT:
            self._grant = data
        elif kind == frames.ACTION:
            self._request = data
        else:
            self._table[frames.table_key(kind, data)] = data
        if kind in (frames.ACTION, frames.TEXT):
            return self._open_action(state) if self._request else None
        return self._open_grant(state) if self._grant else None

    def _open_grant(self, state: DriveState) -> Authority | None:
        grant = frames.unpack_grant(self._grant)
        step = difference(grant.epoch, self._epoch, EPOCHS) if self._epoch else grant.epoch
        if not grant.epoch or step < 0:
            return None
        epoch = self._epoch + step
        lacking = state.received + 1 if epoch == state.epoch else 1
        boot = self.boot % frames.BOOTS
        opened = frames.open_grant(
            self._grant, self._address, boot, self.counter, lacking, self._table
        )
        if opened is None:
            return None
        self._grant, self._epoch = b"", epoch
        order = 2 * opened.counter + grant.hold
        if order >= self._order:
            self._order, self._held = order, grant.hold
        steers = opened.steers or [(0, 0.0, 0)] * len(opened.points)
        rows = [(*at, -1, -1, *steer) for at, steer in zip(opened.points, steers, strict=True)]
        # Naming an action that has not begun would begin it wherever this path ends.
        running = state.action_state == ActionState.RUNNING
        named = self._action if self._action and self._action.number == state.action else None
        return self._authority(opened.first, padded(rows, POINT), named if running else None)

    def _open_action(self, state: DriveState) -> Authority | None:
        epoch, reached = frames.wire_epoch(state.epoch), state.reached % NUMBERS
        place = action_frames.Place(self._address, self.boot % frames.BOOTS, epoch, reached)
        if ended := action_frames.open_end(self._request, place):
            if ended != state.action:
                return None
            self._action = None
        else:
            action = action_frames.open_begin(self._request, place, self._table)
            there = (state.epoch, state.reached) == (self._epoch, state.received)
            if action is None or action.number <= state.action or self._held or not there:
                return None
            self._action = action
        self._request = b""
        return self._authority(state.received + 1, _NO_POINTS, self._action)

    def _authority(self, first: int, points: np.ndarray, action: Action | None) -> Authority:
        return Authority(
            self._vehicle, self.boot, self._epoch, first, points, self._held, action=action
        )
