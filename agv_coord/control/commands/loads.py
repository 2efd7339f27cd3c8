"""Commands about loads that others move."""

from typing import TYPE_CHECKING

from agv_coord.control.commands import vehicles
from agv_coord.control.commands.command import Answer, Argument, Command, Fact, Role, Subject
from agv_coord.control.tasks import Stock
from agv_coord.errors import RequestError
from agv_coord.files import schema

if TYPE_CHECKING:
    from agv_coord.control.controller import Controller

_COUNT = schema.integer(0, 10**6)
_PLACE = Argument("vertex", "a vertex with a `room`")


def _stock(controller: "Controller", place: str, now: float) -> Stock:
    for stock in controller.work.stock:
        if stock.place == place:
            return stock
    raise RequestError(f"{place!r} is not a vertex with a `room`, so it counts no loads")


PLACE = Subject("place", "vertex", _stock, {"loads": Fact(_COUNT)})


def _answer(stock: Stock) -> Answer:
    return Answer(f"{stock.place} holds {stock.loads} of {stock.room}", stock._asdict())


def _unload(controller: "Controller", now: float, vehicle: str, vertex: str) -> Answer:
    controller.work.unload(vehicle, vertex)
    return Answer(f"vehicle {vehicle} is unloaded", {"vehicle": vehicle})


COMMANDS = {
    "take": Command(
        "say that somebody else has taken a load from a place",
        lambda controller, now, vertex: _answer(controller.work.take(vertex)),
        (_PLACE,),
        Role.ORDER,
        PLACE,
        ("loads",),
    ),
    "put": Command(
        "say that somebody else has put a load on a place",
        lambda controller, now, vertex: _answer(controller.work.put(vertex)),
        (_PLACE,),
        Role.ORDER,
        PLACE,
        ("loads",),
    ),
    "stock": Command(
        "say how many loads lie on a place",
        lambda controller, now, vertex, loads: _answer(controller.work.set_stock(vertex, loads)),
        (_PLACE, Argument("loads", "how many", _COUNT)),
        Role.ORDER,
        PLACE,
        ("loads",),
    ),
    "unload": Command(
        "say that a load which belongs to no open task has been taken off a vehicle",
        _unload,
        (vehicles.ID, Argument("vertex", "where it is now, if on the map", schema.TEXT, "")),
        Role.ORDER,
        vehicles.VEHICLE,
        ("loaded", "task"),
    ),
}
