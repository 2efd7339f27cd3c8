"""Takes vehicles out of the schedule, keeps their spots, and leads them back in.

Whatever the cause, the treatment is one. The vehicle holds the spots of all that it may occupy,
and everyone plans round it. Once it stands clear on a cell, it enters the schedule again.
"""

import math
from collections import Counter
from collections.abc import Callable

import numpy as np

from agv_coord.control.authority import is_due
from agv_coord.control.fleet import SILENT_AFTER, accept_pose
from agv_coord.control.holdings import (
    OFF_LANES,
    Holdings,
    give_up_stretch,
    is_cell_free,
    take_stretch,
)
from agv_coord.control.life import Event, State, happen, is_unplaced, state_of
from agv_coord.control.stretch import NO_POINTS, Pose, before_ride, length_of, scheduled_stretch
from agv_coord.control.unscheduled.apart import Drive, Neighbour, keeps_apart
from agv_coord.control.unscheduled.placement import Way, way_to_nearest_cell, ways_on
from agv_coord.control.unscheduled.vehicle import ROUNDING, Unscheduled
from agv_coord.lanes.area import Area
from agv_coord.plan.ladder import STUCK_AFTER
from agv_coord.plan.schedule import Schedule
from agv_coord.protocol.vehicles import Authority

OFF_THE_LANES, NO_ROOM = "is off the lanes", "has no room to reach a stopping place"
ASKEW = "faces a way that it cannot drive from there, and may not turn on the spot"
_JOIN = 0.5  # m from a lane within which a vehicle is led onto it
_SETTLES_WITHIN = 5.0  # s for which others wait for a healthy vehicle rather than go round it
_RETRY = 0.5  # s


