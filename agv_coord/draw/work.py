"""What a layout has to carry."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import cycle, permutations

from agv_coord.errors import InputError
from agv_coord.files import limits
from agv_coord.lanes.graph import Vertex
from agv_coord.lanes.vehicle import VehicleSpec

HANDLING = 5.0  # s
MOST_PLACES = 1000
_FEWEST, _MOST = 2, 16  # vehicles, where nobody says how many


@dataclass(frozen=True)
class Work:
    flows: Mapping[tuple[str, str], float]  # loads from one vertex to another, in any one unit
    fleet: tuple[VehicleSpec, ...]
    handling: float = HANDLING  # s of a pick or a drop
    routing: str = "adaptive"

    @classmethod
    def of(
        cls,
        places: Sequence[Vertex],
        kinds: Sequence[VehicleSpec],
        flows: Mapping[tuple[str, str], float] | None = None,
        vehicles: int | None = None,
        handling: float = HANDLING,
        routing: str = "adaptive",
    ) -> "Work":
        """By default all pairs of places alike, and the fleet as listed.

        A single kind stands for a vehicle to about every two places.
        """
        if not 2 <= len(places) <= MOST_PLACES:
            raise InputError(f"there must be from 2 to {MOST_PLACES} places, not {len(places)}")
        worked = [place for place in places if not (place.parking or place.charger)]
        names = [place.name for place in (worked if worked[1:] else places)]
        if vehicles is None:
            usual = min(max(len(names) // 2 + 1, _FEWEST), _MOST)
            vehicles = len(kinds) if kinds[1:] else usual
        if not 1 <= vehicles <= limits.VEHICLES:
            raise InputError(f"the vehicles must number from 1 to {limits.VEHICLES:,}")
        if not 0 <= handling < math.inf:
            raise InputError(f"the handling must take 0 or more seconds, not {handling:g}")
        flows = dict.fromkeys(permutations(names, 2), 1.0) if flows is None else flows
        if not (flows := {ends: rate for ends, rate in flows.items() if ends[0] != ends[1]}):
            raise InputError("no load of the demand goes from one place to another")
        plain = (replace(spec, level="", post="", absent=False, battery=None) for spec in kinds)
        fleet = (replace(s, id=str(n)) for n, s in zip(range(1, vehicles + 1), cycle(plain)))
        return cls(flows, tuple(fleet), handling, routing)

    @property
    def places(self) -> list[str]:
        return list(dict.fromkeys(name for ends in self.flows for name in ends))
