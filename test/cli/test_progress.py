import fcntl
import os
import struct
import subprocess
import sys
import termios

WORK = """
import time
from agv_coord.cli.progress import progress
with progress("sweeping", 2, "trial") as bar:
    time.sleep(0.6)
    bar.update()
"""


def test_progress_shows_on_a_terminal():
    screen, terminal = os.openpty()
    fcntl.ioctl(terminal, termios.TIOCSWINSZ, struct.pack("4H", 24, 80, 0, 0))
    subprocess.run([sys.executable, "-c", WORK], stderr=terminal, check=True)
    os.write(terminal, b"\n")
    shown = os.read(screen, 4096)
    os.close(screen)
    os.close(terminal)
    assert b"sweeping" in shown
    assert b"1/2" in shown


def test_a_pipe_stays_quiet():
    done = subprocess.run([sys.executable, "-c", WORK], capture_output=True, check=True)
    assert done.stdout + done.stderr == b""
