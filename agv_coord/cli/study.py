"""`agv-coord study`: how many vehicles a plant needs, and what limits it."""

import argparse
import json
import math
import os
import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from agv_coord.cli.columns import columns, printable
from agv_coord.cli.figures import losses
from agv_coord.errors import InputError
from agv_coord.files import limits

if TYPE_CHECKING:
    from agv_coord.sim.demand import Demand
    from agv_coord.sim.scenario import Scenario
    from agv_coord.study.question import Question
    from agv_coord.study.study import Study

_LONGEST = 24 * 92  # hours
_RANGES = {
    "handling": (0, 86_400),
    "hours": (1 / 60, _LONGEST),
    "warm_up": (0, 60 * _LONGEST),
    "scale": (0.001, 1000),
    "seeds": (1, 1000),
    "seed": (0, 2**32),
}
_UNITS = {"": 1, "s": 1, "m": 60, "min": 60, "h": 3600}


def add_parser(subparsers: Any) -> None:
    about = "find how many vehicles a plant needs, and what limits it"
    parser = subparsers.add_parser("study", help=about, description=about)
    add = parser.add_argument
    about = "gives the map and the vehicles. Several are compared on the same orders"
    add("scenarios", nargs="+", metavar="SCENARIO", help=about)
    demand = parser.add_mutually_exclusive_group().add_argument
    about = "CSV or .xlsx with from,to,per_hour, or a matrix (the scenario's own flows)"
    demand("--flows", metavar="FILE", help=about)
    demand("--orders", metavar="FILE", help="CSV or .xlsx with time,from,to")
    add("--scale", type=float, default=1.0, metavar="FACTOR", help="of the demand (1)")
    about = "of a pick, and of a drop (the dwell of the scenario's own flows, or 20)"
    add("--handling", type=float, metavar="SECONDS", help=about)
    add("--hours", type=float, help="to measure in each run (8 of flows, or the whole log)")
    add("--warm-up", type=float, metavar="MINUTES", help="of flows before that (up to 30)")
    add("--vehicles", type=_sizes, metavar="N[..M]", help="one size, or those to search (any)")
    add("--every", action="store_true", help="run every size of --vehicles, with no search")
    about = "a share of the loads and their longest lead time, such as 95%%:10min"
    add("--target", type=_target, metavar="SHARE:TIME", help=about)
    add("--seeds", type=int, metavar="N", help="runs of each size (3 of flows, or 1 of a log)")
    add("--seed", type=int, default=0, metavar="N", help="the first of them (0)")
    add("--policy", default="refined", help="who yields (refined)")
    add("--routing", default="adaptive", choices=("adaptive", "fixed"), help="(adaptive)")
    add("--report", metavar="FILE", help="write the report, as one page")
    add("--out", type=Path, metavar="DIR", help="write it there, with its tables as CSV")
    add("--jobs", type=int, metavar="N", help="processes to use (one for each core)")
    add("--json", action="store_true", help="print the findings as one JSON object")
    parser.set_defaults(run=_run)


def _run(args: argparse.Namespace) -> int:
    for name, (low, high) in _RANGES.items():
        if (value := getattr(args, name)) is not None and not low <= value <= high:
            flag = name.replace("_", "-")
            raise InputError(f"--{flag} must be from {low:.3g} to {high:,}, not {value:g}")
    if args.every and not args.vehicles:
        raise InputError("--every needs --vehicles, such as 6..14")

    from agv_coord.decide.policies import find_policy
    from agv_coord.report.replay import check_writable
    from agv_coord.sim.open_scenario import open_scenario
    from agv_coord.study.outputs import make_folder, write_report, write_tables
    from agv_coord.study.study import Study

    find_policy(args.policy)
    scenarios = [open_scenario(name) for name in args.scenarios]
    names = [Path(name).stem for name in args.scenarios]
    names = names if len(set(names)) == len(names) else args.scenarios
    study = Study(list(zip(names, scenarios, strict=True)), _question(args, scenarios))
    pages = [args.report] if args.report else []
    pages += [make_folder(args.out) / "report.html"] if args.out else []
    for page in pages:
        check_writable(page)
    log = _complete(study, names, args.jobs)
    findings = study.findings()
    others = {"scenarios": findings} if findings[1:] else {}
    print(json.dumps(findings[0] | others) if args.json else "\n\n".join(map(_text, findings)))
    for page in pages:
        write_report(page, study, findings)
    if args.out:
        write_tables(args.out, findings)
    log.unlink(missing_ok=True)
    return 0


