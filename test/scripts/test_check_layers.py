import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize(
    ("file", "code", "fault"),
    [
        ("plan/a.py", "from agv_coord.lanes import graph", ""),
        ("nodes/a.py", "import rclpy", ""),
        ("plan/a.py", "def f():\n    from agv_coord import control", "a.py:2: plan lies below"),
        ("lanes/formats/a.py", "from ...sim import world", "lanes lies below sim"),
        ("cli/a.py", "from std_msgs.msg import String", "only nodes/ may import ROS"),
        ("sim/a.py", "from agv_coord import msg", "only nodes/ may import ROS"),
        ("nodes/a.py", "from agv_coord.sim import engine", "a production node loads the simulator"),
        ("nodes/a.py", "from agv_coord.study.b import c", "study.b -> agv_coord.sim.world"),
        ("nodes/fleet_simulator.py", "from agv_coord.sim import engine", ""),
        ("nodes/launching/processes.py", "import json, launch", ""),
        ("nodes/launching/processes.py", "import numba", "a launch file loads more than"),
        ("extras/a.py", "", "is in no layer"),
    ],
)
def test_the_check_finds_each_kind_of_wrong_import(tmp_path, file, code, fault):
    (tmp_path / file).parent.mkdir(parents=True)
    (tmp_path / file).write_text(code)
    (tmp_path / "study").mkdir()
    (tmp_path / "study/b.py").write_text("import agv_coord.sim.world")
    command = [sys.executable, ROOT / "scripts/check_layers.py", tmp_path]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == bool(fault)
    assert fault in result.stdout
