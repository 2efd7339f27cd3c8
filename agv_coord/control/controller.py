"""The traffic controller: reports in, authority out."""

import math
from collections import Counter
from collections.abc import Iterable
from concurrent.futures import Executor

import numpy as np

from agv_coord.control import lookahead as moves
from agv_coord.control.devices import Devices
from agv_coord.control.explain import Explainer
from agv_coord.control.fleet import Fleet
from agv_coord.control.gates import Gates
from agv_coord.control.journal import Journal
from agv_coord.control.planning import Planning
from agv_coord.control.restrictions import Mark, Restrictions
from agv_coord.control.status import Trouble, VehicleStatus
from agv_coord.control.tasks import Task, TaskState
from agv_coord.control.time_use import Cause, Spent, TimeUse
from agv_coord.control.traffic_count import TrafficCount
from agv_coord.control.unscheduled.supervisor import Supervisor
from agv_coord.control.work.dispatcher import Dispatcher
from agv_coord.control.work.settings import WorkSettings
from agv_coord.decide.decision import Decision
from agv_coord.errors import InputError, RequestError
from agv_coord.grants.book import CROWDED, GATE_SHUT, IN_DOUBT, WAY_CLOSED
from agv_coord.lanes.floor import Floor
from agv_coord.plan.schedule import Schedule
from agv_coord.plan.snapshot import Snapshot
from agv_coord.protocol.vehicles import Authorities, Power

ROUTINGS = ("fixed", "adaptive")
LOOKAHEAD = 1.5  # s of driving that a grant covers beyond the braking distance
_TICK_PAIRS = 5000  # of a vehicle and a task that begins, in one tick that takes real time
_TICK_REVIEWS = 25  # stuck vehicles that one tick looks into
_CONFIRMABLE = IN_DOUBT | WAY_CLOSED | CROWDED | GATE_SHUT
_COUNTS = (
    "moved_idle",
    "left_route",
    "joint_search",
    "jobs",
    "late_jobs",
    "windows",
    "held",
    "alarms",
    "adopted",
    "rejected",
)


