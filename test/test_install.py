"""The package as pip installs it, away from the checkout and with no ROS."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def test_a_wheel_from_the_sdist_holds_every_file_and_finds_its_examples(tmp_path):
    pytest.importorskip("build.env")
    source, site = tmp_path / "source", tmp_path / "site"
    left_out = shutil.ignore_patterns(".*", "test", "build", "install", "log", "__pycache__")
    shutil.copytree(ROOT, source, ignore=left_out)
    environment = {**os.environ, "PYTHONPATH": str(site)}

    def run(*command):
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]
        return done.stdout

    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, source)
    (wheel,) = tmp_path.glob("*.whl")
    run(sys.executable, "-m", "pip", "install", "--no-index", "--no-deps", "--target", site, wheel)
    shutil.rmtree(source)
    # Simulating here would compile every kernel again, so the files are compared instead.
    code = "from agv_coord.sim.open_scenario import find_scenario; print(find_scenario('siding'))"
    example = run(sys.executable, "-c", code).strip()
    assert example.startswith(str(site))
    assert (
        json.loads(run(site / "bin/agv-coord", "map", "check", example, "--json"))["vertices"] == 4
    )
    for folder, installed in (("agv_coord", "agv_coord"), ("config", "agv_coord/config")):
        for file in (ROOT / folder).rglob("*.*"):
            if "__pycache__" not in file.parts:
                assert (site / installed / file.relative_to(ROOT / folder)).is_file()
