"""`agv-coord can check`: which vehicles are on a bus, and what they get wrong."""

import argparse
import json
import math
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from agv_coord.errors import InputError

if TYPE_CHECKING:
    import can

    from agv_coord.links.can.stations import BusSettings


def add_parser(subparsers: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    parser = subparsers.add_parser("can", help="commission vehicles on a CAN bus")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    check = commands.add_parser(
        "check",
        help="say which vehicles are heard and what they get wrong",
        description="Listen to a bus, or read a log of it, and hold the traffic against the "
        "protocol. It sends nothing, so it can run beside a working fleet.",
        epilog="Exit status: 0 no problem, 1 problems found, 2 bad input.",
    )
    add = check.add_argument
    add("log", nargs="?", type=Path, help="output of `candump -l` or `candump -ta`; else listen")
    add("--interface", default="socketcan", help="a python-can interface (default: %(default)s)")
    add("--channel", help="the bus to hear (default: can0), or to pick from a log of several")
    add("--bitrate", type=int, default=500_000, help="bit/s (default: %(default)s)")
    add("--seconds", type=float, default=5.0, help="how long to listen (default: %(default)s)")
    add("--fleet", type=Path, help="a fleet file: names the vehicles, and finds the missing ones")
    add("--json", action="store_true", help="print the result as JSON")
    check.set_defaults(run=_check)


def _check(args: argparse.Namespace) -> int:
    from agv_coord.cli.progress import progress
    from agv_coord.links.can.capture import listen, read_log
    from agv_coord.links.can.stations import BusSettings
    from agv_coord.links.can.survey import survey

    if not 0 < args.seconds < math.inf:
        raise InputError(f"--seconds must be a positive number, not {args.seconds}")
    bus = BusSettings(args.interface, args.channel or "can0", args.bitrate)
    names = _expected(args.fleet, bus) if args.fleet else None
    messages = _one_bus(read_log(args.log), args) if args.log else listen(bus, args.seconds)
    with progress("checking", None, "frame") as bar:
        result = survey(_counted(messages, bar.update), bus.bitrate, names)
    print(json.dumps(result, indent=2) if args.json else "\n".join(_lines(result)))
    return int(any(part["problems"] for part in (result, *result["vehicles"])))


def _expected(path: Path, bus: "BusSettings") -> dict[int, str]:
    from agv_coord.links.can.stations import fleet_stations
    from agv_coord.links.fleet_file import load_fleet

    fleet = load_fleet(path)
    try:
        # Vehicles that name no channel are on the bridge's own, which this is taken to be.
        stations = fleet_stations(fleet, bus)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return {each.address: each.name for each in stations if each.bus.channel == bus.channel}


def _counted(
    messages: Iterable["can.Message"], count: Callable[[], object]
) -> Iterator["can.Message"]:
    for message in messages:
        count()
        yield message


def _one_bus(
    messages: Iterable["can.Message"], args: argparse.Namespace
) -> Iterator["can.Message"]:
    channel = args.channel
    for message in messages:
        channel = channel or message.channel
        if message.channel == channel:
            yield message
        elif not args.channel:
            raise InputError(
                f"{args.log}: has frames of {channel} and {message.channel}; give --channel"
            )


def _lines(result: dict[str, Any]) -> Iterator[str]:
    load = "" if result["load"] is None else f", load at most {result['load']:.1%}"
    yield (
        f"{result['frames']} frames in {result['seconds']:.1f} s "
        f"({result['foreign_frames']} of other devices){load}"
    )
    yield from (f"  ! {problem}" for problem in result["problems"])
    for vehicle in result["vehicles"]:
        name = "" if vehicle["id"] is None else f" (vehicle {vehicle['id']})"
        line = f"address {vehicle['address']}{name}: {vehicle['reports']} reports"
        if latest := vehicle["latest"]:
            line += (
                f" at {vehicle['rate']:.1f} Hz, boot {latest['boot']}, epoch {latest['epoch']}, "
                f"at ({latest['x']:.3f}, {latest['y']:.3f})"
            )
            line += _status(latest["status"]) if latest["status"] else ""
        yield line if vehicle["problems"] else f"{line}: ok"
        yield from (f"  ! {problem}" for problem in vehicle["problems"].values())


def _status(status: dict[str, Any]) -> str:
    state = ("none", "running", "finished", "failed")[status["action_state"]]
    said = {
        f"level {status['level']}": status["level"],
        f"action {status['action']} {state}": status["action"],
        "empty": status["cargo"] == 1,
        "loaded": status["cargo"] == 2,
        f"battery {status['battery']:.0%}": status["power"],
        "charging": status["power"] == 2,
    }
    return "".join(f", {text}" for text, told in said.items() if told)
