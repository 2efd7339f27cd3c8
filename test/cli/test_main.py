import os
import subprocess
import sys
from pathlib import Path

from map_files import FOLDER

import agv_coord


def python(*words, **variables):
    root = Path(agv_coord.__file__).parents[1]
    command, environment = [sys.executable, *map(str, words)], os.environ | variables
    return subprocess.run(command, cwd=root, env=environment, capture_output=True, text=True)


def test_names_print_on_any_terminal_and_warnings_come_once(tmp_path):
    command = "-m", "agv_coord.cli", "map"
    result = python(*command, "check", FOLDER / "rmf_graph.yaml", PYTHONIOENCODING="ascii")
    assert result.returncode == 0 and "S\\xfcd" in result.stdout
    result = python(*command, "convert", FOLDER / "rmf_graph.yaml", tmp_path / "out.yaml")
    assert result.stderr.count("repeated name") == 1


def test_help_imports_nothing_heavy():
    result = python("-X", "importtime", "-m", "agv_coord.cli", "--help")
    imported = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert result.returncode == 0 and "argparse" in imported
    assert not imported & {"numpy", "numba", "networkx", "matplotlib", "can", "rclpy"}


def test_the_version_is_the_manifests():
    manifest = (Path(agv_coord.__file__).parents[1] / "package.xml").read_text()
    name, version = python("-m", "agv_coord.cli", "--version").stdout.split()
    assert name == "agv-coord" and f"<version>{version}</version>" in manifest
