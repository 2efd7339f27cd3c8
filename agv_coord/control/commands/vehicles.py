"""Commands about one vehicle."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from agv_coord.control.commands.command import Answer, Argument, Command, Fact, Subject
from agv_coord.control.status import Activity, VehicleStatus
from agv_coord.files import schema

if TYPE_CHECKING:
    from agv_coord.control.controller import Controller

_STILL_HEARD = 2.0  # s since its last report
_REJOINS = (
    "It still reports, so it will rejoin the fleet where it stands and take work again. Switch it "
    "off first, or keep it standing with `fleet hold`"
)


def _status(controller: "Controller", name: str, now: float) -> VehicleStatus:
    return controller.status(now, [controller.work.vehicle_number(name)])[0]


VEHICLE = Subject(
    "vehicle",
    "vehicle",
    _status,
    {
        "activity": Fact(schema.choice(*(activity.name.lower() for activity in Activity))),
        **dict.fromkeys("xy", Fact(schema.number(), tolerance=0.25)),
        **dict.fromkeys(("level", "task", "service"), Fact(schema.TEXT)),
        **dict.fromkeys(("loaded", "needs_confirmation"), Fact(schema.FLAG)),
    },
)
ID = Argument("vehicle", "the vehicle's id")


def _order(
    about: str,
    give: Callable[["Controller", str, float], object],
    result: str,
    *assumes: str,
    lifts: str = "",
) -> Command:
    def act(controller: "Controller", now: float, vehicle: str) -> Answer:
        give(controller, vehicle, now)
        return Answer(f"vehicle {vehicle} is {result}", {"vehicle": vehicle})

    return Command(about, act, (ID,), subject=VEHICLE, assumes=assumes, lifts=lifts)


def _remove(controller: "Controller", now: float, vehicle: str) -> Answer:
    """The journal may also hold the space of a vehicle that the fleet file no longer lists."""
    listed = any(spec.id == vehicle for spec in controller.floor.specs)
    reports = listed and _status(controller, vehicle, now).age < _STILL_HEARD
    its_own = [
        state.task.id
        for state in controller.task_states()
        if not state.phase.ended and vehicle in (state.vehicle, state.task.vehicle)
    ]
    controller.remove(vehicle, now)
    cancelled = [name for name in its_own if controller.work.task(name).phase.ended]
    message = f"vehicle {vehicle} is removed"
    if cancelled:
        more = f" and {len(cancelled) - 10:,} more" * (len(cancelled) > 10)
        message += f", which cancels {', '.join(cancelled[:10])}{more}"
    data = {"removed": vehicle, "cancelled": cancelled} | ({"warning": _REJOINS} if reports else {})
    return Answer(f"{message}. {_REJOINS}" if reports else message, data)


COMMANDS = {
    "hold": _order(
        "have one vehicle brake and stand", lambda c, v, now: c.work.hold(v, True, now), "held"
    ),
    "unhold": _order(
        "let a held vehicle drive on",
        lambda c, v, now: c.work.hold(v, False, now),
        "no longer held",
        lifts="hold",
    ),
    "out-of-service": _order(
        "give a vehicle no work after its present task, and have it clear the way",
        lambda c, v, now: c.work.set_out_of_service(v, True, now),
        "out of service",
    ),
    "in-service": _order(
        "give a vehicle work again",
        lambda c, v, now: c.work.set_out_of_service(v, False, now),
        "in service",
        lifts="out-of-service",
    ),
    "confirm": _order(
        "say that a vehicle really is where it now reports, which frees its old place",
        lambda c, v, now: c.confirm(v, now),
        "confirmed where it reports",
        *("needs_confirmation", "x", "y", "level"),
    ),
    "remove": Command(
        "free the space of a vehicle that is off the floor: others will drive through it",
        _remove,
        (ID,),
        subject=VEHICLE,
        assumes=("activity", "x", "y", "level", "task", "loaded"),
    ),
}
