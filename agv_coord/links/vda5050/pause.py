"""Hold as startPause and stopPause. A pause made at the vehicle is left to whoever made it."""

from agv_coord.links.vda5050.outbox import Outbox
from agv_coord.links.vda5050.state import State


class Pause:
    def __init__(self, outbox: Outbox) -> None:
        self.hold = False
        self.ours = False  # a startPause has gone out and is not known to be undone
        self._outbox = outbox
        self._took = False  # for vehicles that do not report `paused`
        self._inherited = True  # paused ever since it was first seen, perhaps by an earlier bridge

    def read(self, state: State) -> None:
        self._inherited &= bool(state.paused)
        self._took |= self._outbox.answered("startPause", state)
        if self._outbox.answered("stopPause", state) and not state.paused:
            self.ours = False
            self._outbox.forget("stopPause")

    def act(self, state: State, now: float) -> None:
        if self.hold:
            self._outbox.forget("stopPause")
            self.ours |= self._inherited
            if not (self._took if state.paused is None else state.paused):
                self.ours = True
                self._outbox.ask("startPause", state, now)
        elif self.ours:
            self._took = False
            self._outbox.forget("startPause")
            self._outbox.ask("stopPause", state, now)
