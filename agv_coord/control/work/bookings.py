"""Who is bound for which place: docks, chargers, parking places, and room for loads.

A vehicle books the vertex of its next stop as it sets off. A task books the room or the load that
it needs at a counted place as soon as it has a vehicle. Bookings follow from the stored tasks, so
they are made again after a restart.
"""

from collections import defaultdict
from collections.abc import Collection
from typing import NamedTuple

from agv_coord.control.work.loads import Loads
from agv_coord.lanes.graph import LaneMap


class Booking(NamedTuple):
    vertex: int
    vehicle: int
    task: str
    stop: int  # from 1
    change: int = 0  # of the stock of a counted place: 1 for a drop, -1 for a pick
    purpose: str = ""  # that of its task. Any other than "" takes the place for itself alone


class Bookings:
    def __init__(self, lane_map: LaneMap, loads: Loads) -> None:
        self._vertices, self._loads = lane_map.vertices, loads
        self.counted = frozenset(lane_map.index[name] for name in loads.room)
        self.version = 0  # rises when a booking of room or of a load comes or goes
        self._at: defaultdict[int, list[Booking]] = defaultdict(list)
        self._of: dict[str, dict[int, Booking]] = {}

    def at(self, vertex: int) -> list[Booking]:
        """In the order in which they were made, which is that in which they are honoured."""
        return self._at.get(vertex, [])

    def of(self, task_id: str, stop: int) -> Booking | None:
        return self._of.get(task_id, {}).get(stop)

    def is_booked(self, vertex: int, v: int) -> bool:
        """Whether a vehicle other than `v` is bound there."""
        return any(booking.vehicle != v for booking in self.at(vertex))

    def book(self, booking: Booking) -> None:
        """It replaces that of the same stop, and keeps its turn if nothing differs."""
        if booking.vertex not in self.counted:
            booking = booking._replace(change=0)
        if booking != self.of(booking.task, booking.stop):
            self.release(booking.task, [booking.stop])
            self._of.setdefault(booking.task, {})[booking.stop] = booking
            self._at[booking.vertex].append(booking)
            self.version += bool(booking.change)

    def release(self, task_id: str, stops: Collection[int] | None = None) -> None:
        """By default, all of the task's."""
        own = self._of.get(task_id, {})
        for stop in list(own if stops is None else stops):
            if booking := own.pop(stop, None):
                self._at[booking.vertex].remove(booking)
                self.version += bool(booking.change)
        if not own:
            self._of.pop(task_id, None)

    def fits(self, vertex: int, change: int, task_id: str, firm: bool, own: int = 0) -> bool:
        """Whether a task can drop or pick at a vertex, after all who have booked that before it.

        Unless `firm`, it may count on what other tasks are still to fetch or bring. `own` is what
        its own earlier stops add to the stock. If those alone use the place up, no stock would do
        at the start, so the vehicle will wait for the place.
        """
        if not change or vertex not in self.counted:
            return True
        name = self._vertices[vertex].name
        if own * change >= self._loads.room[name]:
            return True
        stock = self._loads.stock(name) + own
        spare, earlier = self._loads.room[name] - stock if change > 0 else stock, True
        for booking in self.at(vertex):
            if booking.task == task_id:
                earlier = False
            elif booking.change == change:
                spare -= earlier
            elif booking.change and not firm:
                spare += 1
        return spare > 0

    def overbooked(self) -> set[str]:
        """The tasks that have booked room which nobody is on the way to make."""
        drops = (b for own in self._of.values() for b in own.values() if b.change > 0)
        return {b.task for b in drops if not self.fits(b.vertex, 1, b.task, False)}
