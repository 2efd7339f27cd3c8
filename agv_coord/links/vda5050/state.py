"""Reads a vehicle's state and position, in any version."""

import math
import re
from dataclasses import dataclass, replace
from datetime import datetime

from agv_coord.lanes.graph import Point
from agv_coord.links.frame import Frame
from agv_coord.links.vda5050.ids import readable
from agv_coord.links.vda5050.payload import Message, get, number, objects, quote, spelt
from agv_coord.protocol.vehicles import Cargo, Power

ENDED = ("FINISHED", "FAILED")
_AUTOMATIC = ("AUTOMATIC", "SEMIAUTOMATIC")
_BOOKKEEPING = re.compile(r"topic|(header|order|order_?update|action)_?id", re.IGNORECASE)
_REJECTIONS = (
    *("validationError", "orderError", "orderUpdateError", "noRouteError"),
    *("VALIDATION_FAILURE", "UNSUPPORTED_PARAMETER", "INVALID_ORDER_ACTION", "UNKNOWN_MAP_ID"),
    *("OUTDATED_ORDER_UPDATE", "SAME_ORDER_UPDATE_ID", "ORDER_UPDATE_FOLLOWING_CANCEL"),
    *("OTHER_ORDER_ACTIVE", "START_NODE_OUT_OF_RANGE", "NO_ROUTE_TO_TARGET"),
    *("MOBILE_ROBOT_NOT_AVAILABLE", "INSUFFICIENT_MEMORY", "INVALID_ORDER"),
)


@dataclass(frozen=True)
class Position:
    at: Point
    heading: float
    map_id: str
    speed: float | None
    time: float = 0.0  # on its own clock, if it tells that finely

    def on_site(self, frame: Frame) -> "Position":
        return replace(self, at=frame.point(self.at), heading=frame.heading(self.heading))


@dataclass(frozen=True)
class Error:
    kind: str
    level: str
    text: str
    references: frozenset[str]  # their values, since the keys are not standardised


@dataclass(frozen=True)
class StateMessage:
    order: tuple[str, int]  # orderId and orderUpdateId
    last_node: tuple[str, int]  # its id and sequenceId
    nodes_left: dict[int, bool]  # whether each is released, by sequenceId
    driving: bool
    paused: bool | None  # a vehicle need not say
    mode: str
    blocked: bool  # something is in its protective field
    stop: str  # the kind of emergency stop
    errors: tuple[Error, ...]
    actions: dict[str, str]  # the status of each, instant ones too, by id
    results: dict[str, str]  # what it says of those that have failed
    cargo: Cargo
    power: Power
    battery: float

    @property
    def automatic(self) -> bool:
        return self.mode in _AUTOMATIC

    @property
    def takes_orders(self) -> bool:
        """In INTERVENED it keeps them for when the person lets go."""
        return self.automatic or self.mode == "INTERVENED"

    @property
    def has_base(self) -> bool:
        return any(self.nodes_left.values())

    @property
    def idle(self) -> bool:
        return not self.nodes_left and not self.driving

    @property
    def charging(self) -> bool:
        return self.power == Power.CHARGING

    @property
    def fault(self) -> str:
        """Why it will not drive, whatever it is sent."""
        if not self.automatic:
            return f"is in the operating mode {quote(self.mode)}"
        if self.stop != "NONE":
            return f"has an emergency stop ({quote(self.stop)})"
        fatal = self.error("FATAL")
        return f"has a fatal error ({fatal})" if fatal else ""

    def error(self, level: str) -> str:
        return next((error.text for error in self.errors if error.level == level), "")

    def rejection(self, order: str) -> str:
        """Why it last refused an order, which may have been an earlier one than this."""
        named = [error for error in self.errors if order in error.references]
        found = named or [error for error in self.errors if error.kind in _REJECTIONS]
        return found[-1].text if found else ""

    def failure(self, action: str) -> str:
        named = [error.text for error in self.errors if action in error.references]
        return named[-1] if named else self.results.get(action, "")

    def running(self, action: str) -> bool:
        return self.actions.get(action, "FAILED") not in ENDED

    def answered(self, action: str) -> bool:
        """Whether an action has finished, failed or been refused."""
        refused = any(action in error.references for error in self.errors)
        return refused or self.actions.get(action) in ENDED


