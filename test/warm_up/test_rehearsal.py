import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
SCENARIOS = [path for path in sorted(ROOT.glob("test/cases/*.yaml")) if path.stem != "busy_shift"]
SCENARIOS += [ROOT / f"test/{name}.yaml" for name in ("sites/one_lift", "sites/tail_swing")]
SCENARIOS += sorted(ROOT.glob("test/faults/p*.yaml")) + [ROOT / "test/sites/slow_pick.yaml"]
# It needs a process in which no other test has loaded a kernel.
PROGRAM = """
import gc, sys, numba
from agv_coord.warm_up.rehearsal import warm_up, warm_up_optimiser
from agv_coord.sim.engine import simulate
from agv_coord.sim.open_scenario import open_scenario
from agv_coord.sim.world import warm_up_world

def loaded():
    jit = [k for k in gc.get_objects() if type(k) is numba.core.registry.CPUDispatcher]
    ours = [k for k in jit if "agv_coord" in k.__module__ and "nogil" in k.targetoptions]
    return {f"{k.__module__}.{k.__name__} {n}" for k in ours for n in range(len(k.signatures))}

warm_up_world()
for warm, policy in ((warm_up, None), (warm_up_optimiser, "greedy")):
    warm()
    before = loaded()
    for scenario in sys.argv[1:]:
        simulate(open_scenario(scenario), policy)
    assert len(before) > 20 and loaded() == before, (policy, loaded() - before)
"""


def test_no_kernel_is_left_to_compile_once_vehicles_move():
    command = [sys.executable, "-c", PROGRAM, "workshop", *SCENARIOS]
    result = subprocess.run(command, capture_output=True, text=True, cwd=ROOT)
    assert result.returncode == 0, result.stderr
