"""Commands about where vehicles may drive."""

from functools import partial
from types import SimpleNamespace
from typing import TYPE_CHECKING

from agv_coord.control.commands.command import Answer, Argument, Command, Fact, Subject
from agv_coord.errors import RequestError
from agv_coord.files import limits, schema

if TYPE_CHECKING:
    from agv_coord.control.controller import Controller

_LANE = Argument("start", "the vertex at one end"), Argument("end", "the vertex at the other")
_OBSTACLE = Argument("name", "your name for the obstacle")
_ZONE = Argument("zone", "its name in the map")
_SPEED = Argument("speed", "metres a second", schema.number(*limits.ZONE_SPEEDS))
_COORDINATE = schema.number(-limits.COORDINATE, limits.COORDINATE)
_CIRCLE = (
    Argument("x", "metres, in the map frame", _COORDINATE),
    Argument("y", "metres, in the map frame", _COORDINATE),
    Argument("radius", "metres", schema.number(0.01, 100), 0.5),
    Argument("level", "its level, on a map with several", schema.TEXT, ""),
)


def _obstacle(controller: "Controller", name: str, now: float) -> object:
    if name not in controller.obstacles:
        raise RequestError(f"no obstacle is marked as {name!r}")
    keys = (argument.name for argument in _CIRCLE)
    return SimpleNamespace(**dict(zip(keys, controller.obstacles[name], strict=True)))


OBSTACLE = Subject("obstacle", "name", _obstacle, {a.name: Fact(a.kind) for a in _CIRCLE})


def _zone(controller: "Controller", name: str, now: float) -> object:
    order = controller.restrictions.zone(name)
    return SimpleNamespace(closed=order.closed, speed=order.speed or 0.0)


ZONE = Subject(
    "zone", "zone", _zone, {"closed": Fact(schema.FLAG), "speed": Fact(schema.number(), 0.001)}
)


def _set_lane(controller: "Controller", now: float, start: str, end: str, closed: bool) -> Answer:
    controller.set_lane(start, end, closed)
    message = f"lane {start}-{end} is {'closed' if closed else 'open'}"
    if not closed and (gate := controller.restrictions.failed_gate_of(start, end)):
        warning = f"it stays shut, since {controller.devices.why(gate)}"
        data = {"lane": [start, end], "closed": True, "warning": warning}
        return Answer(f"no order closes lane {start}-{end}, but {warning}", data)
    return Answer(message, {"lane": [start, end], "closed": closed})


def _mark(
    controller: "Controller", now: float, name: str, x: float, y: float, radius: float, level: str
) -> Answer:
    controller.mark_obstacle(name, x, y, radius, level, now)
    return Answer(f"obstacle {name} is marked", {"obstacle": name, "marked": True})


def _clear(controller: "Controller", now: float, name: str) -> Answer:
    controller.clear_obstacle(name)
    return Answer(f"obstacle {name} is cleared", {"obstacle": name, "marked": False})


def _close_zone(controller: "Controller", now: float, zone: str, closed: bool) -> Answer:
    controller.restrictions.close_zone(zone, closed, now)
    message = f"zone {zone} is {'closed, and vehicles in it leave' if closed else 'open'}"
    return Answer(message, {"zone": zone, "closed": closed})


def _slow_zone(
    controller: "Controller", now: float, zone: str, speed: float | None = None
) -> Answer:
    controller.restrictions.slow_zone(zone, speed, now)
    limit = f"a limit of {speed:g} m/s" if speed else "no speed limit"
    return Answer(f"zone {zone} has {limit}", {"zone": zone, "speed": speed})


COMMANDS = {
    "close": Command("keep vehicles out of a lane", partial(_set_lane, closed=True), _LANE),
    "open": Command(
        "let vehicles back into a lane", partial(_set_lane, closed=False), _LANE, lifts="close"
    ),
    "obstacle": Command("keep vehicles away from a round place", _mark, (_OBSTACLE, *_CIRCLE)),
    "clear": Command(
        "let vehicles drive where an obstacle was marked",
        _clear,
        (_OBSTACLE,),
        subject=OBSTACLE,
        assumes=tuple(OBSTACLE.facts),
        lifts="obstacle",
    ),
    "close-zone": Command(
        "keep vehicles out of a zone, and send out those in it",
        partial(_close_zone, closed=True),
        (_ZONE,),
    ),
    "open-zone": Command(
        "let vehicles back into a zone",
        partial(_close_zone, closed=False),
        (_ZONE,),
        subject=ZONE,
        assumes=("closed", "speed"),
        lifts="close-zone",
    ),
    "slow-zone": Command(
        "limit the speed in a zone", _slow_zone, (_ZONE, _SPEED), subject=ZONE, assumes=("speed",)
    ),
    "unslow-zone": Command(
        "lift a zone's speed limit",
        _slow_zone,
        (_ZONE,),
        subject=ZONE,
        assumes=("speed",),
        lifts="slow-zone",
    ),
}
