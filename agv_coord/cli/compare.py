"""`agv-coord compare`: one scenario under several policies, side by side."""

import argparse
import json
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from agv_coord.cli.columns import columns
from agv_coord.cli.scenario_options import TASKS_UNDONE, add_scenario_options, chosen_scenario
from agv_coord.errors import InputError

if TYPE_CHECKING:
    from agv_coord.report.recording import Recorder
    from agv_coord.sim.scenario import Scenario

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
    add("--jobs", type=int, default=1, metavar="N", help="runs at the same time (1)")
    add("--json", action="store_true", help="print each run's summary, in one JSON object")
    add_scenario_options(parser)
    parser.set_defaults(run=_run)


def _run(args: argparse.Namespace) -> int:
    from agv_coord.cli.progress import progress
    from agv_coord.report.replay import check_writable, write_replay
    from agv_coord.sim.trials import Runner

    choices = _choices(args.policies, args.routing)
    if args.report:
        check_writable(args.report)
    scenario = chosen_scenario(args)
    perform = partial(_perform, scenario, args.seed, bool(args.report))
    with (
        progress("comparing", len(choices) * scenario.task_count, "task") as bar,
        Runner(args.jobs, progress=bar.update) as runner,
    ):
        recorders = dict(runner.map(perform, choices))
    runs = [{"policy": p, "routing": r, **recorders[p, r].summary} for p, r in choices]
    print(json.dumps({"runs": runs}) if args.json else _table(runs))
    if args.report:
        write_replay(args.report, Path(args.scenario).stem, [recorders[each] for each in choices])
    return TASKS_UNDONE if any(run["tasks_undone"] for run in runs) else 0


def _perform(scenario: "Scenario", seed: int, record: bool, choice: tuple[str, str]) -> "Recorder":
    from agv_coord.cli.progress import RunProgress
    from agv_coord.report.recording import Recorder
    from agv_coord.sim.engine import simulate
    from agv_coord.sim.trials import tell_progress

    recorder = Recorder(scenario.lane_map, scenario.vehicles, "{}, {} routes".format(*choice))
    counter = RunProgress(lambda ended, _: tell_progress(ended))
    watchers = (counter, recorder) if record else (counter,)
    recorder.summary = simulate(scenario, *choice, seed, watchers=watchers)
    return recorder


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
