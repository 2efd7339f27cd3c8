"""Finds why a task cannot go on, from the present facts. `states` has the sentences."""

import math
from collections.abc import Callable
from itertools import islice
from typing import NamedTuple

import numpy as np

from agv_coord.control.status import Trouble
from agv_coord.control.tasks import CHARGE, WAIT, Task, TaskState
from agv_coord.control.work.assignment import Assignment
from agv_coord.control.work.charging import Charging
from agv_coord.control.work.energy import FULL
from agv_coord.control.work.parking import EVACUATE, PARK, Parking
from agv_coord.control.work.parts import Work
from agv_coord.control.work.progress import Progress
from agv_coord.control.work.readiness import Readiness
from agv_coord.control.work.stages import FOR_OPERATOR, IN_ACTION, Cause, Record, Stage
from agv_coord.control.work.states import explanation, state_of

_SERVICE = {"held": "is held by an operator", "out_of_service": "is out of service"}
_ERRANDS = {CHARGE: "to charge", PARK: "to wait", EVACUATE: "for the evacuation"}
_GRACE = 5.0  # s for which a vehicle may be away, or have a load of no task, before that is told
_SWEEP = 300  # queued tasks whose causes are looked at in one review
_MOVED = 30.0  # s after which vehicles may have come to where other places are in reach
_MOST_NAMED = 3
_LOOSE = "has a load aboard that belongs to no open task"

# The vehicles that suit a task, those that can work, and one of these for each part of the floor
# that they are in, with its cell and whether it is loaded.
_Candidates = tuple[list[int], list[int], list[tuple[int, int, bool]]]


class _Needs(NamedTuple):
    """Which vehicles could take a task."""

    vehicle: str  # the one that it names, or else:
    kinds: tuple[int, ...] = ()  # the first vehicle of each kind that suits
    empty: bool = False  # whether a load of no task rules one out


