"""A real fleet's report on a stretch of time, as one page."""

import time

from agv_coord.accounts.totals import Data
from agv_coord.lanes.graph import LaneMap
from agv_coord.report import document as page
from agv_coord.report.charts import share_bars
from agv_coord.report.words import REAL_CLOCK, clock, duration, headline, period, rate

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


def _ticks(since: float, until: float) -> list[tuple[float, str]]:
    least = (until - since) / 6
    step = next((each for each in _STEPS if each >= least), _DAY * (int(least // _DAY) + 1))
    ahead = time.localtime(since).tm_gmtoff if since >= REAL_CLOCK else 0
    first = int(since + (-(since + ahead)) % min(step, _DAY))
    form = "%H:%M" if step < _DAY else "%d %b"
    return [(moment, clock(moment, form)) for moment in range(first, int(until) + 1, step)]
