"""Small charts as inline SVG. They need no script, and print as they show."""

import math
from collections.abc import Callable, Sequence
from html import escape
from typing import NamedTuple

from agv_coord.report.words import USES

_WIDTH, _HEIGHT = 430, 250
_LEFT, _RIGHT, _TOP, _BOTTOM = 40, 14, 26, 40


class Point(NamedTuple):
    x: float
    y: float
    interval: Sequence[float] | None = None
    hollow: bool = False


class Line(NamedTuple):
    name: str
    points: Sequence[Point]
    dots: bool = True


def line_chart(
    title: str,
    lines: Sequence[Line],
    x_name: str,
    x_ticks: Sequence[tuple[float, str]],
    level: tuple[float, str] | None = None,
    top: float | None = None,
) -> str:
    """`level` is a value to mark with its name. The scale starts at 0."""
    points = [point for line in lines for point in line.points]
    if not points:
        return ""
    highest = max([point.y for point in points] + [level[0] if level else 0.0])
    # One wide interval must not flatten the rest, so it may run off the top.
    reach = max(point.interval[1] if point.interval else 0.0 for point in points)
    y_ticks = ticks(top or max(highest, min(reach, 1.3 * highest)))
    xs = [point.x for point in points] + [x for x, _ in x_ticks]
    pad = 0.06 * (max(xs) - min(xs)) * lines[0].dots or 0.5 * (min(xs) == max(xs))
    across = _scale(min(xs) - pad, max(xs) + pad, _LEFT, _WIDTH - _RIGHT)
    up = _scale(0, y_ticks[-1], _HEIGHT - _BOTTOM, _TOP)
    parts = []
    for y in y_ticks:
        parts.append(f'<path class="grid" d="M{_LEFT} {up(y)}H{_WIDTH - _RIGHT}"/>')
        parts.append(text(_LEFT - 6, up(y) + 4, f"{y:,g}", "end"))
    parts += [text(across(x), _HEIGHT - _BOTTOM + 16, label, "middle") for x, label in x_ticks]
    parts.append(text((_LEFT + _WIDTH) / 2, _HEIGHT - 6, x_name, "middle"))
    if level:
        parts.append(f'<path class="level" d="M{_LEFT} {up(level[0])}H{_WIDTH - _RIGHT}"/>')
        parts.append(text(_LEFT + 4, up(level[0]) - 5, level[1], "start"))
    parts += [_line(line, n, across, up) for n, line in enumerate(lines)]
    keys = [(f"s{n % 6}", line.name) for n, line in enumerate(lines) if line.name]
    return figure(title, svg(_WIDTH, _HEIGHT, title, parts), keys)


def share_bars(title: str, rows: Sequence[tuple[str, dict[str, float]]]) -> str:
    """A bar for each row, parted by the uses of a fleet's time."""
    left, width, parts = 96 * any(label for label, _ in rows), 2 * _WIDTH, []
    for n, (label, shares) in enumerate(rows):
        x, y = float(left), 30 * n
        parts.append(text(left - 8, y + 17, label, "end"))
        for use, share in shares.items():
            wide = share * (width - left)
            parts.append(
                f'<rect class="{use}" x="{x:.1f}" y="{y}" width="{wide:.1f}" height="24"/>'
            )
            if wide > 28:
                parts.append(text(x + wide / 2, y + 17, f"{share:.0%}", f"middle on-{use}"))
            x += wide
    return figure(title, svg(width, 30 * len(rows), title, parts), list(USES.items()))


def ticks(top: float, steps: Sequence[float] = (1, 2, 2.5, 5, 10)) -> list[float]:
    """Round values from 0 to `top` or just beyond."""
    top = top or 1.0
    unit = 10.0 ** math.floor(math.log10(top / 5))
    step = next(unit * each for each in steps if 5 * unit * each >= top - 1e-9)
    return [round(step * n, 9) for n in range(math.ceil(top / step - 1e-9) + 1)]


def figure(title: str, picture: str, keys: Sequence[tuple[str, str]] = ()) -> str:
    key = "".join(f'<li><i class="{style}"></i>{escape(name)}</li>' for style, name in keys)
    key = key and f'<ul class="key">{key}</ul>'
    return f"<figure><figcaption>{escape(title)}</figcaption>{picture}{key}</figure>"


def svg(width: float, height: float, label: str, parts: Sequence[str]) -> str:
    head = f'<svg viewBox="0 0 {width:.0f} {height:.0f}" role="img" aria-label="{escape(label)}">'
    return f"{head}{''.join(parts)}</svg>"


def text(x: float, y: float, words: str, style: str) -> str:
    return f'<text class="{style}" x="{x:.1f}" y="{y:.1f}">{escape(words)}</text>'


def _line(
    line: Line, number: int, across: Callable[[float], float], up: Callable[[float], float]
) -> str:
    path = " ".join(f"{across(point.x)},{up(point.y)}" for point in line.points)
    parts = [f'<polyline points="{path}"/>']
    for x, y, interval, hollow in line.points if line.dots or len(line.points) == 1 else ():
        if interval:
            parts.append(f'<path d="M{across(x)} {up(interval[0])}V{max(up(interval[1]), 8)}"/>')
        style = ' class="hollow"' * hollow
        parts.append(f'<circle{style} cx="{across(x)}" cy="{up(y)}" r="4"/>')
    return f'<g class="series s{number % 6}">{"".join(parts)}</g>'


def _scale(low: float, high: float, start: float, end: float) -> Callable[[float], float]:
    return lambda value: round(start + (value - low) / (high - low) * (end - start), 1)
