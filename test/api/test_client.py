"""`agv-coord fleet --url`, and the example client."""

import json
import socket
import subprocess
import sys
import threading
from dataclasses import replace
from pathlib import Path

import pytest
from waiting import wait_for

from agv_coord.api.users import TOKEN
from agv_coord.cli.main import main
from agv_coord.control.commands.table import COMMANDS
from agv_coord.control.tasks import Phase, Stop, Task

ROOT = Path(__file__).parents[2]


def test_a_task_reaches_the_fleet_whole_and_the_command_waits_for_its_end(desk, capsys):
    def fleet(*words):
        return main(["fleet", *words, "--url", desk.url, "--timeout", "60"])

    def cancel():
        wait_for(lambda: "a/b" in desk.states)
        desk.change("a/b", phase=Phase.CANCELLED, reason="no room")

    threading.Thread(target=cancel).start()
    words = "--dwell", "5,3", "--action", "pick,", "--parameters", '{"level": 2}', "--due", "60"
    assert fleet("submit", "A", "B", "--id", "a/b", "--priority", "-1", *words, "--wait") == 3
    stops = Stop("A", 5, "pick", '{"level": 2}'), Stop("B", 3)
    assert desk.states["a/b"].task == Task("a/b", stops, priority=-1, due=61.0)
    desk.picture.note_state(replace(desk.picture.state, time=9.0))
    assert fleet("submit", "A", "B", "--id", "a/b", "--priority", "-1", *words) == 0
    assert (fleet("task", "a/b"), fleet("task", "a/b", "--wait")) == (0, 3)
    assert "task a/b is cancelled: no room" in capsys.readouterr().out
    assert (fleet("task", "none"), fleet("submit", "A", "--id", "a/b")) == (2, 2)
    assert fleet("status", "--json") == 0
    assert json.loads(capsys.readouterr().out) == desk.http.get("/api/v1/status").json()


def test_every_command_arrives_with_its_arguments_and_names_the_stop_that_was_seen(desk):
    desk.submit(Task("7", (Stop("A"), Stop("B"))))
    desk.change("7", stops_done=1)
    for name, command in COMMANDS.items():
        needed = [a for a in command.arguments if a.default is None]
        values = {
            a.name: a.kind.get("enum", [7 if "minimum" in a.kind else "7"])[0] for a in needed
        }
        words = map(str, values.values())
        assert main(["fleet", name, *words, "--url", desk.url, "--timeout", "60"]) == 0
        defaults = {a.name: 2 if a.name == "stop" else a.default for a in command.arguments}
        assert desk.given[-1] == (name, defaults | values)
    assert main(["fleet", "confirm", "1", "--assume", '{"x": 3}', "--url", desk.url]) == 0
    assert desk.given[-1] == ("confirm", {"vehicle": "1", "assume": {"x": 3}})


def test_it_needs_no_installed_package_and_takes_its_token_from_the_environment(
    unserved, monkeypatch
):
    monkeypatch.setenv(TOKEN, "secret")
    unserved.serve()
    words = "-m", "agv_coord.cli", "fleet", "status", "--timeout", "60", "--url", unserved.url
    command = [sys.executable, "-S", "-E", *words]
    assert b"The fleet is running" in subprocess.check_output(command, cwd=ROOT)
    monkeypatch.delenv(TOKEN)
    assert TOKEN in subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stderr


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        ("ftp://127.0.0.1", "is not an address like"),
        ("http://127.0.0.1:port", "is not an address like"),
        ("http://me:secret@127.0.0.1", "put the token in AGV_COORD_TOKEN"),
        ("127.0.0.1:{port}", "Connection refused"),
    ],
)
def test_a_bad_address_ends_with_one_line(url, cause, capsys):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        assert main(["fleet", "pause", "--url", url.format(port=deaf.getsockname()[1])]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line and "secret" not in line


def test_the_example_client_learns_of_an_ending_that_fell_into_an_outage(desk, processes):
    example = ROOT / "examples/warehouse_client.py"
    client = processes.start(
        "env", "no_proxy=*", sys.executable, example, desk.url, "1:A:B", "2:B:A"
    )
    wait_for(lambda: desk.api.streams.open)
    desk.change("1", phase=Phase.DONE)
    wait_for(lambda: "1 done" in client.log.read_text())
    desk.close()
    desk.change("2", phase=Phase.CANCELLED)
    desk.serve(desk.port)
    assert client.wait(60) == 0
    assert "2 cancelled" in client.log.read_text()
    assert [stop.action for stop in desk.states["2"].task.stops] == ["pick", "drop"]


def test_a_report_is_printed_and_written_as_a_page(desk, capsys, tmp_path):
    words = "--since", "8h", "--report", str(tmp_path / "shift.html"), "--url", desk.url
    assert main(["fleet", "report", *words, "--timeout", "60"]) == 0
    printed = capsys.readouterr().out
    assert desk.period == (-28_800, 0) and "0 tasks done" in printed and "dock <b>" in printed
    assert "What cost time" in (tmp_path / "shift.html").read_text()
