"""scripts/run as a user calls it. It uses `ros2 launch` where there is one."""

import os
import signal
from importlib.util import find_spec

import pytest
from traces import CASES, RUN, assert_apart, assert_finished

from agv_coord.nodes.common import topics

needs_launch = pytest.mark.skipif(not find_spec("launch_ros"), reason="launch_ros is not installed")
FLEET = "format: 1\nvehicles: [{id: 1, link: can}, {id: 2, link: can}]\n"


@pytest.mark.parametrize(
    ("case", "routing"),
    [("siding_swap", "fixed"), ("closed_branch", "fixed"), ("silent_leader", "adaptive")],
)
def test_a_case_ends_with_its_tasks_done(processes, tmp_path, case, routing):
    scenario, trace, page = CASES / f"{case}.yaml", tmp_path / "a trace.csv", tmp_path / "run.html"
    words = f"scenario:={scenario}", f"routing:={routing}", "speedup:=20", "namespace:=hall/a"
    run = processes.start(
        RUN, "sim", *words, "trace:=a trace.csv", "report:=run.html", cwd=tmp_path
    )
    assert run.wait(300) == 0
    assert_finished(scenario, trace)
    assert "<html" in page.read_text()
    assert "Traceback" not in run.log.read_text()


def test_an_impossible_task_ends_the_run_with_status_3_and_its_reason(processes, tmp_path):
    scenario, trace = tmp_path / "endless.yaml", tmp_path / "trace.csv"
    scenario.write_text((CASES / "impossible_swap.yaml").read_text().replace("time_limit", "#"))
    run = processes.start(RUN, "sim", f"scenario:={scenario}", "speedup:=20", f"trace:={trace}")
    assert run.wait(300) == 3
    assert "is held" in run.log.read_text()
    assert_apart(scenario, trace)


def test_a_physical_fleet_starts_only_its_own_bridges_outlasts_a_simulation_and_ends_on_ctrl_c(
    ros, processes, tmp_path
):
    (tmp_path / "fleet.yaml").write_text(FLEET)
    files = f"map:={CASES}/siding_swap.yaml", "fleet:=fleet.yaml", "journal:=journal.sqlite"
    bus = "can_interface:=local", f"can_channel:={tmp_path}/bus"
    run = processes.start(RUN, "physical", *files, *bus, cwd=tmp_path)
    statuses = ros.listen(topics.STATUS)
    assert not ros.spin_until(lambda: statuses, 300)[0].ready
    ros.spin_until(lambda: {"can_bridge", "visualizer"} <= set(ros.probe.get_node_names()))
    assert not {"ros_bridge", "vda5050_bridge", "fleet_simulator"} & set(ros.probe.get_node_names())
    beside = processes.start(RUN, "sim", "scenario:=siding", "http:=off")
    assert beside.wait(300) == 2 and "a fleet already runs" in beside.log.read_text()
    run.send_signal(signal.SIGINT)
    assert run.wait(60) == 0
    assert "Traceback" not in run.log.read_text()


def test_a_simulation_does_not_start_beside_another_clock(ros, processes):
    clock = ros.probe.publisher(topics.CLOCK)
    ros.probe.create_timer(0.05, lambda: clock.publish(topics.CLOCK.type()))
    run = processes.start(RUN, "sim", "scenario:=siding", "namespace:=other", "http:=off")
    ros.spin_until(lambda: run.poll() is not None, 300)
    assert run.returncode == 2 and "another simulation publishes /clock" in run.log.read_text()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["sim", "sped_up:=2"], "unknown argument 'sped_up'; did you mean 'speedup'?"),
        (["sim", "scenario:=broken.yaml"], "broken.yaml"),
        (["physical", "map:=map.yaml", "fleet:=fleet.yaml", "journal:=broken.yaml"], "damaged"),
    ],
)
def test_bad_input_gives_one_message_and_status_2(processes, tmp_path, words, message):
    broken = "format: 1\nmap: {vertices: {A: [0, zero]}, lanes: []}\nvehicles: []\n"
    (tmp_path / "broken.yaml").write_text(broken)
    (tmp_path / "map.yaml").write_text((CASES / "siding_swap.yaml").read_text())
    (tmp_path / "fleet.yaml").write_text("format: 1\nvehicles: [{id: 1, link: ros, namespace: a}]")
    run = processes.start(RUN, *words, cwd=tmp_path)
    assert run.wait(300) == 2
    output = run.log.read_text()
    (error,) = (line for line in output.splitlines() if "agv_coord: error: " in line)
    assert message in error
    assert "Traceback" not in output
    assert (tmp_path / "broken.yaml").read_text() == broken


@needs_launch
def test_the_sim_launch_file_respawns_a_killed_controller(processes, ros, tmp_path):
    scenario, trace = CASES / "siding_swap.yaml", tmp_path / "trace.csv"
    claims, states = ros.listen(topics.CONTROLLER), ros.listen(topics.TASK_STATES)
    words = f"scenario:={scenario}", "speedup:=2", f"trace:={trace}"
    launch = processes.start("ros2", "launch", "agv_coord", "sim.launch.py", *words)
    ros.spin_until(lambda: claims and any(state.phase == "active" for state in states), 300)
    os.kill(int(claims[0].data.split()[2]), signal.SIGKILL)
    assert launch.wait(300) == 0
    assert launch.log.read_text().count("in control") == 2
    assert_finished(scenario, trace)


@needs_launch
def test_the_physical_launch_file_refuses_to_start_without_its_files(processes):
    launch = processes.start("ros2", "launch", "agv_coord", "physical.launch.py")
    assert launch.wait(60) == 2
    assert "map:=FILE and fleet:=FILE" in launch.log.read_text()
    assert "process started" not in launch.log.read_text()
