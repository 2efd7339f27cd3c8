"""The stretch of time that a report is asked for."""

import re
from datetime import datetime, timedelta

from agv_coord.api.history import read_time
from agv_coord.errors import RequestError

USUAL = "24h"
FORMS = "a time ago like 8h, a time of day like 06:00, a date, or seconds on the fleet's clock"
_UNITS = {"s": 1, "m": 60, "min": 60, "h": 3600, "d": 86_400}


def read_moment(name: str, text: str) -> float:
    """Seconds on the fleet's clock, or below 0 for a time ago, which the controller works out."""
    if ago := re.fullmatch(r"(\d{1,9}(?:\.\d{1,9})?) ?(s|m|min|h|d)", text):
        return -max(float(ago[1]) * _UNITS[ago[2]], 0.001)
    if clock := re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)", text):
        now = datetime.now()
        today = now.replace(hour=int(clock[1]), minute=int(clock[2]), second=0, microsecond=0)
        return (today - timedelta(days=today > now)).timestamp()
    try:
        return max(0.0, read_time(name, text))
    except RequestError:
        raise RequestError(f"{name}: expected {FORMS}, and found {text[:40]!r}") from None


def moment_text(moment: float) -> str:
    return f"{-moment:.3f}s" if moment < 0 else repr(moment)
