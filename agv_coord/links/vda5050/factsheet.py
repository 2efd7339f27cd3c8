"""What a vehicle says of itself, and where its entry in the fleet file is less safe."""

import math
import re
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from agv_coord.lanes.vehicle import Outline, VehicleSpec
from agv_coord.links.vda5050 import ids
from agv_coord.links.vda5050.payload import Message, get, number, objects, spelt

_ROUNDING = 0.005  # m
_KINEMATICS = ("agvKinematic", "mobileRobotKinematics", "mobileRobotKinematic")
_FROM_VEHICLE = ("state", "visualization", "connection", "factsheet")
_SYNONYMS = {"maxmobilerobotheight": "maxheight", "minloadhandlingdeviceheight": "minheight"}
_NEEDED = ("cancelOrder", "startPause", "stopPause")


@dataclass(frozen=True)
class Offer:
    """How an action may be used. An empty list rules nothing out."""

    scopes: tuple[str, ...] = ()
    blocking: tuple[str, ...] = ()
    parameters: dict[str, bool] = field(default_factory=dict)  # whether each is required


class Option(NamedTuple):
    """An optional field of an order that the vehicle takes."""

    spelling: str
    required: bool


@lru_cache(maxsize=256)
def field_key(name: str) -> str:
    """One name for a field of an order, whatever the version and the vehicle call it."""
    key = re.sub("^(max|min)imum", r"\1", name.lower())
    return _SYNONYMS.get(key, key)


@dataclass(frozen=True)
class Factsheet:
    """The defaults stand for a vehicle that has not said."""

    outlines: tuple[Outline, ...] = ()
    size: tuple[float, float] = (0.0, 0.0)  # length and width
    speed: float = math.inf
    braking: float = math.inf
    actions: dict[str, Offer] = field(default_factory=dict)
    order_nodes: float = math.inf  # in one message
    held_nodes: float = math.inf  # that it has still to pass
    listed_actions: float = math.inf  # instant ones in its state, in 3.0
    id_length: float = math.inf
    numerical_ids: bool = False
    order_interval: float = 0.0  # s
    pose_interval: float = math.inf  # s between the positions that it sends unasked
    message_length: float = math.inf  # bytes
    curve_points: float = math.inf  # in one trajectory
    node_actions: float = math.inf
    edge_actions: float = math.inf
    action_parameters: float = math.inf
    fields: dict[str, Option] | None = None  # by `field_key`; None if it has no list
    heights: tuple[float, float] = (0.0, 0.0)  # its least and its greatest
    load_type: str = ""  # the first that it can carry
    load_position: str = ""
    omnidirectional: bool = False

    def offer(self, action: str) -> Offer:
        return self.actions.get(action) or Offer()

    def offers(self, action: str, scope: str = "") -> bool:
        scopes = self.offer(action).scopes
        listed = not self.actions or action in self.actions
        return listed and (not scope or not scopes or scope in scopes)

    def warnings(self, spec: VehicleSpec) -> dict[str, str]:
        found = {}
        if beyond := self._overhang(spec):
            key = "footprint" if spec.footprint else "radius"
            found["size"] = f"is at least {beyond:.2f} m larger than its `{key}`"
        if self.speed < spec.speed:
            found["speed"] = f"drives {self.speed:g} m/s at most, less than its `speed`"
        if self.braking < spec.acceleration < math.inf:
            found["braking"] = f"brakes at {self.braking:g} m/s2, less than its `acceleration`"
        if lacking := [action for action in _NEEDED if not self.offers(action, "INSTANT")]:
            found["stopping"] = f"cannot be stopped by {' or '.join(lacking)}"
        if self.id_length < ids.LONGEST:
            found["ids"] = f"does not take the bridge's ids, of up to {ids.LONGEST} digits"
        return {kind: f"{text}, says its factsheet" for kind, text in found.items()}

    def _overhang(self, spec: VehicleSpec) -> float:
        """The least by which it sticks out. Which envelope is for which load is free text."""
        if self.outlines:
            beyond = min(_sticks_out(outline, spec) for outline in self.outlines)
        elif spec.footprint:
            spans = [max(axis) - min(axis) for axis in zip(*spec.footprint, strict=True)]
            beyond = max(size - span for size, span in zip(self.size, spans, strict=True)) / 2
        else:
            beyond = max(self.size) / 2 - spec.radius
        return beyond if beyond > _ROUNDING else 0.0


