"""A fleet's report is held against what its simulated world did, across a crash."""

import csv
import json
import signal

import numpy as np
import pytest

from agv_coord.nodes.common import topics
from agv_coord.nodes.launching.description import describe

SHIFT = """
format: 1
map:
  vertices: {dock: [0, -4], J: [0, 0], a: [8, 0], b: [-8, 0]}
  lanes: [{from: dock, to: J}, {from: J, to: a}, {from: J, to: b}]
vehicle: {speed: 1.0}
vehicles: [{id: 1, start: a}, {id: 2, start: b}]
tasks:
"""
TASK = """  - {id: t%d, vehicle: %d, due: %d, dwell: 15,
     stops: [{vertex: dock, action: pick}, {vertex: %s, action: drop}]}
"""
DUE = {1: 5000, 2: 30, 3: 5000, 4: 60}


def test_the_report_agrees_with_the_worlds_own_events(ros, processes, tmp_path):
    scenario, trace, events = (tmp_path / name for name in ("s.yaml", "trace.csv", "events.csv"))
    tasks = (TASK % (n, 2 - n % 2, due, "ba"[n % 2]) for n, due in DUE.items())
    scenario.write_text(SHIFT + "".join(tasks))
    given = {"scenario": scenario, "trace": trace, "events": events, "speedup": 8}
    given = {name: str(value) for name, value in given.items()} | {"exit_when_done": "false"}
    description = describe("sim", given, tmp_path)
    states, summaries = ros.listen(topics.TASK_STATES), ros.listen(topics.SUMMARY)
    wanted = set(description.nodes) - {"visualizer", "recorder", "http_server"}
    nodes = {name: processes.start(*description.command(name)) for name in wanted}

    ros.spin_until(lambda: any(state.phase == "done" for state in states), 300)
    nodes["traffic_controller"].send_signal(signal.SIGKILL)
    nodes["traffic_controller"].wait()
    processes.start(*description.command("traffic_controller"))
    ros.spin_until(lambda: summaries, 300)
    report = json.loads(ros.call(topics.GET_REPORT).report)
    nodes["fleet_simulator"].send_signal(signal.SIGINT)
    nodes["fleet_simulator"].wait(60)

    with open(events) as file:
        ends = {row["name"]: float(row["t"]) for row in csv.DictReader(file) if row["state"] == "2"}
    assert report["tasks_done"] == len(ends) == 4
    assert report["late"] == sum(ends[f"t{n}"] > due for n, due in DUE.items()) == 2
    # The controller hears of a stop that ends while it is down only when it is back.
    down = report["until"] - 3600 * report["hours"]
    assert -2 < report["lead_time"]["mean"] - np.mean(list(ends.values())) < 2 + down / 4
    assert report["throughput"] * report["hours"] == pytest.approx(4, rel=0.01)
    seconds = {use: 2 * 3600 * report["hours"] * share for use, share in report["shares"].items()}
    assert 8 * 15 - 2 * min(down, 15) - 8 < seconds["handling"] < 8 * 15 + 16
    assert seconds["loaded"] == pytest.approx(4 * 12, abs=14)
    assert report["bottlenecks"][0]["place"] == "dock"
