"""The one interface to doors and lifts, whatever carries the messages."""

from collections.abc import Iterable
from typing import NamedTuple, Protocol

from agv_coord.protocol.devices import DeviceCommand


class Reading(NamedTuple):
    """What a device has just said, in the map's names."""

    name: str
    state: str  # as in `DeviceState`
    fault: bool = False
    request: int | None = None  # the last that it has taken in, if it can tell
    held: bool = False  # it still counts us as its user


class Driver(Protocol):
    """Only translates. Repeats and acknowledgements are `DeviceLink`'s.

    No method blocks, or raises for a broken transport or a bad message.
    """

    @property
    def problems(self) -> Iterable[str]:
        """One sentence for each thing that is wrong now."""

    def send(self, command: DeviceCommand) -> None:
        """Send it once. What cannot go now is dropped, never sent late."""

    def take(self) -> list[Reading]:
        """What has come since the last call, oldest first, and nothing that was only stored."""

    def close(self) -> None: ...
