"""What a run achieved. Distances come from the vehicles' true positions."""

import math
from typing import Any

import numpy as np

from agv_coord.control.tasks import Phase, TaskState
from agv_coord.kernels import kernel
from agv_coord.lanes.vehicle import VehicleSpec

_TOUCH = 1e-3  # m of overlap that count as a contact
_MOST_LISTED = 10


class Metrics:
    def __init__(self, specs: tuple[VehicleSpec, ...]) -> None:
        self._radius = np.array([spec.radius for spec in specs], float)
        self._level = np.unique([spec.level for spec in specs], return_inverse=True)[1]
        self._order = np.arange(len(specs))  # along x; nearly sorted from the last sample
        self._least = np.full(2, math.inf)  # between centres, and between bodies
        self.contacts = 0  # samples of a pair that overlap
        self.done = self.cancelled = 0
        self.waiting = self.task_time = self.queueing = 0.0

    def sample(self, poses: np.ndarray, present: np.ndarray) -> None:
        self.contacts += _sweep(poses, present, self._radius, self._level, self._order, self._least)

    def count(self, state: TaskState) -> None:
        """Add a task that has ended."""
        self.cancelled += state.phase == Phase.CANCELLED
        if state.phase == Phase.DONE:
            self.done += 1
            self.waiting += state.waiting
            self.task_time += state.ended - state.started
            self.queueing += state.started - state.accepted

    def summary(self, duration: float) -> dict[str, Any]:
        centres, bodies = (round(d, 4) if d < math.inf else None for d in self._least.tolist())
        return {
            "tasks_done": self.done,
            "tasks_cancelled": self.cancelled,
            "duration": round(duration, 3),
            "waiting": round(self.waiting, 3),
            "task_time": round(self.task_time, 3),
            "blocking_rate": round(self.waiting / self.task_time, 6) if self.task_time else 0.0,
            "mean_queueing": round(self.queueing / self.done, 3) if self.done else 0.0,
            "throughput": round(3600 * self.done / duration, 1) if duration else 0.0,
            "min_separation": centres,
            "min_clearance": bodies,
            "contacts": self.contacts,
        }


def describe(summary: dict[str, Any]) -> str:
    """A run's summary in a few lines."""
    cancelled = f", {summary['tasks_cancelled']} cancelled" if summary["tasks_cancelled"] else ""
    lines = [
        f"{summary['tasks_done']} of {summary['tasks_total']} tasks done{cancelled} "
        f"in {summary['duration']:.1f} s ({summary['throughput']:,.0f} an hour)",
        f"waiting {summary['waiting']:.1f} s, blocking rate {summary['blocking_rate']:.2%}",
    ]
    if summary["min_separation"] is not None:
        contact = "VEHICLES TOUCHED" if summary["contacts"] else "no contact"
        lines.append(f"{contact}: at least {summary['min_separation']:.2f} m between centres")
    held = [f"task {task} is held: {reason}" for task, reason in summary["held"].items()]
    more = [f"and {len(held) - _MOST_LISTED} more"] * (len(held) > _MOST_LISTED)
    return "\n".join(lines + held[:_MOST_LISTED] + more)


@kernel
def _sweep(
    poses: np.ndarray,
    present: np.ndarray,
    radius: np.ndarray,
    level: np.ndarray,
    order: np.ndarray,
    least: np.ndarray,
) -> int:
    """Lower the least distances and count the overlaps, looking only at pairs near along x."""
    widest = 0.0
    for i in range(len(order)):
        v, j, widest = order[i], i, max(widest, 2 * radius[i])
        while j and poses[order[j - 1], 0] > poses[v, 0]:
            order[j], j = order[j - 1], j - 1
        order[j] = v
    contacts = 0
    for i in range(len(order)):
        a = order[i]
        for b in order[i + 1 :]:
            dx = poses[b, 0] - poses[a, 0]
            if dx > max(least[1], 0.0) + widest:
                break
            if present[a] and present[b] and level[a] == level[b]:
                distance = math.sqrt(dx * dx + (poses[b, 1] - poses[a, 1]) ** 2)
                air = distance - radius[a] - radius[b]
                least[0], least[1] = min(least[0], distance), min(least[1], air)
                contacts += air < -_TOUCH
    return contacts
