"""Runs a fleet in real time with each node as its own process.

    scripts/env scripts/isolate python benchmarks/node_processes.py [--vehicles N] [--seconds S]
        [--http] [--no-kills]

The floor is a grid of 10 m lanes with 0.3 vehicles a vertex, and every vehicle always has a task.
Latency runs from the simulator putting reports on the bus to a listener receiving the first
authorities that take them into account. It is given for the start, when all get their tasks at
once, and for the time after. Then each node is killed and started again at once, and the time is
taken until the controller grants again on fresh reports. Last, a standby takes over, seven times
from a controller that is killed, and seven times from one that is stopped by SIGSTOP.

With --http, 20 pages are open and 50 tasks a second are sent while the latency is measured.
"""

import argparse
import json
import math
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections import deque
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import rclpy
from memory import peak_megabytes

from agv_coord.lanes.vehicle import VehicleSpec
from agv_coord.nodes.common import topics
from agv_coord.nodes.common.base import CoordNode
from agv_coord.nodes.conversion.convert import seconds
from agv_coord.nodes.launching.description import (
    STANDBY,
    Description,
    describe,
    without_shared_memory,
)
from agv_coord.sim import scenario_writer
from agv_coord.sim.generate import grid_map, random_scenario

ON_THE_WAY = ("can_bridge", "pose_aggregator", "traffic_controller")  # of a report to its grant
TAKEOVERS = 7


class Listener(CoordNode):
    def __init__(self) -> None:
        super().__init__("listener")
        self.clock: dict[float, float] = {}  # when each simulated time began, in real time
        self.unanswered: deque[float] = deque()  # the simulated times of reports
        self.latencies: list[float] = []
        self.granted = 0.0  # the newest report behind an authority with points in it
        self.health: dict[str, str] = {}
        self._watch(topics.CLOCK, lambda m, sent: self.clock.setdefault(seconds(m.clock), sent))
        self._watch(topics.REPORTS, lambda m, _: self.unanswered.append(seconds(m.stamp)))
        self._watch(topics.AUTHORITIES, self._on_authorities)
        self.has_tasks = False
        self.subscribe(topics.TASK_STATES, lambda _: setattr(self, "has_tasks", True))
        self.subscribe(topics.DIAGNOSTICS, self._on_health)

    def _watch(self, topic: topics.Topic, callback: Callable[[Any, float], object]) -> None:
        """The callback also gets the publisher's own time stamp, in real time."""

        def receive(message: Any, info: dict[str, int]) -> None:
            callback(message, info["source_timestamp"] / 1e9)

        self.create_subscription(topic.type, topic.name, receive, 100)

    def _on_authorities(self, message: Any, _: float) -> None:
        heard = seconds(message.heard)
        while self.unanswered and self.unanswered[0] <= heard:
            if sent := self.clock.get(self.unanswered.popleft()):
                self.latencies.append(time.time() - sent)
        if message.point_x:
            self.granted = heard

    def _on_health(self, message: Any) -> None:
        for status in message.status:
            self.health |= {value.key: value.value for value in status.values}

    def spin_until(self, condition: Callable[[], object], timeout: float = 120.0) -> float:
        began = time.monotonic()
        while not condition():
            if time.monotonic() > began + timeout:
                raise TimeoutError("the fleet does not move")
            rclpy.spin_once(self, timeout_sec=0.1)
        return time.monotonic() - began

    def spin_for(self, duration: float) -> None:
        end = time.monotonic() + duration
        self.spin_until(lambda: time.monotonic() > end, math.inf)