class Controller:
    """One tick is `observe`, `plan` and `grant`. `now` is seconds on any clock that only rises."""

    def __init__(
        self,
        floor: Floor,
        routing: str = "fixed",
        journal: Journal | None = None,
        lookahead: float = LOOKAHEAD,
        work: WorkSettings | None = None,
        planner: Executor | None = None,
    ) -> None:
        """Long planning is done on `planner`. With none it is done at once, as in a simulation."""
        if routing not in ROUTINGS:
            raise InputError(f"routing {routing!r} is not one of {', '.join(ROUTINGS)}")
        self.floor, self._journal, self._lookahead = floor, journal, float(lookahead)
        self.counts = Counter(dict.fromkeys(_COUNTS, 0))
        self.paused = bool(journal and journal.setting("paused", False))
        fleet = self._fleet = Fleet(floor, journal.store_vehicles if journal else None)
        ledger = self._ledger = fleet.ledger
        if journal:
            self._restore(journal)
        schedule = self._schedule = Schedule(floor)
        self.devices = Devices(floor.lane_map, [spec.id for spec in floor.specs], journal)
        supervisor = Supervisor(schedule, fleet, self.counts, self.devices)
        self._supervisor = supervisor
        self._planning = Planning(schedule, fleet, self.counts, planner)
        self.restrictions = Restrictions(schedule, ledger, supervisor, journal)
        self._gates = Gates(schedule, ledger, supervisor, self.devices, self._lookahead)
        self._planner = self._planning.planner
        free = routing == "adaptive"
        at_once = _TICK_PAIRS // (len(fleet) or 1) + 1 if planner else len(fleet)
        self.work = Dispatcher(
            schedule, self._planner, fleet, free, journal, work, at_once, supervisor.bars.moves
        )
        self._cycle = self.work.cycle
        parts = supervisor, self.work, self.devices, self._gates
        self._explainer = Explainer(schedule, fleet, *parts, self._planning)
        self._time_use = TimeUse(schedule, self.work, self._gates)
        self._traffic = TrafficCount(schedule)
        self._now = self._reviewed = -math.inf
        self._stuck: list[int] = []  # those that the present review has yet to look into

    @property
    def ready(self) -> bool:
        """Whether every listed vehicle has a known place or is absent."""
        return not self._ledger.unplaced

    @property
    def closed_lanes(self) -> frozenset[int]:
        return self._schedule.closed

    @property
    def obstacles(self) -> dict[str, Mark]:
        """Those that an operator has marked, by name."""
        return self.restrictions.marks

    @property
    def awaiting_confirmation(self) -> list[int]:
        """The vehicles whose poses have jumped, or that keep a grant into what is closed."""
        return np.flatnonzero(self._ledger.accounts["halts"] & (IN_DOUBT | WAY_CLOSED)).tolist()

    @property
    def notices(self) -> list[str]:
        """What in the journal does not fit the map, the fleet or the vehicles' reports."""
        found = [*self.restrictions.notices, *self.work.notices]
        if self._journal and (v := self._ledger.outdated_by) >= 0:
            text = f"vehicle {self.floor.specs[v].id} has had a grant that is not in "
            return [f"{text}{self._journal.path}, so each had to report its place anew", *found]
        return found

    @property
    def at_rest(self) -> bool:
        """Whether nothing more will happen unless something changes from outside."""
        quiet = self._planning.at_rest and not self._cycle.busy and self.devices.at_rest
        quiet &= not self.restrictions.zones.busy
        return quiet and self._supervisor.at_rest(self._now)

    @property
    def charges(self) -> np.ndarray:
        """Each vehicle's share of a full battery, or NaN."""
        reported = self._fleet.reported
        return np.where(reported["power"] == int(Power.UNKNOWN), np.nan, reported["battery"])

    @property
    def job_time(self) -> float:
        """Seconds so far in which `plan` has done a `planner`'s work, for lack of one."""
        return self._planning.jobs.seconds

    def observe(self, reports: np.ndarray, now: float) -> None:
        self._ledger.observe(reports, now)
        moves.follow(self._schedule.state, self._ledger.accounts, self._fleet.progress)

    def plan(self, now: float) -> None:
        """Bring the schedule up to date with the fleet and its tasks."""
        now = self._now = float(now)
        self._planning.begin_tick()
        if self.floor.lane_map.lifts:
            self._schedule.set_lifts(self.devices.lift_levels())
        entered, drift = self._supervisor.update(now)
        for v in entered:
            self._cycle.resume(v)
        if self.ready:
            self._replan(drift, now)
        self._cycle.explain(now, self._explainer.why_stuck)

    def grant(self, now: float) -> Authorities:
        """Extend the authorities, store them, and return those that should go out now."""
        if self.devices:
            self._gates.update(float(now), self.paused)
            self.restrictions.set_failed_gates(self.devices.failed)
        moves.propose(self._schedule.state, self._fleet, self._lookahead)
        heads, points = self._ledger.commit(now)
        actions = self.work.actions
        sent = {v: actions[v] for v in heads["vehicle"].tolist() if v in actions} if actions else {}
        return Authorities(heads, points, sent)

    def wants_decision(self, now: float) -> bool:
        return self._planning.wants_decision(now)

    def snapshot(self, now: float, lead: float = 0.0) -> Snapshot:
        """The schedule. An optimiser must leave alone what may be granted within `lead` seconds."""
        self.work.weigh(now)
        return self._planning.snapshot(float(now), float(lead))

    def adopt(self, decision: Decision, now: float) -> bool:
        """Take over a proposal if it is valid now and better."""
        return self._planning.adopt(decision, float(now))

    def submit(self, task: Task, now: float) -> TaskState:
        return self.work.submit(task, now)

    def cancel(self, task_id: str, now: float) -> TaskState:
        """End a task. Its vehicle stops at the first place where it is in nobody's way."""
        return self.work.cancel(task_id, now)

    def set_lane(self, a: str, b: str, closed: bool) -> None:
        """Close or open the lanes between two vertices."""
        self.restrictions.set_lane(a, b, bool(closed))

    def mark_obstacle(
        self, name: str, x: float, y: float, radius: float, level: str, now: float
    ) -> None:
        """Keep every body out of a circle. Marking a name again moves its circle."""
        self.restrictions.mark(name, (float(x), float(y), float(radius), level))

    def clear_obstacle(self, name: str) -> None:
        self.restrictions.clear(name)

    def pause(self, paused: bool) -> None:
        if self._journal:
            self._journal.store_setting("paused", bool(paused))
        self.paused = bool(paused)
        self._ledger.pause(self.paused)

    def confirm(self, vehicle_id: str, now: float) -> None:
        """Take the operator's word that a vehicle stands where it reports, and free the rest."""
        vehicle = self._supervisor.vehicles.get(self.work.vehicle_number(vehicle_id))
        if not (vehicle and vehicle.account["halts"] & _CONFIRMABLE):
            raise RequestError(f"the place of vehicle {vehicle_id!r} is not in doubt")
        if vehicle.is_silent(now):
            raise RequestError(
                f"vehicle {vehicle_id!r} does not report, so it has no pose to confirm"
            )
        self._ledger.confirm(vehicle.v)
        self._ledger.store()

    def remove(self, vehicle_id: str, now: float) -> None:
        """Take the operator's word that a vehicle is off the floor, and free its space."""
        if vehicle_id in self._ledger.unlisted:
            for state in self.task_states():
                if state.vehicle == vehicle_id and not state.phase.ended:
                    self.work.cancel(state.task.id, now)
            self._ledger.remove_unlisted(vehicle_id)
            self._supervisor.block(f"vehicle {vehicle_id}")
            return
        v = self.work.vehicle_number(vehicle_id)
        self.work.abandon(v, now)
        self._supervisor.remove(v, now)
        self._ledger.store()

    def task_changes(self) -> list[TaskState]:
        """The states that tasks have taken since the last call. All are stored."""
        return self.work.task_changes()

    def task_states(self) -> list[TaskState]:
        return self.work.task_states()

    def activities(self, now: float) -> tuple[np.ndarray, np.ndarray]:
        """Each vehicle's `Activity`, and the vehicle that it waits for or -1."""
        return self._explainer.activities(now, self.paused)

    def time_use(self, now: float) -> list[Spent]:
        """What each vehicle's time is going into, and the cause if it is lost."""
        return self._time_use.read(*self.activities(now), self._fleet.reported)

    def arrivals(self) -> list[Cause]:
        """The doors, chargers, junctions and lanes that vehicles came to since the last call."""
        return list(self._traffic.read())

    def status(self, now: float, vehicles: Iterable[int] | None = None) -> list[VehicleStatus]:
        everyone = range(len(self._fleet))
        return self._explainer.status(now, self.paused, everyone if vehicles is None else vehicles)

    def troubles(self, now: float) -> list[Trouble]:
        """All that needs a person, each with what would clear it."""
        found = [*self._explainer.troubles(now), *self.devices.troubles(now)]
        found += self.restrictions.zones.troubles(now)
        return found + self.work.troubles(now) + (self._journal.troubles if self._journal else [])

    def _restore(self, journal: Journal) -> None:
        """Each vehicle comes back outside the schedule, with all that it held."""
        for name, row in journal.vehicles().items():
            try:
                self._ledger.restore(name, row, journal.map_changed)
            except (IndexError, KeyError, TypeError, ValueError) as error:
                raise journal.damaged(f"vehicle {name}: {error!r}") from error
        if journal.doubts:
            self._ledger.distrust()
        self._ledger.pause(self.paused)

    def _replan(self, drift: float, now: float) -> None:
        supervisor, bars = self._supervisor, self._supervisor.bars
        self._planning.keep_time(0.0 if self.paused else drift, now)
        if bars.more or bars.fewer:
            more, fewer = bars.more, bars.fewer
            bars.more = bars.fewer = False
            self._planning.go_round(more, fewer, supervisor.settling(now), now)
            supervisor.unserved = True
            if fewer:
                self._cycle.notice_clearing()
        for v in self.restrictions.zones.lead_out(now):
            self.work.call_off_errand(v, now)
        if self._planner.held or supervisor.vehicles:
            self._review_stuck_tasks(now)
        aimed = self._cycle.update(now, self.paused)
        if moved := supervisor.follow_outlines(now):
            for v in moved:
                self._cycle.resume(v)
            # With no goal until the next tick, they would be sent out of the way like idle ones.
            aimed, supervisor.unserved = aimed + self._cycle.update(now, self.paused), True
        if supervisor.unserved or aimed or self._planning.unfinished:
            supervisor.unserved = False
            self._serve(aimed, now)

    def _review_stuck_tasks(self, now: float) -> None:
        """Pass on the tasks of vehicles that get nowhere, or else say why they wait."""
        if not self._stuck and now >= self._reviewed + 1.0:
            self._reviewed = now
            self._stuck = [*self._planner.stuck(now), *self._supervisor.stuck(now)]
        some, self._stuck = self._stuck[:_TICK_REVIEWS], self._stuck[_TICK_REVIEWS:]
        for v in some:
            if v in self._planner.held or v in self._supervisor.vehicles:
                self._cycle.hand_over(v)
        for v in some:
            if v in self._supervisor.vehicles and not self._fleet.parked[v]:
                self._cycle.mark(v, self._explainer.why_stuck(v, now, self.paused))

    def _serve(self, aimed: list[int], now: float) -> None:
        self.work.weigh(now)
        tried = self._planning.serve(aimed, self._supervisor.settling(now), now)
        for v in tried:
            self._cycle.mark(v, self._explainer.why_held(v, now) if v in self._planner.held else "")
        for v in tried:
            may_recall = v in self._planner.held and self.floor.specs[v].gives_back
            if may_recall and self._planner.is_misled(v):
                self._supervisor.recall(v, now)
