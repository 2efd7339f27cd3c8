"""Hold as startPause and stopPause. A pause made at the vehicle is left to whoever made it."""

from agv_coord.links.vda5050.outbox import Outbox, last_asked
from agv_coord.links.vda5050.state import StateMessage


class Pause:
    def __init__(self, outbox: Outbox) -> None:
        self.hold: bool | None = None  # unknown until the controller has spoken
        self.ours = False  # a startPause has gone out and is not known to be undone
        self._outbox = outbox
        self._took = False  # for vehicles that do not report `paused`
        self._inherited = True  # paused ever since it was first seen, perhaps by an earlier bridge
        self._seen = False  # a state has come since the hold began

    def read(self, state: StateMessage) -> None:
        self._seen = bool(self.hold)
        self._inherited &= state.paused is not False
        if self._inherited and last_asked(state, "startPause", "stopPause") == "startPause":
            self.ours = True
        self._took |= bool(self._outbox.answer("startPause", state))
        if self._outbox.answer("stopPause", state) and not state.paused:
            self.ours = self._inherited = False
            self._outbox.forget("stopPause")

    def act(self, state: StateMessage, moving: bool, now: float) -> None:
        self._seen &= bool(self.hold)
        if self.hold:
            self._outbox.forget("stopPause")
            self.ours |= self._inherited  # not every vehicle still lists the action
            # A standing vehicle need not have told us yet that somebody has paused it.
            if self.is_pending(state) and (moving or self._seen):
                self.ours = True
                self._outbox.ask("startPause", state, now)
        elif self.is_pending(state):
            self._took = False
            self._outbox.forget("startPause")
            self._outbox.ask("stopPause", state, now)

    def is_pending(self, state: StateMessage) -> bool:
        """Whether the vehicle has yet to show what it was last asked."""
        if self.hold:
            return not (self._took if state.paused is None else state.paused)
        return self.ours and self.hold is not None
