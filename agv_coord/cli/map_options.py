"""The options of every command that reads a map."""

import argparse
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from agv_coord.lanes.formats import MapOptions


def add_map_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("reading the map").add_argument
    add("--graph", type=int, metavar="N", help="the graph of an Open-RMF building (its lowest)")
    add("--vehicle-type", metavar="ID", help="the vehicle type of a LIF file (all)")
    add("--cell-size", type=float, metavar="M", help="the width of a MovingAI cell (1.5)")
    add("--scale", type=float, metavar="FACTOR", help="scale the map about its origin")
    add("--rotation", type=float, metavar="RAD", help="then turn it counter-clockwise")
    add("--offset", type=float, nargs=2, metavar=("X", "Y"), help="then shift it, in metres")


def map_options(args: argparse.Namespace) -> "MapOptions":
    from agv_coord.lanes.formats import MapOptions

    given = {key: value for key in vars(MapOptions()) if (value := getattr(args, key)) is not None}
    given["offset"] = tuple(args.offset or (0.0, 0.0))
    return MapOptions(**given)
