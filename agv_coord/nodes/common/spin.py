"""Runs a node until it finishes or is interrupted, and turns the outcome into an exit status."""

import gc
import os
import signal
import sys
from collections.abc import Callable, Sequence
from typing import Any

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

from agv_coord.errors import CoordError, InputError
from agv_coord.logs import show_messages

BAD_INPUT = 2
_NICE = 10  # for a node that no grant waits for


class Finished(Exception):
    """Raised in a callback to end the process with a status."""

    def __init__(self, status: int) -> None:
        self.status = status


class Renew(Exception):
    """Raised in a callback to have the node destroyed, and a new one made in its place."""


def run(make_node: Callable[[], Any], args: Sequence[str] | None = None) -> int:
    """The body of a node's `main`. The node's `destroy_node` is called on the way out."""
    # A flag, not KeyboardInterrupt, so that Ctrl-C never cuts a callback or the clean-up short.
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda number, _: signals.append(number))
    show_messages()
    try:
        start_ros(args)
        try:
            while not signals:
                if _spin(make_node(), signals):
                    gc.collect()  # or the next node would freeze the old one's floor for good
        finally:
            rclpy.try_shutdown()
    except Finished as finished:
        return finished.status
    except CoordError as error:
        return complain(error)
    return 0


def _spin(node: Any, signals: list[int]) -> bool:
    """Tells whether the node asks to be renewed."""
    if node.background:
        os.nice(max(0, _NICE - os.nice(0)))
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    try:
        while not signals:
            executor.spin_once(timeout_sec=0.2)
    except Renew:
        return True
    except CoordError as error:
        if node.starts_again_after(error):
            return True
        raise
    finally:
        executor.remove_node(node)
        node.destroy_node()
    return False


def complain(error: CoordError) -> int:
    print(f"agv_coord: error: {error}", file=sys.stderr)
    return BAD_INPUT


def start_ros(args: Sequence[str] | None) -> None:
    try:
        rclpy.init(args=args, signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        raise InputError(f"ROS could not start: {error}") from None
