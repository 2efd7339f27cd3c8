"""What a vehicle's factsheet demands or lacks, so that the bridge cannot serve it in full."""

from collections.abc import Iterator
from dataclasses import replace

from agv_coord.lanes.graph import LaneKind, LaneMap, MapAction
from agv_coord.links.link import HEARD_FOR
from agv_coord.links.vda5050.dialect import Dialect
from agv_coord.links.vda5050.order_message import Unfit, order_message
from agv_coord.links.vda5050.parameters import parameters_of
from agv_coord.links.vda5050.payload import encode, quote
from agv_coord.links.vda5050.route import Edge, Node, due
from agv_coord.protocol.vehicles import Action

_ORDER = "agv_coord.1000000000000000.1000F", 1000
_UNKNOWN = ("direction", "zoneSetId")  # no map says what these are


def shortcomings(dialect: Dialect, lane_map: LaneMap | None) -> dict[str, str]:
    """A sentence about the vehicle for each kind."""
    found = {key: f"{text}, says its factsheet" for key, text in _fields(dialect, lane_map)}
    return dialect.factsheet.warnings(dialect.entry.spec) | found | dict(_orders(dialect, lane_map))


def _fields(dialect: Dialect, lane_map: LaneMap | None) -> Iterator[tuple[str, str]]:
    entry, spec, lanes = dialect.entry, dialect.entry.spec, lane_map.lanes if lane_map else ()
    limits = [lane.lowest_limit(spec.speed) for lane in lanes]
    slowed = min([spec.loaded_speed, *limits]) < min(spec.speed, dialect.factsheet.speed)
    curves = any(lane.via or lane.kind is LaneKind.DUAL for lane in lanes)
    for name, needed, remedy in (
        ("nodePosition", not spec.vertex_stops, "it needs `vertex_stops`"),
        ("maxSpeed", slowed and entry.speed_limits, "it is sent on no edge with a limit"),
        ("trajectory", curves and spec.vertex_stops and entry.trajectories, "it must know curves"),
        ("orientation", spec.reverse and not spec.vertex_stops, "it cannot be told to reverse"),
        ("theta", spec.footprint and not spec.vertex_stops, "it cannot be told to turn"),
    ):
        if needed and not dialect.supports(name):
            yield name, f"does not take {dialect.name(name)}, so {remedy}"
    if not dialect.takes("stateRequest") and dialect.factsheet.pose_interval >= HEARD_FOR:
        yield "silence", "does not take stateRequest, and sends its position too seldom by itself"
    for name in filter(dialect.requires, _UNKNOWN):
        yield name, f"requires {name}, which the bridge cannot give"
    for name in ("pick", "drop"):
        given = parameters_of(dialect, Action(1, name), "", {})
        listed = dialect.factsheet.offer(name).parameters
        if lacking := [quote(key) for key, must in listed.items() if must and key not in given]:
            yield (
                name,
                f"needs {', '.join(lacking)} for a {name}, from `action_parameters` or a task",
            )


def _orders(dialect: Dialect, lane_map: LaneMap | None) -> Iterator[tuple[str, str]]:
    """Try the least orders that it must take: one edge, a pick, and each action of the map."""
    start = Node("at:-10000:-10000", (-10.1234, -10.1234), 0, "map", 0.1234)
    end = replace(start, at=(-20.1234, -10.1234), edge=Edge(start.name * 2))
    orders, kind = [("order", [start, end])], dialect.entry.spec.type
    for name in dialect.factsheet.actions.keys() & {"pick", "drop"}:
        action = MapAction(name, encode(parameters_of(dialect, Action(1, name), "", {})))
        orders.append((f"{name} order", [replace(start, actions=(action,))]))
    vertices, lanes = (lane_map.vertices, lane_map.lanes) if lane_map else ((), ())
    for actions in {vertex.actions for vertex in vertices} - {()}:
        orders.append(("actions on vertices", [replace(start, actions=due(actions, kind))]))
    for actions in {each for lane in lanes for each in (lane.actions, lane.back_actions)} - {()}:
        edge = replace(end.edge, actions=due(actions, kind))
        orders.append(("actions on lanes", [start, replace(end, edge=edge)]))
    for what, nodes in orders:
        try:
            order_message(dialect, _ORDER, nodes, [], 0)
        except Unfit as error:
            yield what, f"cannot be sent its {what}: {error}"
