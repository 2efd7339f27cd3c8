"""A scenario: a floor, a fleet, its work and its faults."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property

from agv_coord.control.tasks import Task
from agv_coord.control.work.settings import WorkSettings
from agv_coord.lanes.graph import LaneMap, Point
from agv_coord.lanes.vehicle import VehicleSpec
from agv_coord.sim.demand import Flow


class EventKind(str, Enum):
    STALL = "stall"  # the vehicle cannot move
    SILENCE = "silence"  # nothing reaches it or comes from it
    REBOOT = "reboot"  # it stops and forgets its authority and counters
    PUSH = "push"  # it is moved to `point`, on or off the lanes
    JOIN = "join"  # it is absent until now, then stands at `point` or else at its start
    REMOVE = "remove"  # it is taken off the floor, and the operator says so
    CLOSE = "close"  # the lane between two vertices
    PAUSE = "pause"  # the whole fleet
    CANCEL = "cancel"  # a task
    MISPLACE = "misplace"  # the vehicle's reports are shifted by `point`
    OBSTACLE = "obstacle"  # the operator marks the circle round `point`
    JAM = "jam"  # a door or a lift does not move
    MUTE = "mute"  # nothing reaches the door or lift, or comes from it
    FIRE = "fire"  # it is in fire mode: it says so, and begins no move
    RELEASE = "release"  # these six are the operator's commands for a task or a vehicle
    RETRY = "retry"
    SKIP = "skip"
    REDIRECT = "redirect"
    HOLD = "hold"
    OUT_OF_SERVICE = "out_of_service"
    PRIORITISE = "prioritise"  # a task
    TAKE = "take"  # somebody else takes a load from a vertex
    PUT = "put"
    EVACUATE = "evacuate"  # the whole fleet
    CLOSE_ZONE = "close_zone"
    SLOW_ZONE = "slow_zone"  # to `speed`


@dataclass(frozen=True)
class Event:
    at: float
    kind: EventKind
    names: tuple[str, ...] = ()  # a vehicle, a device, a lane's ends, a task and perhaps a place
    duration: float = math.inf
    point: Point | None = None
    radius: float = 0.0  # of an obstacle
    level: str = ""  # likewise
    number: int = 0  # the stop of a redirect, or a new priority
    speed: float = 0.0  # m/s in a slow zone


@dataclass(frozen=True)
class Outcome:
    """How an action really goes. Only the simulated vehicle knows."""

    takes: float  # s
    fails: int = 0  # how many attempts fail, each after that time, before one succeeds


@dataclass(frozen=True)
class Radio:
    """Faults of the link, the same in both directions."""

    loss: float = 0.0  # the share of messages lost
    repeat: float = 0.0  # the share delivered twice
    delay: float = 0.0  # each is late by a random time up to this, s, which also reorders them
    noise: float = 0.0  # each reported position is off by up to this, m


@dataclass(frozen=True)
class Stream:
    """Random tasks for whichever vehicle suits best, drawn from the run's seed."""

    count: int
    interval: float = 0.0  # mean s between tasks; 0 gives each vehicle its next when it is done
    dwell: float = 0.0
    goals: tuple[str, ...] = ()  # empty: any vertex that vehicles can reach and leave
    carry: bool = False  # each is a pick and a drop, of random length with the mean `dwell`
    failures: float = 0.0  # the share of those actions whose first attempt fails
    flows: tuple[Flow, ...] = ()  # loads to pick and drop, in place of `goals` and `interval`

    @cached_property
    def mean_interval(self) -> float:
        return 3600 / sum(flow.per_hour for flow in self.flows) if self.flows else self.interval


@dataclass(frozen=True)
class Scenario:
    lane_map: LaneMap
    vehicles: tuple[VehicleSpec, ...]
    starts: tuple[str, ...]  # each vehicle's first vertex
    tasks: tuple[tuple[float, Task], ...] = ()  # when each arrives
    events: tuple[Event, ...] = ()
    stream: Stream | None = None
    radio: Radio = field(default_factory=Radio)
    time_limit: float = math.inf
    headings: Mapping[str, float] = field(default_factory=dict)  # at the start, by vehicle
    # By task and stop, from 1. Any other action succeeds after its stop's dwell.
    outcomes: Mapping[tuple[str, int], Outcome] = field(default_factory=dict)
    retry_after: float = math.inf  # s until the operator has a failed action tried again
    work: WorkSettings = field(default_factory=WorkSettings)
    stock: Mapping[str, int] = field(default_factory=dict)  # at the start, by counted vertex

    @property
    def task_count(self) -> int:
        return len(self.tasks) + (self.stream.count if self.stream else 0)
