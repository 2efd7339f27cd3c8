"""`agv-coord simulate`: one scenario through the whole engine, with no ROS."""

import argparse
import json
import logging
from contextlib import ExitStack, closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

from agv_coord.cli.columns import printable
from agv_coord.cli.scenario_options import TASKS_UNDONE, add_scenario_options, chosen_scenario
from agv_coord.errors import InputError

if TYPE_CHECKING:
    from agv_coord.sim.engine import Watcher
    from agv_coord.sim.scenario import Scenario

_log = logging.getLogger(__name__)
_YEAR = 365.25 * 86_400


def add_parser(subparsers: Any) -> None:
    about = "run a scenario, or random tasks on a map, as fast as possible"
    parser = subparsers.add_parser("simulate", help=about, description=about)
    add = parser.add_argument
    add(
        "--policy",
        default="refined",
        help="who yields: priority, fcfs, greedy, pso, ipso or refined (refined)",
    )
    add("--routing", default="adaptive", choices=("adaptive", "fixed"), help="(adaptive)")
    add(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="a constant of the method, such as particles=20 or horizon=60",
    )
    add("--trace", metavar="FILE", help="write the true positions as CSV")
    add("--events", metavar="FILE", help="write finished stops, doors and lifts as CSV")
    add("--report", metavar="FILE", help="write a page that replays the run")
    add("--json", action="store_true", help="print the summary as one JSON object")
    add_scenario_options(parser)
    parser.set_defaults(run=_run)


def _run(args: argparse.Namespace) -> int:
    from agv_coord.cli.progress import RunProgress, progress
    from agv_coord.decide.policies import find_policy
    from agv_coord.decide.settings import parse_settings
    from agv_coord.report.recording import Recorder
    from agv_coord.report.replay import check_writable, write_replay
    from agv_coord.sim.engine import simulate
    from agv_coord.sim.metrics import describe
    from agv_coord.sim.trace import EventWriter, TraceWriter

    find_policy(args.policy)
    settings, scenario = parse_settings(args.set), chosen_scenario(args)
    _check_times(scenario, args)
    with ExitStack() as stack:
        bar = stack.enter_context(progress("simulating", scenario.task_count, "task"))
        watchers: list[Watcher] = [RunProgress.on(bar)]
        if args.report:
            check_writable(args.report)
            label = f"{args.policy}, {args.routing} routes"
            watchers.append(recorder := Recorder(scenario.lane_map, scenario.vehicles, label))
        if args.trace:
            watchers.append(stack.enter_context(closing(TraceWriter(args.trace))))
        if args.events:
            watchers.append(stack.enter_context(closing(EventWriter(args.events))))
        summary = simulate(scenario, args.policy, args.routing, args.seed, settings, watchers)
    print(
        json.dumps(summary)
        if args.json
        else "\n".join(map(printable, describe(summary).split("\n")))
    )
    if args.report:
        recorder.summary = summary
        write_replay(args.report, Path(args.scenario).stem, [recorder])
    return TASKS_UNDONE if summary["tasks_undone"] else 0


def _check_times(scenario: "Scenario", args: argparse.Namespace) -> None:
    """Quiet time is skipped, but a trace has a row for each tick of it."""
    for at, task in scenario.tasks:
        if min(at, scenario.time_limit) > _YEAR:
            cause = f"{args.scenario}: task {task.id!r} arrives after {at / _YEAR:.0f} years"
            cause += ", since `at` is the seconds from the start of the run"
            if args.trace:
                raise InputError(f"{cause}: that is too long for a trace")
            _log.warning("%s", cause)
            return
