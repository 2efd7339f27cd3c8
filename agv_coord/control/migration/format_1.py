"""Turns the tables of format 1 into those of format 2."""

from typing import Any

from agv_coord.lanes.graph import LaneMap

_DUTY = {"action": 0, "boot": -1} | dict.fromkeys(
    ("redirected", "loaded", "awaited", "held", "out_of_service", "removed"), False
)


def to_format_2(old: dict[str, dict[str, Any]], lane_map: LaneMap) -> list[str]:
    """Changes the tables in place. Returns what could not be carried over."""
    old["duties"] = {}
    for name, state in old["tasks"].items():
        if state["phase"] in ("active", "held") and state["vehicle"]:
            old["duties"][state["vehicle"]] = _DUTY | {"task": name}
    return _name_lanes(old["settings"], lane_map)


def _name_lanes(settings: dict[str, Any], lane_map: LaneMap) -> list[str]:
    """Format 1 kept closed lanes by their numbers, and of the map only a fingerprint."""
    numbered = settings.pop("lanes", [])
    if numbered and settings.get("map") != lane_map.fingerprint:
        # A guess could open the lane that someone is working in.
        lanes = f"{len(numbered)} lane{'s' * (len(numbered) > 1)}"
        return [f"the orders that closed or opened {lanes} are lost, since the map has changed"]
    names, lanes_of = [vertex.name for vertex in lane_map.vertices], lane_map.lanes
    named = ((names[lanes_of[i].start], names[lanes_of[i].end], closed) for i, closed in numbered)
    settings["lanes"] = list(dict.fromkeys(named))
    return []
