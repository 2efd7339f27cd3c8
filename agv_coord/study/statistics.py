"""The figures of one fleet size, over its seeds."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from agv_coord.accounts.durations import Durations
from agv_coord.accounts.totals import Data, Totals


@dataclass(frozen=True)
class Target:
    """A share of the orders must be delivered within so many seconds."""

    share: float
    seconds: float


def fleet_figures(vehicles: int, runs: Sequence[Data], target: Target | None) -> Data:
    """Each figure is of all the runs together, and its interval is from how they differ."""
    totals = Totals.of(Totals.from_stored(run["totals"]) for run in runs)
    figures, on_time = totals.figures(), _on_time(totals, runs, target) if target else 1.0
    lead_time = figures["lead_time"]
    intervals = {
        "throughput": interval(figures["throughput"], [run["throughput"] for run in runs]),
        "lead_time": {
            name: interval(lead_time[name], [run["lead_time"][name] for run in runs])
            for name in ("mean", "p95")
        },
    }
    return {
        "vehicles": vehicles,
        "keeps_up": all(run["keeps_up"] for run in runs),
        "runs_down": min((run["runs_down"] for run in runs if not run["keeps_up"]), default=""),
        "meets_target": target and on_time >= target.share,
        "on_time": target and round(on_time, 4),
        "seeds": len(runs),
        "hours": round(totals.sums["seconds"] / 3600, 3),
        "ended_early": any(run["ended_early"] for run in runs),
        **{name: figures[name] for name in ("tasks_done", "throughput", "lead_time", "shares")},
        "intervals": intervals,
        "queued": round(totals.mean("queued"), 2),
        **{name: figures[name] for name in ("bottlenecks", "batteries")},
        "contacts": sum(run["contacts"] for run in runs),
        "held": next((run["held"] for run in runs if not run["keeps_up"]), ""),
    }


def is_enough(fleet: Data) -> bool:
    return bool(fleet["keeps_up"]) and fleet["meets_target"] is not False


def interval(centre: float | None, samples: Sequence[float | None]) -> list[float] | None:
    """Student's 95% interval. One sample gives none."""
    if centre is None or len(samples) < 2 or None in samples:
        return None
    error = np.std(np.array(samples, float), ddof=1) / math.sqrt(len(samples))
    half = float(stdtrit(len(samples) - 1, 0.975) * error)
    return [round(max(0.0, centre - half), 2), round(centre + half, 2)]


def _on_time(totals: Totals, runs: Sequence[Data], target: Target) -> float:
    """An order that is still open at the end counts as soon as it is too old."""
    ages = [Durations.from_stored(run["open_ages"]) for run in runs]
    judged = totals.lead_times.count + sum(a.count - a.within(target.seconds) for a in ages)
    return totals.lead_times.within(target.seconds) / judged if judged else 1.0