class Supervisor:
    def __init__(
        self,
        schedule: Schedule,
        fleet: np.ndarray,
        counts: Counter[str],
        gate_is_ready: Callable[[int, int], bool],
    ) -> None:
        self._schedule, self._floor = schedule, schedule.floor
        self._fleet, self._counts, self._gate_is_ready = fleet, counts, gate_is_ready
        self.holdings = Holdings(schedule)
        self.vehicles: dict[int, Unscheduled] = {}
        self.obstacles: dict[int, list[Area]] = {}  # by holder
        self.failed_gates: frozenset[int] = frozenset()
        self.unplaced: list[int] = []
        self._loaded = fleet["loaded"].copy()  # as the scheduled vehicles' layers have it
        self.count_unplaced()

    def count_unplaced(self) -> None:
        self.unplaced = np.flatnonzero(is_unplaced(self._fleet)).tolist()

    def add(self, v: int, origin: Pose, points: np.ndarray, now: float) -> Unscheduled:
        self.vehicles[v] = Unscheduled(self._floor, v, self._fleet[v], origin, points, now)
        return self.vehicles[v]

    def take(self, v: int, now: float) -> Unscheduled:
        """Take a vehicle out of the schedule, or in from outside. Its grant stands."""
        record = self._fleet[v]
        if state_of(record) == State.SCHEDULED:
            origin, points = self.outstanding(v)
            give_up_stretch(self._schedule.state, self.holdings.holders, v)
            self._schedule.leave(v)
            record["stray"], record["offset"] = False, 0
            happen(record, Event.LEAVE)
            self.add(v, origin, points, now)
        elif v not in self.vehicles:
            happen(record, Event.REPORT)
            accept_pose(record)
            self.add(v, Pose.of(record), NO_POINTS, now).recall(force=True)
        return self.vehicles[v]

    def outstanding(self, v: int) -> tuple[Pose, np.ndarray]:
        """How far a vehicle is known to have come, and its grant from there."""
        if v in self.vehicles:
            return self.vehicles[v].origin, self.vehicles[v].points
        return scheduled_stretch(self._schedule, self._fleet[v], v)

    def remove(self, v: int, now: float) -> None:
        """Free a vehicle's space. If it is still heard after a while, it comes back as new."""
        self.take(v, now).remove()
        self.forget(v)
        self._fleet[v]["ignored"] = now + SILENT_AFTER

    def forget(self, v: int) -> None:
        self.vehicles.pop(v, None)
        self.holdings.hold(v, set())
        self.count_unplaced()

    def set_obstacle(self, holder: int, areas: list[Area], now: float) -> None:
        """With no areas, the obstacle has gone."""
        self.obstacles[holder] = areas
        self._hold(holder, self.holdings.spots_of(areas, groups=False) | {OFF_LANES}, now)
        if not areas:
            del self.obstacles[holder]
            self.holdings.hold(holder, set())

    def at_rest(self, now: float) -> bool:
        """Whether no vehicle is on its way back into the schedule."""
        return all(
            (u.problem or u.stalled or now - max(u.record["heard"], u.since) > _SETTLES_WITHIN)
            and (not len(u.points) or u.record["hold"] or u.is_stuck(now))
            for u in self.vehicles.values()
            if not u.doubt and not (u.record["parked"] and u.state == State.STANDING)
        )

    def stuck(self, now: float) -> list[int]:
        return [v for v, vehicle in self.vehicles.items() if now - vehicle.since > STUCK_AFTER]

    def settling(self, now: float) -> bool:
        """Whether some vehicle is in the way only for a moment."""
        return any(
            now - u.since < _SETTLES_WITHIN
            and u.is_sound(now)
            and not (u.stalled or u.problem or u.record["parked"])
            for u in self.vehicles.values()
        )

    def update(self, now: float) -> list[int]:
        """Move each unscheduled vehicle on. Returns those that have entered the schedule."""
        if not (self.vehicles or self.unplaced):
            return []
        for vehicle in self.vehicles.values():
            self._counts["alarms"] += vehicle.follow(now)
        stopped = [(u, u.stand()) for u in self.vehicles.values() if u.has_stopped()]
        if self.unplaced:
            self.count_unplaced()
        if self.unplaced:
            return []
        self.hold_areas(now)
        for vehicle, probe in stopped:
            self._probe(vehicle, probe, now)
        ready = [u for u in self.vehicles.values() if not u.stays_put and u.is_ready(now)]
        entered = [vehicle.v for vehicle in ready if self._enter(vehicle, now)]
        for vehicle in ready:
            if vehicle.state == State.STANDING and now >= vehicle.retry:
                self._lead_to_cell(vehicle, now)
        self._stop_the_crowded()
        return entered

    def follow_loads(self, now: float) -> list[int]:
        """Move scheduled vehicles into the layer of their load. Returns those that have moved."""
        floor, schedule, holders = self._floor, self._schedule, self.holdings.holders
        if not (changed := (self._fleet["loaded"] != self._loaded).nonzero()[0].tolist()):
            return []
        self._loaded[changed], moved = self._fleet["loaded"][changed], []
        for v in (v for v in changed if state_of(self._fleet[v]) == State.SCHEDULED):
            here, plan = schedule.anchor(v), schedule.plans[v]
            if floor.cells[here]["layer"] == floor.layer_of(v, self._loaded[v]):
                continue
            cell = floor.other_load(here) if plan["at"] == plan["granted"] else -1
            if cell >= 0 and is_cell_free(floor.net, holders, cell, v):
                give_up_stretch(schedule.state, holders, v)
                moved += [v] * schedule.change_layer(v, cell, now)
                take_stretch(schedule.state, holders, v)
            if v not in moved:
                self.take(v, now).recall()
        return moved

    def hold_areas(self, now: float) -> None:
        """Bring the vehicles' spots up to date. This must come before any further grant."""
        while outdated := [vehicle for vehicle in self.vehicles.values() if vehicle.outdated]:
            for vehicle in outdated:
                vehicle.outdated = False
                self._hold(vehicle.v, self._spots_of(vehicle), now)

    def due_authorities(self, now: float, paused: bool) -> list[Authority]:
        due = [v for v, vehicle in self.vehicles.items() if is_due(vehicle.record, now)]
        self._fleet["sent"][due] = now
        return [self.vehicles[v].authority(paused) for v in due]

    def _spots_of(self, vehicle: Unscheduled) -> set[int]:
        floor, aside = self._floor, bool(vehicle.sightings)
        cell = -1 if len(vehicle.points) or aside else vehicle.cell(vehicle.origin)
        spots = self.holdings.spots_of(vehicle.areas, groups=cell < 0)
        if cell >= 0:  # just outside a group, it is no more in it than a scheduled vehicle
            return spots | {
                s for s in floor.spots(floor.cells[cell]).tolist() if s in floor.group_spots
            }
        if aside or not vehicle.moves_near(vehicle.record["allowed"]):
            spots.add(OFF_LANES)
        return spots

    def _hold(self, holder: int, spots: set[int], now: float) -> None:
        """Scheduled vehicles never share a spot, so those in the way are called back first."""
        for v in sorted(self.holdings.scheduled_on(spots)):
            self.take(v, now).recall()
        self.holdings.hold(holder, spots)

    def _enter(self, vehicle: Unscheduled, now: float) -> bool:
        v, holders, cell = vehicle.v, self.holdings.holders, vehicle.cell(vehicle.origin)
        if cell < 0 or vehicle.record["parked"]:
            return False
        if not is_cell_free(self._floor.net, holders, cell, v):
            return False
        heading = self._floor.cells[cell]["heading"]
        heading = vehicle.record["heading"] if math.isnan(heading) else heading
        if not self._schedule.enter(v, cell, heading, now):
            return False
        self.forget(v)
        take_stretch(self._schedule.state, holders, v)
        happen(vehicle.record, Event.ENTER)
        return True

    def _lead_to_cell(self, vehicle: Unscheduled, now: float) -> None:
        record, floor = vehicle.record, self._floor
        on_cell = vehicle.cell(vehicle.origin)
        if record["acting"]:
            return
        if on_cell >= 0 and is_cell_free(floor.net, self.holdings.holders, on_cell, vehicle.v):
            return  # plans that lead through it are about to be made anew
        within, vehicle.wish = record["allowed"] + _JOIN, NO_POINTS
        ways = ways_on(floor, vehicle, within, lambda way: self._is_usable(vehicle, way))
        way = next((way for way in ways if self._ends_clear(vehicle, way)), None)
        near = vehicle.moves_near(within)
        if way is None and not self._make_room(near, now):
            way = way_to_nearest_cell(floor, vehicle)
            way = (
                way
                if way and self._is_usable(vehicle, way) and self._ends_clear(vehicle, way)
                else None
            )
        if way is None:
            vehicle.problem = self._why_no_way(vehicle, within) if near else OFF_THE_LANES
            vehicle.retry = now + _RETRY
        elif self._gates_are_ready(vehicle.v, way.points):
            vehicle.problem = ""
            self._grant(vehicle, way.points, now)
        else:
            vehicle.problem, vehicle.wish, vehicle.retry = "", way.points, now + _RETRY

    def _why_no_way(self, vehicle: Unscheduled, within: float) -> str:
        alone = next(ways_on(self._floor, vehicle, within, lambda _: True), None)
        return NO_ROOM if alone or way_to_nearest_cell(self._floor, vehicle) else ASKEW

    def _probe(self, vehicle: Unscheduled, points: np.ndarray, now: float) -> None:
        """Let a stalled vehicle keep a little of its old grant, to show when it can drive again."""
        if not len(points) or vehicle.record["parked"]:
            return
        open_lanes = self._schedule.closed.isdisjoint(points["lane"].tolist())
        if (
            open_lanes
            and self._gates_are_ready(vehicle.v, points)
            and self._is_free(vehicle, points)
        ):
            self._grant(vehicle, points, now)
            vehicle.stalled = True

    def _grant(self, vehicle: Unscheduled, points: np.ndarray, now: float) -> None:
        vehicle.grant(points)
        self.hold_areas(now)

    def _gates_are_ready(self, v: int, points: np.ndarray) -> bool:
        gates = set(points["gate"][: before_ride(points)].tolist())
        return all(self._gate_is_ready(v, gate) for gate in gates)

    def _is_usable(self, vehicle: Unscheduled, way: Way) -> bool:
        """The grant rule: only those that it shares a spot with already may hold one of a move."""
        holdings, floor = self.holdings, self._floor
        if not self.failed_gates.isdisjoint(way.points["gate"].tolist()):
            return False
        if np.isin(way.moves[1:], floor.moves_entering(self._schedule.closed)).any():
            return False
        spots = holdings.own_spots(way.moves)
        sharing = holdings.sharing_with(vehicle.v)
        if holdings.scheduled_on(spots) or holdings.areas_on(spots) - sharing - {vehicle.v}:
            return False
        return keeps_apart(self._drive(vehicle, way.points), self._neighbours(sharing))

    def _ends_clear(self, vehicle: Unscheduled, way: Way) -> bool:
        free = is_cell_free(self._floor.net, self.holdings.holders, way.cell, vehicle.v)
        turns = bool(way.points["drive"].any())
        leads_on = turns or length_of(vehicle.origin, way.points) > ROUNDING
        return free and leads_on and self._is_free(vehicle, way.points)

    def _is_free(self, vehicle: Unscheduled, points: np.ndarray) -> bool:
        """Whether it may take the spots of all that a drive sweeps."""
        holdings, drive, v = self.holdings, self._drive(vehicle, points), vehicle.v
        spots = holdings.spots_of([drive.area()])
        groups = {spot for spot in spots - holdings.held_by(v) if spot in self._floor.group_spots}
        if holdings.scheduled_on(spots) or holdings.areas_on(groups):
            return False
        near = holdings.areas_on(spots | holdings.held_by(v)) - {v}
        return keeps_apart(drive, self._neighbours(near))

    def _stop_the_crowded(self) -> None:
        """Call back a grant that something has come too close to since."""
        for v, vehicle in self.vehicles.items():
            vehicle.crowded = False
            if vehicle.state == State.CLEARING and len(vehicle.points):
                neighbours = self._neighbours(self.holdings.sharing_with(v))
                drive = self._drive(vehicle, vehicle.points)
                astray = vehicle.sightings and not vehicle.is_on_grant()
                if astray or not keeps_apart(drive, neighbours):
                    vehicle.recall()
                    vehicle.crowded = not vehicle.recalled

    def _drive(self, vehicle: Unscheduled, points: np.ndarray) -> Drive:
        return Drive(self._floor, vehicle.v, bool(vehicle.record["loaded"]), vehicle.origin, points)

    def _neighbours(self, holders: set[int]) -> list[Neighbour]:
        found = [Neighbour(self.obstacles[h], False) for h in holders if h in self.obstacles]
        for other in (self.vehicles[h] for h in holders if h in self.vehicles):
            # On its path but short of its end, one that stands must not be driven towards.
            body = [other.area_along(other.pose)] if other.crowded else []
            found.append(Neighbour(other.areas + body, other.moving))
        return found

    def _make_room(self, moves: list[int], now: float) -> bool:
        """Tells whether others are in the way of these moves, and are going to leave."""
        spots = {spot for m in moves for spot in self._floor.spots(self._floor.moves[m]).tolist()}
        return self._schedule.vacate(np.array(sorted(spots), int), now)
