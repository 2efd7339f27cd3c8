"""Dead ends beside the lanes, where vehicles park or let others pass."""

import numpy as np

from agv_coord.draw.sketch import Sketch
from agv_coord.draw.traffic import Traffic
from agv_coord.draw.work import Work

_NEAREST = 30  # lanes round a place, beside which parking is looked for
_LONG = 14.0  # spacings of single lane between two chances to pass
_BUSY = 0.04  # the share of trips that must come the quieter way, unless there is no way round


def add_parking(sketch: Sketch, count: int) -> None:
    """Near the places, as far as there is room, and spread evenly over them."""
    order = np.argsort(sketch.places)
    turns = order[np.linspace(0, len(order), max(count, 0), endpoint=False).astype(int)]
    for at in sketch.places[turns]:
        lanes, feet = sketch.nearest(at)
        bays = (_add_bay(sketch, lanes[i], feet[i]) for i in range(min(_NEAREST, len(lanes))))
        if (bay := next((bay for bay in bays if bay is not None), None)) is not None:
            sketch.parking.append(bay)


def add_passing_places(sketch: Sketch, work: Work) -> None:
    """Along each long two-way lane on which vehicles will meet."""
    traffic = Traffic(sketch.lane_map(directed=True), work, sketch.names)
    meeting = traffic.estimate(traffic.allowed)[1].reshape(-1, 2).min(axis=1)
    lanes, long = sketch.live, _LONG * sketch.size.spacing
    for chain in np.flatnonzero(np.bincount(traffic.chains, traffic.lengths) > long):
        own = traffic.chains == chain
        only_way = traffic.parts(traffic.allowed & ~own.repeat(2)) > 1
        if meeting[own].max() <= (0 if only_way else _BUSY):
            continue
        longest_first = lanes[own][np.argsort(-traffic.lengths[own])]
        for lane in longest_first[: max(1, (traffic.lengths[own] > long / 2).sum())]:
            _add_passing(sketch, lane, long)


def _add_passing(sketch: Sketch, lane: int, long: float) -> None:
    middle = (sketch.lanes["a"][lane] + sketch.lanes["b"][lane]) / 2
    if (bay := _add_bay(sketch, lane, middle, ends=False)) is not None:
        (junction,) = sketch.graph[bay]
        for half in [k["lane"] for k in sketch.graph[junction].values() if k["weight"] > long]:
            _add_passing(sketch, half, long)


def _add_bay(sketch: Sketch, lane: int, near: complex, ends: bool = True) -> int | None:
    """One in which a vehicle blocks no lane. With `ends`, it may begin on the lane's vertices."""
    a, b, size = sketch.lanes["a"][lane], sketch.lanes["b"][lane], sketch.size
    if (length := abs(b - a)) < 1e-3 or set(sketch.ends(lane)) & set(sketch.parking):
        return None
    way = (b - a) / length
    junctions = [v for v in sketch.ends(lane) if ends and not sketch.is_place(v)]
    inner = a + way * np.arange(size.spacing, length - size.spacing, size.gap / 4)
    mouths = np.r_[[sketch.at[v] for v in junctions], inner]
    mouths = np.repeat(mouths[np.argsort(np.abs(mouths - near))], 2)
    bays = mouths + np.resize([-1j, 1j], len(mouths)) * way * size.spacing * 1.02
    fits = (
        np.minimum(
            sketch.floor.room_at(bays) - size.ample, sketch.floor.room_at(mouths) - size.swing
        )
        >= 0
    )
    for mouth, bay in zip(mouths[fits], bays[fits], strict=True):
        free = abs(sketch.nearest(bay)[1][0] - bay) >= size.spacing
        if free and sketch.is_clear(mouth, bay) and not sketch.crossings(mouth, bay):
            (junction,) = [v for v in junctions if sketch.at[v] == mouth] or sketch.split(
                lane, mouth
            )
            sketch.join(junction, vertex := sketch.add_vertex(bay))
            return vertex
    return None
