"""The fleet commands, against a simulated fleet that runs as its own process."""

import json
import signal
import subprocess
import sys
import time

import pytest
from traces import logged

from agv_coord.cli.main import main
from nodes.fleets import launch_idle_fleet


class Console:
    """Runs `agv-coord fleet`, and returns what it printed."""

    def __init__(self, capsys, *where):
        self._capsys, self._where = capsys, where

    def __call__(self, *words, status=0):
        assert main(["fleet", *words, *self._where, "--timeout", "60"]) == status
        output = self._capsys.readouterr()
        return output.err if status else json.loads(output.out) if "--json" in words else output.out

    def until(self, condition, *words):
        end = time.monotonic() + 120
        while not condition(answer := self(*(words or ["status"]), "--json")):
            assert time.monotonic() < end, answer
            time.sleep(0.05)
        return answer


def test_the_commands_over_ros_and_over_http(processes, tmp_path, capsys):
    process = launch_idle_fleet(processes, "namespace:=hall", f"report:={tmp_path / 'run.html'}")
    url = logged(process, r"the live page is at (\S+)")[0]
    over_http = Console(capsys, "--url", url)
    steer_traffic(Console(capsys, "--namespace", "hall"))
    while main(["fleet", "status", "--url", url]):  # until the server has heard the controller
        assert process.poll() is None
        time.sleep(0.5)
    capsys.readouterr()
    keep_a_vehicle_from_work(over_http)
    decide_on_a_load(over_http)
    assert "cannot be reloaded" in over_http("reload", status=2)
    assert "is not in doubt" in over_http("confirm", "1", status=2)
    assert over_http("remove", "2").startswith("vehicle 2 is removed. It still reports")
    process.send_signal(signal.SIGINT)
    assert process.wait(60) == 0
    assert (tmp_path / "run.html").stat().st_size > 10_000


def keep_a_vehicle_from_work(fleet):
    for order, undoing, cause, goal in (
        (["hold", "1"], ["unhold", "1"], "held by an operator", "A"),
        (["out-of-service", "1"], ["in-service", "1"], "out of service", "B"),
        (["obstacle", "spill", "3", "0"], ["clear", "spill"], "obstacle spill", "A"),
    ):
        fleet(*order)
        name = fleet("submit", goal, "--vehicle", "1", "--json")["id"]
        fleet.until(lambda task, cause=cause: cause in task["reason"], "task", name)
        fleet(*undoing)
        assert fleet("task", name, "--wait", "--json")["phase"] == "done"


def decide_on_a_load(fleet):
    actions = "pick,wait_for_release,wait_for_release,drop"
    fleet("submit", "A", "B", "B", "A", "--action", actions, "--vehicle", "1", "--id", "load")

    def stands_at(stop):
        fleet.until(lambda t: t["stops_done"] == stop - 1 and t["stop_begun"], "task", "load")

    stands_at(2)
    for _ in range(2):
        assert fleet("release", "load", "--stop", "2", "--json")["stops_done"] == 2
    stands_at(3)
    fleet("cancel", "load")
    fleet.until(lambda status: status["troubles"] and status["vehicles"][0]["loaded"])
    fleet("retry", "load")
    fleet("cancel", "load")
    fleet.until(lambda task: task["needs_operator"], "task", "load")
    fleet("redirect", "load", "码头")
    fleet("task", "load", "--wait", status=3)
    vehicle = fleet.until(lambda status: not status["vehicles"][0]["loaded"])["vehicles"][0]
    assert vehicle["place"] == "码头"
    assert "has ended" in fleet("skip", "load", status=2)


def steer_traffic(fleet):
    until = fleet.until
    until(lambda status: status["ready"])
    assert fleet("close", "码头", "B") == "lane 码头-B is closed\n"
    assert fleet("submit", "码头", "--vehicle", "1", "--id", "=job", "--json")["id"] == "=job"
    status = until(lambda status: status["vehicles"][0]["activity"] == "held")
    assert status["closed_lanes"] == [["B", "码头"]]
    assert "is closed" in status["vehicles"][0]["reason"]
    assert status["vehicles"][0]["reason"] in fleet("status")

    assert fleet("pause") == "the fleet is paused\n"
    fleet("open", "B", "码头")
    assert until(lambda status: not status["closed_lanes"])["paused"]
    fleet("resume")
    until(lambda status: status["vehicles"][0]["place"] == "码头" and not status["tasks"])
    assert fleet("cancel", "=job") == "task =job is done\n"

    task = fleet("submit", "C", "--dwell", "1e5", "--json")["id"]
    assert fleet("cancel", task, "--json")["phase"] == "cancelled"
    assert "'nowhere'" in fleet("submit", "nowhere", status=2)
    assert "no lane between" in fleet("close", "A", "D", status=2)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--timeout", "0.2"], "no fleet answered under / within 0.2 s: is it running"),
        (["--namespace", "a b"], "--namespace: '/a b' is not a ROS namespace"),
    ],
)
def test_with_no_fleet_a_command_ends_with_one_line(words, message, capsys):
    assert main(["fleet", "pause", *words]) == 2
    [line] = capsys.readouterr().err.splitlines()
    assert message in line


def test_a_command_does_not_wait_for_the_engine_to_load():
    code = "import sys, agv_coord.nodes.operating.operator_client; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "rclpy" in loaded and not {"numba", "scipy", "networkx"} & {*loaded}
