"""Runs each node as a process and restarts one that dies, where there is no `ros2 launch`.

The nodes are forked from this process once it has loaded their modules and the controller's
kernels, so a start or a restart loads nothing. It never starts ROS itself: forks lose threads.
"""

import ctypes
import multiprocessing
import os
import signal
import sys
import time
from importlib import import_module
from multiprocessing.connection import wait
from typing import Any

from agv_coord.logs import show_messages
from agv_coord.nodes.common.spin import BAD_INPUT, run
from agv_coord.nodes.launching.description import SIMULATOR, Description, executable, time_to_end
from agv_coord.warm_up.rehearsal import warm_up

_FIRST_DELAY, _LONGEST_DELAY = 0.1, 10.0  # s before a restart; it doubles while a node keeps dying
_SOUND = 30.0  # s after which a node counts as having run well
_SET_DEATH_SIGNAL, _SET_NAME = 1, 15  # of prctl


def node_type(name: str) -> type:
    module = executable(name)
    return getattr(import_module(f"agv_coord.nodes.{module}"), module.title().replace("_", ""))


def supervise(description: Description) -> int:
    """Returns the exit status, once the simulator has ended, input is bad, or on Ctrl-C."""
    nodes = [_Node(name, description.ros_arguments(name)) for name in description.nodes]
    if "traffic_controller" in description.nodes:
        show_messages()
        warm_up()
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda number, _: signals.append(number))
    try:
        while not signals:
            for node in nodes:
                if (status := node.tend()) is not None:
                    return status
            wait([node.process.sentinel for node in nodes if node.process], timeout=0.1)
        return 0
    finally:
        _end(nodes)


class _Node:
    def __init__(self, name: str, arguments: list[str]) -> None:
        self.name, self._type, self._arguments = name, node_type(name), arguments
        self.process: Any = None
        self._due, self._delay = 0.0, _FIRST_DELAY

    def tend(self) -> int | None:
        """Start it when that is due. Returns an exit status if its end ends the run."""
        now = time.monotonic()
        if not self.process and now >= self._due:
            fork = multiprocessing.get_context("fork")
            self.process, self._due = fork.Process(target=self._run, args=(os.getpid(),)), now
            self.process.start()
            _say(f"{self.name} is process {self.process.pid}")
        if not self.process or (status := self.process.exitcode) is None:
            return None
        self.process.close()
        self.process = None
        # Bad input would be just as bad after a restart.
        if self.name == SIMULATOR or status == BAD_INPUT:
            return status if status >= 0 else 1
        delay = _FIRST_DELAY if now - self._due > _SOUND else self._delay
        self._due, self._delay = now + delay, min(2 * delay, _LONGEST_DELAY)
        if status:
            _say(f"{self.name} has died ({status}), and starts again in {delay:g} s")
        return None

    def _run(self, parent: int) -> None:
        libc = ctypes.CDLL(None)
        libc.prctl(_SET_DEATH_SIGNAL, ctypes.c_ulong(signal.SIGKILL))  # no orphan goes on granting
        libc.prctl(_SET_NAME, self.name.encode())  # for ps and top
        sys.exit(run(self._type, self._arguments) if os.getppid() == parent else 1)


def _end(nodes: list[_Node]) -> None:
    began = time.monotonic()
    while living := [node for node in nodes if node.process and node.process.is_alive()]:
        for node in living:  # again and again, since one that is just starting may miss it
            late = time.monotonic() - began > time_to_end(node.name)
            os.kill(node.process.pid, signal.SIGKILL if late else signal.SIGINT)
        wait([node.process.sentinel for node in living], timeout=0.5)


def _say(text: str) -> None:
    print(f"agv_coord: {text}", file=sys.stderr, flush=True)
