"""Passes one vehicle's messages on, and keeps what they show to be wrong."""

from collections.abc import Iterator

from agv_coord.links.vda5050.demands import shortcomings
from agv_coord.links.vda5050.factsheet import read_factsheet
from agv_coord.links.vda5050.payload import Message, decode
from agv_coord.links.vda5050.state import read_connection, read_position, read_state
from agv_coord.links.vda5050.vehicle import Vehicle

QOS = {"state": 0, "visualization": 0, "connection": 1, "factsheet": 0}


class Inbox:
    def __init__(self, vehicle: Vehicle) -> None:
        self._vehicle, self._dialect = vehicle, vehicle.dialect
        self._problems: dict[str, list[str]] = {}  # by topic

    def read(self, topic: str, payload: bytes, retained: bool, now: float) -> None:
        prefix, _, kind = topic.rpartition("/")
        try:
            message = decode(payload)
            if kind != "visualization":  # whose header is optional
                self._dialect.learn(prefix, message, kind == "state" and not retained)
            # A retained state may be days old, and so may all on the topics of its old firmware.
            stale = retained and kind in ("state", "visualization")
            if not stale and prefix == self._dialect.prefix:
                self._problems[kind] = self._apply(kind, message, retained, now)
        except ValueError as error:
            if payload:  # an empty one only clears what the broker retains
                self._problems[kind] = [f"sent a {kind} message that is ignored: {error}"]
            if kind == "state" and not retained:
                self._vehicle.go_offline()

    def problems(self, *but: str) -> Iterator[str]:
        """`but` names topics to leave out."""
        for kind, problems in self._problems.items():
            if kind not in but:
                yield from problems

    def _apply(self, kind: str, message: Message, retained: bool, now: float) -> list[str]:
        vehicle = self._vehicle
        if kind == "factsheet":
            self._dialect.factsheet = read_factsheet(message)
            return list(shortcomings(self._dialect, vehicle.lane_map).values())
        if kind == "connection":
            if (connection := read_connection(message)) != "ONLINE":
                vehicle.go_offline()
                return [f"is not connected to the broker ({connection})"]
            if not retained:
                vehicle.expect()
            return []
        own = read_position(message)
        position = own and own.on_site(self._dialect.entry.frame)
        if kind == "visualization":
            if position:
                vehicle.hear_position(position, now)
            return []
        vehicle.hear_state(read_state(message), position, now)
        self._problems["connection"] = []  # not every vehicle says ONLINE again after it reconnects
        return [] if position else ["does not report an initialised position"]
