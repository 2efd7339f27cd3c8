"""The one interface between the coordinator and its vehicles, whatever carries the messages."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from agv_coord.protocol.vehicles import Authority

HEARD_FOR = 2.0  # s after its last report that a vehicle still counts as heard


@dataclass(frozen=True)
class LinkHealth:
    connected: bool  # whether the transport is up
    heard: int  # how many of its vehicles have been heard lately
    vehicles: int
    problems: tuple[str, ...] = ()  # one sentence for each thing that is wrong now
    # What may keep each vehicle from working, by its id: "it has an emergency stop".
    causes: Mapping[str, str] = field(default_factory=dict)


def cause(transport: Iterable[str], own: Iterable[str]) -> str:
    """One vehicle's entry in `causes`. Its `own` problems lack their subject."""
    return "; ".join([*transport, *(f"it {text}" for text in own)])


class Link(Protocol):
    """Carries authorities to some of the fleet's vehicles, and their reports back.

    `now` is seconds on any steady clock. No method blocks, or raises for a broken transport:
    a link reconnects by itself and says what is wrong in its health.
    """

    def send(self, authorities: Iterable[Authority], now: float) -> None:
        """Remember the latest authority of each of its own vehicles, and ignore the others.

        The controller sends one on change, while it is unacknowledged, and each second.
        """

    def poll(self, now: float) -> np.ndarray:
        """Do the I/O and the repeats, and return the REPORTs that have come since the last call.

        Only fresh evidence makes a report: a vehicle that is not heard must look silent.
        """

    def health(self, now: float) -> LinkHealth: ...

    def close(self) -> None:
        """Let go of the transport. Vehicles keep their authority."""
