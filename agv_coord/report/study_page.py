"""A study's report: one page that a customer can read alone."""

from collections.abc import Sequence
from html import escape
from typing import NamedTuple

from agv_coord.accounts.totals import Data
from agv_coord.lanes.graph import LaneMap
from agv_coord.report import assembly, replay
from agv_coord.report import document as page
from agv_coord.report.charts import Line, Point, line_chart, share_bars, ticks
from agv_coord.report.words import cause_name, counted, duration, rate

_CURVES = (
    "A hollow dot does not keep up, and a bar is a 95% interval. A fleet that keeps up delivers "
    "what was ordered in its runs, which differs from the demand by chance."
)


class Case(NamedTuple):
    finding: Data  # as `study --json` has it
    lane_map: LaneMap
    run: Data  # the first of the size that is shown

    @property
    def fleet(self) -> Data:
        return next(f for f in self.finding["fleets"] if f["vehicles"] == self.finding["shown"])


def study_page(cases: Sequence[Case]) -> str:
    findings = [case.finding for case in cases]
    if len(cases) == 1:
        body = [_answer(cases[0]), page.section("Fleet sizes", _curves(findings), _sizes(cases[0]))]
        body.append(_details(cases[0]))
    else:
        body = [page.section("Side by side", _comparison(cases), _curves(findings))]
        for case in cases:
            body.append(f'<h1 class="part">{escape(case.finding["scenario"])}</h1>')
            body += [_answer(case), page.section("Fleet sizes", _sizes(case)), _details(case)]
    names = ", ".join(finding["scenario"] for finding in findings)
    subtitle = "Simulated with the traffic controller that would run the fleet."
    policy = assembly.policy([page.STYLE, replay.PAGE.style], [replay.PAGE.script])
    return page.document(f"Fleet study: {names}", subtitle, body, policy)


def fleet_rows(finding: Data) -> list[list[str]]:
    """With a header."""
    head = ["Vehicles", "Keeps up", "Loads an hour", "Lead time", "95% within", "Waiting", "Idle"]
    rows = [head + ["On time"] * bool(finding["target"]) + ["Runs"]]
    for fleet in finding["fleets"]:
        lead_time, interval = fleet["lead_time"], fleet["intervals"]["throughput"]
        margin = f" \u00b1 {rate(interval[1] - fleet['throughput'])}" if interval else ""
        row = [str(fleet["vehicles"]), "yes" if fleet["keeps_up"] else "no"]
        row.append(rate(fleet["throughput"]) + margin)
        row += [
            duration(lead_time[name]) + "*" * (not fleet["keeps_up"]) for name in ("mean", "p95")
        ]
        row += [f"{fleet['shares'][use]:.0%}" for use in ("waiting", "idle")]
        row += [f"{fleet['on_time']:.1%}"] if finding["target"] else []
        rows.append([*row, str(fleet["seeds"])])
    return rows


def _answer(case: Case) -> str:
    finding, fleet = case.finding, case.fleet
    figures = [
        ("Vehicles needed", str(finding["recommended"] or "Not found")),
        ("Loads an hour", rate(fleet["throughput"])),
        ("Mean lead time", duration(fleet["lead_time"]["mean"])),
        ("95% within", duration(fleet["lead_time"]["p95"])),
        ("Time spent waiting", f"{fleet['shares']['waiting']:.0%}"),
    ]
    return page.paragraph(finding["answer"], "answer") + page.tiles(figures)


def _comparison(cases: Sequence[Case]) -> str:
    rows = [
        ["Scenario", "Vehicles needed", "Loads an hour", "95% within", "Waiting", "Worst cause"]
    ]
    for case in cases:
        finding, fleet = case.finding, case.fleet
        row = [finding["scenario"], str(finding["recommended"] or "not found")]
        row += [rate(fleet["throughput"]), duration(fleet["lead_time"]["p95"])]
        row.append(f"{fleet['shares']['waiting']:.0%}")
        rows.append([*row, "".join(map(cause_name, fleet["bottlenecks"][:1]))])
    return page.paragraph("All scenarios got the same orders.") + page.table(rows)


def _curves(findings: Sequence[Data]) -> str:
    sizes = sorted({fleet["vehicles"] for finding in findings for fleet in finding["fleets"]})
    x_ticks = [(float(size), str(size)) for size in sizes[:: len(sizes) // 12 + 1]]
    carried, waited = [], []
    for finding in findings:
        name, fleets = finding["scenario"] if findings[1:] else "", finding["fleets"]
        carried.append(Line(name, [_point(f, f["throughput"], "throughput") for f in fleets]))
        done = [fleet for fleet in fleets if fleet["tasks_done"]]
        for key, label in (("p95", "95% within"), ("mean", "Mean"))[: 1 if name else 2]:
            waited.append(Line(name or label, [_point(f, f["lead_time"][key], key) for f in done]))
    target, demand = findings[0]["target"], (findings[0]["demand"], "Demand")
    level = target and (target["seconds"] / 60, "Target")
    title = "Minutes from order to delivery" + ", for 95% of the loads" * bool(findings[1:])
    return page.beside(
        line_chart("Loads delivered in an hour", carried, "Vehicles", x_ticks, demand),
        line_chart(title, waited, "Vehicles", x_ticks, level),
    ) + page.paragraph(_CURVES, "soft")


def _point(fleet: Data, value: float, key: str) -> Point:
    intervals, unit = fleet["intervals"], 1 if key == "throughput" else 60
    interval = intervals.get(key) or intervals["lead_time"].get(key)
    interval = interval and [end / unit for end in interval]
    return Point(fleet["vehicles"], value / unit, interval, not fleet["keeps_up"])


def _sizes(case: Case) -> str:
    finding, fleets = case.finding, case.finding["fleets"]
    chosen = 1 + fleets.index(case.fleet) if finding["recommended"] else -1
    note = "* It grows for as long as orders keep coming. " * any(not f["keeps_up"] for f in fleets)
    note += (
        "With no traffic and no needless empty trip, the work would keep "
        f"{finding['lower_bound']:.1f} vehicles busy."
    )
    return page.table(fleet_rows(finding), chosen) + page.paragraph(note, "soft")


def _details(case: Case) -> str:
    finding, fleet, timeline = case.finding, case.fleet, case.run["timeline"]
    size = counted(fleet["vehicles"], "vehicle")
    shares = [(counted(f["vehicles"], "vehicle"), f["shares"]) for f in finding["fleets"]]
    last = timeline[-1]["start"] if timeline else 0
    unit, name = (3600, "Hours") if last > 7200 else (60, "Minutes")
    chart = page.over_time(timeline, name, [(unit * t, f"{t:g}") for t in ticks(last / unit)])
    course = page.beside(chart("Open orders", open=""), page.batteries(chart))
    items = "".join(f"<li>{escape(each)}</li>" for each in finding["assumptions"])
    causes = page.losses(case.lane_map, fleet["bottlenecks"], fleet["hours"])
    return "".join(
        (
            page.section("Where the fleet's time goes", share_bars("Share of all time", shares)),
            page.section(f"What costs time, with {size}", causes),
            page.section(f"One run with {size}", course),
            page.section("Assumptions", f"<ul>{items}</ul>"),
            page.section("The worst ten minutes", _replay(case.run["replay"]), style="replay"),
        )
    )


def _replay(recorded: Data | None) -> str:
    if not recorded:
        return ""
    note = f"Most time was lost from {duration(recorded['start'])} into that run. Press Play."
    frame = escape(replay.page("The worst ten minutes", recorded["data"]))
    return page.paragraph(note) + f'<iframe title="Replay" srcdoc="{frame}"></iframe>'
