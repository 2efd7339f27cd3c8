"""Chooses among the lanes that a floor has room for, and adds short cuts, by the demand.

A layout costs the seconds of a mean trip, plus a price for its lanes. So few lanes are kept.
"""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from agv_coord.draw.sketch import Sketch, foot
from agv_coord.draw.traffic import Traffic
from agv_coord.draw.work import Work

_PRICE = (
    0.1  # each 1% more lane must shorten the mean trip by this many per cent, and later twice that
)
_JUNCTION = 3.0  # spacings that each lane counts for, on top of its length
_WRONG_SIDE = 0.6  # of its time, on top, for driving against a paired lane
_ROUNDS = 5
_EFFORT = 20_000_000  # arcs that each step may search: a few seconds
_SHORTEST_CUT = 3.0  # spacings
_TRIED = 12  # short cuts, before the gains of all are worked out again
_PATIENCE = 8  # such rounds in a row with no gain


def choose_lanes(sketch: Sketch, work: Work) -> Sketch:
    price = _gather(sketch, work)
    _Layout(sketch, work, price).thin()
    sketch = _add_short_cuts(_Layout(sketch, work, price))
    _Layout(sketch, work, price).thin()
    return sketch


class _Layout:
    def __init__(self, sketch: Sketch, work: Work, price: float) -> None:
        """`price` is the seconds of a mean trip that a metre of lane must save."""
        self.sketch, self.work, self.price = sketch, work, price
        self.traffic = traffic = Traffic(sketch.lane_map(), work, sketch.names)
        self.lengths = traffic.lengths + _JUNCTION * sketch.size.spacing
        paired = sketch.lanes["paired"][sketch.live]
        self.against = np.outer(paired, (0, _WRONG_SIDE)).ravel() * traffic.time

    def cost(self, kept: np.ndarray | None = None) -> tuple[float, np.ndarray]:
        """With some lanes or all, and the share of trips on each arc."""
        kept = np.ones(len(self.lengths), bool) if kept is None else kept
        seconds, flow = self.traffic.estimate(kept.repeat(2), self.against)
        return seconds + flow @ self.against + self.price * self.lengths[kept].sum(), flow

    def thin(self, before: np.ndarray | None = None) -> None:
        """Drop each stretch that does not earn its price, the least used first.

        Given the flow that each lane had before a change, only those that lost much are tried.
        """
        traffic, kept = self.traffic, np.ones(len(self.lengths), bool)
        least, flow = self.cost()
        for chain in np.argsort(np.bincount(traffic.chains, _use(flow))):
            fewer = kept & (traffic.chains != chain)
            dropped = kept & ~fewer
            unused = not _use(flow)[dropped].any()
            settled = before is not None and (_use(flow) > 0.7 * before)[dropped].all()
            if not unused and (settled or traffic.effort > _EFFORT):
                continue
            if traffic.parts(fewer.repeat(2)) > 1:
                continue
            if unused:
                kept, least = fewer, least - self.price * self.lengths[dropped].sum()
            elif (tried := self.cost(fewer))[0] < least:
                kept, (least, flow) = fewer, tried
        self.sketch.remove(self.sketch.live[~kept])
        self.sketch.tidy()


def _use(flow: np.ndarray) -> np.ndarray:
    """Of each lane, both ways."""
    return flow.reshape(-1, 2).sum(axis=1)


def _gather(sketch: Sketch, work: Work) -> float:
    """Keep the lanes that trips use when they share each lane's price. Returns that of a metre."""
    layout = _Layout(sketch, work, 0.0)
    traffic, (seconds, flow) = layout.traffic, layout.cost()
    use = _use(flow)
    for _ in range(_ROUNDS):
        price = _PRICE * seconds / traffic.lengths[_use(flow) > 0].sum()
        toll = np.minimum(price * traffic.lengths / (use + 1e-9), traffic.time[::2])
        flow = traffic.estimate(traffic.allowed, layout.against + toll.repeat(2))[1]
        use = (use + _use(flow)) / 2
    sketch.remove(sketch.live[_use(flow) == 0])
    sketch.tidy()
    return _PRICE * seconds / _Layout(sketch, work, 0.0).lengths.sum() * 2


