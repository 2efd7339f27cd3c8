"""One order message on its way to a vehicle: repeated until it is taken, or plainly refused."""

import math
from typing import NamedTuple

from agv_coord.links.vda5050.ids import readable
from agv_coord.links.vda5050.outbox import REPEAT, Outbox
from agv_coord.links.vda5050.payload import Message
from agv_coord.links.vda5050.state import StateMessage


class Patience(NamedTuple):
    tries: int  # that are followed by a rejection
    settle: float  # s after the last try, in which the order may yet be taken


# An error may be left from an earlier order, and this one merely lost. So it takes several tries.
CAREFUL = Patience(3, 2.0)
_SILENT = Patience(15, 2.0)  # for a vehicle that gives no reason


class Delivery:
    def __init__(self, outbox: Outbox, message: Message, patience: Patience = CAREFUL) -> None:
        self.order = readable(message["orderId"])
        self.refusal = ""  # the vehicle's reason, once it is certain
        self._outbox, self._message, self._patience = outbox, message, patience
        self._posted_at = self._heard_at = -math.inf
        self._tries = 0  # that were followed by a state which did not show it
        self._reason = ""

    def read(self, state: StateMessage, now: float) -> None:
        """Take in a state that does not show the message."""
        self._tries += self._heard_at <= self._posted_at < now
        self._heard_at = now
        self._reason = state.rejection(self.order)
        if self._tries >= self._limit.tries and now - self._posted_at >= self._limit.settle:
            last = state.errors[-1].text if state.errors else "it gives no reason"
            self.refusal = self._reason or last

    def post(self, now: float) -> bool:
        """Send it if that is due, and say so."""
        due = self._tries < self._limit.tries and now - self._posted_at >= REPEAT
        if self.refusal or not due or not self._outbox.post_order(self._message, now):
            return False
        self._posted_at = now
        return True

    @property
    def _limit(self) -> Patience:
        return self._patience if self._reason else _SILENT
