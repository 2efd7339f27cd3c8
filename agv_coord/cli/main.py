"""The `agv-coord` command: finds the subcommand, runs it, and reports its errors."""

import argparse
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from agv_coord.errors import CoordError
from agv_coord.logs import show_messages

# Modules of this package. Each has `add_parser(subparsers)`, which sets `run(args) -> int`, and
# imports nothing heavy until it runs.
COMMANDS: tuple[str, ...] = (
    "simulate",
    "compare",
    "study",
    "experiment",
    "map",
    "can",
    "nav2",
    "vda5050",
    "fleet",
)

BAD_INPUT = 2
_INTERRUPTED, _PIPE_CLOSED = 130, 141  # as a shell reports SIGINT and SIGPIPE


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        from importlib.metadata import version  # which is too slow to load for every command

        print(f"agv-coord {version('agv_coord')}")
        parser.exit()


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="agv-coord",
        description="Traffic coordination for fleets of automated guided vehicles.",
        epilog="Exit status: 0 done, 2 bad input, 3 tasks left undone.",
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="print the release and exit")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in COMMANDS:
        import_module(f"agv_coord.cli.{name}").add_parser(subparsers)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    args = build_parser().parse_args(argv)
    show_messages("agv-coord")
    if reconfigure := getattr(sys.stdout, "reconfigure", None):
        reconfigure(errors="backslashreplace")  # names may be in any script, and terminals not
    try:
        status = int(args.run(args))
        sys.stdout.flush()
    except CoordError as error:
        print(f"agv-coord: error: {error}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        return _INTERRUPTED
    except BrokenPipeError:
        # Python flushes once more at exit, which would fail again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _PIPE_CLOSED
    return status
