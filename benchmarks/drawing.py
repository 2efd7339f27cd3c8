"""What drawn lanes carry on Nav2's depot, and how long a large floor takes to draw.

    python benchmarks/drawing.py depot [--seeds 3] [--loads 240]
    python benchmarks/drawing.py large [--side 100]

`depot` needs AGV_COORD_SAMPLES. It compares `map draw` with the graph that Nav2's authors drew by
hand: 8 robots of radius 0.3 m and 1 m/s, with the same loads waiting between the same places.
`large` runs the whole command on a turned and noisy warehouse at 5 cm, with compiled kernels.
"""

import argparse
import logging
import os
import resource
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from statistics import fmean

from agv_coord.draw.places import read_places
from agv_coord.draw.trials import backlog
from agv_coord.draw.work import Work
from agv_coord.lanes.formats import load_map
from agv_coord.lanes.vehicle import VehicleSpec
from agv_coord.sim.engine import simulate, warm_up

sys.path.append(str(Path(__file__).parents[1] / "test"))

INSTANT = VehicleSpec("", 0.3)
REAL = replace(INSTANT, acceleration=0.5, turn_rate=1.0)


def draw(floor: Path, out: Path, *options: object) -> None:
    arguments = map(str, ("map", "draw", floor, out, *options))
    subprocess.run([sys.executable, "-m", "agv_coord.cli", *arguments], check=True)


def depot(args: argparse.Namespace, folder: Path) -> None:
    samples = Path(os.environ["AGV_COORD_SAMPLES"], "data")
    table, mask = (samples / f"occupancy/depot_{n}" for n in ("places.csv", "keepout.yaml"))
    options = "--places", table, "--keepout", mask, "--radius", 0.3
    draw(samples / "occupancy/depot.yaml", folder / "drawn.yaml", *options)
    logging.disable(logging.WARNING)
    maps = (
        load_map(samples / "maps/nav2_geojson/depot_graph.geojson"),
        load_map(folder / "drawn.yaml"),
    )
    places = read_places(table)
    starts = tuple(place.name for place in places[:8])
    print("robots              pick or drop  by hand  drawn  ratio")
    for name, spec, handling in [("instant", INSTANT, s) for s in (0, 2, 5)] + [
        ("0.5 m/s2, 1 rad/s", REAL, 5)
    ]:
        work = Work.of(places, [spec], None, 8, handling)
        runs = [
            [
                replace(backlog(each, work, args.loads, 1e5, seed), starts=starts)
                for seed in range(args.seeds)
            ]
            for each in maps
        ]
        old, new = (fmean(simulate(run)["throughput"] for run in own) for own in runs)
        print(f"{name:18}  {handling:10} s  {old:7.0f}  {new:5.0f}  {new / old:5.2f}", flush=True)


def large(args: argparse.Namespace, folder: Path) -> None:
    from floors import warehouse

    site = warehouse(int(args.side / 4.1), 2.9, (args.side - 21.6) / 4, 4, blocks=4, picks=4)
    floor, places = site.save(folder, turn=0.05, noise=0.005)
    warm_up()
    began = time.perf_counter()
    draw(floor, folder / "drawn.yaml", "--places", places, "--radius", 0.4)
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
    print(
        f"{args.side} by {args.side} m: {time.perf_counter() - began:.1f} s, at most {peak:.0f} MB"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=("depot", "large"))
    for option, default in (("--seeds", 3), ("--loads", 240), ("--side", 100)):
        parser.add_argument(option, type=int, default=default)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        {"depot": depot, "large": large}[arguments.what](arguments, Path(temporary))
