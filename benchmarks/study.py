"""What a study costs, on the factory of the samples.

    python benchmarks/study.py [shift] [question] [quiet] [--hours 8]

`shift` is the CPU time of one run of 14 forklifts, with its warm-up. `question` is the wall time
of `agv-coord study` for 6 to 14 forklifts and three seeds, with its report, on all cores. `quiet`
is the CPU time of a shift with 21 tasks in eight hours, against the example `shift`. The files lie
in `plants/`, in the folder that AGV_COORD_SAMPLES names. The exit status is 1 if a run takes
over 150 s, the question over ten minutes, or the quiet shift twice the example.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from agv_coord.sim.demand import places_of, read_flows
from agv_coord.sim.engine import simulate, warm_up
from agv_coord.sim.open_scenario import open_scenario
from agv_coord.study.fleet import with_fleet
from agv_coord.study.shift import Conditions, run_shift

PLANTS = Path(os.environ.get("AGV_COORD_SAMPLES", ""), "plants")
FACTORY, FLOWS = PLANTS / "factory.yaml", PLANTS / "factory_flows.csv"


def shift(hours: float) -> bool:
    scenario = with_fleet(open_scenario(FACTORY), 14)
    flows, began = read_flows(FLOWS, places_of(scenario.lane_map)), time.process_time()
    run = run_shift(scenario, flows, Conditions(hours=hours), 0)
    took = time.process_time() - began
    print(f"{hours:g} h of 14 forklifts, {run['tasks_done']} loads: {took:.0f} CPU s")
    return took <= 150


def question(hours: float) -> bool:
    command = [sys.executable, "-m", "agv_coord.cli", "study", FACTORY, "--flows", FLOWS]
    command += ["--hours", str(hours), "--vehicles", "6..14"]
    with tempfile.TemporaryDirectory() as folder:
        began = time.monotonic()
        subprocess.run([*command, "--out", folder], check=True)
    print(f"the whole question: {(took := time.monotonic() - began):.0f} s")
    return took <= 600


def quiet(_: float) -> bool:
    times = []
    for scenario in map(open_scenario, ("shift", "shift", PLANTS / "idle_shift.yaml")):
        began = time.process_time()
        simulate(scenario)
        times.append(time.process_time() - began)
    print(f"the example: {times[1]:.2f} CPU s; the quiet shift: {times[2]:.2f} CPU s")
    return times[2] < 2 * times[1]


def main() -> int:
    parts = {part.__name__: part for part in (shift, question, quiet)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help=", ".join(parts))
    parser.add_argument("--hours", type=float, default=8.0)
    args = parser.parse_args()
    if not FACTORY.exists() or set(args.parts) - set(parts):
        parser.error(f"needs {FACTORY}, by AGV_COORD_SAMPLES, and parts among {', '.join(parts)}")
    warm_up()
    met = [parts[name](args.hours) for name in args.parts or parts]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
