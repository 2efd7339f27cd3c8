"""`agv-coord fleet report`: how a running fleet has done."""

import argparse
import json

from agv_coord.api import period
from agv_coord.api.fleet import Data, Fleet
from agv_coord.cli import fleet_options as options
from agv_coord.cli.columns import columns
from agv_coord.cli.figures import losses
from agv_coord.files.source import write_file
from agv_coord.report import words


def add_options(add: options.Add) -> None:
    add("--since", default=period.USUAL, metavar="TIME", help=f"{period.FORMS} ({period.USUAL})")
    add("--until", default="", metavar="TIME", help="likewise (now)")
    add("--report", metavar="FILE", help="write it as a page, too")


def report(fleet: Fleet, args: argparse.Namespace) -> int:
    ends = period.read_moment("--since", args.since), period.read_moment("--until", args.until)
    data = fleet.report(*ends)
    print(json.dumps(data) if args.json else _text(data))
    if args.report:
        write_file(args.report, fleet.report_page(*ends).encode(errors="replace"))
    return 0


def _text(data: Data) -> str:
    shares = [[name.upper() for name in words.USES.values()]]
    shares.append([f"{data['shares'][use]:.0%}" for use in words.USES])
    parts = [f"{words.period(data)}\n{words.headline(data)}", columns(shares)]
    parts += losses(data["bottlenecks"])
    if data["batteries"]["mean"] is not None:
        parts.append(
            "Batteries: {mean:.0%} on average, {least:.0%} at least".format(**data["batteries"])
        )
    if alarms := [(alarm["about"], str(alarm["count"])) for alarm in data["alarms"]]:
        parts.append(columns([("ALARMS ABOUT", "RAISED"), *alarms]))
    return "\n\n".join(parts)