def _add_short_cuts(layout: _Layout) -> Sketch:
    """Straight lanes across open floor. Each replaces the lanes that are in its way."""
    work, price, effort, idle = layout.work, layout.price, 0, 0
    (least, flow), tried = layout.cost(), set[tuple[complex, complex]]()
    while effort < _EFFORT and idle < _PATIENCE:
        fine, idle = layout.sketch.copy(), idle + 1
        fine.subdivide(2.0)
        survey, used = _Layout(fine, work, price), np.zeros(len(layout.sketch.lanes))
        used[layout.sketch.live] = _use(flow)
        for sketch in islice(_short_cuts(survey, tried), _TRIED):
            rough = cut = _Layout(sketch, work, price)
            if rough.cost()[0] < least * 1.01:
                rough.thin(np.r_[used, np.ones(len(sketch.lanes) - len(used))][sketch.live])
                cut = _Layout(sketch, work, price)
                if (tidied := cut.cost())[0] < least * 0.999:
                    layout, (least, flow), idle = cut, tidied, 0
            effort += rough.traffic.effort + 3 * cut.traffic.effort
            if not idle:
                break
        effort += survey.traffic.effort
    return layout.sketch


def _short_cuts(layout: _Layout, tried: set[tuple[complex, complex]]) -> Iterator[Sketch]:
    """Copies of a sketch with one more lane each, the most promising first."""
    for start, end in _by_gain(layout):
        if (line := (layout.sketch.at[start], layout.sketch.at[end])) not in tried:
            tried.add(line)
            if other := _with_cut(layout.sketch, start, end):
                yield other


def _by_gain(layout: _Layout) -> list[tuple[int, int]]:
    """The pairs of vertices between which a straight lane might save time, the most first."""
    sketch, traffic = layout.sketch, layout.traffic
    costs = traffic.costs(layout.cost()[1]) + layout.against
    vertices, speed = np.array(sketch.vertices), layout.work.fleet[0].speed
    at, keys, saved = np.array(sketch.at)[vertices], [], []
    for share, arcs in traffic.routes(costs):
        passed = np.r_[traffic.tail[arcs], traffic.head[arcs[-1:]]]
        i, j = np.triu_indices(len(passed), 2)
        spent, a, b = np.r_[0, costs[arcs].cumsum()], passed[i], passed[j]
        saving = spent[j] - spent[i] - 1.08 * np.abs(at[a] - at[b]) / speed
        keys.append((np.minimum(a, b) * len(at) + np.maximum(a, b))[saving > 0])
        saved.append(share * saving[saving > 0])
    pairs, which = np.unique(np.concatenate(keys), return_inverse=True)
    a, b = np.divmod(pairs, len(at))
    gain, length = np.bincount(which, np.concatenate(saved)), np.abs(at[a] - at[b])
    good = np.flatnonzero(
        (length > _SHORTEST_CUT * sketch.size.spacing) & (gain > layout.price * length / 4)
    )
    for share in np.linspace(0, 1, 26)[1:-1]:  # most would lead through racks
        good = good[
            sketch.floor.room_at(at[a[good]] + share * (at[b[good]] - at[a[good]]))
            >= sketch.size.side
        ]
    good = good[np.argsort(-gain[good], kind="stable")][:400]
    return list(zip(vertices[a[good]].tolist(), vertices[b[good]].tolist(), strict=True))


def _with_cut(sketch: Sketch, start: int, end: int) -> Sketch | None:
    """A copy with this lane, if it keeps off walls, places and junctions."""
    a, b, gap = sketch.at[start], sketch.at[end], sketch.size.gap
    if sketch.passes_a_place(a, b) or not sketch.is_clear(a, b, ample=True):
        return None
    in_the_way = sketch.crowded(a, b)
    for lane in sketch.lanes[list(in_the_way)]:
        if (
            lane["paired"]
            and sketch.floor.room_along(lane["a"], lane["b"]) < sketch.size.ample + gap / 2
        ):
            return None  # the two tracks of an aisle stay
    other = sketch.copy()
    other.remove(in_the_way)
    other.tidy(keep=(start, end))
    if other.crowded(a, b):
        return None
    others = np.array([other.at[v] for v in other.vertices if v not in (start, end)])
    to_ends = np.minimum(np.abs(others - a), np.abs(others - b))
    stops = np.array([a, *(point for _, point in other.crossings(a, b)), b])
    brushes = (np.abs(foot(others, a, b) - others) < np.minimum(gap, to_ends / 2)).any()
    if brushes or np.abs(np.diff(stops)).min() < gap:
        return None
    other.lay([start, end])
    other.tidy()
    return other if other.is_joined() else None
