"""The simulated world's own account of loads. It hears nothing from the controller."""

from collections import deque
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from agv_coord.lanes.graph import LaneMap, Vertex
from agv_coord.lanes.vehicle import VehicleSpec

_KEPT = 10_000  # of the loads that were put down last


class Pallet(NamedTuple):
    task: str  # for which it was picked
    origin: str
    vehicle: str  # empty once it is put down
    place: str = ""


class Pallets:
    """A pick or a drop counts where the vehicle truly stands as it ends."""

    def __init__(
        self, lane_map: LaneMap, specs: Sequence[VehicleSpec], stock: Mapping[str, int]
    ) -> None:
        self._specs = specs
        self._room = {v.name: v.room for v in lane_map.vertices if v.room is not None}
        self.stock = {place: stock.get(place, 0) for place in self._room}
        self.aboard: list[list[Pallet]] = [[] for _ in specs]
        self.dropped: deque[Pallet] = deque(maxlen=_KEPT)
        self.faults = 0  # drops on a full place, and picks from an empty one or beyond capacity

    def __bool__(self) -> bool:
        """Whether anything has a limit."""
        return bool(self._room) or any(spec.capacity for spec in self._specs)

    def by_hand(self, place: str, change: int) -> None:
        if 0 <= self.stock[place] + change <= self._room[place]:
            self.stock[place] += change

    def pick(self, v: int, task: str, at: Vertex) -> None:
        spec = self._specs[v]
        self.aboard[v].append(Pallet(task, at.name, spec.id))
        self.faults += 0 < spec.capacity < len(self.aboard[v])
        self._count(at.name, -1)

    def drop(self, v: int, task: str, at: Vertex) -> None:
        """A vehicle drops the first load that it picked for the task, or else its oldest."""
        if not (aboard := self.aboard[v]):
            return
        aboard.remove(pallet := next((each for each in aboard if each.task == task), aboard[0]))
        self.dropped.append(Pallet(task, pallet.origin, "", at.name))
        self._count(at.name, 1)

    def _count(self, place: str, change: int) -> None:
        if place in self._room:
            self.faults += not 0 <= self.stock[place] + change <= self._room[place]
            self.stock[place] = max(0, self.stock[place] + change)
