import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from ament_index_python import get_package_prefix

from agv_coord.errors import InputError
from agv_coord.nodes.launching.description import describe
from nodes.launching import launches
from nodes.launching.launches import parameters

files = launches.files  # the fixture
CORE = {"map_server", "pose_aggregator", "conflict_predictor", "decision_maker"}
CORE |= {"traffic_controller", "visualizer"}


@pytest.mark.parametrize(
    ("given", "nodes"),
    [
        ({}, CORE | {"can_bridge", "ros_bridge"}),
        ({"without": "can_bridge", "report": "a.html"}, CORE | {"ros_bridge", "recorder"}),
        ({"only": "can_bridge, decision_maker", "map": ""}, {"can_bridge", "decision_maker"}),
    ],
)
def test_the_fleet_file_and_the_arguments_choose_the_nodes(files, tmp_path, given, nodes):
    assert set(describe("physical", files | given, tmp_path).nodes) == nodes


def test_arguments_and_tuning_reach_the_nodes_with_their_types(files, tmp_path):
    (tmp_path / "tuned.yaml").write_text("decision_maker: {ros__parameters: {deadline: 1}}")
    given = {"can_channel": "0", "params": "tuned.yaml", "policy": "fcfs", "namespace": "a/b"}
    description = describe("physical", files | given, tmp_path)
    assert parameters(description, "/a/b/can_bridge")["can_channel"] == "0"
    assert parameters(description, "/a/b/visualizer")["click_to_send"] is False
    decider = parameters(description, "/a/b/decision_maker")
    assert (decider["policy"], repr(decider["deadline"])) == ("fcfs", "1.0")


@pytest.mark.parametrize(
    ("kind", "given", "message"),
    [
        ("sim", {"namespace": "1st"}, "'1st' is not a ROS name"),
        ("physical", {"only": "vda5050_bridge", "broker": "gone.yaml"}, "gone.yaml"),
        ("physical", {"only": "can"}, "argument only: 'can' is not one of"),
        ("physical", {"only": "visualizer", "without": "visualizer"}, "no node to start"),
    ],
)
def test_bad_input_is_refused_before_anything_starts(files, tmp_path, kind, given, message):
    with pytest.raises(InputError, match=message):
        describe(kind, given if kind == "sim" else files | given, tmp_path)


def test_a_simulation_stays_off_the_network_and_does_without_rviz(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "SUBNET")
    monkeypatch.setenv("ROS_DISTRO", "jazzy")
    monkeypatch.setenv("PATH", str(tmp_path))
    description = describe("sim", {"scenario": "siding", "rviz": "true"}, tmp_path)
    assert description.environment == {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}
    assert not description.rviz
    assert "rviz2 is not installed" in capsys.readouterr().err


def test_a_launch_file_gets_its_description_with_no_python_on_the_path(files, tmp_path):
    program = Path(get_package_prefix("agv_coord"), "lib/agv_coord/describe_launch")
    words = [program, "physical", tmp_path, *(f"{name}:={v}" for name, v in files.items())]
    subprocess.run([*words, "standby:=true"], env=os.environ | {"PATH": ""}, check=True)
    nodes = json.loads((tmp_path / "description.json").read_text())["nodes"]
    assert ["standby_controller", "traffic_controller", True, 10.0] in nodes


SEGMENTS = """
import pathlib, rclpy
rclpy.init()
node = rclpy.create_node("any")
raise SystemExit(10 + ("/dev/shm/fast" in pathlib.Path("/proc/self/maps").read_text()))
"""


@pytest.mark.parametrize(("chosen", "shares"), [("", False), ("DEFAULT", True)])
def test_a_real_fleet_shares_no_memory_unless_asked(
    files, processes, tmp_path, monkeypatch, chosen, shares
):
    if Path("/proc/net/route").read_text().count("\n") > 1:
        pytest.skip("the default transports would reach the network")
    for name in ("FASTDDS_DEFAULT_PROFILES_FILE", "FASTRTPS_DEFAULT_PROFILES_FILE"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("FASTDDS_BUILTIN_TRANSPORTS", chosen)
    environment = os.environ | describe("physical", files, tmp_path).environment
    assert processes.start(sys.executable, "-c", SEGMENTS, env=environment).wait(60) == 10 + shares
