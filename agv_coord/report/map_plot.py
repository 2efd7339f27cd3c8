"""Draws a map to scale, one panel for each level, with its problems marked."""

import io
import math
import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.transforms import Affine2D

from agv_coord.errors import InputError
from agv_coord.files.source import write_file
from agv_coord.lanes.check.problem import Problem, Trouble
from agv_coord.lanes.fit import Finding
from agv_coord.lanes.graph import LaneKind, LaneMap, Point, Vertex
from agv_coord.lanes.plans import picture_of
from agv_coord.lanes.tracks import tracks
from agv_coord.lanes.vehicle import VehicleSpec
from agv_coord.report.fleet_plot import draw_fleet

_FILE_TYPES = ("png", "svg", "pdf")
_MOST_LEVELS, _MOST_NAMES = 16, 130
_PLAN_PIXELS = 1600
_INK, _LANE, _DEVICE = "#22282e", "#7a8691", "#6b4c1e"
_DOOR_HALF = 0.7  # m; a map does not say how wide its doors are
# Shapes differ as well as colours, which are Okabe and Ito's.
_MARKS = {
    Trouble.WALL: ("P", "#d55e00", "a body sweeps a wall"),
    Trouble.DISCONNECTED: ("s", "#cc79a7", "disconnected"),
    Trouble.UNREACHABLE: ("^", "#cc79a7", "cannot be reached"),
    Trouble.TRAP: ("v", "#cc79a7", "cannot be left"),
    Trouble.SLOW_LANE: ("p", "#0072b2", "very slow"),
    Trouble.DUPLICATE: ("D", "#000000", "duplicate"),
    Trouble.CROSSING: ("X", "#d55e00", "crossing with no vertex"),
    Trouble.TOO_CLOSE: ("o", "#e69f00", "too close"),
    Trouble.SHORT_LANE: ("h", "#009e73", "short lane"),
    Trouble.CORRIDOR: ("", "#56b4e9", "no passing place"),
}


def write_plot(
    path: Path,
    title: str,
    lane_map: LaneMap,
    problems: Sequence[Problem],
    fleet: Sequence[VehicleSpec] = (),
    limits: Sequence[Finding] = (),
) -> None:
    if (file_type := path.suffix[1:].lower()) not in _FILE_TYPES:
        raise InputError(f"{path}: the name of a plot must end in .png, .svg or .pdf")
    picture = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently")  # a script with no font
        figure = draw_map(title, lane_map, problems, fleet, limits)
        figure.savefig(picture, format=file_type, dpi=130)
    write_file(path, picture.getvalue())


def draw_map(
    title: str,
    lane_map: LaneMap,
    problems: Sequence[Problem],
    fleet: Sequence[VehicleSpec] = (),
    limits: Sequence[Finding] = (),
) -> Figure:
    levels = list(dict.fromkeys(vertex.level for vertex in lane_map.vertices))
    if len(levels) > _MOST_LEVELS:
        title, levels = f"{title}: the first {_MOST_LEVELS} levels", levels[:_MOST_LEVELS]
    points = np.array([(vertex.x, vertex.y) for vertex in lane_map.vertices])
    width, height = np.ptp(points, axis=0) + 1
    columns = math.ceil(math.sqrt(len(levels)))
    rows, panel = math.ceil(len(levels) / columns), 12 if columns == 1 else 16 / columns
    size = panel * columns, panel * rows * min(1.0, max(0.3, height / width)) + 1.5
    figure = Figure(figsize=size, constrained_layout=True)
    figure.suptitle(_literal(title))
    for n, level in enumerate(levels, 1):
        axes = figure.add_subplot(rows, columns, n, xlabel="x (m)", ylabel="y (m)")
        axes.update_datalim(points)  # all levels at one scale
        _draw_plan(axes, lane_map, level)
        _draw_lanes(axes, lane_map, level)
        _draw_vertices(axes, [vertex for vertex in lane_map.vertices if vertex.level == level])
        _draw_problems(axes, lane_map, [problem for problem in problems if problem.level == level])
        _draw_devices(axes, lane_map, level)
        draw_fleet(axes, lane_map, level, fleet, limits)
        axes.set_title(_literal(level))
        axes.set_aspect("equal", "datalim")
        axes.grid(color="#eceff1", zorder=0)
        axes.set_axisbelow(True)
    _draw_legend(figure, figure.axes[(rows - 1) * columns])
    return figure


def _draw_legend(figure: Figure, under: Axes) -> None:
    keys: dict[str, Artist] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        keys.update(zip(labels, handles, strict=True))
    if keys:
        under.legend(
            list(keys.values()),
            [_literal(label) for label in keys],
            loc="upper left",
            bbox_to_anchor=(0, 0),
            ncol=4,
            borderaxespad=3.5,
            frameon=False,
        )


