"""Converts the controller's status to its message, and that to what operators are shown."""

from collections.abc import Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, Any

from agv_coord.api.data import FleetState
from agv_coord.control.status import Activity, Trouble
from agv_coord.control.tasks import Stock
from agv_coord.lanes.graph import LaneMap
from agv_coord.msg import FleetStatus, Obstacle, Zone
from agv_coord.msg import Stock as StockMessage
from agv_coord.msg import Trouble as TroubleMessage
from agv_coord.nodes.conversion.columns import Malformed
from agv_coord.nodes.conversion.convert import (
    read_vehicle_status,
    seconds,
    stamp,
    vehicle_status_message,
)

if TYPE_CHECKING:
    from agv_coord.control.controller import Controller


def status_message(controller: "Controller", now: float, causes: Sequence[str] = ()) -> Any:
    vehicles = [vehicle_status_message(each) for each in controller.status(now)]
    for vehicle, cause in zip(vehicles, causes, strict=False):
        vehicle.cause = cause
    return FleetStatus(
        stamp=stamp(now),
        vehicles=vehicles,
        closed_lanes=sorted(map(int, controller.closed_lanes)),
        paused=bool(controller.paused),
        ready=bool(controller.ready),
        at_rest=bool(controller.at_rest),
        troubles=[TroubleMessage(**vars(trouble)) for trouble in controller.troubles(now)],
        obstacles=[
            Obstacle(name=name, x=float(x), y=float(y), radius=float(radius), level=level)
            for name, (x, y, radius, level) in controller.obstacles.items()
        ],
        zones=[
            Zone(name=order.names[0], closed=order.closed, speed=float(order.speed or 0))
            for order in controller.restrictions.zone_orders
        ],
        notices=controller.notices,
        stock=[_stock_message(each) for each in controller.work.stock],
        evacuating=controller.work.evacuating,
    )


def check_status(message: Any, lane_map: LaneMap) -> None:
    if not all(0 <= number < len(lane_map.lanes) for number in message.closed_lanes):
        raise Malformed("it does not fit this map")
    if max((each.activity for each in message.vehicles), default=0) >= len(Activity):
        raise Malformed("it has an unknown activity")


def read_status(message: Any, lane_map: LaneMap) -> FleetState:
    check_status(message, lane_map)
    names, lanes = lane_map.vertices, [lane_map.lanes[number] for number in message.closed_lanes]
    return FleetState(
        seconds(message.stamp),
        tuple(map(read_vehicle_status, message.vehicles)),
        tuple(message.closed_lanes),
        tuple((names[lane.start].name, names[lane.end].name) for lane in lanes),
        message.paused,
        message.ready,
        tuple(map(_fields, message.obstacles)),
        tuple(Trouble(**_fields(trouble)) for trouble in message.troubles),
        tuple(message.notices),
        tuple(_fields(zone) | {"speed": zone.speed or None} for zone in message.zones),
        tuple(map(_fields, message.stock)),
        message.evacuating,
    )


@lru_cache(100_000)  # a warehouse has thousands of such places, and few change
def _stock_message(stock: Stock) -> Any:
    return StockMessage(**stock._asdict())


def _fields(message: Any) -> dict[str, Any]:
    return {name: getattr(message, name) for name in message.get_fields_and_field_types()}
