"""Where each load is, and how many lie on the places that count theirs."""

from collections import defaultdict
from itertools import count

import numpy as np

from agv_coord.control.tasks import Load, Stock
from agv_coord.control.work.stored import Store
from agv_coord.errors import RequestError
from agv_coord.lanes.floor import Floor

LOADS, _STOCK = "loads", "stock"


def load_key(task_id: str, stop: int) -> str:
    """It names the stop that picks the load, so no stop can pick twice."""
    return f"{task_id}\n{stop}"


class Loads:
    """A load keeps its record while its task is open, and for as long as it is aboard."""

    def __init__(self, floor: Floor, store: Store) -> None:
        self._store, self._index = store, {spec.id: v for v, spec in enumerate(floor.specs)}
        self.room = {v.name: v.room for v in floor.lane_map.vertices if v.room is not None}
        self.carried = np.zeros(len(floor.specs), int)  # how many each vehicle has aboard
        self.version = 0  # rises when a stock changes
        self._stock: dict[str, int] = dict(store.rows(_STOCK))
        self._loads: dict[str, Load] = {}
        self._of_task: defaultdict[str, dict[str, Load]] = defaultdict(dict)
        self._aboard: defaultdict[str, dict[str, Load]] = defaultdict(dict)
        for key, row in store.rows(LOADS).items():
            self._keep(key, Load(*row))

    def of(self, task_id: str) -> tuple[Load, ...]:
        return tuple(self._of_task.get(task_id, {}).values())

    def aboard(self, vehicle: str) -> dict[str, Load]:
        """By key, the first picked first."""
        return self._aboard.get(vehicle, {})

    def has_aboard(self, task_id: str) -> bool:
        return any(load.vehicle for load in self._of_task.get(task_id, {}).values())

    def pick(self, task_id: str, stop: int, vehicle: str, place: str) -> str:
        """Returns the load's key."""
        known = self._loads.get(key := load_key(task_id, stop))
        if not (known and known.vehicle):
            self._set(key, Load(task_id, place, vehicle))
            self._count(place, -1)
        return key

    def put_on(self, vehicle: str) -> None:
        """Somebody has loaded the vehicle by hand."""
        self._set(self._new_key(), Load("", vehicle=vehicle))

    def put_down(self, key: str, place: str, task_id: str = "") -> None:
        """With no `place`, a person has taken it away. It becomes the load of `task_id`."""
        load = self._loads.get(key, Load(""))
        if load.task != task_id:
            self._set(key, None)
            key = self._new_key()
        self._set(key, Load(task_id, load.origin, "", place) if task_id else None)
        self._count(place, 1)

    def close(self, task_id: str) -> None:
        """A task has ended, and its history now tells where its loads went."""
        for key, load in list(self._of_task.get(task_id, {}).items()):
            if not load.vehicle:
                self._set(key, None)

    def stock(self, place: str) -> int:
        return self._stock.get(place, 0)

    def stocks(self) -> list[Stock]:
        return [Stock(place, self.stock(place), room) for place, room in self.room.items()]

    def set_stock(self, place: str, loads: int) -> None:
        if place not in self.room:
            raise RequestError(f"{place!r} is not a vertex with a `room`, so it counts no loads")
        if loads < 0:
            raise RequestError(f"{place!r} is empty")
        # A place that is too full already can still be emptied.
        if loads > max(self.room[place], self.stock(place) - 1):
            raise RequestError(f"{place!r} has room for {self.room[place]}, not for {loads}")
        self._count(place, loads - self.stock(place))

    def misfits(self) -> list[str]:
        """The loads that are on record where this map and fleet keep no account of them."""
        found = [
            f"the map counts no loads at {place!r}, which had {loads}"
            for place, loads in self._stock.items()
            if loads and place not in self.room
        ]
        return found + [
            f"the fleet has no vehicle {vehicle!r}, which has a load aboard"
            for vehicle, aboard in self._aboard.items()
            if aboard and vehicle not in self._index
        ]

    def _count(self, place: str, change: int) -> None:
        """What a vehicle has done counts, even if that leaves a place with more than its room."""
        if place in self.room:
            loads = max(0, self.stock(place) + change)
            self._store.put(_STOCK, place, loads or None)
            self._stock[place] = loads
            self.version += 1

    def _new_key(self) -> str:
        return next(key for n in count(len(self._loads)) if (key := str(n)) not in self._loads)

    def _set(self, key: str, load: Load | None) -> None:
        self._store.put(LOADS, key, load)
        self._keep(key, load)

    def _keep(self, key: str, load: Load | None) -> None:
        if old := self._loads.pop(key, None):
            self._aboard[old.vehicle].pop(key, None)
            if not load or load.task != old.task:
                del self._of_task[old.task][key]
                if not self._of_task[old.task]:
                    del self._of_task[old.task]
        if load:
            self._loads[key] = self._of_task[load.task][key] = load
            if load.vehicle:
                self._aboard[load.vehicle][key] = load
        for each in filter(None, (old, load)):
            if each.vehicle in self._index:
                self.carried[self._index[each.vehicle]] = len(self._aboard[each.vehicle])
