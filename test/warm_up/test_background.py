import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PROGRAM = """
import os, pathlib
from agv_coord.warm_up import background
background.warm_up_grants = lambda: None  # half a minute, with an empty cache
background.share_compiling(optimiser=True)
print(pathlib.Path(f"/proc/self/task/{os.getpid()}/children").read_text())
"""


def helpers(**variables):
    command, environment = [sys.executable, "-c", PROGRAM], os.environ | variables
    return subprocess.check_output(command, cwd=ROOT, env=environment, text=True).split()


@pytest.mark.skipif(len(os.sched_getaffinity(0)) < 2, reason="there is no other core")
def test_an_empty_cache_gets_a_helper_that_ends_with_the_run(tmp_path):
    (helper,) = helpers(NUMBA_CACHE_DIR=str(tmp_path))
    assert not Path("/proc", helper).exists()


def test_the_helper_leaves_the_cache_so_that_no_other_is_needed():
    code = "from agv_coord.warm_up.background import _compile; _compile(True)"
    subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=True)
    assert helpers() == []


def test_no_helper_starts_where_no_cache_can_be_kept(tmp_path):
    (tmp_path / "file").touch()
    assert helpers(NUMBA_CACHE_DIR=str(tmp_path / "file")) == []
