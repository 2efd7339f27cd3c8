"""What a run achieved. Distances come from the vehicles' true positions."""

import math
from typing import Any

from agv_coord.accounts.totals import Totals
from agv_coord.control.tasks import Phase, TaskState
from agv_coord.sim.physics.separation import Separation

MOST_LISTED = 10
_ENDINGS = {
    "time_limit": "the run ended at its time limit",
    "stuck": "the run ended since nothing more would happen",
}


class Metrics:
    def __init__(self, separation: Separation) -> None:
        self._separation = separation
        self._totals = Totals()
        self.done = self.cancelled = 0
        self.waiting = self.task_time = self.queueing = 0.0

    def count(self, state: TaskState) -> None:
        """Add a task that has ended."""
        self._totals.count(state)
        self.cancelled += state.phase == Phase.CANCELLED
        if state.phase == Phase.DONE:
            self.done += 1
            self.waiting += state.waiting
            self.task_time += state.ended - state.started
            self.queueing += state.started - state.accepted

    def summary(self, duration: float) -> dict[str, Any]:
        least = self._separation.least.tolist()
        centres, bodies = (round(d, 4) if d < math.inf else None for d in least)
        return {
            "tasks_done": self.done,
            "tasks_cancelled": self.cancelled,
            "duration": round(duration, 3),
            "waiting": round(self.waiting, 3),
            "task_time": round(self.task_time, 3),
            "blocking_rate": round(self.waiting / self.task_time, 6) if self.task_time else 0.0,
            "mean_queueing": round(self.queueing / self.done, 3) if self.done else 0.0,
            "lead_time": self._totals.lead_times.in_seconds(),
            "late": self._totals.lateness.count,
            "lateness": self._totals.lateness.in_seconds(),
            "throughput": round(3600 * self.done / duration, 1) if duration else 0.0,
            "min_separation": centres,
            "min_clearance": bodies,
            "contacts": self._separation.contacts,
        }


def describe(summary: dict[str, Any]) -> str:
    """A run's summary in a few lines."""
    cancelled = f", {summary['tasks_cancelled']} cancelled" if summary["tasks_cancelled"] else ""
    lines = [
        f"{summary['tasks_done']} of {summary['tasks_total']} tasks done{cancelled} "
        f"in {summary['duration']:.1f} s ({summary['throughput']:,.0f} an hour)",
        f"waiting {summary['waiting']:.1f} s, blocking rate {summary['blocking_rate']:.2%}",
    ]
    if summary["tasks_done"]:
        lead = "lead time {mean:.1f} s on average, 95% within {p95:.1f} s"
        late = f"; {summary['late']} late, by up to {summary['lateness']['max'] or 0:.1f} s"
        lines.append(lead.format(**summary["lead_time"]) + late * bool(summary["late"]))
    if summary["min_separation"] is not None:
        verdict = "VEHICLES TOUCHED" if summary["contacts"] else "no contact"
        lines.append(f"{verdict}: at least {summary['min_separation']:.2f} m between centres")
    for contact in summary["first_contacts"]:
        pair = " and ".join(contact["vehicles"])
        lines.append(f"vehicles {pair} touched at {contact['time']:.1f} s, near {contact['place']}")
    if summary.get("trespasses"):
        lines.append("A VEHICLE WAS IN A DOOR OR LIFT THAT WAS NOT OPEN")
    if summary["ended"] in _ENDINGS:
        lines.append(_ENDINGS[summary["ended"]])
    held = [f"task {task} is held: {reason}" for task, reason in summary["held"].items()]
    more = [f"and {len(held) - MOST_LISTED} more"] * (len(held) > MOST_LISTED)
    return "\n".join(lines + held[:MOST_LISTED] + more)
