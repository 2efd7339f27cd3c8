"""The stream of changes, as server-sent events."""

import asyncio
import time
from collections.abc import AsyncIterator
from contextlib import suppress

from starlette.responses import StreamingResponse
from starlette.types import Receive, Scope, Send

from agv_coord.api import limits
from agv_coord.api.changes import event_text
from agv_coord.api.guard import Refusal
from agv_coord.api.picture import Picture

MEDIA_TYPE = "text/event-stream"
_POLL = 0.05  # s
_KEEP_ALIVE = 5.0  # s
_BATCH = 200  # events that are encoded before others get a turn


class Streams:
    def __init__(self, picture: Picture) -> None:
        self._picture = picture
        self.open = 0
        self.ending = False

    def changes(self, last_event_id: str) -> StreamingResponse:
        return _Counted(self, self._changes(self._picture.changes.position(last_event_id)))

    async def _changes(self, position: int) -> AsyncIterator[str]:
        said, told = 0.0, None
        while True:
            ending, up = self.ending, not self._picture.stale
            with self._picture.lock:
                events, position = self._picture.changes.since(position)
            for start in range(0, len(events), _BATCH):
                yield "".join(event_text(*event) for event in events[start : start + _BATCH])
                await asyncio.sleep(0)
            if ending:
                return
            if up != told or time.monotonic() - said > _KEEP_ALIVE:
                said, told = time.monotonic(), up
                yield event_text("", "controller", {"up": up})
            await asyncio.sleep(_POLL)


class _Counted(StreamingResponse):
    def __init__(self, streams: Streams, events: AsyncIterator[str]) -> None:
        # The header keeps nginx from holding events back.
        super().__init__(events, media_type=MEDIA_TYPE, headers={"X-Accel-Buffering": "no"})
        self._streams = streams

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if self._streams.open >= limits.STREAMS:
            refusal = Refusal(429, f"{limits.STREAMS} streams are open already")
            return await refusal.response()(scope, receive, send)
        self._streams.open += 1
        try:
            await self._until_the_client_leaves(receive, send)
        finally:
            self._streams.open -= 1

    async def _until_the_client_leaves(self, receive: Receive, send: Send) -> None:
        """Starlette waits for `send` to fail, which under uvicorn 0.32.0 it never does."""
        listening = asyncio.ensure_future(self.listen_for_disconnect(receive))
        sending = asyncio.ensure_future(self.stream_response(send))
        try:
            done, _ = await asyncio.wait((listening, sending), return_when=asyncio.FIRST_COMPLETED)
            with suppress(OSError):
                done.pop().result()
        finally:
            listening.cancel()
            sending.cancel()
