"""A fleet's status, one task, and the log of commands, as text."""

import time

from agv_coord.api.fleet import Data
from agv_coord.cli.columns import columns, printable

_MOST_ROWS = 40
_MOVING_ON = ("idle", "driving", "waiting", "side_step", "making_way", "paused")


def status_text(data: Data) -> str:
    tasks = [
        (t["id"], t["phase"], t["vehicle"], " ".join(_places(t)[t["stops_done"] :]), t["reason"])
        for t in sorted(data["tasks"], key=lambda t: not (t["started"] or t["needs_operator"]))[
            :_MOST_ROWS
        ]
    ]
    parts = [printable(_head(data)), "\n".join(_alarms(data)), _vehicles(data["vehicles"])]
    if stock := data["stock"][:_MOST_ROWS]:
        rows = [(each["place"], str(each["loads"]), str(each["room"])) for each in stock]
        more = len(data["stock"]) - len(stock)
        parts.append(
            columns([("PLACE", "LOADS", "ROOM"), *rows]) + f"\nand {more:,} more" * (more > 0)
        )
    if tasks:
        parts.append(columns([("TASK", "PHASE", "VEHICLE", "STOPS LEFT", "WHY"), *tasks]))
    if (rest := data["tasks_open"] - len(tasks)) > 0:
        parts[-1] += f"\nand {rest:,} more"
    return "\n\n".join(part for part in parts if part)


def task_text(task: Data) -> str:
    head = f"task {task['id']} is {task['phase']}"
    head += f", with vehicle {task['vehicle']}" * bool(task["vehicle"])
    if task["phase"] == "done":
        head += f", after {task['ended'] - task['started']:.1f} s ({task['waiting']:.1f} s lost)"
    head += f": {task['reason']}" * bool(task["reason"])
    # An operator's word is shown, since that is what people ask about afterwards.
    ends = {
        v["stop"]: v["result"] + " by an operator" * (v["by"] == "operator") for v in task["visits"]
    }
    stops = zip(_places(task), task["actions"], task["dwell"], strict=True)
    rows = [
        (str(n), place, action, f"{dwell:g} s", ends.get(n, ""))
        for n, (place, action, dwell) in enumerate(stops, 1)
    ]
    notes = [f"after: {', '.join(task['after'])}"] * bool(task["after"])
    notes += (f"{key}: {text}" for key, text in task["labels"].items())
    notes += map(_load, task["loads"])
    table = columns([("STOP", "PLACE", "ACTION", "DWELL", "RESULT"), *rows])
    return "\n\n".join(filter(None, (printable(head), table, "\n".join(map(printable, notes)))))


def commands_text(commands: list[Data]) -> str:
    rows = [
        (_when(c["time"]), c["who"], c["via"], c["name"], c["result"], c["message"])
        for c in commands
    ]
    return columns([("TIME", "WHO", "VIA", "COMMAND", "RESULT", "ANSWER"), *rows])


def _when(seconds: float) -> str:
    """A simulation's clock starts near 0, and a real fleet's is the date."""
    return time.strftime("%F %T", time.localtime(seconds)) if seconds > 1e9 else f"{seconds:.1f} s"


def _places(task: Data) -> list[str]:
    """Each stop is shown where it was or will be made: within its station, or as redirected."""
    asked, found = task["stops"], []
    for n, (place, made) in enumerate(zip(asked, task["places"], strict=True)):
        chosen = task["place"] if n == task["stops_done"] else ""
        real = made or chosen or "".join(task["redirects"][n : n + 1]) or place
        found.append(place if real == place else f"{place} (at {real})")
    return found


def _load(load: Data) -> str:
    where = f"on {load['place']}" if load["place"] else "gone: a person has taken it away"
    where = f"aboard vehicle {load['vehicle']}" if load["vehicle"] else where
    return f"The load from {load['origin']} is {where}" if load["origin"] else f"A load is {where}"


def _head(data: Data) -> str:
    state = "paused" if data["paused"] else "running"
    state += ", and the floor is being evacuated" * data["evacuating"]
    state += "" if data["ready"] else ", but not every vehicle has a known place"
    head = f"The fleet is {state}. Open tasks: {data['tasks_open']}."
    if data["closed_lanes"]:
        head += f" Closed lanes: {', '.join('-'.join(ends) for ends in data['closed_lanes'])}."
    if data["obstacles"]:
        head += f" Obstacles: {', '.join(obstacle['name'] for obstacle in data['obstacles'])}."
    for zone in data["zones"]:
        orders = ["closed"] * zone["closed"] + [f"slowed to {zone['speed']} m/s"] * bool(
            zone["speed"]
        )
        head += f" Zone {zone['name']} is {' and '.join(orders)}."
    return head


def _alarms(data: Data) -> list[str]:
    lines = []
    for trouble in data["troubles"]:
        subject = f"{trouble['kind']} {trouble['name']}".strip()
        lines += [f"! {subject}: {trouble['text']}", f"  {trouble['remedy']}"]
    return [printable(line) for line in (*lines, *(f"! {text}" for text in data["notices"]))]


def _vehicles(vehicles: list[Data]) -> str:
    activities = {vehicle["id"]: vehicle["activity"] for vehicle in vehicles}
    table = {
        "VEHICLE": [v["id"] for v in vehicles],
        "STATE": [", ".join(filter(None, (v["activity"], v["service"]))) for v in vehicles],
        "PLACE": [v["place"] for v in vehicles],
        "TASK": [v["task"] for v in vehicles],
        "LOAD": [
            f"{len(v['loads'])} loads" if v["loads"][1:] else "loaded" * v["loaded"]
            for v in vehicles
        ],
        "BATTERY": ["" if v["battery"] is None else f"{v['battery']:.0%}" for v in vehicles],
        "WHY": [v["reason"] + _root_cause(v["queue_head"], activities) for v in vehicles],
    }
    shown = [
        [k, *cells] for k, cells in table.items() if k not in ("LOAD", "BATTERY") or any(cells)
    ]
    return columns(list(zip(*shown, strict=True)))


def _root_cause(head: str, activities: dict[str, str]) -> str:
    """Name the head of a vehicle's queue, if that is not about to move on."""
    stuck = head in activities and activities[head] not in _MOVING_ON
    return f" (vehicle {head}: {activities[head]})" if stuck else ""
