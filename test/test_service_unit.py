"""config/agv-coord.service."""

import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

from agv_coord.nodes.launching.arguments import read_arguments

UNIT = Path(__file__).parents[1] / "config/agv-coord.service"


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="systemd is not installed")
def test_systemd_accepts_it_without_a_warning():
    done = subprocess.run(["systemd-analyze", "verify", UNIT], capture_output=True, text=True)
    assert done.returncode == 0 and UNIT.name not in done.stderr, done.stderr


def test_its_command_gives_the_launch_file_arguments_that_it_knows():
    def values(key):
        return shlex.split(" ".join(re.findall(rf"^{key}=(.*)", UNIT.read_text(), re.MULTILINE)))

    environment = dict(setting.split("=", 1) for setting in values("Environment"))
    environment |= {"AGV_COORD_SETUP": "/dev/null", "AGV_COORD_LAUNCH": "/bin/echo"}
    command = [word.replace("$$", "$") for word in values("ExecStart")]
    words = subprocess.check_output(command, env=environment, text=True).split()
    arguments = read_arguments("physical", dict(word.split(":=") for word in words))
    assert arguments["journal"] == "/var/lib/agv_coord/journal.sqlite" and arguments["standby"]
