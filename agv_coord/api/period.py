"""The stretch of time that a report or a search is asked for."""

import math
import re
from contextlib import suppress
from datetime import datetime, timedelta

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
    with suppress(ValueError):
        if 0 <= (seconds := float(text or 0)) < math.inf:
            return seconds
    try:  # a date is local time, unless it says otherwise
        return max(0.0, datetime.fromisoformat(text.replace("Z", "+00:00")).timestamp())
    except (ValueError, OverflowError, OSError):
        raise RequestError(f"{name}: expected {FORMS}, and found {text[:40]!r}") from None


def moment_text(moment: float) -> str:
    return f"{-moment:.3f}s" if moment < 0 else repr(moment)
