"""The paper's figures 4 to 8, from our own trials."""

import io
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from agv_coord.files.source import write_file
from agv_coord.sim.experiment import SIZES, STANDARD, VARIANTS, Results
from agv_coord.study.experiment_tables import column, estimate, gain

# Markers differ as well as colours, most of which are Okabe and Ito's.
_COLOURS = (
    "#000000",
    "#999999",
    "#e69f00",
    "#cc79a7",
    "#56b4e9",
    "#8c6d31",
    "#0072b2",
    "#009e73",
    "#d55e00",
)
_STYLE: dict[str, dict[str, Any]] = {
    name: {"color": colour, "marker": marker}
    for name, colour, marker in zip(VARIANTS, _COLOURS, "xvs^<>oD*", strict=True)
}


def write_plots(folder: Path, results: Results) -> None:
    for number, draw in enumerate((_speed, _swarms, _policies, _by_trial, _by_size), 4):
        figure = Figure(figsize=(8, 4.8), layout="constrained")
        axes = figure.subplots()
        title = draw(axes, results)
        axes.set_title(f"Figure {number}. {title}", loc="left", fontsize=11)
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(alpha=0.25)
        axes.set_axisbelow(True)
        if axes.get_legend_handles_labels()[0]:
            axes.legend(frameon=False, fontsize=9)
        picture = io.BytesIO()
        figure.savefig(picture, format="png", dpi=110)
        write_file(folder / f"figure{number}.png", picture.getvalue())


def _rates(results: Results, name: str) -> np.ndarray:
    return 100 * column(results, "run", name, STANDARD, "blocking_rate")


def _gain_text(results: Results, name: str, baseline: str) -> str:
    saved = gain(results, name, baseline, STANDARD)
    return f"{saved.mean:.1%} ± {saved.error:.1%}"


def _speed(axes: Axes, results: Results) -> str:
    for name, line in (("pso", "--"), ("ipso", "-")):
        speeds = column(results, "swarm", name, STANDARD, "speed")[:, 1:]
        mean, error = np.array([estimate(each) for each in speeds.T]).T
        x, colour = np.arange(1, len(mean) + 1), _STYLE[name]["color"]
        axes.plot(x, mean, line, color=colour, label=name)
        axes.fill_between(
            x, np.maximum(mean - error, 0), mean + error, color=colour, alpha=0.2, lw=0
        )
    axes.set(xlabel="iteration", ylabel="bits that a particle changes")
    return f"Mean particle speed over {len(speeds)} trials, with 95% intervals"


def _swarms(axes: Axes, results: Results) -> str:
    for name in ("pso", "pso tuned", "pso wide", "ipso"):
        rates = _rates(results, name)
        trials = np.arange(1, len(rates) + 1)
        label = f"{name}: J = {rates.mean():.2f}%"
        if name != "ipso":
            label += f"; ipso waits {_gain_text(results, 'ipso', name)} less"
        axes.plot(trials, rates.cumsum() / trials, label=label, markevery=0.1, **_STYLE[name])
    axes.set(xlabel="trials", ylabel="mean blocking rate J so far (%)")
    return "Plain and improved swarm at equal effort (paired, 95% intervals)"


def _policies(axes: Axes, results: Results) -> str:
    for row, name in enumerate(VARIANTS):
        mean, error = estimate(_rates(results, name))
        axes.barh(row, mean, xerr=error, color=_STYLE[name]["color"], ecolor="#555555", alpha=0.85)
        saved = f"   waits {_gain_text(results, name, 'priority')} less" if row else ""
        axes.text(mean + error, row, f" {mean:.2f}%{saved}", va="center", fontsize=9)
    axes.set_yticks(range(len(VARIANTS)), list(VARIANTS))
    axes.invert_yaxis()
    axes.set(xlabel="blocking rate J (%)", xlim=(0, 1.45 * axes.get_xlim()[1]))
    return f"{STANDARD} vehicles: J, and waiting against priority (paired, 95% intervals)"


def _by_trial(axes: Axes, results: Results) -> str:
    base = column(results, "run", "priority", STANDARD, "waiting")
    for name in ("greedy", "ipso"):
        saved = 100 * (1 - column(results, "run", name, STANDARD, "waiting") / base)
        mean, error = (100 * part for part in gain(results, name, "priority", STANDARD))
        label = f"{name}: {_gain_text(results, name, 'priority')} over all trials"
        axes.plot(saved, linestyle="", markersize=4, label=label, **_STYLE[name])
        axes.axhspan(mean - error, mean + error, color=_STYLE[name]["color"], alpha=0.25, lw=0)
    axes.set(xlabel="trial", ylabel="waiting saved against priority (%)", ylim=(-5, 100))
    return "The gain in each trial (bands: paired 95% intervals)"


def _by_size(axes: Axes, results: Results) -> str:
    for name in ("fcfs", "greedy", "pso", "ipso", "refined", "adaptive"):
        mean, error = 100 * np.array([gain(results, name, "priority", size) for size in SIZES]).T
        axes.errorbar(SIZES, mean, error, label=name, capsize=3, **_STYLE[name])
    axes.set(xlabel="vehicles", ylabel="waiting saved against priority (%)", xticks=SIZES)
    axes.set_xlim(0, 1.25 * SIZES[-1])
    return "The gain by fleet size (paired, 95% intervals)"
