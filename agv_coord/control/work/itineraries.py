"""The order in which each vehicle makes the stops of its tasks."""

from collections.abc import Iterator, Sequence

from agv_coord.control.tasks import CHARGE, Stop
from agv_coord.control.work.records import Records
from agv_coord.control.work.stages import IN_ACTION, Record, Stage
from agv_coord.control.work.vehicles import Vehicles


class Itineraries:
    """An itinerary has a task's id for each stop that is left of it.

    An errand is a task that the coordinator gives itself: to charge, to park or to evacuate. It
    goes ahead of the others. It is not stored, since the same facts lead to it after a restart.
    """

    def __init__(self, records: Records, vehicles: Vehicles) -> None:
        self._records, self._vehicles = records, vehicles
        self._order: list[list[str]] = [[] for _ in vehicles.names]
        self.active: dict[int, str] = {}  # the task of each busy vehicle's next stop
        self.errands: dict[int, Record] = {}
        for v, order in enumerate(self._order):
            order += (each for each in vehicles[v].itinerary if self._belongs(each, v))
        for record in records.open.values():
            if record.vehicle in vehicles.index:
                self.follow(vehicles.index[record.vehicle], record)

    def head(self, v: int) -> Record | None:
        """The task or errand of a vehicle's next stop."""
        return self.errands.get(v) or self._records.open.get(self.active.get(v, ""))

    def order(self, v: int) -> Sequence[str]:
        return self._order[v]

    def tasks(self, v: int) -> list[Record]:
        """In the order of their next stops, and without the errand."""
        return [self._records.open[task_id] for task_id in dict.fromkeys(self._order[v])]

    def stops(self, v: int) -> Iterator[tuple[Record, Stop]]:
        """Those that a vehicle has yet to make, without the errand's."""
        left = {record.task.id: iter(record.stops) for record in self.tasks(v)}
        for task_id in self._order[v]:
            yield self._records.open[task_id], next(left[task_id])

    def purpose(self, v: int) -> str:
        return self.errands[v].purpose if v in self.errands else ""

    def is_charging(self, v: int) -> bool:
        return self.purpose(v) == CHARGE and self.errands[v].stage in IN_ACTION

    def follow(self, v: int, record: Record) -> None:
        """A task's record has changed. The stops that it has made go, and new ones come last."""
        task_id, order = record.task.id, self._order[v]
        left = len(record.stops) if record.stage is not Stage.QUEUED else 0
        if (listed := order.count(task_id)) == left and (not order or v in self.active):
            return
        for _ in range(listed - left):
            order.remove(task_id)
        self.arrange(v, order + [task_id] * (left - listed))

    def put_first(self, v: int, task_id: str) -> None:
        """Make a task's next stop before all others."""
        if (order := self._order[v])[0] != task_id:
            order.remove(task_id)
            self.arrange(v, [task_id, *order])

    def arrange(self, v: int, order: list[str]) -> None:
        self._vehicles.update(v, itinerary=tuple(order) if len(set(order)) > 1 else ())
        self._order[v] = order
        if order:
            self.active[v] = order[0]
        else:
            self.active.pop(v, None)

    def _belongs(self, task_id: str, v: int) -> bool:
        record = self._records.open.get(task_id)
        return bool(record and record.vehicle == self._vehicles.names[v])
