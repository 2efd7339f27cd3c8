"""Takes vehicles out of the schedule, and leads them back in.

Whatever the cause, the treatment is one. The vehicle keeps all that it holds in the ledger, and
everyone plans round it. Once it stands clear on a cell, it enters the schedule again.
"""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice

import numpy as np

from agv_coord.control import fleet as known
from agv_coord.control.bars import Bars
from agv_coord.control.devices import Devices
from agv_coord.control.unscheduled.placement import Way, length_of, way_to_nearest_cell, ways_on
from agv_coord.control.unscheduled.vehicle import Unscheduled
from agv_coord.grants.book import CHECKING_IN, SHUT
from agv_coord.grants.ledger import Refusal
from agv_coord.lanes.area import Area
from agv_coord.plan.planner import STUCK_AFTER
from agv_coord.plan.schedule import Schedule
from agv_coord.protocol.stretch import NO_POINTS, RIDE, ROUNDING

OFF_THE_LANES, NO_ROOM = "is off the lanes", "has no room to reach a stopping place"
ASKEW = "faces a way that it cannot drive from there, and may not turn on the spot"
_JOIN = 0.5  # m from a lane within which a vehicle is led onto it
_SETTLES_WITHIN = 5.0  # s for which others wait for a healthy vehicle rather than go round it
_RETRY = 0.5  # s
# What one tick does at most. The rest waits, standing, for the next.
_EXITS, _STOPS, _FIRST_STOPS, _ENTRIES, _WAYS = 32, 8, 48, 48, 10


