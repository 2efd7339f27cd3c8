"""Loads and places through the nodes, with a tugger on CAN, by ROS and by HTTP."""

import json
import os
import signal
import time

from traces import RUN, logged, pid_of

from agv_coord.cli.main import main

SITE = """
format: 1
map:
  vertices:
    A: [0, 0]
    B: [6, 0]
    press: {at: [12, 0], room: 1}
    rack: {at: [6, 5], room: 2}
    bay: {at: [0, 5], parking: true}
  lanes: [{from: A, to: B}, {from: B, to: press}, {from: B, to: rack}, {from: A, to: bay}]
vehicles: [{id: tug, start: A, speed: 2, capacity: 2}]
stock: {press: 1}
"""


def test_a_warehouse_system_knows_where_each_pallet_is_across_a_restart(
    processes, tmp_path, capsys
):
    (tmp_path / "site.yaml").write_text(SITE)
    words = "scenario:=site.yaml", "speedup:=4", "exit_when_done:=false", "http:=0"
    run = processes.start(RUN, "sim", *words, cwd=tmp_path)
    http, ros = ["--url", logged(run, r"the live page is at (\S+)")[0]], []

    def fleet(way, line, until=lambda answer: True):
        """Repeats a command until it is answered, and the answer is as expected."""
        end = time.monotonic() + 300
        while True:
            status, said = main(["fleet", *line.split(), *way, "--json"]), capsys.readouterr()
            if status == 0 and until(answer := json.loads(said.out)):
                return answer
            assert time.monotonic() < end, said
            time.sleep(0.3)

    fleet(http, "status", lambda status: status["ready"] and status["stock"][0]["loads"] == 1)
    fleet(ros, "evacuate")
    carry = "--action pick,drop --dwell 1"
    fleet(ros, f"submit A press {carry} --id one --label pallet=P1")
    fleet(http, f"submit A press {carry} --id two --label pallet=P2")
    fleet(http, f"submit rack A {carry} --id back --after two")
    fleet(http, "redirect two rack --stop 2")
    assert fleet(ros, "prioritise one 2")["priority"] == 2
    assert (fleet(http, "task one")["cause"], fleet(ros, "task back")["subject"]) == ("full", "two")
    fleet(http, "status", lambda status: status["vehicles"][0]["place"] == "bay")

    os.kill(pid_of(run, "traffic_controller"), signal.SIGKILL)
    assert fleet(ros, "take press")["loads"] == 0 and fleet(ros, "status")["evacuating"]
    fleet(http, "end-evacuation")
    fleet(http, "task back", lambda task: task["phase"] == "done")
    one = fleet(ros, "task one", lambda task: task["phase"] == "done")
    two = fleet(http, "task two")
    assert (one["places"], one["labels"], one["priority"]) == (["A", "press"], {"pallet": "P1"}, 2)
    assert two["loads"] == [{"task": "two", "origin": "A", "vehicle": "", "place": "rack"}]
    assert two["visits"][0]["ended"] < one["visits"][1]["began"]  # they rode together
    assert [task["id"] for task in fleet(http, "tasks --text P2")["tasks"]] == ["two"]
    fleet(ros, "status", lambda status: [place["loads"] for place in status["stock"]] == [1, 0])