def _question(args: argparse.Namespace, scenarios: list["Scenario"]) -> "Question":
    from agv_coord.sim.demand import Flows
    from agv_coord.study.question import Question
    from agv_coord.study.shift import Conditions
    from agv_coord.study.statistics import Target

    demand, stream = _demand(args, scenarios), scenarios[0].stream
    handling = stream.dwell if stream and stream.flows else Conditions.handling
    handling = handling if args.handling is None else args.handling
    hours = args.hours or Conditions.hours
    seeds = args.seeds or (3 if isinstance(demand, Flows) else 1)
    if isinstance(demand, Flows):
        orders = args.scale * sum(demand.per_hour().values()) * (hours + (args.warm_up or 30) / 60)
        if orders > limits.TASKS / 10:
            raise InputError(f"{orders:,.0f} orders in a run are more than {limits.TASKS // 10:,}")
    return Question(
        demand,
        Conditions(handling, hours, args.warm_up, args.policy, args.routing),
        args.scale,
        args.vehicles,
        args.every,
        range(args.seed, args.seed + seeds),
        args.target and Target(*args.target),
        replay=bool(args.report or args.out),
    )


def _demand(args: argparse.Namespace, scenarios: list["Scenario"]) -> "Demand":
    from agv_coord.sim.demand import Flows, places_of, read_flows, read_orders

    places, stream = places_of(scenarios[0].lane_map), scenarios[0].stream
    if args.flows:
        return read_flows(args.flows, places)
    if args.orders:
        log = read_orders(args.orders, places).until(3600 * (args.hours or math.inf))
        if log.span > 3600 * _LONGEST:
            days = f"{log.span / 86_400:,.0f} days, and the limit is {_LONGEST // 24}"
            raise InputError(f"{args.orders}: spans {days}: check its dates, or give --hours")
        return log
    if stream and stream.flows:
        return Flows(stream.flows)
    raise InputError(f"{args.scenarios[0]}: has no flows of its own: give --flows or --orders")


def _complete(study: "Study", names: list[str], jobs: int | None) -> Path:
    """Returns the file in which the runs are kept, in case the study is cut off."""
    from agv_coord.cli.progress import progress
    from agv_coord.sim.trials import Runner, TrialLog

    log = TrialLog(_cache() / f"{study.fingerprint()}.jsonl", {"format": 1})

    def told(job: Any, result: dict[str, Any]) -> None:
        verdict = "keeps up" if result["keeps_up"] else "falls behind"
        line = f"{names[job.scenario]}, fleet of {job.vehicles}, seed {job.seed}: {verdict}"
        if not bar.disable:
            bar.write(printable(line), sys.stderr)

    try:
        with progress("simulated", None, "hour", 1) as bar, Runner(jobs, log, bar.update) as runner:
            study.run(runner, told)
    except KeyboardInterrupt:
        print("agv-coord: the same command goes on from the runs that ended", file=sys.stderr)
        raise
    return log.path


def _cache() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache").expanduser() / "agv_coord/studies"


def _text(finding: dict[str, Any]) -> str:
    from agv_coord.report.study_page import fleet_rows

    head, *rows = fleet_rows(finding)
    parts = [printable(f"{finding['scenario']}: {finding['answer']}")]
    parts.append(columns([[cell.upper() for cell in head], *rows]))
    return "\n\n".join(parts + losses(finding["bottlenecks"], f" with {finding['shown']}"))


def _sizes(text: str) -> range:
    found = re.fullmatch(r"(\d{1,9})(?:\s*(?:\.\.|-)\s*(\d{1,9}))?", text.strip())
    sizes = range(int(found[1]), int(found[2] or found[1]) + 1) if found else range(0)
    if not sizes or sizes[0] < 1 or sizes[-1] > limits.VEHICLES:
        like = f"a number or a range like 6..14, from 1 to {limits.VEHICLES:,}"
        raise argparse.ArgumentTypeError(f"{text!r} is not {like}")
    return sizes


def _target(text: str) -> tuple[float, float]:
    found = re.fullmatch(r"(\d+\.?\d*)%?:(\d+\.?\d*)(|s|m|min|h)", text.replace(" ", ""))
    if not found or not 1 < float(found[1]) <= 100 or not float(found[2]):
        raise argparse.ArgumentTypeError(f"{text!r} is not a percentage and a time, like 95%:10min")
    return float(found[1]) / 100, float(found[2]) * _UNITS[found[3]]
