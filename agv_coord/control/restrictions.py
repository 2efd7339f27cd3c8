"""Where vehicles may not go for now: closed lanes, marked obstacles and devices that fail."""

from agv_coord.control.journal import Journal
from agv_coord.control.unscheduled.supervisor import Supervisor
from agv_coord.errors import RequestError
from agv_coord.grants.ledger import Ledger
from agv_coord.lanes.area import Area
from agv_coord.plan.schedule import Schedule

Mark = tuple[float, float, float, str]  # x, y, radius and level
_LARGEST = 100.0  # m of radius
FAILED_GATES = "a failed device"  # on whose behalf moves are barred


class Restrictions:
    """An operator's orders are kept by name, so that they outlast a change of map."""

    def __init__(
        self, schedule: Schedule, ledger: Ledger, supervisor: Supervisor, journal: Journal | None
    ) -> None:
        self._schedule, self._floor, self._ledger = schedule, schedule.floor, ledger
        self._supervisor, self._journal = supervisor, journal
        self._orders: dict[tuple[str, str], bool] = {}  # whether the lanes between two are closed
        self.marks: dict[str, Mark] = {}
        if journal:
            self._restore(journal)
        self._set_closed()

    @property
    def notices(self) -> list[str]:
        """The orders that do not fit the map. They come back into force if it changes again."""
        lanes = [ends for ends, closed in self._orders.items() if closed and not self._lanes(*ends)]
        marks = [name for name, mark in self.marks.items() if self._level(mark[3]) < 0]
        return [
            *(f"lane {a}-{b} was closed by an operator, and is not on this map" for a, b in lanes),
            *(f"obstacle {name} is on a level that this map lacks" for name in marks),
        ]

    def set_lane(self, a: str, b: str, closed: bool) -> None:
        ends = (min(a, b), max(a, b))
        if not self._lanes(a, b) and (closed or not self._orders.get(ends)):
            raise RequestError(f"the map has no lane between {a!r} and {b!r}")
        orders = self._orders | {ends: closed}
        if self._journal:
            self._journal.store_setting("lanes", [[*k, shut] for k, shut in sorted(orders.items())])
        self._orders = orders
        self._set_closed()

    def set_failed_gates(self, gates: frozenset[int]) -> None:
        if gates != self._supervisor.failed_gates:
            self._supervisor.failed_gates = gates
            self._supervisor.bars.set(FAILED_GATES, self._floor.moves_through(gates))
            self._set_closed()

    def mark(self, name: str, mark: Mark) -> None:
        x, y, radius, level = mark
        if not name:
            raise RequestError("an obstacle needs a name")
        if not (abs(x) + abs(y) < 1e8 and 0 < radius <= _LARGEST):
            raise RequestError(
                f"obstacle {name!r} needs a place in metres, and a radius from 0 to {_LARGEST:g} m"
            )
        if self._level(level) < 0:
            levels = ", ".join(map(repr, self._floor.lane_map.levels))
            rule = "be left out" if levels == "''" else f"be one of {levels}"
            raise RequestError(f"the level of obstacle {name!r} must {rule}")
        self._store(self.marks | {name: mark})
        self._place(name)

    def clear(self, name: str) -> None:
        if name not in self.marks:
            raise RequestError(f"no obstacle is marked as {name!r}")
        self._store({other: mark for other, mark in self.marks.items() if other != name})
        self._supervisor.block(f"obstacle {name}")

    def _restore(self, journal: Journal) -> None:
        try:
            for a, b, closed in journal.setting("lanes", []):
                self._orders[min(a, b), max(a, b)] = bool(closed)
            for name, (x, y, radius, level) in journal.setting("obstacles", {}).items():
                self.marks[name] = float(x), float(y), float(radius), str(level)
                self._place(name)
        except (AttributeError, TypeError, ValueError) as error:
            raise journal.damaged(f"closed lanes and obstacles: {error!r}") from error

    def _store(self, marks: dict[str, Mark]) -> None:
        if self._journal:
            self._journal.store_setting("obstacles", marks)
        self.marks = marks

    def _place(self, name: str) -> None:
        x, y, radius, level = self.marks[name]
        self._supervisor.block(f"obstacle {name}", [Area.disc(x, y, radius, self._level(level))])

    def _level(self, name: str) -> int:
        levels = self._floor.lane_map.levels
        return levels.index(name) if name in levels else -int(bool(name) or len(levels) > 1)

    def _lanes(self, a: str, b: str) -> list[int]:
        index = self._floor.lane_map.index
        return list(self._floor.lane_map.lanes_between(index.get(a, -1), index.get(b, -1)))

    def _set_closed(self) -> None:
        closed = set(self._floor.closed)
        for ends, shut in self._orders.items():
            (closed.update if shut else closed.difference_update)(self._lanes(*ends))
        self._ledger.block("closed lanes", ways=self._ledger.entries(closed))
        closed.update(
            i for g in self._supervisor.failed_gates for i in self._floor.lanes_of_gate(g)
        )
        if closed != self._schedule.closed:
            self._schedule.set_closed(frozenset(closed))
            self._supervisor.bars.more = self._supervisor.bars.fewer = True
