"""Where vehicles may not go for now, or only slowly: lanes, obstacles, zones and failed devices."""

import json
import math
from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from enum import Enum

from agv_coord.control.journal import Journal
from agv_coord.control.unscheduled.supervisor import Supervisor
from agv_coord.control.zones import Zones
from agv_coord.errors import RequestError
from agv_coord.files.field import quote, suggest
from agv_coord.grants.ledger import Ledger
from agv_coord.lanes.area import Area
from agv_coord.plan.schedule import Schedule
from agv_coord.protocol.stretch import ways_into

Mark = tuple[float, float, float, str]  # x, y, radius and level
FAILED_GATES = "a failed device"  # on whose behalf moves are barred
_LARGEST = 100.0  # m of radius
_ROWS = "restrictions"


class Kind(str, Enum):
    LANE = "lane"
    OBSTACLE = "obstacle"
    ZONE = "zone"


@dataclass(frozen=True)
class Restriction:
    """An operator's order about a place. It goes by names, so that it outlasts a change of map."""

    kind: Kind
    names: tuple[str, ...]  # a lane's two ends in order, or the one name of the others
    closed: bool = False
    speed: float | None = None  # m/s at most
    circle: Mark | None = None  # where an obstacle is

    @property
    def title(self) -> str:
        return f"{self.kind.value} {'-'.join(self.names)}"

    @property
    def key(self) -> str:
        return json.dumps([self.kind, *self.names])

    @property
    def verb(self) -> str:
        return "marked" if self.circle else "closed" if self.closed else "slowed"

    @property
    def restricts(self) -> bool:
        return self.closed or self.speed is not None


