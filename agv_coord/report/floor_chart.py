"""The floor with the causes of its lost time, as inline SVG."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from agv_coord.accounts.totals import Data
from agv_coord.lanes.graph import LaneMap
from agv_coord.lanes.plans import picture_of
from agv_coord.lanes.tracks import tracks
from agv_coord.report.charts import figure, svg, text
from agv_coord.report.losses import Spot, locate
from agv_coord.report.site_data import plan_data

_WIDTH, _TALLEST, _MARGIN = 860, 520, 48
_LARGEST = 30  # the radius of the worst cause's circle
_LETTER = 8.5  # its width, about. A name that would cover another is left to the table
_MOST_NAMED = 40  # dead ends
_PLAN_PIXELS = 2 * _WIDTH


def floor_charts(lane_map: LaneMap, bottlenecks: Sequence[Data]) -> str:
    """One for each level that has a cause."""
    spots = locate(lane_map, [each["place"] for each in bottlenecks])
    causes = [
        (n, b, spots[b["place"]]) for n, b in enumerate(bottlenecks, 1) if b["place"] in spots
    ]
    levels = sorted({spot.level for _, _, spot in causes}) or lane_map.levels[:1]
    most = max((each["seconds"] for each in bottlenecks), default=0.0) or 1.0
    return "".join(
        _level(lane_map, level, [cause for cause in causes if cause[2].level == level], most)
        for level in levels
    )


def _level(lane_map: LaneMap, level: str, causes: list[tuple[int, Data, Spot]], most: float) -> str:
    lanes = [lane for lane in lane_map.lanes if lane_map.vertices[lane.start].level == level]
    lines = [np.array(track)[:, :2] for lane in lanes for track in tracks(lane_map, lane)]
    everything = np.vstack([*lines, [(v.x, v.y) for v in lane_map.vertices if v.level == level]])
    low, high = everything.min(axis=0), everything.max(axis=0)
    size = np.maximum(high - low, 1.0)
    scale = min((np.array([_WIDTH, _TALLEST]) - 2 * _MARGIN) / size)
    height = size[1] * scale + 2 * _MARGIN

    def shown(xy: object) -> list:
        middle = np.array([_WIDTH, height]) / 2
        return list((middle + (xy - (low + high) / 2) * (scale, -scale)).round(1).tolist())

    path = "".join("M" + "L".join(f"{x} {y}" for x, y in shown(line)) for line in lines)
    thin = " thin" * bool(lane_map.usual_length * scale < 20)
    parts = [_plan(lane_map, level, shown, scale), f'<path class="lanes{thin}" d="{path}"/>']
    marked = {cause["place"] for _, cause, _ in causes}
    for number in _dead_ends(lane_map, level):
        if (vertex := lane_map.vertices[number]).name not in marked:
            x, y = shown((vertex.x, vertex.y))
            parts.append(text(x, y - 7, vertex.name, "middle place"))
    labels, named = [], list[tuple[float, float, float]]()
    for rank, cause, spot in causes:
        (x, y), radius = shown(spot[1:]), max(8.0, _LARGEST * math.sqrt(cause["seconds"] / most))
        parts.append(f'<circle class="loss" cx="{x}" cy="{y}" r="{radius:.1f}"/>')
        ranks = [str(n) for n, _, other in causes if other == spot]
        labels += [text(x, y + 4, ",".join(ranks), "middle rank")] * (ranks[0] == str(rank))
        y, half = y - radius - 4, _LETTER * len(cause["place"]) / 2
        if all(abs(x - at) > half + wide or abs(y - up) > 14 for at, up, wide in named):
            labels.append(text(x, y, cause["place"], "middle cause"))
            named.append((x, y, half))
    title = f"Level {level}" if lane_map.levels[1:] else "The floor"
    title += ": the area of a circle is the time that its place costs" * bool(causes)
    return figure(title, svg(_WIDTH, height, title, parts + labels))


def _plan(lane_map: LaneMap, level: str, shown: Callable[[object], list], scale: float) -> str:
    """The level's floor plan, if it has one. `scale` is the chart's units to a metre."""
    if not (picture := picture_of(lane_map, level)):
        return ""
    plan = plan_data(level, picture.within(_PLAN_PIXELS))
    (width, height), (dx, dy) = plan["size"], scale * np.array(plan["step"])
    matrix = " ".join(f"{n:g}" for n in (dx, -dy, -dy, -dx, *shown(plan["origin"])))
    size = f'width="{width}" height="{height}"'
    return f'<image class="plan" {size} transform="matrix({matrix})" href="{plan["image"]}"/>'


def _dead_ends(lane_map: LaneMap, level: str) -> list[int]:
    """The docks and chargers, by which a reader finds the way round. Too many would hide it."""
    ends = np.array([(lane.start, lane.end) for lane in lane_map.lanes], int).ravel()
    found = [
        number
        for number in np.flatnonzero(np.bincount(ends) == 1).tolist()
        if lane_map.vertices[number].level == level and not lane_map.vertices[number].parking
    ]
    return found if len(found) <= _MOST_NAMED else []
