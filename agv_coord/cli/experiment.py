"""`agv-coord experiment`: the paper's figures and results table."""

import argparse
import json
from pathlib import Path
from typing import Any

from agv_coord.cli.columns import columns
from agv_coord.cli.scenario_options import TASKS_UNDONE


def add_parser(subparsers: Any) -> None:
    about = "run the paper's experiments, and write their tables and plots"
    parser = subparsers.add_parser("experiment", help=about, description=about)
    add = parser.add_argument
    add(
        "--out", required=True, type=Path, metavar="DIR", help="a run that was cut off resumes here"
    )
    add("--quick", action="store_true", help="12 trials instead of 200")
    add("--jobs", type=int, metavar="N", help="processes to use (one for each core)")
    add("--json", action="store_true", help="print the results as one JSON object")
    parser.set_defaults(run=_run)


def _run(args: argparse.Namespace) -> int:
    from agv_coord.cli.progress import progress
    from agv_coord.sim.experiment import STANDARD, jobs, open_log, perform
    from agv_coord.sim.trials import Runner
    from agv_coord.study.experiment_plots import write_plots
    from agv_coord.study.experiment_tables import prediction_rows, summary_rows, write_tables

    wanted, log = jobs(args.quick), open_log(args.out / "results.jsonl")
    missing = [job for job in wanted if job not in log]
    with Runner(args.jobs, log) as runner, progress("experiment", len(missing), "trial") as bar:
        for _ in runner.map(perform, missing):
            bar.update()
    results = {job: log[job] for job in wanted}
    write_tables(args.out, results)
    write_plots(args.out, results)
    rows, predictions = summary_rows(results), prediction_rows(results)
    if args.json:
        print(json.dumps({"summary": rows, "prediction": predictions}))
    else:
        print(_table([row for row in rows if row["vehicles"] == STANDARD]))
        for row in predictions:
            scores = f"recall {row['recall']:.1%}, precision {row['precision']:.1%}"
            print(f"prediction with K = {row['safe_margin']:g} m: {scores}")
        print(f"tables and plots are in {args.out}")
    return TASKS_UNDONE if any(row["unfinished"] for row in rows) else 0


def _table(rows: list[dict[str, Any]]) -> str:
    lines: list[tuple[str, ...]] = [
        ("POLICY", "TRIALS", "UNFINISHED", "CONTACT", "J", "WAITING", "LESS THAN PRIORITY")
    ]
    for row in rows:
        counts = (str(row[name]) for name in ("trials", "unfinished", "with_contact"))
        saved = f"{row['gain_over_priority']:.1%} +/- {row['gain_over_priority_error']:.1%}"
        figures = (f"{row['blocking_rate']:.2%}", f"{row['waiting']:.1f} s", saved)
        lines.append((row["policy"], *counts, *figures))
    return columns(lines)
