"""`agv-coord compare`: one scenario under several policies, side by side."""

import argparse
import json
from pathlib import Path
from typing import Any

from agv_coord.cli.columns import columns
from agv_coord.cli.scenario_options import TASKS_UNDONE, add_scenario_options, chosen_scenario
from agv_coord.errors import InputError

_USUAL = ("priority", "fcfs", "refined")


def add_parser(subparsers: Any) -> None:
    about = "run one scenario under several policies, and show them side by side"
    parser = subparsers.add_parser("compare", help=about, description=about)
    add = parser.add_argument
    add(
        "--policies",
        nargs="+",
        default=_USUAL,
        metavar="POLICY[:ROUTING]",
        help=f"the first is the baseline ({' '.join(_USUAL)})",
    )
    add("--routing", default="adaptive", help="of policies that name none: adaptive or fixed")
    add("--report", metavar="FILE", help="write a page that replays the runs side by side")
    add("--json", action="store_true", help="print each run's summary, in one JSON object")
    add_scenario_options(parser)
    parser.set_defaults(run=_run)


def _run(args: argparse.Namespace) -> int:
    from agv_coord.cli.progress import RunProgress
    from agv_coord.report.recording import Recorder
    from agv_coord.report.replay import check_writable, write_replay
    from agv_coord.sim.engine import simulate

    choices = _choices(args.policies, args.routing)
    if args.report:
        check_writable(args.report)
    scenario = chosen_scenario(args)
    runs: list[dict[str, Any]] = []
    recorders = []
    for policy, routing in choices:
        label = f"{policy}, {routing} routes"
        recorder = Recorder(scenario.lane_map, scenario.vehicles, label)
        with RunProgress(scenario, f"{label} ({len(runs) + 1} of {len(choices)})") as bar:
            watchers = (bar, recorder) if args.report else (bar,)
            recorder.summary = simulate(scenario, policy, routing, args.seed, watchers=watchers)
        runs.append({"policy": policy, "routing": routing, **recorder.summary})
        recorders.append(recorder)
    print(json.dumps({"runs": runs}) if args.json else _table(runs))
    if args.report:
        write_replay(args.report, Path(args.scenario).stem, recorders)
    return TASKS_UNDONE if any(run["tasks_undone"] for run in runs) else 0


def _choices(words: list[str], usual_routing: str) -> list[tuple[str, str]]:
    """All are checked before the first run begins."""
    from agv_coord.control.controller import ROUTINGS
    from agv_coord.decide.policies import find_policy

    choices = []
    for word in (name for names in words for name in names.split(",")):
        policy, _, routing = word.partition(":")
        find_policy(policy)
        if (routing := routing or usual_routing) not in ROUTINGS:
            raise InputError(f"routing {routing!r} is not one of {', '.join(ROUTINGS)}")
        choices.append((policy, routing))
    return list(dict.fromkeys(choices))


def _table(runs: list[dict[str, Any]]) -> str:
    rows = [("POLICY", "ROUTING", "TASKS", "WAITING", "CHANGE", "BLOCKING", "DURATION")]
    for run in runs:
        # Waiting counts finished tasks only, so it compares only where as many were finished.
        alike = run is not runs[0] and run["tasks_done"] == runs[0]["tasks_done"]
        base = runs[0]["waiting"] if alike else 0
        figures = (
            f"{run['tasks_done']} of {run['tasks_total']}",
            f"{run['waiting']:.1f} s",
            f"{run['waiting'] / base - 1:+.0%}" if base else "",
            f"{run['blocking_rate']:.1%}",
            f"{run['duration']:.1f} s",
        )
        rows.append((run["policy"], run["routing"], *figures))
    return columns(rows)
