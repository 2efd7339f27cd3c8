"""`agv-coord fleet tasks` and `backup`: what a fleet has stored."""

import argparse
import json
from pathlib import Path

from agv_coord.api import history, limits, period
from agv_coord.api.fleet import Fleet, Search
from agv_coord.cli import fleet_options as options
from agv_coord.cli.columns import columns, printable
from agv_coord.control.commands.command import Argument
from agv_coord.control.tasks import Phase
from agv_coord.errors import InputError
from agv_coord.files import schema

_LIMIT = Argument("limit", "how many to show (20)", schema.integer(1, limits.PAGE))
_AFTER = Argument("after", "go on where an earlier answer ended", schema.integer(0, 10**12))


def add_search_options(add: options.Add) -> None:
    add("--text", type=options.text, default="", help="a part of an id, a place or a label")
    add("--vehicle", type=options.text, default="", metavar="ID", help="only this vehicle's")
    add("--phase", choices=[phase.value for phase in Phase], default="", help="only in this phase")
    add("--since", default="", metavar="TIME", help=f"accepted then or later: {period.FORMS}")
    add("--until", default="", metavar="TIME", help="accepted then or earlier")
    add("--limit", type=options.reader(_LIMIT), default=20, metavar="N", help=_LIMIT.help)
    add("--after", type=options.reader(_AFTER), default=0, metavar="N", help=_AFTER.help)
    add("--csv", type=Path, metavar="FILE", help="write all that are found, oldest first")


def search(fleet: Fleet, args: argparse.Namespace) -> int:
    times = period.read_moment("--since", args.since), period.read_moment("--until", args.until)
    wanted = Search(args.text, args.vehicle, args.phase, *times, True, args.after, args.limit)
    if args.csv:
        return _export(fleet, wanted._replace(newest_first=False, after=0), args.csv)
    page = fleet.search(wanted)
    rows = [
        (
            t["id"],
            t["phase"],
            t["vehicle"],
            history.shown_time(t["accepted"]),
            " ".join(made or asked for made, asked in zip(t["places"], t["stops"], strict=True)),
        )
        for t in page["tasks"]
    ]
    text = columns([("TASK", "PHASE", "VEHICLE", "ACCEPTED", "STOPS"), *rows])
    text += f"\nFor older ones, add --after {page['next']}" * bool(page["next"])
    print(json.dumps(page) if args.json else text if rows else "No task was found.")
    return 0


def add_backup_options(add: options.Add) -> None:
    add("file", type=Path, metavar="FILE", help="the backup, on which journal:=FILE starts")
    add("--journal", type=Path, metavar="FILE", help="copy this one, with no fleet running")


def tell_backup(path: Path, doubts: list[str], args: argparse.Namespace) -> int:
    data = {"file": str(path), "bytes": path.stat().st_size, "doubts": doubts}
    lines = [f"the backup is in {path}", *(f"! {doubt}" for doubt in doubts)]
    print(json.dumps(data) if args.json else "\n".join(map(printable, lines)))
    return 0


def _export(fleet: Fleet, wanted: Search, path: Path) -> int:
    try:
        # With the mark, spreadsheets take the file for UTF-8.
        with open(path, "w", encoding="utf-8-sig", newline="") as file:
            file.writelines(history.csv_text(history.pages(fleet, wanted)))
    except OSError as error:
        raise InputError(f"{path}: cannot write: {error.strerror}") from None
    return 0