def cpu_seconds(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def tell_latency(listener: Listener, when: str) -> None:
    p50, p99, most = 1000 * np.percentile(listener.latencies, [50, 99, 100])
    figures = f"p50 {p50:.0f} ms, p99 {p99:.0f} ms, max {most:.0f} ms of {len(listener.latencies)}"
    print(f"report to grant, {when}: {figures}")
    listener.latencies.clear()


def measure_start(listener: Listener) -> None:
    """From the first task's arrival until ten seconds after the first grant."""
    listener.spin_until(lambda: listener.has_tasks, 600)
    listener.latencies.clear()
    listener.spin_until(lambda: listener.granted)
    listener.spin_for(10.0)
    tell_latency(listener, "at the start")


def measure(listener: Listener, nodes: dict[str, subprocess.Popen], duration: float) -> None:
    began, cpu = max(listener.clock), {name: cpu_seconds(p.pid) for name, p in nodes.items()}
    listener.spin_for(duration)
    print(f"simulated time ran at {(max(listener.clock) - began) / duration:.3f} of real time")
    tell_latency(listener, "at work")
    print("decisions: median {median_ms} ms, max {max_ms} ms".format(**listener.health))
    print("proposals: {adopted} adopted, {rejected} rejected".format(**listener.health))
    for name, process in nodes.items():
        share = (cpu_seconds(process.pid) - cpu[name]) / duration
        print(f"{name:20} peak {peak_megabytes(process.pid):4.0f} MB  {share:4.0%} of a core")


def time_to_grant(
    listener: Listener, process: subprocess.Popen, then: Callable[[], object], hang: bool = False
) -> float:
    """From a kill to the first grant on reports that were made after it."""
    process.send_signal(signal.SIGSTOP if hang else signal.SIGKILL)
    killed = time.time()
    os.waitid(os.P_PID, process.pid, os.WSTOPPED | os.WEXITED | os.WNOWAIT)
    then()
    listener.spin_until(lambda: listener.clock.get(listener.granted, 0.0) > killed)
    took = time.time() - killed
    process.kill()
    process.wait()
    return took


def kill_each(listener: Listener, run: Description, nodes: dict[str, subprocess.Popen]) -> None:
    for name in ON_THE_WAY:
        took = time_to_grant(listener, nodes[name], lambda n=name: nodes.update({n: start(run, n)}))
        print(f"{name:20} killed: grants again after {took:.1f} s")
        listener.spin_for(3.0)


def take_over(listener: Listener, run: Description, nodes: dict[str, subprocess.Popen]) -> None:
    """As in a launch, the controller that was killed becomes the next standby."""
    names = ["traffic_controller", STANDBY]
    for hang in (False, True):
        times = []
        for _ in range(TAKEOVERS):
            nodes[names[1]] = start(run, names[1])
            listener.spin_for(15.0)
            times.append(time_to_grant(listener, nodes[names[0]], lambda: None, hang))
            names.reverse()
        figures = ", ".join(f"{took:.2f}" for took in sorted(times))
        print(f"a standby grants {figures} s after a {'hang' if hang else 'kill'}")


def start(run: Description, name: str) -> subprocess.Popen:
    return subprocess.Popen([*run.command(name), "--log-level", "error"])


def start_load(run: Description, duration: float) -> subprocess.Popen:
    port = json.loads(run.parameter_file.read_text())["/http_server"]["ros__parameters"]["port"]
    program = Path(__file__).with_name("http_load.py")
    return subprocess.Popen([sys.executable, program, str(port), "--seconds", str(duration + 1)])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--vehicles", type=int, default=100)
    parser.add_argument("--seconds", type=float, default=120.0)
    parser.add_argument("--http", action="store_true", help="put load on the HTTP server too")
    parser.add_argument("--no-kills", action="store_true")
    args = parser.parse_args()
    if len(Path("/proc/net/route").read_text().splitlines()) > 1:
        parser.error("its traffic could leave this machine: run it under scripts/isolate")
    # As in physical.launch.py. The range of a simulation's launch would bring shared memory back.
    os.environ.update(without_shared_memory(), ROS_AUTOMATIC_DISCOVERY_RANGE="SUBNET")
    grid = grid_map(math.ceil(math.sqrt(args.vehicles / 0.3)))
    scenario = random_scenario(grid, args.vehicles, 100 * args.vehicles, VehicleSpec(""), 0)
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder, "grid.yaml")).write_text(scenario_writer.dumps(scenario))
        given = {"scenario": str(file), "standby": "true", "http": "0" if args.http else "off"}
        run = describe("sim", given, Path(folder))
        rclpy.init()
        nodes = {name: start(run, name) for name in run.nodes if name != STANDBY}
        try:
            listener = Listener()
            measure_start(listener)
            if args.http:
                nodes["http_load"] = start_load(run, args.seconds)
            measure(listener, nodes, args.seconds)
            if args.http:
                listener.spin_until(lambda: nodes["http_load"].poll() is not None)
            if not args.no_kills:
                kill_each(listener, run, nodes)
                take_over(listener, run, nodes)
        finally:
            for process in nodes.values():
                process.send_signal(signal.SIGINT)
            for process in nodes.values():
                process.wait()


if __name__ == "__main__":
    main()
