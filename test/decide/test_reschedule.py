import json
import subprocess
import sys
from pathlib import Path

BENCHMARK = Path(__file__).parents[2] / "benchmarks" / "reschedule.py"


def reschedule(plan, situation):
    command = [sys.executable, BENCHMARK, plan, situation, "--budget", "0.2"]
    return subprocess.run(command, capture_output=True, text=True)


def test_a_delayed_agent_loses_its_turn(tmp_path):
    plan, situation = tmp_path / "plan.path", tmp_path / "situation.json"
    plan.write_text(
        "Agent 0: (0,1)->(1,1)->(2,1)->\nAgent 1: (1,0)->(1,0)->(1,0)->(1,1)->(1,2)->\n"
    )
    situation.write_text('{"states": [0, 0], "delay_steps": [5, 0]}')
    assert json.loads(reschedule(plan, situation).stdout)["arrivals"] == [[0, 6, 7], [0, 1, 2]]
    situation.write_text('{"states": [0], "delay_steps": [5]}')
    refused = reschedule(plan, situation)
    assert refused.returncode == 2 and "situation.json: not a situation" in refused.stderr


def test_the_referee_accepts_a_published_instance(samples, tmp_path):
    plan = samples / "reschedule" / "map_random-32-32-10_ins_1_an_60.path"
    situation, result = plan.with_name(f"{plan.stem}_sit_0.json"), tmp_path / "result.json"
    result.write_text(reschedule(plan, situation).stdout)
    command = [sys.executable, samples.parent / "referee", "reschedule", plan, situation, result]
    verdict = json.loads(subprocess.run(command, capture_output=True).stdout)
    assert verdict["faults"] == [] and verdict["waiting"] < 115
