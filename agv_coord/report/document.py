"""The parts that a study's report and a shift's report are both made of. They have no script."""

from collections.abc import Callable, Iterable, Sequence
from html import escape

from agv_coord.accounts.totals import Data
from agv_coord.lanes.graph import LaneMap
from agv_coord.report import assembly
from agv_coord.report.charts import Line, Point, line_chart
from agv_coord.report.floor_chart import floor_charts
from agv_coord.report.words import cause_name, duration, rate

STYLE = assembly.read("document.css")
POLICY = assembly.policy([STYLE])

_MOST_CAUSES = 8


def document(title: str, subtitle: str, body: Iterable[str], policy: str = POLICY) -> str:
    heading = f"<h1>{escape(title)}</h1>\n{paragraph(subtitle, 'soft')}\n"
    return assembly.html(title, policy, STYLE, heading + "".join(body))


def section(heading: str, *parts: str, style: str = "") -> str:
    """Nothing, if it has nothing to show."""
    body = "".join(parts)
    return body and f'<section class="{style}"><h2>{escape(heading)}</h2>{body}</section>\n'


def paragraph(words: str, style: str = "") -> str:
    return words and f'<p class="{style}">{escape(words)}</p>'


def beside(*figures: str) -> str:
    return f'<div class="pair">{"".join(figures)}</div>' if any(figures) else ""


def tiles(figures: Iterable[tuple[str, str]]) -> str:
    each = (
        f"<div><dt>{escape(name)}</dt><dd>{escape(value)}</dd></div>" for name, value in figures
    )
    return f'<dl class="tiles">{"".join(each)}</dl>'


def table(rows: Sequence[Sequence[str]], chosen: int = -1) -> str:
    """The first row is the header. The one numbered `chosen` stands out."""
    lines = []
    for n, row in enumerate(rows):
        tag, style = "td" if n else "th", ' class="chosen"' * (n == chosen)
        lines.append(f"<tr{style}>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in row)}</tr>")
    return f'<div class="table"><table>{"".join(lines)}</table></div>'


def losses(lane_map: LaneMap, bottlenecks: Sequence[Data], hours: float) -> str:
    if not (worst := bottlenecks[:_MOST_CAUSES]):
        return paragraph("No time was lost.")
    rows = [("Cause", "Share of lost time", "Lost in an hour", "Served in an hour")]
    for rank, each in enumerate(worst, 1):
        served = "" if each["per_hour"] is None else rate(each["per_hour"])
        lost = duration(each["seconds"] / max(hours, 1e-9))
        rows.append((f"{rank}. {cause_name(each)}", f"{each['share']:.0%}", lost, served))
    note = (
        "Lost time is summed over the fleet: vehicles stand, drive a detour, or stay idle since a "
        "dock is too busy for them. A queue counts against what holds up its head, and not against "
        "the place where it stands."
    )
    return paragraph(note) + floor_charts(lane_map, worst) + table(rows)


def over_time(
    timeline: Sequence[Data], x_name: str, x_ticks: Sequence[tuple[float, str]]
) -> Callable[..., str]:
    """Makes charts of a timeline's keys, each given with its name."""

    def chart(title: str, percent: bool = False, **names: str) -> str:
        factor, lines = 100 if percent else 1, []
        for key, name in names.items():
            points = [Point(p["start"], factor * p[key]) for p in timeline if p[key] is not None]
            lines.append(Line(name, points, dots=False))
        return line_chart(title, lines, x_name, x_ticks, top=100 if percent else None)

    return chart


def batteries(chart: Callable[..., str]) -> str:
    return chart("Charge of the batteries, %", True, mean_charge="Mean", least_charge="Emptiest")
