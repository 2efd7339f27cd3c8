"""Figures as a reader would say them."""

from agv_coord.accounts.totals import Data

USES = {
    "loaded": "Driving loaded",
    "empty": "Driving empty",
    "handling": "Handling",
    "waiting": "Waiting",
    "charging": "Charging",
    "idle": "Idle",
}
_CAUSES = {
    "lane": "{}",  # which is called so already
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
    kind = bottleneck["kind"]
    return _CAUSES.get(kind, f"{kind} {{}}").format(bottleneck["place"])


def rate(per_hour: float) -> str:
    return f"{per_hour:,.0f}" if per_hour >= 10 else f"{per_hour:.2g}"
