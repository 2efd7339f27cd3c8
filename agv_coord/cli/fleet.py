"""`agv-coord fleet`: look at a running fleet, and tell it what to do."""

import argparse
import json
import sys
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext, suppress
from functools import partial
from typing import Any

from agv_coord.api.data import has_ended
from agv_coord.api.fleet import Data, Fleet, Unanswered, UnknownTask, with_stop
from agv_coord.cli import fleet_options as options
from agv_coord.cli import fleet_records as records
from agv_coord.cli import fleet_report
from agv_coord.cli.columns import printable
from agv_coord.cli.fleet_status import commands_text, status_text, task_text
from agv_coord.control.commands.command import TIMEOUT, Argument
from agv_coord.control.commands.table import COMMANDS
from agv_coord.control.storage.backup import back_up
from agv_coord.errors import InputError
from agv_coord.files import schema

Action = Callable[[Fleet, argparse.Namespace], int]  # returns the exit status

_TASKS_LEFT = 3
_LIMIT = Argument("limit", "how many (20)", schema.integer(1, 1000))
_POLL, _WATCH = 0.2, 1.0  # s
_CLEAR_SCREEN = "\x1b[H\x1b[2J"


def add_parser(subparsers: Any) -> None:
    about = "look at a running fleet, and give it tasks and commands, over ROS 2 or HTTP"
    parser = subparsers.add_parser("fleet", help=about, description=about)
    add = partial(_command, parser.add_subparsers(metavar="COMMAND", required=True))
    status = add("status", _status, "show what each vehicle does and why, and the open tasks")
    status("--watch", action="store_true", help="show it again every second, until Ctrl-C")
    submit = add("submit", _submit, "send a vehicle to one or more vertices, in order")
    options.add_task_options(submit)
    task = add("task", _task, "show one task, also after it has ended")
    task("task", type=options.text, help="its id")
    for waiting in (submit, task):
        waiting("--wait", action="store_true", help="until it ends; status 3 if it is cancelled")
    records.add_search_options(add("tasks", records.search, "search the open and ended tasks"))
    fleet_report.add_options(add("report", fleet_report.report, "tell how the fleet has done"))
    records.add_backup_options(add("backup", _backup, "copy the journal into one file"))
    log = add("log", _log, "show the last commands, who gave them and their results")
    log("--limit", type=options.reader(_LIMIT), default=20, metavar="N", help=_LIMIT.help)
    for name, command in COMMANDS.items():
        add_argument = add(name, partial(_give, name), command.about, command.timeout)
        for argument in command.arguments:
            _add_argument(add_argument, argument)
        if assume := command.body["properties"].get("assume"):
            seen = assume["description"]
            add_argument("--assume", type=options.json_value, metavar="JSON", help=seen)


def _command(
    commands: Any, name: str, action: Action, about: str, timeout: float = TIMEOUT
) -> options.Add:
    parser: argparse.ArgumentParser = commands.add_parser(name, help=about, description=about)
    add, where = parser.add_argument, parser.add_mutually_exclusive_group().add_argument
    where("--namespace", type=options.text, default="/", metavar="NS", help="in ROS (/)")
    where("--url", help="use the fleet's HTTP API, with no ROS; a token goes in AGV_COORD_TOKEN")
    patience = f"how long to wait for an answer ({timeout:g})"
    add("--timeout", type=options.seconds, default=timeout, metavar="S", help=patience)
    add("--json", action="store_true", help="print the answer as one JSON object")
    parser.set_defaults(run=partial(_run, action))
    return add


def _add_argument(add: options.Add, argument: Argument) -> None:
    flag = "--" + argument.name.replace("_", "-")
    if argument.kind["type"] == ["boolean"]:
        add(flag, action="store_true", help=argument.help)
    elif argument.default is None:
        add(argument.name, type=options.reader(argument), help=argument.help)
    else:
        about = argument.help + (f" ({argument.default})" if argument.default else "")
        add(flag, type=options.reader(argument), default=argument.default, help=about)


