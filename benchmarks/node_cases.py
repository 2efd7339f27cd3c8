"""Runs scenarios through the nodes under both routings, and has the referee judge each trace.

    scripts/env scripts/isolate python benchmarks/node_cases.py [--speedup N] [SCENARIO ...]

The default is all of test/cases. The referee is in the folder that AGV_COORD_SAMPLES names.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import yaml

ROOT = Path(__file__).resolve().parents[1]


def judge(referee: Path, scenario: Path, routing: str, speedup: float) -> bool:
    expected = 0 if yaml.safe_load(scenario.read_text()).get("solvable", True) else 3
    began = time.monotonic()
    with tempfile.TemporaryDirectory() as folder:
        trace = Path(folder, "trace.csv")
        given = {"scenario": scenario, "routing": routing, "speedup": speedup, "trace": trace}
        command = [ROOT / "scripts/run", "sim", *(f"{k}:={v}" for k, v in given.items())]
        run = subprocess.run(command, capture_output=True, text=True)
        took = time.monotonic() - began
        ruling = subprocess.run(
            [sys.executable, referee, "trace", scenario, trace], capture_output=True
        )
    verdict = json.loads(ruling.stdout or '{"faults": ["no trace"]}')
    passed = run.returncode == expected and not verdict["faults"]
    print(
        f"{'ok  ' if passed else 'FAIL'} {scenario.stem:24} {routing:9} exit {run.returncode} "
        f"{took:5.0f} s  {json.dumps(verdict)}",
        flush=True,
    )
    if not passed:
        print(run.stdout[-2000:], run.stderr[-2000:], flush=True)
    return passed


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("scenarios", nargs="*", type=Path)
    parser.add_argument("--speedup", type=float, default=20.0)
    args = parser.parse_args()
    referee = Path(os.environ.get("AGV_COORD_SAMPLES", ""), "referee")
    if not referee.is_file():
        parser.error("set AGV_COORD_SAMPLES to the folder that holds the referee")
    scenarios = args.scenarios or sorted((ROOT / "test/cases").glob("*.yaml"))
    runs = [(scenario, routing) for scenario in scenarios for routing in ("fixed", "adaptive")]
    results = [judge(referee, *run, args.speedup) for run in runs]
    print(f"{sum(results)} passed, {len(runs) - sum(results)} failed")
    return int(not all(results))


if __name__ == "__main__":
    sys.exit(main())
