"""A real fleet's report on a stretch of time, as one page."""

import time

from agv_coord.accounts.totals import Data
from agv_coord.lanes.graph import LaneMap
from agv_coord.report import document as page
from agv_coord.report.charts import share_bars
from agv_coord.report.words import counted, duration, rate

_REAL_CLOCK = 1e9  # s; a simulated one starts at 0
_STEPS = (60, 120, 300, 600, 900, 1800, 3600, 7200, 14_400, 21_600, 43_200)  # s between ticks
_DAY = 86_400


def shift_page(report: Data, lane_map: LaneMap) -> str:
    """`report` is as `fleet report --json` prints it."""
    lead_time, alarms = report["lead_time"], report["alarms"]
    figures = [
        ("Tasks done", f"{report['tasks_done']:,}"),
        ("Loads an hour", rate(report["throughput"])),
        ("Mean lead time", duration(lead_time["mean"])),
        ("95% within", duration(lead_time["p95"])),
        ("Late", f"{report['late']:,}"),
        ("Alarms", f"{sum(alarm['count'] for alarm in alarms):,}"),
    ]
    chart = page.over_time(report["timeline"], "Time", _ticks(report["since"], report["until"]))
    course = chart("Loads an hour", throughput=""), chart("Open tasks", open="")
    rows = [(alarm["about"], str(alarm["count"])) for alarm in alarms]
    causes = page.losses(lane_map, report["bottlenecks"], report["hours"])
    body = (
        page.paragraph(headline(report), "answer") + page.tiles(figures),
        page.section("Over time", page.beside(*course, page.batteries(chart))),
        page.section("Where the fleet's time went", share_bars("", [("", report["shares"])])),
        page.section("What cost time", causes),
        page.section("Alarms", page.table([("About", "Raised"), *rows]) if rows else ""),
    )
    return page.document("Fleet report", period(report), body)


def period(report: Data) -> str:
    ends = (_clock(report[end], "%Y-%m-%d %H:%M %Z") for end in ("since", "until"))
    return "From {} to {}, of which the controller ran for {}.".format(
        *ends, duration(3600 * report["hours"])
    )


def headline(report: Data) -> str:
    words = f"{counted(report['tasks_done'], 'task')} done"
    words += f" and {report['tasks_cancelled']:,} cancelled" * bool(report["tasks_cancelled"])
    if report["tasks_done"]:
        within = duration(report["lead_time"]["p95"])
        words += f", at {rate(report['throughput'])} loads an hour and 95% within {within}"
    late = f" {report['late']:,} ended late, by up to {duration(report['lateness']['max'])}."
    return f"{words}.{late * bool(report['late'])}"


def _clock(moment: float, form: str) -> str:
    if moment < _REAL_CLOCK:
        return f"{int(moment // 3600)}:{int(moment % 3600 // 60):02}"
    return time.strftime(form, time.localtime(moment))


def _ticks(since: float, until: float) -> list[tuple[float, str]]:
    least = (until - since) / 6
    step = next((each for each in _STEPS if each >= least), _DAY * (int(least // _DAY) + 1))
    ahead = time.localtime(since).tm_gmtoff if since >= _REAL_CLOCK else 0
    first = int(since + (-(since + ahead)) % min(step, _DAY))
    form = "%H:%M" if step < _DAY else "%d %b"
    return [(moment, _clock(moment, form)) for moment in range(first, int(until) + 1, step)]