class Reasons:
    def __init__(
        self,
        work: Work,
        progress: Progress,
        readiness: Readiness,
        assignment: Assignment,
        charging: Charging,
        parking: Parking,
    ) -> None:
        self._work, self._progress, self._readiness = work, progress, readiness
        self._assignment, self._charging, self._parking = assignment, charging, parking
        self._seen = np.full(len(work.fleet), math.inf)  # when each was last able to work
        self._silent = np.zeros(len(work.fleet), bool)
        self._away: dict[int, str] = {}  # why each takes no task
        self._loose: dict[int, float] = {}  # since when each has had a load of no task
        self._told: dict[str, Cause] = {}  # as last published
        self._unswept: list[str] = []
        self._common: dict[tuple[_Needs, str, bool], Cause | None] = {}  # of like queued tasks
        self._suited: dict[_Needs, _Candidates] = {}
        self._facts: tuple[object, ...] = ()  # on which those rest
        self._any_idle = False

    def state(self, record: Record) -> TaskState:
        return state_of(record, self._work.loads.of(record.task.id), self.cause(record))

    def changes(self) -> list[TaskState]:
        """The states that have changed since the last call."""
        records, found = self._work.records, []
        changed, records.changed = records.changed, {}
        for task_id, state in changed.items():
            cause = None
            if not state:
                cause = self.cause(record := records.open[task_id])
                state = state_of(record, self._work.loads.of(task_id), cause)
            if cause:
                self._told[task_id] = cause
            else:
                self._told.pop(task_id, None)
            found.append(state)
        return found

    def cause(self, record: Record) -> Cause | None:
        work, task = self._work, record.task
        if record.stage in FOR_OPERATOR:
            return record.fault or record.ending
        if record.stage is not Stage.QUEUED:
            if (v := work.vehicles.index.get(record.vehicle)) is None:
                return Cause("misfit", record.vehicle, self._readiness.misfits[task.id])
            return self._of_vehicle(v, record)
        if cause := self._readiness.hindrance(record):
            return cause
        if work.evacuating:
            return Cause("evacuation")
        if not (self._away or self._any_idle or work.blocks):
            return None
        lacks, needs = task.id in self._assignment.too_long, self._needs(task)
        if (key := (needs, task.stops[0].vertex, lacks)) not in self._common:
            self._common[key] = self._of_fleet(task, needs, lacks)
        return self._common[key]

    def review(self, now: float, why_stuck: Callable[[int, float], str]) -> None:
        """Publish the tasks whose causes have changed."""
        work, fleet, progress = self._work, self._work.fleet, self._progress
        self._silent = now - fleet.reported["heard"] >= _GRACE
        able = fleet.available | (fleet.acting & ~self._silent)
        self._seen = np.where(able, now, np.minimum(self._seen, now))
        away = set(np.flatnonzero(now - self._seen > _GRACE).tolist()) | work.vehicles.withdrawn
        away |= set(filter(work.itineraries.is_charging, work.itineraries.errands))
        causes = ((v, self._why_away(v) or why_stuck(v, now)) for v in sorted(away))
        self._away = {v: cause for v, cause in causes if cause}
        carrying = np.flatnonzero(work.loads.carried).tolist()
        self._loose = {v: self._loose.get(v, now) for v in carrying if work.loose_loads(v)}
        placed = fleet.available.tobytes() if work.blocks else b""
        hampered = set(self._charging.short), set(self._loose)
        facts = self._away, work.blocks.version, placed, hampered, now // _MOVED
        if facts != self._facts:
            self._facts, self._common, self._suited = facts, {}, {}
        self._any_idle = bool(work.queue.waiting and self._assignment.idle(now))
        concerned = work.itineraries.active if work.evacuating else [*away, *progress.waiting]
        ids = [task_id for v in concerned for task_id in work.itineraries.order(v)]
        ids += (task_id for task_id in self._told if task_id not in work.queue.waiting)
        for task_id in dict.fromkeys(ids + self._sweep()):
            record = work.records.open.get(task_id)
            if record and self.cause(record) != self._told.get(task_id):
                work.records.changed[task_id] = None

    def of_vehicle(self, v: int, acting: bool) -> str:
        """One sentence on why a vehicle stands, where that lies in its work."""
        work, head = self._work, self._work.itineraries.head(v)
        if head and head.purpose and not work.vehicles[v].held:
            if head.stage in IN_ACTION:
                return f"charges at {head.place}"
            return f"goes to {head.place} {_ERRANDS[head.purpose]}"
        if not head or head.purpose:
            return self._of_idle(v)
        troubled = (record for record in work.itineraries.tasks(v) if record.stage in FOR_OPERATOR)
        state = self.state(next(troubled, head) if self._progress.must_stay(v) else head)
        if state.reason or not acting:
            return state.reason
        action = head.stop.action
        if action == WAIT:
            return f"waits at {head.place} to be released"
        if not work.actions.is_running(v):
            return f"has not begun `{action}` at {head.place} yet"
        late = v in self._progress.overrun
        return f"`{action}` at {head.place} takes longer than expected" if late else ""

    def troubles(self, now: float) -> list[Trouble]:
        work, found = self._work, []
        records, names = work.records, work.vehicles.names
        for task_id in sorted(records.troubled | records.orphaned | self._readiness.misfits.keys()):
            if (record := records.open.get(task_id)) and (cause := self.cause(record)):
                text, remedy = explanation(record, work.loads.has_aboard(task_id), cause)
                found += [Trouble("task", task_id, text, remedy, self._cure(record))] * bool(remedy)
        for v, since in self._loose.items():
            if now - since >= _GRACE and v not in work.itineraries.active and work.loose_loads(v):
                text = f"vehicle {names[v]} {_LOOSE}"
                remedy = "Send it a task with a drop, or take the load off and say so."
                found.append(Trouble("vehicle", names[v], text, remedy, "unload"))
        for v, (cause, _) in self._progress.waiting.items():
            if cause.code == "battery":
                text = f"vehicle {names[v]} has too little charge for the way to its next stop"
                remedy = "Open a shorter way, redirect its task, or charge it by hand."
                found.append(Trouble("vehicle", names[v], text, remedy))
        for v in self._parking.unsheltered if work.evacuating else ():
            text = f"vehicle {names[v]} can reach no free parking place or charger"
            found.append(Trouble("vehicle", names[v], text, "It stays where it is."))
        return found

    def _cure(self, record: Record) -> str:
        if record.stage in FOR_OPERATOR and record.vehicle in self._work.vehicles.index:
            return "retry"
        return "skip" if record.stage is Stage.STRANDED else "cancel"

    def _sweep(self) -> list[str]:
        """The next of the queued tasks in turn, while anything could hold one up."""
        work = self._work
        hindered = self._told or self._away or self._any_idle or work.evacuating
        if not (hindered or work.blocks or work.bookings.counted or self._loose):
            return []
        if not self._unswept:
            self._unswept = list(reversed(work.queue.waiting))
        turn, self._unswept[-_SWEEP:] = self._unswept[-_SWEEP:], []
        return turn[::-1]

    def _of_vehicle(self, v: int, record: Record) -> Cause | None:
        work, progress, name = self._work, self._progress, record.vehicle
        vehicle = work.vehicles[v]
        if vehicle.held or vehicle.removed:
            why = _SERVICE["held"] if vehicle.held else "was removed"
            return Cause("vehicle", name, f"vehicle {name} {why}")
        if work.evacuating and record.stage not in IN_ACTION:
            return Cause("evacuation")
        if progress.must_stay(v):
            return Cause("vehicle", name, f"waits: {self._why_away(v)}")
        if v in progress.waiting:
            return progress.waiting[v][0]
        # The controller marks only those that should be driving.
        silent = work.fleet.parked[v] and self._silent[v]
        text = self._away.get(v) if silent or not work.fleet.on_floor[v] else progress.stuck.get(v)
        return Cause("vehicle", name, text) if text else None

    def _needs(self, task: Task) -> _Needs:
        if task.vehicle:
            return _Needs(task.vehicle)
        travel, kinds = self._work.travel, self._work.travel.kinds
        if len(kinds) > 1:
            kinds = [v for v in travel.suited(task) if travel.onward(v, task.stops, 0, timed=False)]
        return _Needs("", tuple(kinds), bool(self._loose) and any(s.lifts for s in task.stops))

    def _of_fleet(self, task: Task, needs: _Needs, lacks: bool) -> Cause | None:
        """Why no vehicle that suits a task takes it. None if it only waits its turn."""
        work = self._work
        suited, able, starts = self._candidates(needs)
        if not able:
            names, more = work.vehicles.names, len(suited) - _MOST_NAMED
            causes = (self._away.get(v, f"vehicle {names[v]} {_LOOSE}") for v in suited)
            text = "; ".join(islice(causes, _MOST_NAMED))
            text += f"; and {more} more cannot work either" * (more > 0)
            return Cause("vehicle", task.vehicle, f"waits: {text}")
        if lacks and self._charging.short.issuperset(able):
            who = f"vehicle {task.vehicle} lacks" if task.vehicle else "no free vehicle has"
            return Cause("battery", task.vehicle, who)
        place, blocks = task.stops[0].vertex, work.blocks
        goals = work.travel.vertices(place)
        if not starts or any(blocks.reachable(v, [cell], goals, on) for v, cell, on in starts):
            return None
        causes = (blocks.why_cut_off(v, cell, goals[0], on) for v, cell, on in starts[:_MOST_NAMED])
        return Cause("no_route", place, min(causes, key=lambda why: why.startswith("no lane")))

    def _candidates(self, needs: _Needs) -> _Candidates:
        work = self._work
        if needs not in self._suited:
            available = work.fleet.available
            suited = [v for v, kind in enumerate(work.travel.kind) if kind in needs.kinds]
            suited += [work.vehicles.index[needs.vehicle]] if needs.vehicle else []
            loaded = self._loose if needs.empty else {}
            able = [v for v in suited if v not in self._away and v not in loaded]
            # A task that names its vehicle goes to it, and the planner tells what is in the way.
            placed = [] if needs.vehicle else [v for v in able if available[v]]
            starts = ((v, work.start(v), work.is_loaded(v)) for v in placed)
            parts = {(work.blocks.part(cell), on): (v, cell, on) for v, cell, on in starts}
            # One that is about to be back in the schedule may be anywhere.
            known = len(placed) == len(able)
            self._suited[needs] = suited, able, list(parts.values()) if known else []
        return self._suited[needs]

    def _why_away(self, v: int) -> str:
        """Why a vehicle takes no task, where that lies in its work."""
        work, vehicle, cause = self._work, self._work.vehicles[v], ""
        troubled = [r.task.id for r in work.itineraries.tasks(v) if r.stage in FOR_OPERATOR]
        if vehicle.service:
            cause = " and ".join(_SERVICE[each] for each in vehicle.service.split())
        elif vehicle.removed:
            cause = "was removed"
        elif troubled:
            cause = f"needs an operator for task {troubled[0]!r}"
        elif work.itineraries.is_charging(v):
            cause = "is charging"
        return cause and f"vehicle {work.vehicles.names[v]} {cause}"

    def _of_idle(self, v: int) -> str:
        work = self._work
        if service := work.vehicles[v].service:
            return " and ".join(_SERVICE[each] for each in service.split())
        if work.evacuating:
            return "waits until the evacuation is over"
        if v in self._loose:
            return _LOOSE
        if v in self._charging.short and work.fleet.reported["battery"][v] < FULL:
            cure = "waits for a charger" if work.energy.chargers else "the map has no charger"
            return f"has too little charge for the tasks that wait, and {cure}"
        return ""
