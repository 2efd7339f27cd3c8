"""`agv-coord map draw` and `agv-coord map improve`."""

import argparse
import json
import os
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from agv_coord.cli.map_files import protect, read_fleet, read_site
from agv_coord.cli.map_options import add_map_options
from agv_coord.errors import InputError

if TYPE_CHECKING:
    from agv_coord.lanes.graph import LaneMap
    from agv_coord.lanes.vehicle import VehicleSpec


def add_parsers(actions: Any) -> None:
    about = "draw lanes between places on an occupancy map"
    draw = actions.add_parser("draw", help=about, description=about)
    about = "the map's YAML file, as Nav2's map server reads it"
    draw.add_argument("file", type=Path, metavar="OCCUPANCY.yaml", help=about)
    draw.add_argument("out", type=Path, metavar="OUT.yaml")
    about = "a table with the columns name, x and y"
    draw.add_argument("--places", type=Path, metavar="FILE", required=True, help=about)
    draw.add_argument("--keepout", type=Path, metavar="MASK.yaml", help="floor to keep off")
    about = "which lanes are one-way: as in the best of some trials, as many as can be, or none"
    choices = "best", "one_way", "two_way"
    draw.add_argument("--directions", choices=choices, default="best", help=about)
    draw.add_argument("--plot", type=Path, metavar="FILE", help="show it, as .png, .svg or .pdf")
    add_work_options(draw)
    draw.set_defaults(run=_draw)

    about = "suggest which lanes of a map to make one-way, and measure the gain"
    improve = actions.add_parser("improve", help=about, description=about)
    improve.add_argument("file", type=Path, metavar="FILE", help="a map, or a scenario")
    improve.add_argument("out", type=Path, metavar="OUT.yaml", nargs="?", help="for the new map")
    improve.add_argument("--json", action="store_true", help="print one JSON object")
    add_work_options(improve)
    add_map_options(improve)
    improve.set_defaults(run=_improve)


def add_work_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the fleet and its work")
    size, demand = group.add_mutually_exclusive_group(), group.add_mutually_exclusive_group()
    size.add_argument("--radius", type=float, metavar="M", help="of a vehicle (0.5)")
    size.add_argument("--fleet", type=Path, metavar="FILE", help="a fleet file or a scenario")
    about = "how many (the fleet's, or one to about every two places)"
    group.add_argument("--vehicles", type=int, metavar="N", help=about)
    about = "loads an hour between places, as for `study` (all pairs alike)"
    demand.add_argument("--flows", type=Path, metavar="FILE", help=about)
    demand.add_argument("--orders", type=Path, metavar="FILE", help="or else a log of orders")
    about = "of a pick or a drop (5)"
    group.add_argument("--handling", type=float, default=5.0, metavar="S", help=about)
    about = "as the fleet will run (adaptive)"
    group.add_argument("--routing", choices=("adaptive", "fixed"), default="adaptive", help=about)


def given_fleet(args: argparse.Namespace) -> Sequence["VehicleSpec"]:
    from agv_coord.links.vehicle_keys import spec_of_radius

    if args.fleet:
        return read_fleet(args.fleet)
    return [spec_of_radius(0.5 if args.radius is None else args.radius)]


def given_flows(
    args: argparse.Namespace, places: Collection[str]
) -> Mapping[tuple[str, str], float] | None:
    from agv_coord.sim.demand import read_flows, read_orders

    if args.flows:
        return read_flows(args.flows, places).per_hour()
    return read_orders(args.orders, places).per_hour() if args.orders else None