class Restrictions:
    def __init__(
        self, schedule: Schedule, ledger: Ledger, supervisor: Supervisor, journal: Journal | None
    ) -> None:
        self._schedule, self._floor, self._ledger = schedule, schedule.floor, ledger
        self._supervisor, self._journal = supervisor, journal
        self.zones = Zones(schedule, ledger, supervisor)
        # When each order that can be lifted was last given. A repeat may have a new reason, which
        # nothing else shows. These are not stored, so none is known from before a start.
        self.ordered_at: dict[tuple[str, ...], float] = {}
        self.known_since = -math.inf
        self._all: dict[str, Restriction] = {}
        for row in journal.rows(_ROWS).values() if journal else ():
            circle = row["circle"] and tuple(row["circle"])
            stored = Restriction(**row | {"kind": Kind(row["kind"]), "names": tuple(row["names"])})
            self._all[stored.key] = replace(stored, circle=circle)
        for obstacle in self.of(Kind.OBSTACLE):
            self._enforce(obstacle, -math.inf)
        self._close_lanes()
        self._restrict_zones(-math.inf)

    def of(self, kind: Kind) -> Iterator[Restriction]:
        return (each for each in self._all.values() if each.kind is kind)

    @property
    def marks(self) -> dict[str, Mark]:
        return {each.names[0]: each.circle for each in self.of(Kind.OBSTACLE) if each.circle}

    @property
    def zone_orders(self) -> list[Restriction]:
        return [each for each in self.of(Kind.ZONE) if self._fits(each)]

    @property
    def notices(self) -> list[str]:
        """The orders that do not fit the map. They come back into force if it changes again."""
        lost = [each for each in self._all.values() if each.restricts and not self._fits(each)]
        return [
            f"{each.title} was {each.verb} by an operator, and is not on this map" for each in lost
        ]

    def set_lane(self, a: str, b: str, closed: bool) -> None:
        self._set(Restriction(Kind.LANE, (min(a, b), max(a, b)), closed))

    def failed_gate_of(self, a: str, b: str) -> int:
        """A failed gate that keeps the lanes between two vertices shut, or 0."""
        lanes, failed = set(self._lanes(a, b)), sorted(self._supervisor.failed_gates)
        return next((g for g in failed if lanes.intersection(self._floor.lanes_of_gate(g))), 0)

    def mark(self, name: str, mark: Mark) -> None:
        x, y, radius, _ = mark
        if not name:
            raise RequestError("an obstacle needs a name")
        if not (abs(x) + abs(y) < 1e8 and 0 < radius <= _LARGEST):
            raise RequestError(
                f"obstacle {name!r} needs a place in metres, and a radius from 0 to {_LARGEST:g} m"
            )
        self._set(Restriction(Kind.OBSTACLE, (name,), True, circle=mark))

    def clear(self, name: str) -> None:
        self._set(Restriction(Kind.OBSTACLE, (name,)))

    def zone(self, name: str) -> Restriction:
        free = Restriction(Kind.ZONE, (name,))
        return self._all.get(free.key, free)

    def close_zone(self, name: str, closed: bool, now: float) -> None:
        self._set(replace(self.zone(name), closed=closed), now)

    def slow_zone(self, name: str, speed: float | None, now: float) -> None:
        self._set(replace(self.zone(name), speed=speed), now)

    def set_failed_gates(self, gates: frozenset[int]) -> None:
        if gates != self._supervisor.failed_gates:
            self._supervisor.failed_gates = gates
            self._supervisor.bars.set(FAILED_GATES, self._floor.moves_through(gates))
            self._close_lanes()

    def _set(self, new: Restriction, now: float = -math.inf) -> None:
        """An order for a place that the map no longer has can still be lifted."""
        old = self._all.get(new.key)
        tightens = new.closed > (old or new).closed or new.circle or not (old and old.restricts)
        if tightens and not self._fits(new):
            raise RequestError(self._why_unknown(new))
        # That a lane is open is kept too, since the map may have it closed.
        kept = new.restricts or new.kind is Kind.LANE
        if self._journal:
            self._journal.store(_ROWS, new.key, asdict(new) if kept else None)
        self._all[new.key] = new
        if not kept:
            del self._all[new.key]
        self._enforce(new, now)

    def _enforce(self, order: Restriction, now: float) -> None:
        if order.kind is Kind.OBSTACLE:
            circles = [order.circle] if order.circle else []
            areas = [Area.disc(x, y, r, self._level(level)) for x, y, r, level in circles]
            self._supervisor.block(order.title, areas)
        elif order.kind is Kind.LANE:
            self._close_lanes()
        else:
            self._restrict_zones(now)

    def _fits(self, order: Restriction) -> bool:
        if order.kind is Kind.OBSTACLE:
            return bool(order.circle and self._level(order.circle[3]) >= 0)
        if order.kind is Kind.LANE:
            return bool(self._lanes(*order.names))
        return order.names[0] in self.zones.named

    def _why_unknown(self, order: Restriction) -> str:
        name, *more = order.names
        if order.kind is Kind.LANE:
            return f"the map has no lane between {name!r} and {more[0]!r}"
        if order.kind is Kind.ZONE:
            return f"the map has no zone {quote(name)}{suggest(name, self.zones.named)}"
        if not order.circle:
            return f"no obstacle is marked as {name!r}"
        levels = ", ".join(map(repr, self._floor.lane_map.levels))
        rule = "be left out" if levels == "''" else f"be one of {levels}"
        return f"the level of obstacle {name!r} must {rule}"

    def _level(self, name: str) -> int:
        levels = self._floor.lane_map.levels
        return levels.index(name) if name in levels else -int(bool(name) or len(levels) > 1)

    def _lanes(self, a: str, b: str) -> list[int]:
        index = self._floor.lane_map.index
        return list(self._floor.lane_map.lanes_between(index.get(a, -1), index.get(b, -1)))

    def _restrict_zones(self, now: float) -> None:
        orders = {each.names[0]: each for each in self.zone_orders}
        self.zones.close([name for name, each in orders.items() if each.closed])
        self.zones.slow({name: each.speed for name, each in orders.items() if each.speed}, now)

    def _close_lanes(self) -> None:
        closed = set(self._floor.closed)
        for order in self.of(Kind.LANE):
            (closed.update if order.closed else closed.difference_update)(self._lanes(*order.names))
        self._ledger.block("closed lanes", ways=ways_into(self._floor, closed))
        closed.update(
            i for g in self._supervisor.failed_gates for i in self._floor.lanes_of_gate(g)
        )
        if closed != self._schedule.closed:
            self._schedule.set_closed(frozenset(closed))
            self._supervisor.bars.more = self._supervisor.bars.fewer = True
