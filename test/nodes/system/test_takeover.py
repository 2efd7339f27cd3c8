"""The controller's process is stopped in mid-run, and later woken."""

import os
import signal
import sys

from traces import assert_finished, logged

from agv_coord.nodes.common import topics


def test_a_standby_takes_over_from_a_controller_that_hangs(ros, processes, tmp_path):
    scenario, trace = tmp_path / "line.yaml", tmp_path / "trace.csv"
    scenario.write_text(
        "format: 1\nmap: {vertices: {A: [0, 0], B: [12, 0]}, lanes: [{from: A, to: B}]}\n"
        "vehicles: [{id: 1, start: A, goals: [B, A, B, A]}]\ntime_limit: 3000"
    )
    claims, states = ros.listen(topics.CONTROLLER), ros.listen(topics.TASK_STATES)
    words = f"scenario:={scenario}", f"trace:={trace}", "standby:=true", "speedup:=8"
    run = processes.start(sys.executable, "-m", "agv_coord.nodes", "sim", *words)
    ros.spin_until(lambda: claims and any(state.phase == "active" for state in states), 300)
    logged(run, "standing by")
    os.kill(hung := int(claims[-1].data.split()[2]), signal.SIGSTOP)
    try:
        seen = len(states)
        logged(run, "took over from a controller that hangs")
        ros.spin_until(lambda: any(state.phase == "done" for state in states[seen:]), 120)
    finally:
        os.kill(hung, signal.SIGCONT)
    logged(run, "gives up control")
    assert run.wait(300) == 0 and "Traceback" not in run.log.read_text()
    assert_finished(scenario, trace)