class Supervisor:
    def __init__(
        self, schedule: Schedule, fleet: known.Fleet, counts: Counter[str], devices: Devices
    ) -> None:
        self._schedule, self._floor, self._ledger = schedule, schedule.floor, fleet.ledger
        self._fleet, self._counts, self._devices = fleet, counts, devices
        self.bars = Bars(schedule)
        self.vehicles: dict[int, Unscheduled] = {}
        self.failed_gates: frozenset[int] = frozenset()
        self.unserved = False  # whether some vehicle may lack a plan, since the caller cleared this
        self._now = -math.inf
        self._findings = np.zeros(len(fleet), np.int8)
        for v in np.flatnonzero(self._ledger.accounts["state"] >= CHECKING_IN).tolist():
            self._bar(self.take(v, -math.inf))
        for name in self._ledger.places.obstacles:
            self.bars.set(name, self.bars.moves_needing(self._ledger.spots(name)))

    def take(self, v: int, now: float) -> Unscheduled:
        """Take a vehicle out of the schedule, or in from outside. Its grant stands."""
        if v not in self.vehicles:
            progress, self.vehicles[v] = self._fleet.progress[v], Unscheduled(self._fleet, v, now)
            if progress["scheduled"]:
                self._schedule.leave(v)
                self._bar(self.vehicles[v])
            progress["scheduled"], progress["supervised"], progress["offset"] = False, True, 0
        return self.vehicles[v]

    def recall(self, v: int, now: float) -> None:
        self.take(v, now)
        self._ledger.recall(v)

    def remove(self, v: int, now: float) -> None:
        self.take(v, now)
        self._ledger.remove(v, now)
        self._forget(v)

    def block(self, name: str, areas: Sequence[Area] = (), ways: Iterable[int] = ()) -> None:
        """As `Ledger.block`. Plans go round what is blocked."""
        ways = np.fromiter(ways, int)
        self._ledger.block(name, areas, ways)
        closed = np.searchsorted(self._floor.moves["end_point"], ways, "right")
        self.bars.set(name, np.r_[self.bars.moves_needing(self._ledger.spots(name)), closed])

    def at_rest(self, now: float) -> bool:
        """Whether no vehicle is on its way back into the schedule."""
        return all(
            (u.problem or u.stalled or u.account["halts"] or u.unheard_for(now) > _SETTLES_WITHIN)
            and (not len(u.points) or u.account["halts"] or u.is_stuck(now))
            for u in self.vehicles.values()
            if not (u.parked and u.stands)
        )

    def stuck(self, now: float) -> list[int]:
        return [v for v, vehicle in self.vehicles.items() if now - vehicle.since > STUCK_AFTER]

    def settling(self, now: float) -> bool:
        """Whether some vehicle is in the way only for a moment."""
        return any(
            now - u.since < _SETTLES_WITHIN
            and u.is_sound(now)
            and not (u.stalled or u.problem or u.parked)
            for u in self.vehicles.values()
        )

    def update(self, now: float) -> tuple[list[int], float]:
        """Act on the reports, and move each unscheduled vehicle on.

        Returns those that have entered the schedule or changed their layer, and the most seconds by
        which a vehicle is off its plan.
        """
        ledger, fleet, s, self._now = self._ledger, self._fleet, self._schedule.state, now
        ledger.settle(_FIRST_STOPS if ledger.unplaced else _STOPS)
        flags, findings = (fleet.progress, fleet.parked), self._findings
        count, drift = known.review(ledger.grants, s.plans, s.steps, flags, now, findings)
        self.unserved |= count > 0
        most = len(fleet) if ledger.unplaced else _EXITS
        for v in np.flatnonzero(findings > known.UNSERVED)[:most].tolist() if count else ():
            self.take(v, now).stalled = findings[v] == known.STALLED
            if findings[v] == known.STALLED:
                ledger.recall(v)
        while ledger.alarmed:
            self._counts["alarms"] += self.take(ledger.alarmed.pop(), now).raise_alarm(now)
        changed = self.follow_outlines(now)
        return (changed + self._move_on(now) if self.vehicles or ledger.stopped else changed), drift

    def follow_outlines(self, now: float) -> list[int]:
        """Bring the plans in line with the spots that the ledger has had to take.

        Returns the scheduled vehicles that have moved into the layer of another load.
        """
        ledger, schedule, moved = self._ledger, self._schedule, []
        for v in sorted(ledger.disturbed):
            if self._fleet.progress[v]["scheduled"]:
                cell, plan = int(ledger.accounts[v]["cell"]), schedule.plans[v]
                if cell < 0 or not ledger.is_free(v, cell):
                    self.take(v, now)
                elif cell != schedule.anchor(v):
                    stands = plan["at"] == plan["granted"] and not ledger.accounts[v]["recalled"]
                    if stands and schedule.change_layer(v, cell, now):
                        moved.append(v)
                    else:
                        self.take(v, now)
        ledger.disturbed.clear()
        return moved

    def _move_on(self, now: float) -> list[int]:
        for v in self._ledger.stopped:
            self.take(v, now).search = None
        for vehicle in self.vehicles.values():
            vehicle.follow(now)
            if not vehicle.is_ready(now):
                vehicle.search = None
        while self._ledger.stopped:
            v, rest = self._ledger.stopped.popitem()
            if self.vehicles[v].stalled:
                self._probe(self.vehicles[v], rest)
        ready = [u for u in self.vehicles.values() if u.is_ready(now) and not u.stays_put]
        entered: list[int] = []
        for vehicle in ready:
            if len(entered) < _ENTRIES and self._enter(vehicle, now):
                entered.append(vehicle.v)
        left = 0 if self._ledger.unplaced else _WAYS
        for vehicle in sorted(ready, key=lambda u: u.retry):
            stays = vehicle.acting or vehicle.account["halts"] or vehicle.v in entered
            left -= 0 if stays or now < vehicle.retry else self._lead_to_cell(vehicle, left, now)
        for vehicle in self.vehicles.values():
            self._bar(vehicle)
        return entered

    def _bar(self, vehicle: Unscheduled) -> None:
        spots = self._ledger.spots(vehicle.v)
        if spots.tobytes() != vehicle.barring:
            vehicle.barring = spots.tobytes()
            self.bars.set(vehicle.v, self.bars.moves_needing(spots))

    def _forget(self, v: int) -> None:
        del self.vehicles[v]
        self._fleet.progress[v]["supervised"] = False
        self.bars.set(v, ())

    def _enter(self, vehicle: Unscheduled, now: float) -> bool:
        v, cell = vehicle.v, int(vehicle.account["cell"])
        if cell < 0 or vehicle.parked or not self._ledger.is_free(v, cell):
            return False
        heading = self._floor.cells[cell]["heading"]
        heading = vehicle.track["heading"] if math.isnan(heading) else heading
        if not self._schedule.enter(v, cell, heading, now):
            return False
        self._forget(v)
        progress = self._fleet.progress[v]
        progress["scheduled"], progress["epoch"] = True, vehicle.account["epoch"]
        progress["point"] = vehicle.account["point"]
        return True

    def _lead_to_cell(self, vehicle: Unscheduled, most: int, now: float) -> int:
        """Search on for at most so many steps, and count them."""
        cell = vehicle.account["cell"]
        if not most or (cell >= 0 and self._ledger.is_free(vehicle.v, cell)):
            return 0  # plans that lead through it are about to be made anew
        vehicle.search = vehicle.search or self._search(vehicle)
        steps = len(list(islice(vehicle.search, most)))
        if steps < most:
            vehicle.search, vehicle.retry = None, now + _RETRY * (not len(vehicle.points))
        return steps

    def _search(self, vehicle: Unscheduled) -> Iterator[None]:
        """Propose ways to a cell until the ledger grants one. It pauses before each."""
        floor, within = self._floor, vehicle.track["allowed"] + _JOIN
        near, dead, any_way = vehicle.moves_near(within), set[tuple[int, ...]](), False

        def last_resort() -> Iterator[Way | None]:
            yield None if self._make_room(near) else way_to_nearest_cell(floor, vehicle)

        for way in chain(ways_on(floor, vehicle, within, dead), last_resort()):
            yield
            any_way |= way is not None
            if way and not self._is_usable(vehicle, way):
                dead.add(way.moves)
            elif way and self._ends_clear(vehicle, way):
                refusal = self._grant(vehicle, way.points, way.cell)
                if not refusal or (
                    refusal.code == SHUT and refusal.blocker not in self.failed_gates
                ):
                    vehicle.problem, vehicle.wish = "", way.points if refusal else NO_POINTS
                    return
                dead.add(way.moves)
        problem = NO_ROOM if any_way or way_to_nearest_cell(floor, vehicle) else ASKEW
        vehicle.problem, vehicle.wish = problem if near else OFF_THE_LANES, NO_POINTS

    def _ends_clear(self, vehicle: Unscheduled, way: Way) -> bool:
        leads_on = way.points["drive"].any() or length_of(vehicle.origin, way.points) > ROUNDING
        return bool(leads_on) and self._ledger.is_free(vehicle.v, way.cell)

    def _probe(self, vehicle: Unscheduled, rest: np.ndarray) -> None:
        """Let a stalled vehicle keep a little of its old grant, to show when it can drive again."""
        points, vehicle.stalled = vehicle.probe(rest), False
        if len(points) and not vehicle.parked:
            cell = self._ledger.places.cell_at(vehicle.v, vehicle.origin.after(points))
            vehicle.stalled = not self._grant(vehicle, points, cell)

    def _grant(self, vehicle: Unscheduled, points: np.ndarray, cell: int) -> Refusal | None:
        if not (refusal := self._ledger.extend(vehicle.v, points, cell)):
            vehicle.points = points
            self._fleet.restart_dwell(vehicle.v)
        return refusal

    def _is_usable(self, vehicle: Unscheduled, way: Way) -> bool:
        """Whether it is worth proposing, or continuing."""
        places = self._ledger.places
        for gate in self.failed_gates.intersection(way.points["gate"].tolist()):
            if RIDE in way.points["drive"] or not self._devices.allows(vehicle.v, gate):
                return False
        for move in self._floor.moves[list(way.moves[1:])]:
            lanes = self._floor.net.entered[move["first_lane"] : move["end_lane"]]
            if not self._schedule.closed.isdisjoint(lanes.tolist()):
                return False
        return places.in_the_way(places.drive(vehicle.v, way.points)) is None

    def _make_room(self, moves: list[int]) -> bool:
        """Tells whether others are in the way of these moves, and are going to leave."""
        spots = {spot for m in moves for spot in self._floor.spots(self._floor.moves[m]).tolist()}
        return self._schedule.vacate(np.array(sorted(spots), int), self._now)