def read_factsheet(message: Message) -> Factsheet:
    """Every part is optional here, and a figure of 0 means that there is none."""
    kind = get(message, "typeSpecification", dict, {})
    physical = get(message, "physicalParameters", dict, {})
    limits = get(message, "protocolLimits", dict, {})
    arrays = get(limits, spelt(limits, "maxArrayLens", "maximumArrayLengths"), dict, {})
    strings = get(limits, spelt(limits, "maxStringLens", "maximumStringLengths"), dict, {})
    timing = get(limits, "timing", dict, {})
    features = get(message, "protocolFeatures", dict, {})
    actions = objects(features, spelt(features, "agvActions", "mobileRobotActions"), [])
    geometry = get(message, spelt(message, "agvGeometry", "mobileRobotGeometry"), dict, {})
    loads = get(message, "loadSpecification", dict, {})
    outlines = map(_outline, objects(geometry, "envelopes2d", []))
    return Factsheet(
        outlines=tuple(outline for outline in outlines if len(outline) > 2),
        size=(number(physical, "length", 0), number(physical, "width", 0)),
        speed=_limit(physical, "speedMax", "maximumSpeed"),
        braking=_limit(physical, "decelerationMax", "maximumDeceleration"),
        actions={get(action, "actionType", str): _offer(action) for action in actions},
        order_nodes=max(2, min(_limit(arrays, "order.nodes"), _limit(arrays, "order.edges") + 1)),
        held_nodes=min(_limit(arrays, "state.nodeStates"), _limit(arrays, "state.edgeStates")),
        listed_actions=_limit(arrays, "state.instantActionStates"),
        id_length=_limit(strings, "idLen", "maximumIdLength"),
        numerical_ids=bool(strings.get("idNumericalOnly")),
        order_interval=number(timing, spelt(timing, "minOrderInterval", "minimumOrderInterval"), 0),
        pose_interval=min(
            _limit(timing, f"{k}Interval") for k in ("defaultState", "visualization")
        ),
        omnidirectional=str(kind.get(spelt(kind, *_KINEMATICS))).startswith("OMNI"),
        message_length=_limit(strings, "msgLen", "maximumMessageLength"),
        curve_points=min(
            _limit(arrays, "trajectory.controlPoints"), _limit(arrays, "trajectory.knotVector") - 2
        ),
        node_actions=_limit(arrays, "node.actions"),
        edge_actions=_limit(arrays, "edge.actions"),
        action_parameters=_limit(arrays, "actions.actionsParameters"),
        fields=None if features.get("optionalParameters") is None else _fields(features),
        heights=(
            number(physical, spelt(physical, "heightMin", "minimumHeight"), 0),
            number(physical, spelt(physical, "heightMax", "maximumHeight"), 0),
        ),
        load_type=next(
            (str(each.get("loadType", "")) for each in objects(loads, "loadSets", [])), ""
        ),
        load_position=next(map(str, get(loads, "loadPositions", list, [])), ""),
    )


def _fields(features: Message) -> dict[str, Option]:
    """A field that is listed implies those that hold it, as `theta` does `nodePosition`."""
    fields: dict[str, Option] = {}
    for option in objects(features, "optionalParameters"):
        path = re.sub(r"(?i)(allowedDeviationXY).*", r"\1", str(option.get("parameter")))
        names = re.findall(r"[A-Za-z]+", path)
        for name in names if names and names[0] not in _FROM_VEHICLE else ():
            required = option.get("support") == "REQUIRED" and name == names[-1]
            if required or field_key(name) not in fields:
                fields[field_key(name)] = Option(name, required)
    return fields


def _limit(parent: Message, *keys: str) -> float:
    return abs(number(parent, spelt(parent, *keys), 0)) or math.inf


def _offer(action: Message) -> Offer:
    lists = (action.get("actionScopes"), action.get("blockingTypes"))
    scopes, blocking = (tuple(map(str, each)) if isinstance(each, list) else () for each in lists)
    parameters = objects(action, "actionParameters", [])
    return Offer(scopes, blocking, {str(p.get("key")): not p.get("isOptional") for p in parameters})


def _outline(envelope: Message) -> Outline:
    corners = objects(envelope, spelt(envelope, "polygonPoints", "vertices"), [])
    return tuple((number(corner, "x"), number(corner, "y")) for corner in corners)


def _sticks_out(outline: Outline, spec: VehicleSpec) -> float:
    if not spec.footprint:
        return max(math.hypot(*corner) for corner in outline) - spec.radius
    from shapely.geometry import Point, Polygon

    body = Polygon(spec.footprint)
    return float(max(body.distance(Point(corner)) for corner in outline))
