"""What is stored of each vehicle's work, beside its tasks and its loads."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from agv_coord.control.work.stored import Store
from agv_coord.lanes.vehicle import VehicleSpec

VEHICLES = "work"


@dataclass(frozen=True)
class VehicleRecord:
    action: int = 0  # the number of its latest action
    boot: int = -1  # the boot to which that action was last sent
    awaited: str = ""  # the task that waits for that action's result
    held: bool = False
    out_of_service: bool = False
    removed: bool = False  # an operator has taken it off the floor, and it has not come back
    itinerary: tuple[str, ...] = ()  # a task's id for each stop, while it has several tasks

    @property
    def service(self) -> str:
        return " ".join(name for name in ("held", "out_of_service") if getattr(self, name))


class Vehicles:
    """Each record is stored before it counts."""

    def __init__(self, specs: Sequence[VehicleSpec], store: Store) -> None:
        self._store, self.names = store, [spec.id for spec in specs]
        self.index = {name: v for v, name in enumerate(self.names)}
        rows = store.rows(VEHICLES)
        found = (VehicleRecord(**rows.get(name, {})) for name in self.names)
        self._records = [replace(each, itinerary=tuple(each.itinerary)) for each in found]
        # Those that are held or out of service.
        self.withdrawn = {v for v, record in enumerate(self._records) if record.service}

    def __getitem__(self, v: int) -> VehicleRecord:
        return self._records[v]

    def update(self, v: int, **fields: Any) -> None:
        old = self._records[v]
        if any(getattr(old, name) != value for name, value in fields.items()):
            record = replace(old, **fields)
            self._store.put(VEHICLES, self.names[v], dict(vars(record)))
            self._records[v] = record
            (self.withdrawn.add if record.service else self.withdrawn.discard)(v)
