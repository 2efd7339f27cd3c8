"""Figures that a study and a fleet's report both print."""

from collections.abc import Sequence
from typing import Any

from agv_coord.cli.columns import columns
from agv_coord.report.words import cause_name, duration

_MOST_LISTED = 5


def losses(bottlenecks: Sequence[dict[str, Any]], of: str = "") -> list[str]:
    """One table, or none if no time was lost."""
    rows = [(cause_name(b), f"{b['share']:.0%}", duration(b["seconds"])) for b in bottlenecks]
    head = f"Cause of lost time{of}".upper(), "SHARE", "LOST"
    return [columns([head, *rows[:_MOST_LISTED]])] if rows else []
