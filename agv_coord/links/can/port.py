"""One python-can bus that never blocks, never raises, and reopens itself."""

import contextlib
import math
import threading
import time
from collections import deque
from collections.abc import Iterable

import can

from agv_coord.links.can.frames import IDENTIFIERS, Frame
from agv_coord.links.can.local_bus import LocalBus
from agv_coord.links.can.stations import LOCAL, BusSettings

RETRY = 1.0  # s between attempts to open a bus
STUCK = 2.0  # s that a bus may refuse to send before it is reopened
LATELY = 5.0  # s for which a passing fault stays in the health

_BUS_OFF = 0x40  # in the identifier of a SocketCAN error frame
_QUEUE = 8192  # frames each way; the protocol repeats what is lost
_TURN = 64  # frames that a port's thread reads before it sends, so that a flood delays no grant
_PATIENCE = 0.1  # s that a driver may wait for room to send
_WAIT = 0.004  # s that a port's thread waits for the bus


def open_bus(settings: BusSettings) -> can.BusABC:
    if settings.interface == LOCAL:
        return LocalBus(settings.channel)
    channel = settings.channel
    # Adapters such as Kvaser's and Vector's number their channels.
    numbered = channel.isascii() and channel.isdigit()
    return can.Bus(
        channel=int(channel) if numbered else channel,
        interface=settings.interface,
        bitrate=settings.bitrate,
    )


def is_ours(message: can.Message) -> bool:
    """Whether a data frame's identifier belongs to this protocol."""
    other = message.is_extended_id or message.is_remote_frame or message.is_error_frame
    return not other and message.arbitration_id in IDENTIFIERS


def open_port(settings: BusSettings) -> "Port":
    return Port(settings) if settings.interface in (LOCAL, "virtual") else ThreadedPort(settings)


class Port:
    """Does its I/O within `read` and `write`, so it suits only back ends that never wait.

    Each back end fails in its own way, with python-can's errors, its driver's or plain
    ValueError. Hence the broad handlers: whatever happens, the cure is to reopen.
    """

    def __init__(self, settings: BusSettings) -> None:
        self.settings = settings
        self._bus: can.BusABC | None = None
        self._inbox: deque[Frame] = deque(maxlen=_QUEUE)
        self._outbox: deque[Frame] = deque()
        self._failure = "it is still being opened"
        self._retry_at = -math.inf
        self._stuck_since = math.inf
        self._error_frame_at = -math.inf
        self._reopen = False

    @property
    def connected(self) -> bool:
        return self._bus is not None

    @property
    def backlog(self) -> int:
        """How many frames wait to be sent."""
        return len(self._outbox)

    def read(self, now: float) -> list[Frame]:
        """The protocol's frames that have come. Other devices' frames are dropped."""
        self._service(now)
        return [self._inbox.popleft() for _ in range(len(self._inbox))]

    def write(self, frames: Iterable[Frame], now: float) -> None:
        if self.connected and self.backlog < _QUEUE:
            self._outbox.extend(frames)
        self._flush(now)

    def reopen(self) -> None:
        """Start afresh, for an adapter that has gone deaf with no error."""
        self._reopen = True

    def problems(self, now: float) -> list[str]:
        now = self._clock(now)
        if not self.connected:
            return [f"CAN bus {self.settings} is down: {self._failure}"]
        found = []
        if now - self._stuck_since > STUCK / 4:
            found.append(
                f"CAN bus {self.settings} does not take frames: its transmit buffer is full"
            )
        if now - self._error_frame_at < LATELY:
            found.append(f"CAN bus {self.settings} has error frames: check its wiring and bitrate")
        return found

    def close(self) -> None:
        self._drop("closed", math.inf)

    def _clock(self, now: float) -> float:
        return now

    def _service(self, now: float) -> None:
        self._receive(now, 0.0, _QUEUE)

    def _flush(self, now: float) -> None:
        self._transmit(now)

    def _receive(self, now: float, wait: float, most: int) -> None:
        if self._reopen and self.connected:
            self._drop("reopening it, because no vehicle is heard", now)
        self._reopen = False
        try:
            if self._bus is None and now >= self._retry_at:
                self._bus = open_bus(self.settings)
            for _ in range(most):
                if self._bus is None or (message := self._bus.recv(wait)) is None:
                    break
                wait = 0.0
                if is_ours(message):
                    self._inbox.append((message.arbitration_id, bytes(message.data)))
                elif message.is_error_frame:
                    self._error_frame_at = now
                    if message.arbitration_id & _BUS_OFF:
                        self._drop("it went bus-off", now + RETRY)
        except Exception as error:
            self._drop(_describe(error), now + RETRY)

    def _transmit(self, now: float) -> None:
        bus, outbox = self._bus, self._outbox
        if bus is None:
            outbox.clear()
            return
        try:
            if isinstance(bus, LocalBus) and outbox:
                bus.send_all([_message(outbox.popleft()) for _ in range(len(outbox))])
            while outbox:
                bus.send(_message(outbox[0]), timeout=_PATIENCE)
                outbox.popleft()
                self._stuck_since = math.inf
        except Exception as error:
            # Back ends do not tell a full buffer from a dead bus, but time does.
            self._stuck_since = min(self._stuck_since, now)
            if now - self._stuck_since > STUCK:
                self._drop(f"it takes no frames ({_describe(error)})", now + RETRY)

    def _drop(self, failure: str, retry_at: float) -> None:
        self._failure, self._retry_at, self._stuck_since = failure, retry_at, math.inf
        bus, self._bus = self._bus, None
        self._outbox.clear()
        if bus is not None:
            with contextlib.suppress(Exception):
                bus.shutdown()


class ThreadedPort(Port):
    """For hardware, whose drivers wait and sleep. Only the port's own thread touches the bus."""

    def __init__(self, settings: BusSettings) -> None:
        super().__init__(settings)
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name=f"CAN {settings}", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closing.set()
        self._thread.join(timeout=RETRY)  # a driver that hangs must not hold up the exit

    def _clock(self, now: float) -> float:
        return time.monotonic()

    def _service(self, now: float) -> None:
        """The thread receives."""

    def _flush(self, now: float) -> None:
        """The thread transmits."""

    def _run(self) -> None:
        while not self._closing.wait(0.0 if self.connected else RETRY / 10):
            self._receive(time.monotonic(), _WAIT, _TURN)
            self._transmit(time.monotonic())
        super().close()


def _message(frame: Frame) -> can.Message:
    return can.Message(arbitration_id=frame[0], is_extended_id=False, data=frame[1])


def _describe(error: Exception) -> str:
    return " ".join(str(error).split()) or type(error).__name__
