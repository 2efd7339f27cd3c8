"""Checks the records of loads against what each vehicle reports.

A report says only whether a vehicle is loaded, so it tells of the first load and of the last.
"""

import numpy as np

from agv_coord.control.work.loads import load_key
from agv_coord.control.work.parts import Work
from agv_coord.control.work.progress import Progress
from agv_coord.control.work.stages import FOR_OPERATOR, Cause, Event, Record, Stage
from agv_coord.protocol.vehicles import Cargo

_SETTLES = 3.0  # s for which a report may lag behind the end of an action
_EMPTY, _LOADED = int(Cargo.EMPTY), int(Cargo.LOADED)  # NumPy is slow to compare an enum


class CargoCheck:
    def __init__(self, work: Work, progress: Progress) -> None:
        self._work, self._progress = work, progress
        self._missing: dict[int, float] = {}  # since when each has said that it is empty
        self._overruled: set[int] = set()  # those whose loads an operator has seen aboard

    @property
    def unsettled(self) -> bool:
        return bool(self._missing)

    def update(self, now: float) -> None:
        work = self._work
        cargo, carried = work.fleet.reported["cargo"], work.loads.carried
        differs = cargo == np.where(carried, _EMPTY, _LOADED)
        if not (np.count_nonzero(differs) or self._missing or self._overruled):
            return
        found = set(np.flatnonzero(differs).tolist())
        self._overruled -= {v for v in self._overruled if v not in found}
        found = {v for v in found if not self._is_handling(v) and not work.vehicles[v].removed}
        self._missing = {v: since for v, since in self._missing.items() if v in found}
        for v in sorted(found - self._overruled):
            if carried[v]:
                self._is_empty(v, now)
            else:
                self._is_loaded(v)

    def overrule(self, v: int) -> None:
        """Take an operator's word that the load is aboard, until the vehicle agrees."""
        self._overruled.add(v)

    def shows_loaded(self, v: int) -> bool:
        work = self._work
        return bool(work.fleet.reported["cargo"][v] == _LOADED) and not work.vehicles[v].removed

    def says(self, v: int, record: Record) -> bool | None:
        """Whether the report shows the load of a task's next stop aboard; None if it cannot."""
        work, key = self._work, load_key(record.task.id, record.done + 1)
        cargo, aboard = work.fleet.reported["cargo"][v], work.loads.aboard(record.vehicle)
        if cargo == Cargo.UNKNOWN or work.vehicles[v].removed:
            return None
        others = len(aboard) - (key in aboard if record.stop.lifts > 0 else 1)
        return False if cargo == _EMPTY else True if others <= 0 else None

    def proof(self, v: int, record: Record) -> Cargo:
        """The cargo that shows that an action was made, where the other shows that it was not."""
        lifts, carried = record.stop.lifts, self._work.loads.carried[v]
        if lifts > 0 and not carried:
            return Cargo.LOADED
        return Cargo.EMPTY if lifts < 0 and carried == 1 else Cargo.UNKNOWN

    def after_failure(self, v: int, record: Record) -> None:
        """A pick may fail with the load aboard."""
        if record.stop.lifts > 0 and self.says(v, record):
            self._progress.move_load(record, record.place)

    def _is_handling(self, v: int) -> bool:
        head = self._work.itineraries.head(v)
        return bool(head and v in self._progress.acting and head.stop.lifts)

    def _is_loaded(self, v: int) -> None:
        work, head = self._work, self._work.itineraries.head(v)
        if head and head.stage is Stage.FAILED and head.stop.lifts > 0:
            self._progress.move_load(head, head.place)
            work.records.changed[head.task.id] = None
        else:
            work.loads.put_on(work.vehicles.names[v])
        self._changed(v)

    def _is_empty(self, v: int, now: float) -> None:
        work = self._work
        loose, name = work.loose_loads(v), work.vehicles.names[v]
        owners = [r for r in work.itineraries.tasks(v) if work.loads.has_aboard(r.task.id)]
        if not (loose or any(record.stage not in FOR_OPERATOR for record in owners)):
            self._missing.pop(v, None)
            return
        by_hand = not owners and not any(load.task for load in loose.values())
        heard = work.fleet.reported["heard"][v]
        if not by_hand and heard - self._missing.setdefault(v, now) < _SETTLES:
            return
        if v in work.actions and not work.itineraries.is_charging(v):
            return
        self._missing.pop(v, None)
        for key in loose:
            work.loads.put_down(key, "")
        for record in owners:
            if record.stage not in FOR_OPERATOR:
                self._progress.happen(record, Event.ABANDON, now, cause=Cause("load_missing", name))
        if owners and not work.evacuating:
            self._progress.end_errand(v, now)
            self._progress.aim(v)
        self._changed(v)

    def _changed(self, v: int) -> None:
        self._progress.freed = True
        self._progress.show(v)
