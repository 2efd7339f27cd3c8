"""Runs `physical` with each node as its own process, and drives vehicles beside it in real time."""

import os
import re
import signal
import sys

import yaml
from rcl_interfaces.srv import ListParameters

from agv_coord.nodes.common import topics
from agv_coord.nodes.conversion.convert import task_message

DT = 0.02
_SUPERVISE = """
import pathlib, sys
from agv_coord.nodes.launching.description import describe
from agv_coord.nodes.launching.supervisor import supervise
given = dict(word.split("=", 1) for word in sys.argv[2:])
sys.exit(supervise(describe("physical", given, pathlib.Path(sys.argv[1]))))
"""


class Plant:
    """`vehicles` are as in `vehicles.py`, and `tracks` has each one's true poses.

    `shared` holds the fleet file's defaults, and `arguments` any further launch arguments.
    """

    def __init__(self, ros, processes, lane_map, vehicles, shared=(), **arguments):
        self.ros, self.vehicles, folder = ros, vehicles, processes.folder
        fleet = {"vehicle": dict(shared), "vehicles": [vehicle.entry for vehicle in vehicles]}
        for name, content in (("map", lane_map), ("fleet", fleet)):
            arguments[name] = folder / f"{name}.yaml"
            arguments[name].write_text(yaml.safe_dump({"format": 1, **content}))
        arguments |= {"journal": folder / "journal.sqlite", "without": "visualizer"}
        words = (f"{name}={value}" for name, value in arguments.items())
        self._launch = processes.start(sys.executable, "-c", _SUPERVISE, folder, *words)
        self.tracks = [[] for _ in vehicles]
        self.states, self.statuses = ros.listen(topics.TASK_STATES), ros.listen(topics.STATUS)
        self._timer = ros.probe.create_timer(DT, self._step)
        self.until(lambda: self.statuses and self.statuses[-1].ready, timeout=400)

    @property
    def nodes(self):
        """The id of each node's latest process."""
        found = re.findall(r"agv_coord: (\w+) is process (\d+)", self._launch.log.read_text())
        return {name: int(process) for name, process in found}

    def until(self, condition, timeout=120):
        def over():
            assert self._launch.poll() is None, self._launch.log.read_text()
            return condition()

        try:
            return self.ros.spin_until(over, timeout)
        except AssertionError:
            print(*(self.statuses[-1].vehicles if self.statuses else ()), *self.states, sep="\n")
            raise

    def submit(self, task):
        answer = self.ros.call(topics.SUBMIT_TASK, task=task_message(task))
        assert answer.success, answer.message

    def all_are(self, activity):
        """Wait for the controller to say so from now on."""
        seen = len(self.statuses)
        self.until(
            lambda: (
                self.statuses[seen:]
                and all(v.activity == getattr(v, activity) for v in self.statuses[-1].vehicles)
            )
        )

    def kill(self, *names, meanwhile=lambda: None):
        """Kill nodes with no warning, and wait until new ones answer."""
        before = self.nodes
        for name in names:
            os.kill(before[name], signal.SIGKILL)
        meanwhile()
        for name in names:
            self.until(lambda name=name: self.nodes[name] != before[name])
            self.ros.call(topics.Service(f"{name}/list_parameters", ListParameters, ""))

    def finish(self):
        """Wait until the controller has no open task, and return the states of all."""
        self.all_are("IDLE")
        assert "Traceback" not in self._launch.log.read_text()
        return self.ros.call(topics.LIST_TASKS).tasks

    def close(self):
        self._timer.cancel()
        for vehicle in self.vehicles:
            vehicle.close()

    def _step(self):
        for vehicle, track in zip(self.vehicles, self.tracks, strict=True):
            vehicle.step(DT)
            track.append(vehicle.pose)