def _draw_plan(axes: Axes, lane_map: LaneMap, level: str) -> None:
    if picture := picture_of(lane_map, level):
        picture = picture.within(_PLAN_PIXELS)
        (height, width), at, step = picture.ink.shape, picture.origin, picture.step
        place = Affine2D.from_values(step.real, step.imag, -step.imag, step.real, at.real, at.imag)
        image = AxesImage(axes, cmap="Greys", origin="lower", extent=(0, width, 0, height))
        image.set(data=picture.ink, clim=(0, 330), zorder=0.6, transform=place + axes.transData)
        axes.add_image(image).set_clip_path(axes.patch)
        axes.margins(0.08)


def _draw_lanes(axes: Axes, lane_map: LaneMap, level: str) -> None:
    lanes = [lane for lane in lane_map.lanes if lane_map.vertices[lane.start].level == level]
    for closed, style, label in ((False, "solid", None), (True, "dotted", "closed")):
        lines = [t for lane in lanes if lane.closed == closed for t in tracks(lane_map, lane)]
        if lines:
            axes.add_collection(
                LineCollection(lines, colors=_LANE, linewidths=1.1, linestyles=style, label=label)
            )
    directed = (lane for lane in lanes if lane.kind is not LaneKind.TWO_WAY)
    if arrows := [_arrow(track) for lane in directed for track in tracks(lane_map, lane)]:
        axes.quiver(
            *zip(*arrows, strict=True),
            color=_LANE,
            pivot="mid",
            units="inches",
            scale=11,
            width=0.016,
            headwidth=4.5,
            headlength=5.5,
            headaxislength=5,
            zorder=2,
        )


def _arrow(track: list[Point]) -> tuple[float, float, float, float]:
    (x, y), (next_x, next_y) = track[len(track) // 2 - 1 : len(track) // 2 + 1]
    heading = math.atan2(next_y - y, next_x - x)
    return (x + next_x) / 2, (y + next_y) / 2, math.cos(heading), math.sin(heading)


def _draw_vertices(axes: Axes, vertices: list[Vertex]) -> None:
    size = 12 if len(vertices) < 1000 else 1
    axes.scatter([v.x for v in vertices], [v.y for v in vertices], size, _INK, zorder=3)
    for label, marker, colour, marked in (
        ("parking", "s", "#0072b2", [vertex for vertex in vertices if vertex.parking]),
        ("charger", "*", "#f0e442", [vertex for vertex in vertices if vertex.charger]),
    ):
        if marked:
            x, y = [v.x for v in marked], [v.y for v in marked]
            axes.scatter(
                x, y, 70, colour, marker=marker, label=label, edgecolors=_INK, lw=0.5, zorder=4
            )
    for vertex in vertices if len(vertices) <= _MOST_NAMES else ():
        name, at = _literal(vertex.name[:24]), (vertex.x, vertex.y)
        text = axes.annotate(name, at, (3, 3), textcoords="offset points", size=6, color=_INK)
        text.set(in_layout=False, clip_on=True)


def _draw_devices(axes: Axes, lane_map: LaneMap, level: str) -> None:
    doors = []
    for lane in lane_map.lanes:
        if lane.door and lane_map.vertices[lane.start].level == level:
            (x, y), heading = lane_map.along(lane, lane.door_at)
            dx, dy = -_DOOR_HALF * math.sin(heading), _DOOR_HALF * math.cos(heading)
            doors.append([(x - dx, y - dy), (x + dx, y + dy)])
    if doors:
        axes.add_collection(LineCollection(doors, colors=_DEVICE, linewidths=3, label="door"))
    cabins = [lane_map.vertices[i] for lift in lane_map.lifts for i in lift.cabins]
    if here := [(cabin.x, cabin.y) for cabin in cabins if cabin.level == level]:
        xs, ys = zip(*here, strict=True)
        axes.scatter(xs, ys, 200, "none", marker="s", edgecolors=_DEVICE, lw=2, label="lift")


def _draw_problems(axes: Axes, lane_map: LaneMap, problems: list[Problem]) -> None:
    for kind, (marker, colour, label) in _MARKS.items():
        cases = [problem for problem in problems if problem.kind is kind]
        if cases and not marker:
            lines = [lane_map.centre_line(lane_map.lanes[i]) for case in cases for i in case.lanes]
            axes.add_collection(
                LineCollection(lines, colors=colour, linewidths=5, alpha=0.5, label=label, zorder=1)
            )
        elif cases:
            vertices = [lane_map.vertices[i] for case in cases for i in case.vertices]
            x, y = np.array([(v.x, v.y) for v in vertices] + [case.at for case in cases]).T
            axes.scatter(
                x,
                y,
                110,
                marker=marker,
                facecolors="none",
                edgecolors=colour,
                linewidths=1.5,
                label=label,
                zorder=5,
            )


def _literal(text: str) -> str:
    """Matplotlib reads text between dollar signs as a formula."""
    return text.replace("$", r"\$")
