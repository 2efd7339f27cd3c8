"""Compiles what a simulation through the nodes needs. scripts/env runs it while it installs ROS."""

import signal

from agv_coord.logs import show_messages
from agv_coord.sim.engine import warm_up

if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # a shell's background job would ignore Ctrl-C
    show_messages()
    warm_up()
