"""`agv-coord map check` and `agv-coord map convert`."""

import argparse
import json
from collections import defaultdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

from agv_coord.cli import map_draw, map_edit
from agv_coord.cli.map_files import protect, read_site
from agv_coord.cli.map_options import add_map_options, map_options
from agv_coord.errors import InputError

if TYPE_CHECKING:
    from agv_coord.lanes.check.problem import Problem
    from agv_coord.lanes.fit import Finding
    from agv_coord.lanes.formats import MapReading
    from agv_coord.lanes.vehicle import VehicleSpec

_FILE_HELP = "a map in any known format, or a scenario"
_RADIUS = 0.5
_SHOWN = 5  # cases of each kind; the JSON has them all


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser("map", help="draw, edit, check, improve or convert a map")
    actions = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    about = "count a map's vertices and lanes, and list what will cause trouble"
    check = actions.add_parser("check", help=about, description=about)
    check.add_argument("file", type=Path, metavar="FILE", help=_FILE_HELP)
    about = "of a vehicle (0.5, or half the width of the fleet's narrowest)"
    check.add_argument("--radius", type=float, metavar="M", help=about)
    about = "a fleet file or a scenario: say where each of its types cannot go, turn or pass"
    check.add_argument("--fleet", type=Path, metavar="FILE", help=about)
    check.add_argument("--plot", type=Path, metavar="FILE", help="draw it, as .png, .svg or .pdf")
    check.add_argument("--json", action="store_true", help="print one JSON object")
    add_map_options(check)
    check.set_defaults(run=_check)

    about = "write a map in the native format"
    convert = actions.add_parser("convert", help=about, description=about)
    convert.add_argument("file", type=Path, metavar="FILE", help=_FILE_HELP)
    convert.add_argument("out", type=Path, metavar="OUT.yaml")
    add_map_options(convert)
    convert.set_defaults(run=_convert)
    map_draw.add_parsers(actions)
    map_edit.add_parser(actions)


def _check(args: argparse.Namespace) -> int:
    from agv_coord.cli.progress import steps
    from agv_coord.lanes.check.troubles import check_map, narrowest
    from agv_coord.lanes.fit import fit_findings
    from agv_coord.links.vehicle_keys import spec_of_radius

    with steps() as tell:
        reading, fleet, starts = read_site(args)
        radius = _RADIUS if args.radius is None else args.radius
        spec = narrowest(fleet) if fleet and args.radius is None else spec_of_radius(radius)
        tell("checking the lanes")
        try:
            problems = check_map(reading.lane_map, spec, fleet if args.radius is None else ())
            limits = fit_findings(reading.lane_map, fleet, starts) if fleet else []
        except InputError as error:
            raise InputError(f"{args.file}: {error}") from None
        if args.plot:
            from agv_coord.report.map_plot import write_plot

            tell("plotting")
            protect(args.file, args.plot)
            title = f"{args.file.name}, for a radius of {spec.radius:g} m"
            write_plot(args.plot, title, reading.lane_map, problems, fleet, limits)
        facts = _facts(reading, spec)
    if args.json:
        print(json.dumps(facts | _findings(reading, problems, limits)))
    else:
        _print(args.file, facts, reading, problems)
        if fleet:
            print(f"\nFor the fleet:{'' if limits else ' every vehicle can go, turn and pass'}")
            print("".join(f"  {limit.type}: {limit.text}\n" for limit in limits), end="")
    return 0


def _convert(args: argparse.Namespace) -> int:
    from agv_coord.files.source import write_file
    from agv_coord.lanes.formats import native
    from agv_coord.lanes.formats.loading import logged, read_map

    protect(args.file, args.out)
    lane_map = logged(read_map(args.file, map_options(args)), args.file)
    write_file(args.out, native.dumps(lane_map, args.out.parent).encode())
    return 0


def _facts(reading: "MapReading", spec: "VehicleSpec") -> dict[str, Any]:
    from agv_coord.lanes.check.parts import main_part
    from agv_coord.lanes.check.troubles import lane_lengths
    from agv_coord.sim.generate import fitting_spec

    lane_map = reading.lane_map
    xs, ys = [v.x for v in lane_map.vertices], [v.y for v in lane_map.vertices]
    return {
        "format": reading.format,
        "vertices": reading.vertices,
        "directed_lanes": reading.directed_lanes,
        "lanes": len(lane_map.lanes),
        "length": round(sum(lane_lengths(lane_map)), 3),
        "size": [round(max(xs) - min(xs), 3), round(max(ys) - min(ys), 3)],
        "levels": list(dict.fromkeys(vertex.level for vertex in lane_map.vertices)),
        "types": lane_map.types,
        **{key: len(getattr(lane_map, key)) for key in ("doors", "lifts", "stations")},
        "chargers": sum(vertex.charger for vertex in lane_map.vertices),
        "connected_vertices": len(main_part(lane_map)),
        "radius": spec.radius,
        "fitting_radius": fitting_spec(lane_map).radius,
    }


def _findings(
    reading: "MapReading", problems: list["Problem"], limits: list["Finding"]
) -> dict[str, Any]:
    from agv_coord.lanes.formats.draft import summary

    troubles = [summary(what, cases) for what, cases in _by_kind(problems).items()]
    places = [
        {"kind": p.kind.name.lower(), "text": p.text, "level": p.level}
        | {"x": round(p.at[0], 3), "y": round(p.at[1], 3)}
        for p in problems
    ]
    vertices = reading.lane_map.vertices
    fleet = [
        {"type": limit.type, "kind": limit.kind, "text": limit.text}
        | {"vertices": [vertices[i].name for i in limit.vertices], "lanes": limit.lanes}
        for limit in limits
    ]
    return {"warnings": [*reading.warnings, *troubles], "problems": places, "fleet": fleet}


def _print(
    path: Path, facts: dict[str, Any], reading: "MapReading", problems: list["Problem"]
) -> None:
    print(f"{path}: {facts['format']}")
    print("  {vertices:,} vertices and {directed_lanes:,} directed lanes".format(**facts))
    print("  {length:,.1f} m of lane within {size[0]:,.1f} x {size[1]:,.1f} m".format(**facts))
    if len(facts["levels"]) > 1:
        print(f"  levels: {', '.join(facts['levels'])}")
    if facts["types"]:
        print(f"  vehicle types: {', '.join(facts['types'])}")
    if kept := [key for key in ("doors", "lifts", "stations", "chargers") if facts[key]]:
        print("  " + ", ".join(f"{key}: {facts[key]:,}" for key in kept))
    print("  {connected_vertices:,} vertices can all reach each other".format(**facts))
    for warning in reading.warnings:
        print(f"warning: {warning}")
    print(f"\nFor a radius of {facts['radius']:g} m:{'' if problems else ' no trouble found'}")
    for what, cases in _by_kind(problems).items():
        print(f"  {what} ({len(cases):,})", *cases[:_SHOWN], sep="\n    ")
        if len(cases) > _SHOWN:
            print(f"    and {len(cases) - _SHOWN:,} more")
    if facts["fitting_radius"] < min(facts["radius"], _RADIUS):
        print("The map is tight: a radius of {fitting_radius:g} m would fit.".format(**facts))


def _by_kind(problems: list["Problem"]) -> dict[str, list[str]]:
    cases = defaultdict(list)
    for problem in problems:
        cases[problem.kind.value].append(problem.text)
    return cases
