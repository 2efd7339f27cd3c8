"""One vehicle outside the schedule: where it may be, and what it may still drive."""

import math

import numpy as np

from agv_coord.control.fleet import DISAGREES_AFTER, accept_pose, is_stalled
from agv_coord.control.life import Event, State, happen, state_of
from agv_coord.control.stretch import (
    NO_POINTS,
    RIDE,
    Pose,
    before_ride,
    length_of,
    line_through,
    locate,
)
from agv_coord.control.unscheduled.doubt import Doubt
from agv_coord.lanes.area import Area
from agv_coord.lanes.floor import Floor
from agv_coord.lanes.geometry import CORNER, project
from agv_coord.lanes.layers.gates import CABIN
from agv_coord.protocol.vehicles import Authority

ROUNDING = 0.002  # m, or rad, by which a link may round a pose
_ALARM_LASTS = 2.0  # s at least, so that it is seen
_REFUSAL_LASTS = 10.0  # s before one that has turned down an authority is given another
_RENEW_EVERY = 60.0  # s
_PROBE = 0.03  # m
_MOST_SIGHTINGS = 8

Sighting = tuple[Pose, Pose]  # a pose off its authority, and where it could come to rest from there


class Unscheduled:
    def __init__(
        self, floor: Floor, v: int, record: np.void, origin: Pose, points: np.ndarray, now: float
    ) -> None:
        self._floor, self.v, self.record, self.spec = floor, v, record, floor.specs[v]
        self.since = now
        self.sightings: list[Sighting] = []  # held until it has confirmed a stop, or drives on
        self.doubt: Doubt | None = None
        self.stalled = False
        self.crowded = False  # it is told to stand, since something is too close to its way
        self.alarm_until = -math.inf
        self.problem = ""  # why it cannot be led to a cell
        self.wish = NO_POINTS  # a drive that waits for a door or a lift
        self.retry = self._renewal = -math.inf
        self._loaded = bool(record["loaded"])
        self.origin: Pose
        self.points: np.ndarray
        self._areas: list[Area]
        self._in_gate: bool | None
        self._cell: tuple[object, int] = None, -1  # the last that was looked up
        self._set_line(origin, points)

    @property
    def state(self) -> State:
        return state_of(self.record)

    @property
    def pose(self) -> Pose:
        return Pose.of(self.record)

    @property
    def recalled(self) -> bool:
        """Whether its points are void. They stay reserved until it confirms that."""
        voided = self.record["last_point"] == 0 and len(self.points) > 0  # before it was in doubt
        return bool(voided) or self.state in (State.STOPPING, State.CHECKING_IN)

    @property
    def moving(self) -> bool:
        """Whether it may be in motion."""
        driving = len(self.points) and (not self.record["hold"] or self.record["speed"] > 0.01)
        return bool(self.recalled or driving)

    @property
    def areas(self) -> list[Area]:
        """All that it may occupy. The first is that of its grant."""
        if not self._areas:
            seen = [
                self._floor.area(self.v, np.array([a[:3], b[:3]]), a.level, self._loaded)
                for a, b in self.sightings
            ]
            self._areas = [self.area_along(self.origin, self.points), *seen]
        return self._areas

    @property
    def stays_put(self) -> bool:
        """Whether it is parked, and may be left where it is. Nobody is left in a door or a lift."""
        if not self.record["parked"]:
            return False
        if self._in_gate is None:  # kept, since a vehicle may charge for hours
            gates = self._floor.moves["gate"][self.moves_near(self.record["allowed"])]
            self._in_gate = bool(gates.any()) and self.cell(self.origin) < 0
        return not self._in_gate

    def area_along(self, origin: Pose, points: np.ndarray = NO_POINTS) -> Area:
        return self._floor.area_along(self.v, origin[:3], origin.level, points, self._loaded)

    def is_silent(self, now: float) -> bool:
        return bool(now > self.record["silent_at"])

    def has_refused(self, now: float) -> bool:
        return bool(now - self.record["refused"] < _REFUSAL_LASTS)

    def is_sound(self, now: float) -> bool:
        troubled = self.record["fault"] or now < self.alarm_until or self.has_refused(now)
        return not (troubled or self.is_silent(now))

    def is_ready(self, now: float) -> bool:
        """Whether it is known to stand, and could be sent somewhere."""
        agrees = self.record["agreed"] == self.record["heard"]
        return bool(self.state == State.STANDING and agrees and self.is_sound(now))

    def is_on_grant(self) -> bool:
        return locate(self.record, self.origin, self.points) >= 0

    def is_stuck(self, now: float) -> bool:
        """Whether it has had something to drive for too long without moving."""
        return is_stalled(self.record, self.points["speed"].min(initial=math.inf), now)

    def cell(self, pose: Pose, within: float = ROUNDING) -> int:
        """The cell that a pose lies on, or -1."""
        if self._cell[0] != (asked := (pose, within, self._loaded)):
            self._cell = asked, self._find_cell(pose, within)
        return self._cell[1]

    def _find_cell(self, pose: Pose, within: float) -> int:
        outlined = self.record["askew"] < math.inf
        askew = self.spec.heading_tolerance + ROUNDING if outlined else CORNER
        heading = None if math.isnan(pose.heading) else pose.heading
        near = self._floor.cells_near(
            self.v, pose.xy, within, pose.level, heading, self._loaded, askew
        )
        return near[0] if near else -1

    def moves_near(self, within: float) -> list[int]:
        xy, level = self.origin.xy, self.origin.level
        return self._floor.moves_near(self.v, xy, within, level, None, self._loaded)

    def authority(self, paused: bool) -> Authority:
        record = self.record
        # One that has rebooted would take the old points for new.
        void = self.recalled or record["rebooted"]
        points = NO_POINTS if void else self.points[: record["last_point"] - record["point"]]
        numbers = (int(record["boot"]), int(record["epoch"]), int(record["point"]) + 1)
        hold, (x, y, _, level) = bool(record["hold"] or paused), self.origin
        return Authority(self.v, *numbers, points, hold, (x, y), max(level + 1, 0))

    def recall(self, force: bool = False) -> None:
        """Ask for the grant back, if the vehicle can give it or there is none."""
        record = self.record
        void = force or record["rebooted"] or record["reported_epoch"] > record["epoch"]
        can = self.spec.gives_back or not len(self.points)
        if self.state != State.IN_DOUBT and (void or (can and not self.recalled)):
            self._new_epoch()
            happen(record, Event.RECALL)

    def grant(self, points: np.ndarray) -> None:
        happen(self.record, Event.GRANT)
        self._set_line(self.origin, points)
        record, count = self.record, before_ride(points)
        record["last_point"], record["withheld"] = record["point"] + count, len(points) - count
        record["promised"], record["sent"], record["dwelling"] = True, -math.inf, math.inf

    def confirm(self) -> None:
        """An operator says that its pose is true. It frees the rest once it confirms a stop."""
        self._resolve(force=True)

    def distrust(self) -> None:
        """It may have a grant that the journal knows nothing of."""
        happen(self.record, Event.DISTRUST)
        self.doubt = None
        self.recall(force=True)

    def remove(self) -> None:
        self._new_epoch()
        happen(self.record, Event.REMOVE)

    def follow(self, now: float) -> bool:
        """Act on its latest reports. Tells whether an alarm begins."""
        record = self.record
        if self.since == -math.inf:  # it comes from the journal, which has no clock
            self.since = now
        if record["loaded"] != self._loaded:
            self._loaded = bool(record["loaded"])
            self._outdate()
        alarmed = self._judge_pose(now) if record["heard"] > -math.inf else False
        out_of_step = record["heard"] - max(record["agreed"], self.since) > DISAGREES_AFTER
        stop = (record["fault"] or self._may_park()) and len(self.points)
        if record["rebooted"] or out_of_step or stop:
            self.recall()
        if self.state == State.CLEARING:
            self._advance()
            self._renew(now)
        return alarmed

    def has_stopped(self) -> bool:
        """Whether it has confirmed its recall."""
        asked = self.state in (State.STOPPING, State.CHECKING_IN)
        return bool(asked and self.record["agreed"] > -math.inf)

    def stand(self) -> np.ndarray:
        """Give up all but its place. Returns the least drive that would show a stall to be over."""
        pose, ahead = self.pose, locate(self.record, self.origin, self.points)
        rest = self.points[ahead:] if self.stalled and ahead >= 0 else NO_POINTS
        if len(self.points) or ahead < 0 or self.cell(self.origin) < 0:
            cell = self.cell(pose, self.spec.tolerance + ROUNDING)
            self.origin = Pose.of(self._floor.cells[cell]) if cell >= 0 else pose
        happen(self.record, Event.STOP)
        self.sightings, self.stalled = [], False
        self._set_line(self.origin, NO_POINTS)
        self.record["promised"] = True
        return self._probe(
            rest[: before_ride(rest)] if RIDE not in rest["drive"][:1] else NO_POINTS
        )

    def _renew(self, now: float) -> None:
        """One that does not move may have lost its path, which only a new epoch gives it again."""
        if self.is_silent(now):
            self.record["moved"] = now
        elif len(self.points) and now >= self._renewal and self.is_stuck(now):
            # One that reports its last point, in a pose that does not fit, is only placed anew.
            self.stalled = bool(self.record["reached"] < self.record["last_point"])
            self._renewal = now + _RENEW_EVERY
            self.recall()

    def _may_park(self) -> bool:
        """Nobody stays in a doorway or in a lift."""
        return bool(self.record["parked"]) and not self.points["gate"].any()

    def _new_epoch(self) -> None:
        record = self.record
        record["epoch"] = max(record["epoch"], record["reported_epoch"]) + 1
        for name in ("point", "last_point", "withheld", "reached", "received"):
            record[name] = 0
        record["rebooted"], record["promised"] = False, True
        record["agreed"] = record["sent"] = -math.inf

    def _outdate(self) -> None:
        self._areas, self._in_gate = [], None
        self.outdated = True  # whether its spots must be worked out anew

    def _set_line(self, origin: Pose, points: np.ndarray) -> None:
        self.origin, self.points, self.cabins = origin, points, self._cabins_of(origin)
        self.record["extent"] = length_of(origin, points)
        self.record["rides"] = bool(self.cabins) or RIDE in points["drive"]
        self._outdate()

    def _cabins_of(self, pose: Pose) -> list[Pose]:
        """Where it would be on each level, if it stands in a lift."""
        lane_map = self._floor.lane_map
        for lift in lane_map.lifts:
            vertices = [lane_map.vertices[cabin] for cabin in lift.cabins]
            cabins = [Pose(c.x, c.y, math.nan, lane_map.levels.index(c.level)) for c in vertices]
            for here in cabins:
                if here.level == pose.level and math.dist(here[:2], pose[:2]) < CABIN:
                    dx, dy = pose.xy - here.xy
                    return [c._replace(x=c.x + dx, y=c.y + dy) for c in cabins if c != here]
        return []

    def _advance(self) -> None:
        """Free the points that it reports as reached, if its pose fits."""
        record = self.record
        passed = int(record["reached"] - record["point"])
        origin = self.origin.after(self.points[:passed])
        if passed > 0 and locate(record, origin, self.points[passed:]) >= 0:
            self.sightings, self.stalled = [], False
            self._set_line(origin, self.points[passed:])
            record["point"], record["progressed"] = record["reached"], True
        if not len(self.points):
            happen(record, Event.ARRIVE)

    def _judge_pose(self, now: float) -> bool:
        record = self.record
        on_line = self.is_on_grant() or self._was_carried()
        jumped = record["jumped"] or (not on_line and (record["slid"] or self._overshoots()))
        if self.doubt:
            if self.doubt.follow(record, on_line):
                self._resolve(force=False)
        elif jumped and self.state != State.CHECKING_IN and self.origin.level >= 0:
            self.doubt, on_line = Doubt.begin(record, line_through(self.origin, self.points)), False
            happen(record, Event.JUMP)
            record["promised"] = True
        if not on_line:
            self._note_sighting(apart=jumped)
            self.recall()
        accept_pose(record)
        if on_line and not self.doubt:
            return False
        record["dwelling"] = math.inf
        begins, self.alarm_until = now >= self.alarm_until, now + _ALARM_LASTS
        return begins

    def _was_carried(self) -> bool:
        """Whether the lift that it stands in has taken it to another level."""
        if not any(locate(self.record, cabin, NO_POINTS) == 0 for cabin in self.cabins):
            return False
        if self.state == State.STANDING:
            self._set_line(self.pose, NO_POINTS)
            self.record["promised"] = True
        return True

    def _overshoots(self) -> bool:
        """Whether its pose is past the end of a grant that it says it is still driving."""
        record = self.record
        if self.state != State.CLEARING or record["reached"] >= record["last_point"]:
            return False
        line = line_through(self.origin, self.points)
        off = project(line, record["x"], record["y"])[0]
        return bool(record["allowed"] < math.dist(line[-1], self.pose[:2]) <= off + 1e-9)

    def _resolve(self, force: bool) -> None:
        happen(self.record, Event.RESOLVE)
        voided, self.doubt, self.record["promised"] = self.recalled, None, True
        # What it confirmed while in doubt says nothing of where it stands.
        self.recall(force or voided)

    def _note_sighting(self, apart: bool) -> None:
        """A pose that it was seen to drive to replaces the last one. Others are added."""
        pose, speed = self.pose, self.record["speed"]
        reach = speed * (1.0 + speed / (2 * self.spec.acceleration))
        ahead = reach * np.array([math.cos(pose.heading), math.sin(pose.heading)])
        ends = [pose.xy - ahead * self.spec.reverse, pose.xy + ahead]
        start, end = (pose._replace(x=float(x), y=float(y)) for x, y in ends)
        if self.sightings and _is_alike(self.sightings[-1], (start, end), self.record):
            return
        kept = self.sightings if apart else self.sightings[:-1]
        self.sightings = [*kept[:1], *kept[1:][2 - _MOST_SIGHTINGS :], (start, end)]
        self.record["promised"] = True
        self._outdate()

    def _probe(self, ahead: np.ndarray) -> np.ndarray:
        length, (x, y) = _PROBE + 2 * self.spec.tolerance, self.origin[:2]
        far = np.hypot(ahead["x"] - x, ahead["y"] - y) >= length
        if self.spec.vertex_stops:
            far &= ahead["vertex"] >= 0
        if not far.any():
            return ahead
        probe = ahead[: far.argmax() + 1].copy()
        if not self.spec.vertex_stops:
            start, end = line_through(self.origin, probe)[-2:]
            share = min(1.0, length / np.hypot(*(end - start)))
            probe[-1]["x"], probe[-1]["y"] = start + share * (end - start)
            probe[-1]["vertex"] = -1
        return probe


def _is_alike(a: Sighting, b: Sighting, record: np.void) -> bool:
    x, y, heading, level = np.abs(np.subtract(a, b)).max(axis=0)
    return bool(max(x, y) <= record["allowed"] / 2 and heading <= record["askew"] / 2 and not level)
