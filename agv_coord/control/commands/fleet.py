"""Commands about the whole fleet."""

from functools import partial
from typing import TYPE_CHECKING

from agv_coord.control.commands import vehicles
from agv_coord.control.commands.command import Answer, Argument, Command
from agv_coord.files import schema

if TYPE_CHECKING:
    from agv_coord.control.controller import Controller

_DRY_RUN = Argument("dry_run", "only tell what would change", schema.FLAG, False)
_RELOAD_TIME = 60.0  # s


def _pause(controller: "Controller", now: float, paused: bool) -> Answer:
    controller.pause(paused)
    return Answer(f"the fleet is {'paused' if paused else 'running'}", {"paused": paused})


def _evacuate(controller: "Controller", now: float, on: bool) -> Answer:
    controller.work.evacuate(on, now)
    message = "vehicles go to parking places and chargers" if on else "the evacuation is over"
    if on and controller.paused:
        message += " once the fleet is resumed"
    return Answer(message, {"evacuating": on})


COMMANDS = {
    "pause": Command(
        "have every vehicle brake and stand; no emergency stop", partial(_pause, paused=True)
    ),
    "resume": Command("let a paused fleet drive on", partial(_pause, paused=False), lifts="pause"),
    "evacuate": Command(
        "have every vehicle drive to a parking place or a charger, and stay",
        partial(_evacuate, on=True),
    ),
    "end-evacuation": Command(
        "let vehicles go on with their tasks", partial(_evacuate, on=False), lifts="evacuate"
    ),
    "add": Command(
        "take up one vehicle that is new in the fleet file",
        None,
        (vehicles.ID, _DRY_RUN),
        timeout=_RELOAD_TIME,
    ),
    "reload": Command(
        "take up all edits of the map and the fleet file", None, (_DRY_RUN,), timeout=_RELOAD_TIME
    ),
}
