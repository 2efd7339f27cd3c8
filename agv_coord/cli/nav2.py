"""`agv-coord nav2 check`: which Nav2 robots are on the network, and which settings they need."""

import argparse
import json
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from agv_coord.errors import InputError

_LOOSE = 0.1  # m by which a pair may miss the frame


def add_parser(subparsers: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    parser = subparsers.add_parser("nav2", help="commission robots that run Nav2")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    check = commands.add_parser(
        "check",
        help="say what each robot lacks and which settings it needs, or work out a frame",
        description="Find the robots that offer follow_path, listen to their transforms, and read "
        "their controller server's parameters. It moves nothing, and can run beside a working "
        "fleet. With --pair it only works out a robot's frame, which needs no ROS.",
        epilog="Exit status: 0 no problem, 1 problems found, 2 bad input.",
    )
    add = check.add_argument
    add("--seconds", type=float, default=5.0, help="how long to listen (default: 5)")
    add("--namespace", default="/", help="the fleet's ROS namespace")
    add("--fleet", type=Path, help="a fleet file: checks its settings, and finds missing robots")
    add("--map", type=Path, help="a map file: checks that each robot stands near a lane")
    add(
        "--pair",
        nargs=4,
        type=float,
        action="append",
        metavar=("X", "Y", "SITE_X", "SITE_Y"),
        help="one place in the robot's own map and in the site's; give two or more, far apart",
    )
    add("--json", action="store_true", help="print the result as JSON")
    check.set_defaults(run=_check)


def _check(args: argparse.Namespace) -> int:
    result = _fit(args.pair) if args.pair else _listen(args)
    print(json.dumps(result, indent=2) if args.json else "\n".join(_lines(result)))
    return int(any(part["problems"] for part in (result, *result.get("vehicles", ()))))


def _fit(pairs: list[list[float]]) -> dict[str, Any]:
    from agv_coord.links.frame import fit_frame

    if not all(abs(number) < 1e9 for pair in pairs for number in pair):
        raise InputError("--pair takes four ordinary numbers, in metres")
    frame, errors, mirrored = fit_frame(
        [(p[0], p[1]) for p in pairs], [(p[2], p[3]) for p in pairs]
    )
    worst, problems = max(errors), []
    if worst > _LOOSE:
        cause = "a point is wrong, or the maps differ in scale or shape"
        cause = "one map is a mirror image of the other" if mirrored else cause
        problems.append(
            f"pair {errors.index(worst) + 1} misses the frame by {worst:.2f} m: {cause}"
        )
    offset = [round(frame.x, 3), round(frame.y, 3)]
    found = {"rotation": round(frame.rotation, 5), "offset": offset}
    return {"frame": found, "errors": errors, "problems": problems}


def _listen(args: argparse.Namespace) -> dict[str, Any]:
    from agv_coord.lanes.formats import load_map
    from agv_coord.links.fleet_file import ROS_NAME, load_fleet
    from agv_coord.links.nav2.audit import audit

    if not 0 < args.seconds < math.inf:
        raise InputError(f"--seconds must be a positive number, not {args.seconds}")
    if (namespace := "/" + args.namespace.strip("/")) != "/" and not ROS_NAME.fullmatch(namespace):
        raise InputError(f"--namespace: {args.namespace!r} is not a ROS name")
    fleet = load_fleet(args.fleet) if args.fleet else ()
    lane_map = load_map(args.map) if args.map else None
    try:
        from agv_coord.nodes.bridging.nav2_survey import survey
    except ImportError as error:
        raise InputError(f"listening needs ROS 2 ({error}): source the workspace") from None
    vehicles = [audit(robot, lane_map) for robot in survey(fleet, namespace, args.seconds)]
    for vehicle in vehicles:
        vehicle["problems"] += ["is not in the fleet file"] * bool(fleet and vehicle["id"] is None)
    problems = [] if vehicles else ["no robot offers follow_path: is ROS_DOMAIN_ID the robots'?"]
    return {"seconds": args.seconds, "problems": problems, "vehicles": vehicles}


def _lines(result: dict[str, Any]) -> Iterator[str]:
    if frame := result.get("frame"):
        yield f"frame: {{rotation: {frame['rotation']}, offset: {frame['offset']}}}"
    else:
        yield f"{len(result['vehicles'])} robots looked at for {result['seconds']:g} s"
    yield from (f"  ! {problem}" for problem in result["problems"])
    for vehicle in result.get("vehicles", ()):
        line = vehicle["namespace"] + f" (vehicle {vehicle['id']})" * (vehicle["id"] is not None)
        if own := vehicle["own_position"]:
            line += ": at ({x:.3f}, {y:.3f}) in its own map".format(**own)
        if own != vehicle["position"]:
            line += " and ({x:.3f}, {y:.3f}) in the site's".format(**vehicle["position"])
        line += "" if vehicle["settings_read"] else ", with no parameters of controller_server"
        yield line if vehicle["problems"] else f"{line}: ok"
        yield from (f"  ! {problem}" for problem in vehicle["problems"])
        if settings := vehicle["settings"]:
            yield "  needs: " + ", ".join(f"{k}: {json.dumps(v)}" for k, v in settings.items())