def _run(action: Action, args: argparse.Namespace) -> int:
    if getattr(args, "journal", None):  # a backup that needs no fleet
        return records.tell_backup(args.file, back_up(args.journal, args.file), args)
    with _connect(args) as fleet:
        return action(fleet, args)


def _connect(args: argparse.Namespace) -> AbstractContextManager[Fleet]:
    if args.url is not None:
        from agv_coord.api.client import HttpFleet

        return nullcontext(HttpFleet(args.url, args.timeout))
    try:
        from agv_coord.nodes.operating.operator_client import connect
    except ImportError as error:
        raise InputError(
            f"fleet commands need ROS 2 and this package's messages ({error}): source the "
            "workspace, or in a checkout run scripts/env agv-coord fleet ... Or give --url"
        ) from None
    return connect("/" + args.namespace.strip("/"), args.timeout)


def _status(fleet: Fleet, args: argparse.Namespace) -> int:
    clear = _CLEAR_SCREEN if args.watch and sys.stdout.isatty() else ""
    data = fleet.status()
    _show(args, data, clear + status_text(data))
    while args.watch:
        time.sleep(_WATCH)
        try:
            data = fleet.status()
            _show(args, data, (clear or "\n") + status_text(data))
        except Unanswered as error:  # an old picture must not pass for the present
            _show(args, {"error": str(error)}, (clear or "\n") + printable(str(error)))
    return 0


def _backup(fleet: Fleet, args: argparse.Namespace) -> int:
    return records.tell_backup(args.file, fleet.backup(args.file), args)


def _submit(fleet: Fleet, args: argparse.Namespace) -> int:
    task = options.read_task(args, partial(_due, fleet, args.id))
    data, _ = fleet.submit(task)
    data = _await_end(fleet, data) if args.wait else data
    _show(args, data, printable(f"task {task.id} is {data['phase']}"))
    return _outcome(args, data)


def _due(fleet: Fleet, task_id: str | None, seconds: float) -> float:
    """A task that is sent again keeps its first due time, or it would count as another task."""
    with suppress(UnknownTask):
        if task_id and (due := fleet.task(task_id)["due"]):
            return due
    return fleet.status()["time"] + seconds


def _task(fleet: Fleet, args: argparse.Namespace) -> int:
    data = fleet.task(args.task)
    data = _await_end(fleet, data) if args.wait else data
    _show(args, data, task_text(data))
    return _outcome(args, data)


def _log(fleet: Fleet, args: argparse.Namespace) -> int:
    commands = fleet.commands(0, args.limit)
    _show(args, {"commands": commands}, commands_text(commands))
    return 0


def _await_end(fleet: Fleet, task: Data) -> Data:
    """The task is stored, so this also waits through a restart of the controller."""
    said = ""
    while not has_ended(task):
        time.sleep(_POLL)
        try:
            task = fleet.task(task["id"])
            news = f"task {task['id']} is held: {task['reason']}" * (task["phase"] == "held")
        except Unanswered as error:
            news = f"still waiting: {error}"
        if news and news != said:
            print(printable(said := news), file=sys.stderr)
    return task


def _outcome(args: argparse.Namespace, task: Data) -> int:
    return _TASKS_LEFT if args.wait and task["phase"] != "done" else 0


def _give(name: str, fleet: Fleet, args: argparse.Namespace) -> int:
    arguments = {key: getattr(args, key) for key in COMMANDS[name].body["properties"]}
    if arguments.get("stop") == 0:
        arguments = with_stop(fleet, arguments)
    try:
        data = fleet.command(name, arguments)
    except Unanswered as error:
        again = f". To repeat it safely, add --stop {arguments.get('stop')}" * ("stop" in arguments)
        raise Unanswered(f"{error}{again}") from None
    lines = [data.pop("message"), *(f"  {line}" for line in data.get("changes", ()))]
    lines += [f"  does not fit: {line}" for line in data.get("misfits", ())]
    _show(args, data, "\n".join(map(printable, lines)))
    return 0


def _show(args: argparse.Namespace, data: Data, text: str) -> None:
    print(json.dumps(data) if args.json else text, flush=True)