def read_connection(message: Message) -> str:
    return quote(get(message, "connectionState", str))


def read_position(message: Message) -> Position | None:
    """The position in a state or visualization message, if the vehicle knows where it is."""
    position = get(message, spelt(message, "agvPosition", "mobileRobotPosition"), dict, {})
    if not position or message.get("operatingMode") == "STARTUP":
        return None
    if not get(position, spelt(position, "positionInitialized", "localized"), bool):
        return None
    x, y, heading = (number(position, key) for key in ("x", "y", "theta"))
    velocity = get(message, "velocity", dict, {})
    parts = [number(velocity, key) for key in ("vx", "vy") if velocity.get(key) is not None]
    speed = math.hypot(*parts) if parts else None
    return Position((x, y), heading, get(position, "mapId", str), speed, _time(message))


def _time(message: Message) -> float:
    try:
        time = datetime.strptime(str(message.get("timestamp")), "%Y-%m-%dT%H:%M:%S.%f%z")
    except ValueError:
        return 0.0
    return time.timestamp() if time.microsecond else 0.0  # some clocks count whole seconds


def read_state(message: Message) -> StateMessage:
    safety = get(message, "safetyState", dict)
    actions = objects(message, "actionStates") + objects(message, "instantActionStates", [])
    power, battery = _battery(message)
    stop = get(safety, spelt(safety, "eStop", "activeEmergencyStop"), str)
    passing = stop == "AUTOACK"  # a bumper or a protective field, which clears by itself
    by_id = {readable(get(action, "actionId", str)): action for action in actions}
    return StateMessage(
        order=(readable(get(message, "orderId", str)), get(message, "orderUpdateId", int)),
        last_node=(get(message, "lastNodeId", str), get(message, "lastNodeSequenceId", int)),
        nodes_left={
            get(node, "sequenceId", int): get(node, "released", bool)
            for node in objects(message, "nodeStates")
        },
        driving=get(message, "driving", bool),
        paused=None if message.get("paused") is None else get(message, "paused", bool),
        mode=get(message, "operatingMode", str),
        blocked=get(safety, "fieldViolation", bool) or passing,
        stop="NONE" if passing else stop,
        errors=tuple(map(_error, objects(message, "errors"))),
        actions={name: get(a, "actionStatus", str) for name, a in by_id.items()},
        results={name: _result(a) for name, a in by_id.items() if a["actionStatus"] == "FAILED"},
        cargo=_cargo(message),
        power=power,
        battery=battery,
    )


def _error(error: Message) -> Error:
    parts = (error.get("errorType"), error.get("errorDescription"))
    references = objects(error, "errorReferences", [])
    pairs = ((str(each.get("referenceKey")), each.get("referenceValue")) for each in references)
    details = [f"{key} {value}" for key, value in pairs if not _BOOKKEEPING.fullmatch(key)]
    text = ": ".join(str(part) for part in parts if part) or "no cause given"
    return Error(
        str(error.get("errorType")),
        str(error.get("errorLevel")),
        quote(", ".join([text, *details])),
        frozenset(readable(str(each.get("referenceValue"))) for each in references),
    )


def _result(action: Message) -> str:
    return quote(str(action.get("resultDescription") or action.get("actionResult") or ""))


def _cargo(message: Message) -> Cargo:
    if message.get("loads") is None:
        return Cargo.UNKNOWN
    return Cargo.LOADED if get(message, "loads", list) else Cargo.EMPTY


def _battery(message: Message) -> tuple[Power, float]:
    """A battery that cannot be read is unknown: that is no reason to lose sight of a vehicle."""
    try:
        battery = get(message, spelt(message, "batteryState", "powerSupply"), dict)
        percent = number(battery, spelt(battery, "batteryCharge", "stateOfCharge"))
        power = Power.CHARGING if get(battery, "charging", bool) else Power.DISCHARGING
    except ValueError:
        return Power.UNKNOWN, 0.0
    return power, min(max(percent / 100, 0.0), 1.0)
