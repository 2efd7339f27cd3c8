"""What each vehicle is doing, and why, for operators and recordings."""

import math
from dataclasses import dataclass
from enum import IntEnum


class Activity(IntEnum):
    ABSENT = 0  # not on the floor
    UNKNOWN = 1  # listed but never heard: nothing is granted to anyone
    IDLE = 2
    DRIVING = 3
    WAITING = 4  # for another vehicle to pass
    SIDE_STEP = 5  # driving away from its goal to let another pass
    DWELLING = 6
    MAKING_WAY = 7  # moving with no task, out of the way or onto a stopping place
    HELD = 8  # its task has no plan for now
    STALLED = 9  # it has authority and does not move, or reports a fault
    SILENT = 10
    PAUSED = 11
    ALARM = 12  # off its lane or past its authority, or its place is in doubt
    ACTING = 13  # at a stop, with an action under way
    CHARGING = 14
    PARKED = 15  # kept where it is by an operator, or by a load that has nowhere to go


@dataclass(frozen=True)
class VehicleStatus:
    id: str
    activity: Activity
    x: float
    y: float
    heading: float
    place: str  # the vertex or lane where it is
    task: str  # the id of its current task, or empty
    waits_for: str  # the id of the vehicle that must pass first, or empty
    reason: str  # one sentence on why it stands, or empty
    age: float  # s since its last report
    level: str = ""
    battery: float = math.nan  # its share of a full charge, if it reports one
    loaded: bool = False
    queue_head: str = ""  # the id of the vehicle at the head of the queue that it waits in
    needs_confirmation: bool = False  # its pose has jumped, and both places are blocked
    service: str = ""  # "held", "out_of_service" or both, by an operator's order
    cause: str = ""  # the place that its lost time counts against, as nodes publish it
    loads: tuple[str, ...] = ()  # for each load aboard, the id of the task that picked it, or empty


@dataclass(frozen=True)
class Trouble:
    """Something that needs a person, and what would clear it."""

    kind: str  # vehicle, task, device or fleet
    name: str
    text: str
    remedy: str
    command: str = ""  # the `fleet` command that clears it, with `name` as its argument
