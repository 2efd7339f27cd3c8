"""Reads and writes a scenario's events."""

import math
from collections.abc import Collection
from typing import Any

from agv_coord.files import limits
from agv_coord.files.field import Field, quote
from agv_coord.lanes.graph import LaneMap, Vertex
from agv_coord.sim.scenario import Event, EventKind

_KEYS = {  # beside `at`
    EventKind.STALL: ("for",),
    EventKind.SILENCE: ("for",),
    EventKind.REBOOT: (),
    EventKind.PUSH: ("to",),
    EventKind.JOIN: ("to",),
    EventKind.REMOVE: (),
    EventKind.CLOSE: ("for",),
    EventKind.PAUSE: ("for",),
    EventKind.CANCEL: (),
    EventKind.MISPLACE: ("by", "for"),
    EventKind.OBSTACLE: ("radius", "level", "for"),
    EventKind.JAM: ("for",),
    EventKind.MUTE: ("for",),
    EventKind.FIRE: ("for",),
    EventKind.RELEASE: (),
    EventKind.RETRY: (),
    EventKind.SKIP: (),
    EventKind.REDIRECT: ("to", "stop"),
    EventKind.HOLD: ("for",),
    EventKind.OUT_OF_SERVICE: ("for",),
    EventKind.PRIORITISE: ("priority",),
    EventKind.TAKE: (),
    EventKind.PUT: (),
    EventKind.EVACUATE: ("for",),
    EventKind.CLOSE_ZONE: ("for",),
    EventKind.SLOW_ZONE: ("speed", "for"),
}
_OF_TASKS = (EventKind.CANCEL, EventKind.RELEASE, EventKind.RETRY, EventKind.SKIP)
_ANY_KEY = tuple(dict.fromkeys(key for keys in _KEYS.values() for key in keys))
_OBSTACLE_RADIUS = 0.5


def read_event(
    field: Field, lane_map: LaneMap, vehicles: Collection[str], tasks: Collection[str]
) -> Event:
    kind = _kind(field)
    at, duration = field["at"].non_negative(), field.read("for", Field.non_negative, math.inf)
    subject = field[kind.value]
    if kind is EventKind.OBSTACLE:
        radius = field.read("radius", lambda metres: metres.number(0, 1000), _OBSTACLE_RADIUS)
        return Event(at, kind, (), duration, subject.point(), radius, _level(field, lane_map))
    if kind is EventKind.REDIRECT:
        places = lane_map.index | {station.name: 0 for station in lane_map.stations}
        names = subject.among(tasks, "task"), field["to"].among(places, "vertex")
        return Event(at, kind, names, number=field.read("stop", lambda n: n.integer(1, 10**6), 0))
    if kind is EventKind.PRIORITISE:
        priority = field["priority"].integer(-(2**31), 2**31 - 1)
        return Event(at, kind, (subject.among(tasks, "task"),), number=priority)
    if kind in (EventKind.CLOSE_ZONE, EventKind.SLOW_ZONE):
        zone = subject.among([zone.name for zone in lane_map.zones], "zone")
        speed = field["speed"].number(*limits.ZONE_SPEEDS) if kind is EventKind.SLOW_ZONE else 0.0
        return Event(at, kind, (zone,), duration, speed=speed)
    point = None
    if kind is EventKind.MISPLACE:
        point = field["by"].point()
    elif "to" in field or kind is EventKind.PUSH:
        point = field["to"].point()
    return Event(at, kind, _names(kind, subject, lane_map, vehicles, tasks), duration, point)


def event_keys(event: Event) -> dict[str, Any]:
    """What `read_event` reads back as this event."""
    keys: dict[str, Any] = {"at": event.at, event.kind.value: (*event.names, True)[0]}
    if event.kind is EventKind.CLOSE:
        keys["close"] = event.names
    if event.kind is EventKind.REDIRECT:
        keys |= {"to": event.names[1]} | ({"stop": event.number} if event.number else {})
    if event.kind is EventKind.PRIORITISE:
        keys["priority"] = event.number
    if event.speed:
        keys["speed"] = event.speed
    if math.isfinite(event.duration):
        keys["for"] = event.duration
    if event.kind is EventKind.OBSTACLE:
        keys |= {"obstacle": event.point, "radius": event.radius}
        keys |= {"level": event.level} if event.level else {}
    elif event.point is not None:
        keys["by" if event.kind is EventKind.MISPLACE else "to"] = event.point
    return keys


def counted_vertex(field: Field, lane_map: LaneMap) -> Vertex:
    vertex = lane_map.vertices[lane_map.index[field.among(lane_map.index, "vertex")]]
    if vertex.room is None:
        raise field.error(f"vertex {quote(vertex.name)} has no `room`, so it counts no loads")
    return vertex


def _kind(field: Field) -> EventKind:
    words = [kind.value for kind in EventKind]
    field.only("at", *_ANY_KEY, *words)
    kinds = [kind for kind in EventKind if kind.value in field]
    if len(kinds) != 1:
        raise field.error(f"an event needs exactly one of {', '.join(words)}")
    for key in _ANY_KEY:
        if key in field and key not in _KEYS[kinds[0]]:
            raise field[key].error(f"a `{kinds[0].value}` event takes no `{key}`")
    return kinds[0]


def _names(
    kind: EventKind,
    subject: Field,
    lane_map: LaneMap,
    vehicles: Collection[str],
    tasks: Collection[str],
) -> tuple[str, ...]:
    if kind is EventKind.CLOSE:
        return _lane_ends(subject, lane_map)
    if kind in _OF_TASKS:
        return (subject.among(tasks, "task"),)
    if kind in (EventKind.JAM, EventKind.MUTE, EventKind.FIRE):
        return (subject.among({device.name: 0 for device, _ in lane_map.gates}, "door or lift"),)
    if kind in (EventKind.TAKE, EventKind.PUT):
        return (counted_vertex(subject, lane_map).name,)
    if kind not in (EventKind.PAUSE, EventKind.EVACUATE):
        return (subject.among(vehicles, "vehicle"),)
    if subject.value is not True and str(subject.value).lower() not in ("true", "yes", "on"):
        what = "a pause" if kind is EventKind.PAUSE else "an evacuation"
        raise subject.error(
            f"{what} stops the whole fleet: write `{kind.value}: true`, and end the "
            f"{what.split()[1]} with `for`. To stop one vehicle, use `hold` or `stall`"
        )
    return ()


def _lane_ends(field: Field, lane_map: LaneMap) -> tuple[str, str]:
    a, b = (end.among(lane_map.index, "vertex") for end in field.items(least=2, most=2))
    if not lane_map.lanes_between(lane_map.index[a], lane_map.index[b]):
        raise field.error(f"no lane joins {quote(a)} and {quote(b)}")
    return a, b


def _level(field: Field, lane_map: LaneMap) -> str:
    if "level" in field:
        return field["level"].among(lane_map.levels, "level")
    if len(lane_map.levels) > 1 and "" not in lane_map.levels:
        raise field.error(f"needs a `level`, since the map has {', '.join(lane_map.levels)}")
    return lane_map.levels[0]
