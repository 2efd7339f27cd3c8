"""Runs the scenarios in `sites/`, and has the samples' referee judge them."""

import cmath
import importlib.util
import os
import sys
from contextlib import closing
from functools import cache
from pathlib import Path

import pytest
import yaml
from runs import QUICK

from agv_coord.sim.engine import Simulation
from agv_coord.sim.open_scenario import open_scenario
from agv_coord.sim.trace import EventWriter, TraceWriter

SITES = Path(__file__).with_name("sites")


def site(name):
    """A site's keys, to be changed and given to `pass_site`."""
    return yaml.safe_load((SITES / f"{name}.yaml").read_text())


def rotated(keys, angle):
    def turn(point):
        turned = complex(*point) * cmath.rect(1, angle)
        return [turned.real, turned.imag]

    def head(holder):
        if "heading" in holder:
            holder["heading"] = cmath.phase(cmath.rect(1, holder["heading"] + angle))

    keys = yaml.safe_load(yaml.safe_dump(keys))
    for name, vertex in keys["map"]["vertices"].items():
        vertex = vertex if isinstance(vertex, dict) else {"at": vertex}
        keys["map"]["vertices"][name] = vertex = vertex | {"at": turn(vertex["at"])}
        head(vertex)
    for lane in keys["map"]["lanes"]:
        lane.update({"via": [turn(point) for point in lane["via"]]} if "via" in lane else {})
    for vehicle in keys["vehicles"]:
        head(vehicle)
    return keys


def pass_site(keys, folder, routing="fixed", policy="refined", seed=0, settings=QUICK):
    """Run a site, given by name or as keys, and return its summary.

    All its tasks must be done with no contact. Then the referee must find no fault, and the
    test is skipped where there is no referee. The files stay in `folder`.
    """
    files = [folder / name for name in ("site.yaml", "trace.csv", "events.csv")]
    files[0].write_text(
        yaml.safe_dump(site(keys) if isinstance(keys, str) else keys, sort_keys=False)
    )
    simulation = Simulation(open_scenario(files[0]), policy, routing, seed, settings)
    with closing(TraceWriter(files[1])) as trace, closing(EventWriter(files[2])) as events:
        simulation.connect()
        while simulation.tick([trace, events]):
            pass
    summary = simulation.summary()
    assert (summary["tasks_undone"], summary["contacts"]) == (0, 0), summary
    assert not summary.get("trespasses"), summary
    assert site_faults(*files) == []
    return summary


def site_faults(scenario, trace, events):
    """What `referee site` says of these files."""
    return _rules().judge_site(scenario, trace, events)["faults"]


@cache
def _rules():
    path = Path(os.environ.get("AGV_COORD_SAMPLES", ""), "site_rules.py")
    if not os.environ.get("AGV_COORD_SAMPLES") or not path.exists():
        pytest.skip("AGV_COORD_SAMPLES does not name the folder of samples")
    spec = importlib.util.spec_from_file_location("site_rules", path)
    rules, writes = importlib.util.module_from_spec(spec), sys.dont_write_bytecode
    sys.dont_write_bytecode = True  # the samples are not ours to write to
    spec.loader.exec_module(rules)
    sys.dont_write_bytecode = writes
    return rules
