"""Two hosts, as network namespaces of the test's own: the vehicles' side and the controller's."""

import json
import os
import shutil
import subprocess
import sys
import time

import numpy as np
import pytest
from traces import RUN, assert_finished, read_trace
from waiting import wait_for

PARTITION = 20.0  # s
CROSSING = """
format: 1
map:
  vertices: {W: [-9, 0], E: [9, 0], S: [0, -9], N: [0, 9], X: [0, 0]}
  lanes: [{from: W, to: X}, {from: X, to: E}, {from: S, to: X}, {from: X, to: N}]
vehicle: {speed: 1.5}
vehicles: [{id: 1, start: W, goals: [E]}, {id: 2, start: S, goals: [N]}]
"""
FLEET = "format: 1\nvehicle: {speed: 1.5}\nvehicles: [{id: 1, link: can}, {id: 2, link: can}]"
# Prints where each authority that reaches the vehicles' host ends.
LISTENER = """
import json
from agv_coord.nodes.common import base
from agv_coord.nodes.conversion import convert
from agv_coord.nodes.common import spin
from agv_coord.nodes.common import topics

def show(message):
    for authority in convert.read_authorities(message):
        for x, y, *_ in authority.points[-1:].tolist():
            print(json.dumps([authority.vehicle, x, y]), flush=True)

def listener():
    node = base.CoordNode("listener")
    node.subscribe(topics.AUTHORITIES, show)
    return node

spin.run(listener)
"""


@pytest.fixture
def network(processes, monkeypatch):
    """The command prefixes of two hosts and the switch between them. None has a way out."""
    if not shutil.which("ip") or subprocess.run(["unshare", "--net", "true"]).returncode:
        pytest.skip("no network namespace can be made here")
    holders = [processes.start("unshare", "--net", "sleep", "900") for _ in range(3)]
    own = os.readlink("/proc/self/ns/net")
    wait_for(lambda: all(os.readlink(f"/proc/{p.pid}/ns/net") != own for p in holders))
    *hosts, switch = (["nsenter", f"--net=/proc/{p.pid}/ns/net"] for p in holders)
    ip(switch, "link add switch up type bridge mcast_snooping 0")
    for i, host in enumerate(hosts):
        ip(switch, f"link add port{i} up master switch type veth peer eth0 netns {holders[i].pid}")
        for words in (
            "link set lo up",
            "link set eth0 up",
            f"addr add 192.0.2.{i + 1}/24 dev eth0",
        ):
            ip(host, words)
    for name in ("FASTDDS_DEFAULT_PROFILES_FILE", "FASTRTPS_DEFAULT_PROFILES_FILE"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.delenv("ROS_LOCALHOST_ONLY", raising=False)
    monkeypatch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "SYSTEM_DEFAULT")
    monkeypatch.setenv("FASTDDS_BUILTIN_TRANSPORTS", "UDPv4")  # real hosts share no memory
    return *hosts, switch


def ip(host, words):
    subprocess.run([*host, "ip", *words.split()], check=True)


def test_a_partition_stops_vehicles_at_the_end_of_their_authority(network, processes, tmp_path):
    office, floor, switch = network
    scenario, fleet, trace = (tmp_path / name for name in ("run.yaml", "fleet.yaml", "trace.csv"))
    scenario.write_text(CROSSING)
    fleet.write_text(FLEET)
    bus = {"can_interface": "local", "can_channel": tmp_path / "bus"}
    words = [f"{name}:={value}" for name, value in bus.items()]
    listener = processes.start(*floor, sys.executable, "-c", LISTENER)
    processes.start(*floor, RUN, "physical", "only:=can_bridge", *words)
    files = f"map:={scenario}", f"fleet:={fleet}", f"journal:={tmp_path}/journal.sqlite"
    processes.start(*office, RUN, "physical", "without:=can_bridge", *files)
    simulator = processes.node(
        "fleet_simulator", prefix=floor, scenario=scenario, trace=trace, **bus
    )

    def grants():
        return [json.loads(line) for line in listener.log.read_text().split("\n")[:-1]]

    wait_for(lambda: len({tuple(grant) for grant in grants()}) >= 5)
    ip(switch, "link set switch down")
    time.sleep(PARTITION)
    ends = {vehicle: (x, y) for vehicle, x, y in grants()}
    ip(switch, "link set switch up")
    assert simulator.wait(120) == 0

    assert_finished(scenario, trace)
    times, xy = read_trace(trace)
    standing = times[(np.linalg.norm(xy - [ends[0], ends[1]], axis=-1) < 0.005).all(axis=1)]
    assert np.ptp(standing) > PARTITION / 2 and standing[-1] < times[-1] - 1
