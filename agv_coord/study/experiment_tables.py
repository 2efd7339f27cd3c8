"""The experiments' results as numbers, with 95% intervals on paired differences."""

import io
import math
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.special import stdtrit

from agv_coord.files.source import write_file
from agv_coord.files.table import write_rows
from agv_coord.sim.experiment import SIZES, Results, variants_at

Row = dict[str, Any]
BASELINES = ("priority", "fcfs", "greedy", "pso", "pso tuned", "pso wide", "ipso")


class Estimate(NamedTuple):
    mean: float
    error: float  # half the width of the 95% interval


def estimate(samples: np.ndarray) -> Estimate:
    spread = samples.std(ddof=1) / math.sqrt(len(samples))
    return Estimate(float(samples.mean()), float(stdtrit(len(samples) - 1, 0.975) * spread))


def column(results: Results, kind: str, variant: str, vehicles: int, name: str) -> np.ndarray:
    """One figure of each trial, in the order of the seeds."""
    own = sorted(job for job in results if job[:3] == (kind, variant, vehicles))
    return np.array([results[job][name] for job in own])


def gain(results: Results, variant: str, baseline: str, vehicles: int) -> Estimate:
    """The mean waiting saved on the same tasks, as a share of the baseline's mean waiting."""
    ours, theirs = (column(results, "run", v, vehicles, "waiting") for v in (variant, baseline))
    scale = theirs.mean() or 1.0
    share = float((theirs - ours).mean() / scale)
    # The divisor is an estimate too, so the interval is that of the paired residuals.
    return Estimate(share, estimate(theirs - ours - share * theirs).error / scale)


def summary_rows(results: Results) -> list[Row]:
    rows = []
    for size in SIZES:
        for name in variants_at(size):
            done, contacts, rate, waiting = (
                column(results, "run", name, size, figure)
                for figure in ("tasks_done", "contacts", "blocking_rate", "waiting")
            )
            row: Row = {"vehicles": size, "policy": name, "trials": len(done)}
            row |= {
                "unfinished": int((done < size).sum()),
                "with_contact": int((contacts > 0).sum()),
            }
            figures = {"blocking_rate": estimate(rate), "waiting": estimate(waiting)}
            for baseline in BASELINES:
                figures[f"gain_over_{baseline.replace(' ', '_')}"] = gain(
                    results, name, baseline, size
                )
            for figure, (mean, error) in figures.items():
                row |= {figure: round(mean, 5), f"{figure}_error": round(error, 5)}
            rows.append(row)
    return rows


def prediction_rows(results: Results) -> list[Row]:
    rows = []
    for margin, size in sorted({job[1:3] for job in results if job.kind == "prediction"}):
        names = ("contacts", "foreseen", "conflicts", "fulfilled")
        sums = {
            name: int(column(results, "prediction", margin, size, name).sum()) for name in names
        }
        recall = round(sums["foreseen"] / max(sums["contacts"], 1), 5)
        precision = round(sums["fulfilled"] / max(sums["conflicts"], 1), 5)
        rows.append(
            {"safe_margin": float(margin), **sums, "recall": recall, "precision": precision}
        )
    return rows


def write_tables(folder: Path, results: Results) -> None:
    runs = sorted(job for job in results if job.kind == "run")
    swarms = {job[1:3] for job in results if job.kind == "swarm"}
    tables = {
        "summary": summary_rows(results),
        "prediction": prediction_rows(results),
        "trials": [
            {"policy": job.variant, "vehicles": job.vehicles, "seed": job.seed, **results[job]}
            for job in runs
        ],
        "swarm_speed": [
            {"policy": name, "iteration": i, "speed": round(speed, 4)}
            for name, size in sorted(swarms)
            for i, speed in enumerate(
                column(results, "swarm", name, size, "speed").mean(axis=0).tolist()
            )
        ],
    }
    for name, rows in tables.items():
        text = io.StringIO(newline="")
        write_rows(text, [rows[0].keys(), *(row.values() for row in rows)])
        write_file(folder / f"{name}.csv", text.getvalue().encode())
