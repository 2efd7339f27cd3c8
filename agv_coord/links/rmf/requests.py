"""Reads Open-RMF's task requests. What cannot be done raises InputError."""

from agv_coord.control.tasks import DROP, MOST_STOPS, PICK, Label, Stop, Task
from agv_coord.files.field import Field
from agv_coord.files.json_file import parse_json
from agv_coord.files.limits import NAME_LENGTH
from agv_coord.files.source import Source

_EARLY = 5.0  # s before its earliest start that a task may come, since clocks differ


def parse(text: str) -> Field:
    return parse_json(Source("request", text))


def read_task(request: Field, task_id: str, vehicle: str, handling: float) -> Task:
    """`handling` is the seconds that a pick or a drop is expected to take."""
    description, labels = request["description"], {"sender": "Open-RMF"}
    if request["category"].among(("delivery", "patrol"), "category") == "patrol":
        places = description["places"].items(1, MOST_STOPS)
        rounds = description.read("rounds", lambda n: n.integer(1, MOST_STOPS // len(places)), 1)
        stops = [Stop(_place(place)) for place in places] * rounds
    else:
        ends = (description["pickup"], PICK), (description["dropoff"], DROP)
        stops = [Stop(_place(end["place"]), handling, action) for end, action in ends]
        if payload := description["pickup"].get("payload"):
            parts = payload.items() if isinstance(payload.value, list) else [payload]
            labels["sku"] = " ".join(part["sku"].text() for part in parts)[:NAME_LENGTH]
    priority = request.optional("priority").read("value", lambda n: n.integer(0, 2**31 - 1), 0)
    named = tuple(map(Label._make, labels.items()))
    return Task(task_id, tuple(stops), vehicle, priority, labels=named)


def check_start(request: Field, now: float) -> None:
    key = "unix_millis_earliest_start_time"
    if request.read(key, lambda time: time.number(0, 1e15), 0.0) / 1000 > now + _EARLY:
        raise request[key].error("this fleet begins each task as soon as it can, and not later")


def _place(place: Field) -> str:
    waypoint = place["waypoint"] if isinstance(place.value, dict) else place
    if not isinstance(waypoint.plain(), str):
        raise waypoint.error("this fleet knows waypoints by their names, not their numbers")
    return waypoint.text()
