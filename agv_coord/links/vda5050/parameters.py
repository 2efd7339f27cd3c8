"""The parameters of a stop's action, as one vehicle needs them."""

import json

from agv_coord.links.vda5050.dialect import Dialect
from agv_coord.links.vda5050.payload import Message
from agv_coord.protocol.vehicles import Action

_MANDATORY = ("stationType", "loadType")  # for a pick, before 3.0
_DESCRIPTIVE = (*_MANDATORY, "stationName", "loadId")  # a vehicle can do without these


def parameters_of(dialect: Dialect, action: Action, place: str, of_map: Message) -> Message:
    """The task's, over those `of_map` for its place, over the fleet file's, over defaults."""
    sheet = dialect.factsheet
    given = json.loads(dict(dialect.entry.action_parameters).get(action.name, "{}"))
    given |= {key: of_map[key] for key in _MANDATORY if key in of_map}
    given |= json.loads(action.parameters)
    if action.name not in ("pick", "drop"):
        return dict(given)
    station = "rack" if given.get("height") else "floor"
    defaults: Message = {"stationType": station, "loadType": sheet.load_type or "EPAL"}
    defaults |= {"stationName": place}
    defaults |= {"lhd": sheet.load_position} if sheet.load_position else {}
    defaults |= {"height": 0.0} if (defaults | given)["stationType"] == "floor" else {}
    listed = sheet.offer(action.name).parameters
    mandatory = _MANDATORY if action.name == "pick" and not dialect.modern else ()
    needed = (key for key in defaults if key in mandatory or listed.get(key))
    parameters = {key: defaults[key] for key in needed} | given
    return {
        key: value
        for key, value in parameters.items()
        if not listed or key in listed or not (key in _DESCRIPTIVE or value == defaults.get(key))
    }