def _draw(args: argparse.Namespace) -> int:
    from agv_coord.cli.progress import steps
    from agv_coord.lanes.occupancy import read_occupancy

    floor = read_occupancy(args.file, args.keepout)  # a bad image is refused before all else loads

    from agv_coord.draw.drawing import draw_map
    from agv_coord.draw.places import read_places
    from agv_coord.draw.work import Work
    from agv_coord.lanes.check.troubles import lane_lengths
    from agv_coord.lanes.graph import FloorPlan, LaneKind

    _check_output(args, args.places, args.keepout)
    places, fleet = read_places(args.places), given_fleet(args)
    flows = given_flows(args, [place.name for place in places])
    try:
        work = Work.of(places, fleet, flows, args.vehicles, args.handling, args.routing)
        with steps() as tell:
            lane_map, score = draw_map(floor, places, work, args.directions, tell)
    except InputError as error:
        raise InputError(f"{args.places}: {error}") from None
    keepout = os.path.abspath(args.keepout) if args.keepout else ""
    lane_map = replace(lane_map, plans=(FloorPlan(os.path.abspath(args.file), keepout=keepout),))
    _write(args.out, lane_map)
    one_way = sum(lane.kind is LaneKind.ONE_WAY for lane in lane_map.lanes)
    print(
        f"{args.out}: {len(lane_map.lanes):,} lanes ({one_way:,} one-way) of "
        f"{sum(lane_lengths(lane_map)):,.0f} m join {len(places):,} places, "
        f"with parking for {sum(vertex.parking for vertex in lane_map.vertices)}"
    )
    if score and score.throughput:
        print(
            f"in a trial, {score.vehicles} vehicles moved {score.throughput:,.0f} loads an hour, "
            f"and waited {score.blocking_rate:.0%} of the time"
        )
    elif score:
        print("warning: a trial with this fleet left work undone: see `map check --fleet`")
    if args.plot:
        from agv_coord.report.map_plot import write_plot

        write_plot(args.plot, args.out.name, lane_map, [])
    return 0


def _improve(args: argparse.Namespace) -> int:
    from agv_coord.cli.progress import steps
    from agv_coord.draw.improving import between_vertices, likely_places, suggest
    from agv_coord.draw.work import Work
    from agv_coord.lanes.formats.loading import logged
    from agv_coord.sim.demand import places_of
    from agv_coord.sim.generate import fitting_spec

    if args.out:
        _check_output(args)
    reading, fleet, _ = read_site(args)
    old = logged(reading, args.file)
    fleet = given_fleet(args) if args.radius is not None else fleet or [fitting_spec(old)]
    places, flows = likely_places(old), given_flows(args, places_of(old))
    if flows:
        flows = between_vertices(old, flows)
        places = [old.vertices[old.index[n]] for n in sorted({n for ends in flows for n in ends})]
    try:
        work = Work.of(places, fleet, flows, args.vehicles, args.handling, args.routing)
        with steps() as tell:
            found = suggest(old, work, tell)
    except InputError as error:
        raise InputError(f"{args.file}: {error}") from None
    if args.out:
        _write(args.out, found.lane_map)
    changed = (new for new, was in zip(found.lane_map.lanes, old.lanes, strict=True) if new != was)
    lanes = [{"from": old.vertices[n.start].name, "to": old.vertices[n.end].name} for n in changed]
    before, after = round(found.before.throughput, 1), round(found.after.throughput, 1)
    if args.json:
        print(json.dumps({"one_way": lanes, "before": before, "after": after}))
        return 0
    moves = f"{found.before.vehicles} vehicles move {before:,.0f} loads an hour"
    print(f"{args.file}: between {len(work.places):,} places, {moves}")
    if lanes:
        gain = f" ({after / before - 1:+.0%})" if before else ""
        print(f"They move {after:,.0f}{gain} if these {len(lanes):,} lanes are one-way:")
        print(*("  {from} to {to}".format(**lane) for lane in lanes), sep="\n")
    else:
        print("None of the choices of one-way lanes that were tried does clearly better.")
    return 0


def _check_output(args: argparse.Namespace, *inputs: Path | None) -> None:
    from agv_coord.report.replay import check_writable

    check_writable(args.out)
    for source in filter(None, (args.file, args.fleet, args.flows, args.orders, *inputs)):
        protect(source, args.out)


def _write(path: Path, lane_map: "LaneMap") -> None:
    from agv_coord.files.source import write_file
    from agv_coord.lanes.formats import native

    write_file(path, native.dumps(lane_map, path.parent).encode())
