import subprocess
import sys
from pathlib import Path

PROGRAM = """
import logging
from agv_coord.logs import show_messages
show_messages("tool")
logging.getLogger("agv_coord.lanes").info("chatter")
logging.getLogger("agv_coord.lanes").warning("lanes are merged")
logging.getLogger("agv_coord.kernels.cache").info("compiling")
"""


def test_warnings_and_the_compilers_progress_go_to_stderr_under_the_programs_name():
    command, root = [sys.executable, "-c", PROGRAM], Path(__file__).parents[1]
    done = subprocess.run(command, cwd=root, capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("", "tool: lanes are merged\ntool: compiling\n")
