"""What is sent to one vehicle: headers, and instant actions that are repeated until answered."""

import math
import re
from collections import Counter, deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from agv_coord.links.course import next_serial
from agv_coord.links.vda5050.dialect import Dialect
from agv_coord.links.vda5050.payload import Message, encode
from agv_coord.links.vda5050.state import StateMessage

REPEAT = 0.8  # s to wait for an answer, since these topics are best effort
_SLACK = 1.1  # times the least interval between orders, since their travel times differ
_EAGER = 8  # repeats after which each waits twice as long as the last
_SLOWEST = 10.0  # s
_ACTION_ID = re.compile(r"agv_coord\.(\d{1,20})\.(\w+)")
_QUESTIONS = ("stateRequest", "factsheetRequest", "clearInstantActions")


def last_asked(state: StateMessage, *actions: str) -> str:
    """Which of these a state shows as the last to have come from this bridge or an earlier one."""
    found = filter(None, map(_ACTION_ID.fullmatch, state.actions))
    return max(((int(m[1]), m[2]) for m in found if m[2] in actions), default=(0, ""))[1]


def shows_a_bridge(state: StateMessage) -> bool:
    """Whether the vehicle has had an order or an action from this bridge or an earlier one."""
    return any(name.startswith("agv_coord.") for name in (state.order[0], *state.actions))


def is_working(state: StateMessage) -> bool:
    """Whether an action other than our instant ones is unfinished, which bars a new order."""
    return any(state.running(name) and not _ACTION_ID.fullmatch(name) for name in state.actions)


@dataclass
class _Request:
    ids: deque[str] = field(default_factory=lambda: deque(maxlen=32))
    count: int = 0
    due: float = -math.inf


class Outbox:
    """`publish` gets a topic and a payload."""

    def __init__(self, dialect: Dialect, publish: Callable[[str, str], None]) -> None:
        self._dialect = dialect
        self._publish = publish
        self._serial, self._ordered_at = 0, -math.inf
        self._headers: Counter[str] = Counter()
        self._requests: dict[str, _Request] = {}  # by the type of their action

    def post(self, topic: str, body: Message) -> None:
        header = self._dialect.header(self._headers[topic] % 2**32)
        self._headers[topic] += 1
        self._publish(f"{self._dialect.prefix}/{topic}", encode(header | body))

    def may_order(self, now: float) -> bool:
        return now - self._ordered_at >= _SLACK * self._dialect.factsheet.order_interval

    def post_order(self, body: Message, now: float) -> bool:
        """Send an order, unless that would be too soon after the last one."""
        if not self.may_order(now):
            return False
        self._ordered_at = now
        self.post("order", body)
        return True

    def tell(self, action: str, /, **parameters: Any) -> None:
        """Send an instant action now."""
        if action in _QUESTIONS and not self._dialect.takes(action):
            return
        self._serial = next_serial(self._serial)
        name = f"agv_coord.{self._serial}.{action}"
        self._requests.setdefault(action, _Request()).ids.append(name)
        blocking = "NONE" if action in _QUESTIONS else "HARD"
        fields = self._dialect.action(action, name, blocking, parameters)
        self.post("instantActions", self._dialect.instant(fields))

    def ask(self, action: str, state: StateMessage, now: float, /, **parameters: Any) -> None:
        """Send an instant action, unless it has just been sent or is under way."""
        request = self._requests.setdefault(action, _Request())
        if now < request.due or any(map(state.running, request.ids)):
            return
        request.count += 1
        request.due = now + min(REPEAT * 2 ** min(max(request.count - _EAGER, 0), 8), _SLOWEST)
        self.tell(action, **parameters)

    def asked(self, action: str) -> int:
        """How often, since it was last forgotten."""
        return self._requests[action].count if action in self._requests else 0

    def answer(self, action: str, state: StateMessage) -> str:
        """The id of an action that was sent since it was last forgotten, and has ended."""
        ids = self._requests[action].ids if action in self._requests else deque()
        return next(filter(state.answered, reversed(ids)), "")

    def forget(self, *actions: str) -> None:
        for action in actions:
            self._requests.pop(action, None)
