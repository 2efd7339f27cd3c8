"""Holds one vehicle's traffic against the specification, and finds the settings that it needs."""

import math
from collections import Counter
from typing import Any

from agv_coord.lanes.graph import LaneMap, Point
from agv_coord.links.fleet_file import FleetEntry
from agv_coord.links.vda5050.demands import shortcomings
from agv_coord.links.vda5050.dialect import Dialect, version_of
from agv_coord.links.vda5050.factsheet import Factsheet, read_factsheet
from agv_coord.links.vda5050.ids import readable
from agv_coord.links.vda5050.levels import Levels
from agv_coord.links.vda5050.payload import Message, decode, get, number, objects, quote
from agv_coord.links.vda5050.route import believed_within
from agv_coord.links.vda5050.state import (
    Position,
    StateMessage,
    read_connection,
    read_position,
    read_state,
)
from agv_coord.links.vda5050.watch import PROMISED

_HEADER = ("headerId", "timestamp", "version", "manufacturer", "serialNumber")
_LONG_LIST = 500  # actions in one state


class Audit:
    """`entry` is the vehicle's own in the fleet file, or one with the default settings."""

    def __init__(self, prefix: str, entry: FleetEntry, lane_map: LaneMap | None) -> None:
        self.prefix, self.entry, self._map = prefix, entry, lane_map
        self.counts: Counter[str] = Counter()  # of the messages that it has published, by topic
        self.problems: dict[str, str] = {}  # the latest of each kind
        self.settings: dict[str, Any] = {}  # that its entry lacks
        self.position: Position | None = None
        self.dialect = Dialect(entry, pinned=prefix)
        self._levels = Levels(entry, lane_map) if lane_map else None
        self._state_at = math.inf
        self._order = ""
        self._nodes: dict[int, tuple[str, bool, Point | None]] = {}  # id, released and place

    def hear(self, kind: str, payload: bytes, retained: bool, now: float) -> None:
        try:
            message = decode(payload)
            if kind == "order":
                self._hear_order(message)
                return
            self.counts[kind] += kind != "state" or not retained
            if kind != "visualization":
                self._check_header(kind, message, retained)
            if kind == "state" and not retained:
                self._hear_state(read_state(message), read_position(message), now)
            else:
                self._hear_other(kind, message)
        except ValueError as error:
            if kind != "order":  # which is not the vehicle's fault
                self.problems[kind] = f"sends {kind} messages that cannot be read: {error}"

    def conclude(self, now: float, listened: float) -> None:
        """Note what has been missed."""
        self._check_pace(now)
        if not self.counts["connection"]:
            self.problems["will"] = "has no retained connection message, so its loss is seen late"
        if not self.counts["state"]:
            advice = "" if listened > PROMISED else "; it need only each 30 s, so try --ask"
            self.problems["state"] = f"has sent no state{advice}"

    def _check_header(self, kind: str, message: Message, retained: bool) -> None:
        dialect, entry = self.dialect, self.entry
        dialect.learn(self.prefix, message, kind == "state" and not retained)
        named = (message.get("manufacturer"), message.get("serialNumber"))
        if kind == "state" and (lacking := [key for key in _HEADER if key not in message]):
            self.problems["header"] = f"leaves {', '.join(lacking)} out of its state's header"
        elif kind == "state" and named != (entry.manufacturer, entry.serial):
            self.problems["header"] = "has another manufacturer or serial in headers than in topics"
        elif kind == "state" and not version_of(message):
            self.problems["header"] = "has no version such as 2.1.0 in its headers: set `version`"
        if problem := dialect.fault() or dialect.mismatch():
            self.problems["version"] = problem
        level = self.prefix.split("/")[-3]
        if level != (entry.topic_version or f"v{dialect.version[0]}"):
            self.problems["topics"] = (
                f"is not heard by the bridge, as its topics have {quote(level)}"
            )
            self.settings["topic_version"] = level

    def _hear_other(self, kind: str, message: Message) -> None:
        if kind == "factsheet":
            self._hear_factsheet(read_factsheet(message))
        elif kind == "visualization":
            self.position = read_position(message) or self.position
        elif kind == "connection":
            self.problems.pop("connection", None)
            if (connection := read_connection(message)) != "ONLINE":
                self.problems["connection"] = f"is not connected to the broker ({connection})"

    def _hear_order(self, message: Message) -> None:
        if (name := readable(get(message, "orderId", str))) != self._order:
            self._order, self._nodes = name, {}
        self._nodes = {sequence: node for sequence, node in self._nodes.items() if node[1]}
        for node in objects(message, "nodes"):
            place = get(node, "nodePosition", dict, {})
            at = (number(place, "x"), number(place, "y")) if place else None
            entry = (get(node, "nodeId", str), get(node, "released", bool), at)
            self._nodes[get(node, "sequenceId", int)] = entry

    def _hear_state(self, state: StateMessage, position: Position | None, now: float) -> None:
        self._check_pace(now)
        self._state_at, self.position = now, position
        rejection = state.rejection(self._order)
        found = {
            "fault": state.fault,
            "refusal": rejection and f"has refused an order ({rejection})",
            "position": "" if position else "does not report an initialised position",
            "battery": "gives its battery's charge as 1 % or less; is that a share of 1?"
            * (0 < state.battery <= 0.01),
            "actions": f"lists over {_LONG_LIST} actions" * (len(state.actions) > _LONG_LIST),
        }
        self.problems |= {kind: text for kind, text in found.items() if text}
        if position:
            self._check_position(position)
            self._check_node(state, position)

    def _check_pace(self, now: float) -> None:
        if now - self._state_at > PROMISED + 1:
            self.problems["pace"] = f"lets more than {PROMISED:g} s pass between states"

    def _check_position(self, position: Position) -> None:
        if abs(position.heading) > math.tau:
            self.problems["theta"] = f"reports a theta of {position.heading:g}, which is not in rad"
        if self._levels and (fault := self._levels.fault(position.map_id)):
            self.problems["map"] = fault

    def _check_node(self, state: StateMessage, position: Position) -> None:
        name, sequence = state.last_node
        own, released, at = self._nodes.get(sequence, ("", True, None))
        if state.order[0] != self._order or own != name or sequence in state.nodes_left:
            return
        _, may_go_on, following = self._nodes.get(sequence + 2, ("", False, None))
        near = believed_within(self.entry.spec)
        gained = (
            math.dist(at, following) - math.dist(position.at, following) if at and following else 0
        )
        if not released or (not may_go_on and gained > near):
            self.problems["base"] = "drives nodes that are not released, which is unsafe"
            self.settings["horizon"] = False
        # After a cancel a vehicle stands anywhere, so only the last node of the base tells.
        elif at and sequence and not may_go_on and not state.driving:
            self._check_arrival(math.dist(at, position.at), near)

    def _check_arrival(self, off: float, near: float) -> None:
        if off > near:
            self.problems["short"] = f"stands {off:.2f} m from a node that it reports as reached"
            self.settings["tolerance"] = max(_round_up(off), self.settings.get("tolerance", 0))

    def _hear_factsheet(self, sheet: Factsheet) -> None:
        self.dialect.factsheet = sheet
        self.problems |= shortcomings(self.dialect, self._map)
        if "nodePosition" in self.problems:
            self.settings["vertex_stops"] = True
        if "size" in self.problems and sheet.outlines:
            largest = max(sheet.outlines, key=lambda corners: max(math.hypot(*c) for c in corners))
            self.settings["footprint"] = [list(corner) for corner in largest]
        elif "size" in self.problems:
            self.settings["radius"] = _round_up(math.hypot(*sheet.size) / 2)
        if "speed" in self.problems:
            self.settings["speed"] = sheet.speed
        if sheet.braking < self.entry.spec.acceleration:
            self.settings["acceleration"] = sheet.braking


def _round_up(metres: float) -> float:
    return math.ceil(metres * 100 - 1e-6) / 100
