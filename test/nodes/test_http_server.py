"""A warehouse system's view of a simulated fleet whose nodes are killed."""

import os
import signal
import sys

import httpx
from traces import ROOT, assert_apart, logged, pid_of
from waiting import wait_for

SCENARIO = """
format: 1
map:
  vertices: {A: [0, 0], B: [6, 0], C: [12, 0], S: [6, 5]}
  lanes: [{from: A, to: B}, {from: B, to: C}, {from: B, to: S}]
vehicle: {speed: 2}
vehicles: [{id: 1, start: A, goals: []}, {id: 2, start: S, goals: []}]
"""


def test_jobs_end_while_a_standby_takes_over_and_the_server_restarts(processes, tmp_path):
    (scenario := tmp_path / "idle.yaml").write_text(SCENARIO)
    words = f"scenario:={scenario}", "speedup:=8", "standby:=true", "exit_when_done:=false"
    run = processes.start(ROOT / "scripts/run", "sim", *words, f"trace:={tmp_path}/trace.csv")

    def answer(method, path, **body):
        """The first answer that is not about an outage."""
        try:
            response = http.request(method, path, json=body or None)
        except httpx.TransportError:
            return None
        return response.status_code != 503 and response

    url = logged(run, r"the live page is at (\S+)")[0]
    http = httpx.Client(base_url=f"{url}api/v1", trust_env=False, timeout=60, verify=False)
    logged(run, "standing by")
    logged(run, "the scenario begins")
    example = sys.executable, ROOT / "examples/warehouse_client.py", url
    client = processes.start("env", "no_proxy=*", *example, "a/1:C:A", "b:S:C")
    wait_for(lambda: (task := answer("GET", "tasks/a%2F1")) and task.json().get("stops_done"))
    leader = int(logged(run, r"in control as process (\d+)")[0])
    for process in (leader, pid_of(run, "http_server")):
        os.kill(process, signal.SIGKILL)
    assert client.wait(300) == 0
    assert {"a/1 done", "b done"} <= set(client.log.read_text().splitlines())
    wait_for(lambda: logged(run, "in control")[1:])
    assert len(set(logged(run, r"\[(\w+)\]: in control")[:2])) == 2

    stops = [{"vertex": "S", "action": "pick"}, {"vertex": "C", "action": "drop"}]
    assert (
        wait_for(lambda: answer("POST", "tasks", id="b", stops=stops, dwell=2)).status_code == 200
    )
    assert wait_for(lambda: answer("POST", "tasks", id="b", stops=stops)).status_code == 409
    assert len(wait_for(lambda: answer("GET", "tasks")).json()["tasks"]) == 2
    none_yet = "agv_coord_grant_latency_seconds_count 0.0"
    wait_for(lambda: none_yet not in http.get(f"{url}metrics").text)
    http.close()
    run.send_signal(signal.SIGINT)
    assert run.wait(60) == 0 and "Traceback" not in run.log.read_text()
    assert_apart(scenario, tmp_path / "trace.csv")
