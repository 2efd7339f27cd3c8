"""Figures as a reader would say them."""

import time
from typing import Any

Data = dict[str, Any]

REAL_CLOCK = 1e9  # s; a simulated one starts at 0
USES = {
    "loaded": "Driving loaded",
    "empty": "Driving empty",
    "handling": "Handling",
    "waiting": "Waiting",
    "charging": "Charging",
    "idle": "Idle",
}
_CAUSES = {
    "blocked": "a blocked way at {}",
    "fault": "a vehicle's fault at {}",
    "operator": "a wait for an operator ({})",
}


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def duration(seconds: float | None) -> str:
    if seconds is None:
        return "\u2013"
    if seconds < 100:
        return f"{round(seconds, 1 if seconds < 10 else None):g} s"
    return (
        f"{round(seconds / 60, 1):g} min" if seconds < 3600 else f"{round(seconds / 3600, 1):g} h"
    )


def cause_name(bottleneck: Data) -> str:
    kind, place = bottleneck["kind"], str(bottleneck["place"])
    named_so = place.casefold().startswith(kind)  # as every lane is, and many a dock
    return _CAUSES.get(kind, "{}" if named_so else f"{kind} {{}}").format(place)


def rate(per_hour: float) -> str:
    return f"{per_hour:,.0f}" if per_hour >= 10 else f"{per_hour:.2g}"


def period(report: Data) -> str:
    ends = (clock(report[end], "%Y-%m-%d %H:%M %Z") for end in ("since", "until"))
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


def clock(moment: float, form: str) -> str:
    if moment < REAL_CLOCK:
        return f"{int(moment // 3600)}:{int(moment % 3600 // 60):02}"
    return time.strftime(form, time.localtime(moment))
