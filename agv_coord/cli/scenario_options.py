"""The arguments of every command that runs a scenario."""

import argparse
from typing import TYPE_CHECKING

from agv_coord.cli.map_options import add_map_options, map_options
from agv_coord.errors import InputError

if TYPE_CHECKING:
    from agv_coord.sim.scenario import Scenario

TASKS_UNDONE = 3


def add_scenario_options(parser: argparse.ArgumentParser) -> None:
    about = "a scenario file, a bundled example (standard, siding, workshop), or a map"
    parser.add_argument("scenario", metavar="SCENARIO", help=about)
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="runs repeat with it (0)")
    add = parser.add_argument_group("random tasks on a map").add_argument
    add("--vehicles", type=int, metavar="N", help="how many vehicles")
    add("--tasks", type=int, metavar="N", help="how many tasks (five for each vehicle)")
    add("--radius", type=float, metavar="M", help="the vehicles' radius (one that fits the map)")
    add_map_options(parser)


def chosen_scenario(args: argparse.Namespace) -> "Scenario":
    from agv_coord.sim.open_scenario import open_scenario

    if args.seed < 0:
        raise InputError(f"--seed must be 0 or more, not {args.seed}")
    fleet = (args.vehicles, args.tasks, args.radius)
    return open_scenario(args.scenario, *fleet, args.seed, map_options(args))
