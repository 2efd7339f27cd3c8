"""What is sent to one vehicle: headers, and instant actions that are repeated until answered."""

import json
import math
import re
from collections import Counter, deque
from collections.abc import Callable
from datetime import datetime, timezone
from typing import Any

from agv_coord.links.fleet_file import FleetEntry
from agv_coord.links.pose_course import next_serial
from agv_coord.links.vda5050.state import State

REPEAT = 0.8  # s to wait for an answer, since these topics are best effort
_ACTION_ID = re.compile(r"agv_coord\.(\d{1,20})\.(\w+)")


def last_asked(state: State, *actions: str) -> str:
    """Which of these a state shows as the last to have come from this bridge or an earlier one."""
    found = filter(None, map(_ACTION_ID.fullmatch, state.answered | state.running))
    return max(((int(m[1]), m[2]) for m in found if m[2] in actions), default=(0, ""))[1]


class Outbox:
    """`publish` gets the last level of a topic, and a payload."""

    def __init__(self, entry: FleetEntry, publish: Callable[[str, str], None]) -> None:
        self._entry = entry
        self._publish = publish
        self._serial = 0
        self._headers: Counter[str] = Counter()
        self._asked: dict[str, deque[str]] = {}  # ids of recent actions, by their type
        self._asked_at: dict[str, float] = {}

    def post(self, topic: str, body: dict[str, Any]) -> None:
        stamp = datetime.now(timezone.utc).isoformat(timespec="milliseconds")
        header = {
            "headerId": self._headers[topic] % 2**32,
            "timestamp": stamp.replace("+00:00", "Z"),
            "version": f"{self._entry.version[:3]}.0",
            "manufacturer": self._entry.manufacturer,
            "serialNumber": self._entry.serial,
        }
        self._headers[topic] += 1
        self._publish(topic, json.dumps(header | body, separators=(",", ":")))

    def ask(self, action: str, state: State | None, now: float) -> None:
        """Send an instant action, unless it has just been sent or is under way."""
        asked = self._asked.setdefault(action, deque(maxlen=32))
        if now - self._asked_at.get(action, -math.inf) < REPEAT:
            return
        if state and action != "stateRequest" and not state.running.isdisjoint(asked):
            return
        self._serial = next_serial(self._serial)
        asked.append(f"agv_coord.{self._serial}.{action}")
        self._asked_at[action] = now
        blocking = "NONE" if action == "stateRequest" else "HARD"
        fields = {"actionType": action, "actionId": asked[-1], "blockingType": blocking}
        body = {"actions": [fields]}
        if self._entry.version.startswith("2.0"):
            # Vehicles of 2.0 differ: its schema says actionName, and some keep the list of 1.1.
            fields["actionName"] = action
            body["instantActions"] = [fields]
        self.post("instantActions", body)

    def answered(self, action: str, state: State) -> bool:
        """Whether a state shows the end of an action that was sent since it was last forgotten."""
        return not state.answered.isdisjoint(self._asked.get(action, ()))

    def forget(self, action: str) -> None:
        self._asked.pop(action, None)
        self._asked_at.pop(action, None)
