"""Sorts a fleet into kinds: vehicles that take the same space and obey the same rules."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from agv_coord.lanes.body import Body, outline_of
from agv_coord.lanes.graph import Facing, Lane, LaneMap, Load, Turn, Vertex
from agv_coord.lanes.vehicle import VehicleSpec

_MOST_SIZES = 4  # more discs or speeds are rounded to so many, since each costs a layer


@dataclass(frozen=True)
class Kind:
    """It has one layer, or one for empty and one for loaded where the load matters."""

    bodies: tuple[Body, ...]
    too_tight: tuple[tuple[int, ...], ...]  # for each body, the vertices whose limits it exceeds
    vertex_stops: bool
    type: str
    oriented: bool  # whether its cells have headings
    reverse: bool
    spin: bool
    steers: bool
    loaded_speed: float = math.inf  # a limit on every lane of its loaded layer
    speed_class: int = 0  # sets vehicles apart where a lane allows a share of their speed
    # Of its slowest vehicle. But for such a share, they only serve to estimate times.
    speed: float = field(default=1.0, compare=False)
    turn_time: float = field(default=0.0, compare=False)  # s for each rad, with the stop for it
    air: float = field(default=0.0, compare=False)  # m of each body's padding that is margin
    tolerance: float = field(default=0.0, compare=False)

    @property
    def reach(self) -> float:
        """No part of it is further from its path, whatever its load."""
        return max(body.reach for body in self.bodies)

    @property
    def spacing(self) -> float:
        """Between cells, so that vehicles can queue in them, and turn away when nose to nose."""
        lengths = []
        for body in self.bodies:
            along = body.corners.real
            turning = body.radius + along.max() if self.spin and not self.reverse else 0.0
            lengths.append(float(max(np.ptp(along), turning)) + 2 * body.pad)
        return max(lengths)

    def admits(self, place: Vertex | Lane) -> bool:
        return not place.types or self.type in place.types

    def heading_at(self, vertex: Vertex) -> float | None:
        """How it must stand on a vertex for a task's stop."""
        return dict(vertex.headings).get(self.type, vertex.heading)


def kinds_of(lane_map: LaneMap, specs: Sequence[VehicleSpec]) -> tuple[list[Kind], list[int]]:
    """The kinds, and each vehicle's. With no vehicles, there is the kind of a default one."""
    rules, fleet = _Rules(lane_map), list(specs) or [VehicleSpec("")]
    sizes = _sizes([spec.reach for spec in fleet if not spec.footprint])
    speeds = _sizes([spec.speed for spec in fleet]) if rules.speed_shares else []
    each = [rules.kind_of(spec, sizes, speeds) for spec in fleet]
    kinds = sorted(dict.fromkeys(each), key=lambda kind: (kind.bodies[0].reach, kind.vertex_stops))
    numbers = [kinds.index(kind) for kind in each]
    for i, kind in enumerate(kinds):
        own = [spec for spec, number in zip(fleet, numbers, strict=True) if number == i]
        kinds[i] = replace(
            kind,
            speed=min(spec.speed for spec in own),
            turn_time=max(1 / s.turn_rate + s.speed / s.acceleration / (math.pi / 2) for s in own),
            air=min(spec.margin for spec in own) / 2,
            tolerance=max(spec.tolerance for spec in own),
        )
    return kinds, numbers[: len(specs)]


def _sizes(reaches: list[float]) -> list[float]:
    distinct = sorted(set(reaches))
    parts = np.array_split(distinct, min(len(distinct), _MOST_SIZES)) if distinct else []
    return [float(part[-1]) for part in parts]


class _Rules:
    """Which rules a map has at all. Those that it lacks set no vehicles apart."""

    def __init__(self, lane_map: LaneMap) -> None:
        vertices, lanes = lane_map.vertices, lane_map.lanes
        places: list[Vertex | Lane] = [*vertices, *lanes]
        self._types = {name for place in places for name in place.types}
        self._aimed = {name for vertex in vertices for name, _ in vertex.headings}
        self._loads = any(lane.load is not Load.EITHER for lane in lanes)
        self.speed_shares = any(min(ln.speed_share, ln.back_speed_share or 1) < 1 for ln in lanes)
        self._limited = [
            (i, v) for i, v in enumerate(vertices) if min(v.max_length, v.max_width) < math.inf
        ]
        self._turning = {place.types for place in places if _minds_headings(place)}

    def kind_of(self, spec: VehicleSpec, sizes: list[float], speeds: list[float]) -> Kind:
        slowed = spec.loaded_speed < spec.speed
        loads = (False, True) if self._loads or spec.loaded_footprint or slowed else (False,)
        bodies = [Body.of(spec, loaded) for loaded in loads]
        bodies = [b if b.outline else Body((), min(s for s in sizes if s >= b.pad)) for b in bodies]
        ruled = any(not types or spec.type in types for types in self._turning)
        shaped = any(body.outline for body in bodies)
        oriented = shaped or ruled or spec.reverse or not spec.spin or spec.type in self._aimed
        return Kind(
            bodies=tuple(bodies),
            too_tight=tuple(self._too_tight(spec, loaded) for loaded in loads),
            vertex_stops=spec.vertex_stops,
            type=spec.type if spec.type in self._types or spec.type in self._aimed else "",
            oriented=oriented,
            reverse=spec.reverse,
            spin=spec.spin,
            steers=spec.steers_turns or not oriented,
            loaded_speed=spec.loaded_speed if slowed else math.inf,
            speed_class=sum(speed < spec.speed for speed in speeds),
        )

    def _too_tight(self, spec: VehicleSpec, loaded: bool) -> tuple[int, ...]:
        if not self._limited:
            return ()
        outline = outline_of(spec, loaded)
        length, width = np.ptp(outline, axis=0) if outline else (2 * spec.radius,) * 2
        return tuple(
            i
            for i, v in self._limited
            if length > v.max_length + 1e-9 or width > v.max_width + 1e-9
        )


def _minds_headings(place: Vertex | Lane) -> bool:
    if isinstance(place, Vertex):
        return place.heading is not None or not place.spin
    faces = place.facing is not Facing.FREE or place.back_facing not in (None, Facing.FREE)
    turns = place.start_turn is Turn.BOTH and place.end_turn is Turn.BOTH
    return faces or not (place.spin and turns)
